"""Time the benchmarks' own calls on this package and on an earlier commit, turn about, in one run.

    .venv/bin/python -m benchmarks.release COMMIT_OR_TAG [WORD ...]

It prints a table and saves nothing. Words choose the cases whose names contain them.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import limits, multiserver, networks, overflow, tandem, token_ring
from benchmarks.measure import Measurement, measure_here
from queueing.display import table

ROOT = Path(__file__).parents[1]
_ROUNDS = 2
#: A case that takes longer than this is timed once.
_SLOW_SECONDS = 5


def g_matrix(blocks: Callable[[], object], method: str) -> Callable[[], object]:
    return token_ring.ours(blocks(), method)


CHAINS = {
    "the report's": token_ring.figure_3,
    "64 phases": partial(token_ring.synthetic, 1),
    "mixing slowly": partial(token_ring.synthetic, 0.003),
}
#: For each case, the function that prepares the call, and its arguments.
CASES = {
    **{f"overflow: exact ring of {n}": (overflow.exact, n, "auto") for n in (8, 9, 10, 12, 14)},
    **{f"overflow: six steps on {n}": (overflow.exact, n, "six-step") for n in (8, 10, 12)},
    **{f"overflow: numeric ring of {n}": (overflow.numeric, n) for n in (12, 16, 20, 24)},
    **{f"networks: 50 stations, {n:,}": (networks.ours, networks.FIFTY, [n]) for n in (10**3, 10**4, 10**6)},
    "networks: 50 stations, MVA": (networks.ours, networks.FIFTY, [10_000], "mva"),
    **{f"networks: 4 classes, {m}": (networks.ours, networks.FOUR, [20] * 4, m) for m in ("auto", "mva")},
    **{
        f"networks: many servers, {n:,}": (networks.ours, [[1, 2, 4]], [n], "auto", [100, 200, 400])
        for n in (10**3, 10**5)
    },
    "multiserver: 12 classes": (multiserver.ours, multiserver.LARGE),
    **{f"multiserver: 8 classes, {m}": (multiserver.ours, multiserver.MEDIUM, m) for m in ("auto", "gauss-seidel")},
    **{
        f"multiserver: {name}, {n:,}": (multiserver.ours, multiserver.growing(name, n))
        for name in multiserver.GROWING
        for n in (200, 1000)
    },
    "tandem: 8 nodes": (tandem.series, 8, 0.1, 10),
    "tandem: 8 nodes, Bessel": (tandem.series, 8, 0.1, 10, "bessel"),
    "tandem: 4 nodes": (tandem.series, 4, 1, 10),
    **{f"tandem: {n} nodes, t = {t:,}": (tandem.series, n, 1, t, "determinant") for n in (5, 50) for t in (10, 1000)},
    **{f"G: {name}, {m}": (g_matrix, blocks, m) for name, blocks in CHAINS.items() for m in ("auto", "newton")},
    "G: the report's, substitution": (g_matrix, token_ring.figure_3, "substitution"),
    **{f"token ring of {n}": (token_ring.ring, n) for n in (3, 6, 8, 9, 10)},
    **{f"limits: {name.format(size)}": (limits.capped, name, size) for name, (_, size, _) in limits.CASES.items()},
}


def measure_in(package_root: Path, name: str) -> Measurement:
    """Python looks in its working folder first, so that is where it finds `queueing`."""
    program = f"from benchmarks.release import report_one; report_one({name!r})"
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}
    output = subprocess.check_output([sys.executable, "-c", program], cwd=package_root, env=environment)
    return pickle.loads(output)


def report_one(name: str) -> None:
    sys.stdout.buffer.write(pickle.dumps(measure_here(*CASES[name])._replace(value=None)))


def compare(earlier_root: Path, name: str) -> list[str]:
    earlier, present = [], []
    for _ in range(_ROUNDS):
        try:
            earlier.append(measure_in(earlier_root, name))
        except subprocess.CalledProcessError:  # its error has been printed; usually the model is newer than the commit
            return [name, "does not run", "", "", "", ""]
        present.append(measure_in(ROOT, name))
        if earlier[-1].seconds > _SLOW_SECONDS:
            break
    then, now = min(earlier), min(present)
    row = [name, then.time, now.time, now.against(then), then.memory, now.memory]
    print(*row, sep="; ", file=sys.stderr, flush=True)
    return row


def main(commit: str, *words: str) -> None:
    archive = subprocess.check_output(["git", "archive", commit, "queueing"], cwd=ROOT)
    names = [name for name in CASES if not words or any(word in name for word in words)]
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        rows = [compare(Path(folder), name) for name in names]
    print(table(["Case", commit, "This package", "Speed-up", "Its memory", "Ours"], rows))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
