"""The checked numbers of a model, as the solvers take them. The letters are those of the chapter."""

from dataclasses import dataclass

import numpy as np

from queueing._labels import Labels
from queueing._types import Floats, Integers


@dataclass(frozen=True, eq=False)
class PrimaryNode:
    """The servers, and the classes whose probability is above 0. The others have no part in the chain."""

    servers: int  #: M
    needs: Integers  #: m_r
    probabilities: Floats  #: p_r
    service_rates: Floats  #: μ_r

    @property
    def first_repeating_level(self) -> int:
        """K + 1, where at most K = ⌊M / m_min⌋ jobs can be in service. From this level on, somebody is waiting."""
        return self.servers // int(self.needs.min()) + 1


@dataclass(frozen=True, eq=False)
class System:
    """Both nodes."""

    primary: PrimaryNode
    customers: float  #: N, which may be math.inf
    source_rate: float  #: λ
    source_servers: float
    #: The need and the label of every class that the results speak of, those of probability 0 included.
    all_needs: tuple[int, ...]
    class_names: Labels

    def arrival_rates(self, levels: int) -> Floats:
        """λ_j for j = 0, ..., levels − 1: λ times the number of busy servers at the secondary node."""
        busy_sources: Floats = np.minimum(self.customers - np.arange(levels), self.source_servers)
        return self.source_rate * busy_sources
