"""The blocks of the generator. Level j holds the states with j jobs at the primary node.

A state is a level and a mix in service. The class of the job at the head of the queue is left out: given the
mix, it is one of the classes that do not fit, each in proportion to its probability.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from queueing._progress import progress
from queueing._types import Floats, Integers
from queueing.markov._blocks import Blocks
from queueing.multiserver._mixes import Mixes, expand, require_size

MOST_RATES = 150_000_000
_MOST_DISPLACED = 20_000_000


class Transitions:
    """Matrices from mix to mix, which hold on every level, and the blocks that are cut from them."""

    def __init__(self, servers: int, needs: Integers, chances: Floats, rates: Floats, top: int) -> None:
        self.mixes = mixes = Mixes(servers, needs, top)
        self.servers, self.top, self.most_jobs = servers, top, int(mixes.jobs[0])
        #: The probability that a job does not fit in the idle servers.
        self.misfit: Floats = (needs > mixes.idle[:, None]) @ chances
        self._at_least = np.cumsum(np.bincount(mixes.jobs, minlength=self.most_jobs + 2)[::-1])[::-1]
        self._blocking = np.flatnonzero(self.misfit > 0)

        kind, fuller = np.nonzero(mixes.counts.T)
        single = np.eye(len(needs), dtype=np.int32)
        emptier = np.concatenate(
            [mixes.translate(mixes.counts[fuller[kind == r]] - one) for r, one in enumerate(single)]
        )
        finishing = mixes.counts[fuller, kind] * rates[kind]
        #: One job leaves service; one job enters it.
        self.departure = self._matrix(finishing, fuller, emptier)
        self.admission = self._matrix(chances[kind], emptier, fuller)

        # A departure lets the head in if its class did not fit before and does now. That gives the base mix.
        to_base = []
        for r, need in enumerate(needs):
            with_head = np.zeros(len(mixes), dtype=int)
            with_head[emptier[kind == r]] = fuller[kind == r]
            freed = (mixes.idle[fuller] < need) & (need <= mixes.idle[emptier])
            weight = finishing[freed] * chances[r] / self.misfit[fuller[freed]]
            to_base.append(self._matrix(weight, fuller[freed], with_head[emptier[freed]]))
        base = sum(to_base[1:], to_base[0])
        displacements = self._displacements(np.unique(base.indices), chances)
        require_size(np.diff(displacements.indptr)[base.indices].sum(), MOST_RATES, "ways to refill the servers")
        #: With a queue: a departure after which the head, and perhaps more, enter. Why they stop is not yet counted.
        self.refill = base @ displacements

    def _matrix(self, values: Floats, rows: Integers, columns: Integers) -> sparse.csr_array:
        ends = rows.astype(np.int32), columns.astype(np.int32)
        return sparse.csr_array((values, ends), shape=(len(self.mixes),) * 2)

    def _displacements(self, bases: Integers, chances: Floats) -> sparse.csr_array:
        """From each base mix, the probability that the next jobs in the queue add up to each displacement.

        One table serves every base. Sorted by servers needed, its entries that fit are a leading run of it.
        """
        mixes = self.mixes
        table = np.argsort(-mixes.idle, kind="stable")
        fitting = np.searchsorted(self.servers - mixes.idle[table], mixes.idle[bases], side="right")
        require_size(fitting.sum(), _MOST_DISPLACED, "pairs of a base state and a displacement")
        table = table[: fitting.max(initial=0)]
        steps, jobs = mixes.counts[table], mixes.jobs[table]
        chance = np.exp(gammaln(jobs + 1) + (steps * np.log(chances) - gammaln(steps + 1)).sum(axis=1))
        which, entry = expand(fitting)
        possible = mixes.jobs[bases[which]] + jobs[entry] <= self.top
        source, entry = bases[which[possible]], entry[possible]
        return self._matrix(chance[entry], source, mixes.translate(mixes.counts[source] + steps[entry]))

    def level(self, j: int) -> Integers:
        """The mixes of level j: those with all j jobs in service, then those with fewer, which must block."""
        if j > self.most_jobs:
            return self._blocking
        start, end = self._at_least[j + 1], self._at_least[j]
        return np.concatenate([np.arange(start, end), self._blocking[np.searchsorted(self._blocking, end) :]])

    def blocks(self, arrival_rates: Floats) -> Blocks:
        """The chain with these rates of arrival on levels 0, 1, .... Blocks past the largest mix are shared."""
        mixes, distinct = self.mixes, min(self.top, self.most_jobs + 1)
        queued = sparse.diags_array(1 / np.where(self.misfit > 0, self.misfit, np.inf)) @ self.departure + self.refill
        require_size(np.diff(queued.indptr) @ np.maximum(distinct - mixes.jobs, 0), MOST_RATES, "rates to store")
        joining = sparse.eye_array(len(mixes), format="csr")
        first_in_line = self.admission + sparse.diags_array(self.misfit)
        up, down = [], []
        for j in progress(range(distinct), "blocks"):
            lower, upper = self.level(j), self.level(j + 1)
            up.append(self._rows(lower, j, first_in_line, joining)[:, upper])
            block = self._rows(upper, j + 1, self.departure, queued)[:, lower]
            # Jobs stop entering because the queue has run out, or else because the next one does not fit.
            block.data *= np.where(mixes.jobs[lower] == j, 1, self.misfit[lower])[block.indices]
            down.append(block)
        repeats = self.top - distinct
        # Every job draws its class afresh, so the mix is forgotten as soon as the jobs in service have left.
        return Blocks(up + up[-1:] * repeats, down + down[-1:] * repeats, None, arrival_rates, has_one_well=True)

    def _rows(self, level: Integers, j: int, without_queue: Any, with_queue: Any) -> sparse.csr_array:
        cut = np.count_nonzero(self.mixes.jobs[level] == j)
        return sparse.vstack([without_queue[level[:cut]], with_queue[level[cut:]]], format="csr")
