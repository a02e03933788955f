"""Progress bars show on long work, and leave the process as they found it."""

import os
import subprocess
import sys
from itertools import count, islice

import pytest

from queueing import _progress
from queueing._progress import progress

PROGRAM = """
import itertools, multiprocessing, threading, tqdm
from queueing import MMc, _progress, sweep
_progress.monotonic = itertools.count(step={seconds}).__next__
before = dict(vars(tqdm.tqdm))
sweep(MMc(arrival_rate=1, service_rate=9), "arrival_rate", [1, 2, 3])
assert threading.enumerate() == [threading.main_thread()]
multiprocessing.set_start_method("spawn")
assert dict(vars(tqdm.tqdm)) == before
"""


@pytest.fixture
def slow(monkeypatch):
    """A clock on which every step takes a second."""
    monkeypatch.setattr(_progress, "monotonic", count().__next__, raising=False)
    monkeypatch.delenv("TQDM_DISABLE")


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "shown"), [(0, False), (2, True)])
def test_no_thread_is_left_and_the_start_method_stays_free(seconds, shown):
    variables = {name: value for name, value in os.environ.items() if name != "TQDM_DISABLE"}
    command = [sys.executable, "-c", PROGRAM.format(seconds=seconds)]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert ("arrival_rate" in done.stderr) == shown


@pytest.mark.parametrize(("setting", "shown"), [("1", False), ("True", False), ("0", True), ("", True)])
def test_the_variable_is_read_after_import(setting, shown, slow, monkeypatch, capsys):
    monkeypatch.setenv("TQDM_DISABLE", setting)
    assert list(progress(range(9), "steps")) == list(range(9))
    assert bool(capsys.readouterr().err) == shown


def test_a_bar_counts_the_steps_taken_before_it_showed(slow, capsys):
    assert list(progress(range(9), "steps")) == list(range(9))
    assert "3/9" in capsys.readouterr().err


def test_a_loop_that_is_left_early_wipes_its_bar(slow, capsys):
    assert list(islice(progress(count(), "steps"), 6)) == list(range(6))
    *_, bar, blank, rest = capsys.readouterr().err.split("\r")
    assert bar.startswith("steps") and blank.isspace() and not rest
