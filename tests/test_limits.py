"""The limits of book/reference/limits.md, in a process whose memory is capped.

benchmarks/limits.py times the refusals, and runs the cases just under each limit, which take minutes.
"""

import subprocess
import sys
from pathlib import Path

import pytest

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


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_input_past_each_limit_is_refused_within_a_gigabyte():
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=Path(__file__).parents[1], capture_output=True, text=True
    )
    assert done.stdout.startswith("refused"), done.stderr
