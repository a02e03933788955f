"""The limits of book/reference/limits.md, in a process whose memory is capped.

benchmarks/limits.py times the refusals, and runs the cases just under each limit, which take minutes.
"""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.limits import CASES
from queueing import TooLargeError
from queueing._limits import Limit

ROOT = Path(__file__).parents[1]
PAGE = runpy.run_path(str(ROOT / "book/_extensions/limits.py"))

PROGRAM = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
from benchmarks.limits import CASES
from queueing import TooLargeError
for name, (call, _, past) in CASES.items():
    for size in (past, 100 * past):
        try:
            call(size)
        except TooLargeError as error:
            assert "limit" in str(error) and "use" in str(error), error
        else:
            raise SystemExit(f"{name} was not refused at {size}")
print("refused", len(CASES))
"""
# Refusals come before the work, so a call that is still at work after a second of processor time has been taken on.
BEGIN = """
import signal
from benchmarks.limits import CASES
class StillWorking(BaseException): ...
def stop(*_):
    raise StillWorking
signal.signal(signal.SIGVTALRM, stop)
for name, (call, under, _) in CASES.items():
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 1)
        call(under)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    except StillWorking:
        pass
print("begun", len(CASES))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_input_past_each_limit_is_refused_within_a_gigabyte():
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.startswith("refused"), done.stderr


@pytest.mark.slow
def test_what_the_page_says_can_be_solved_is_taken_on():
    done = subprocess.run([sys.executable, "-c", BEGIN], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.startswith("begun"), done.stderr


def test_the_measured_table_is_of_todays_sizes():
    rows = (ROOT / "benchmarks/results/limits.md").read_text(encoding="utf-8").splitlines()[2 : 2 + len(CASES)]
    cells = [row.strip("| ").split(" | ") for row in rows]
    assert [(row[0], row[3]) for row in cells] == [
        (name.format(under), f"{past:,}") for name, (_, under, past) in CASES.items()
    ]


def test_the_page_lists_every_limit():
    folders = PAGE["MARK"].findall((ROOT / "book/reference/limits.md").read_text(encoding="utf-8"))
    declared = sum(len(re.findall(r"\bLimit\(", path.read_text("utf-8"))) for path in ROOT.glob("queueing/*/*.py"))
    listed = [limit for folder in folders for limit in PAGE["limits_of"](folder)]
    assert len(listed) == declared
    assert all(limit.remedy.startswith("use ") for limit in listed)
    assert "| phases in the ring's chain: the product" in PAGE["table"]("token_ring")
    assert [PAGE["number"](most) for most in (1024, 10**9, 15 * 10**7, 2**26)] == [
        "1,024",
        "10⁹",
        "1.5·10⁸",
        "67,108,864",
    ]


@pytest.mark.parametrize(
    ("size", "said"), [(11, "be 11 states"), (10.5, "be 11 states"), (10**400, "about 1e400"), (float("inf"), "1e308")]
)
def test_a_limit_names_the_size_the_limit_and_the_way_out(size, said):
    limit = Limit(10, "states", remedy="use fewer")
    limit.check(10)
    with pytest.raises(TooLargeError, match=f"{said}.*; the limit is 10; use fewer"):
        limit.check(size)
