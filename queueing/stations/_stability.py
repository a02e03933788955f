"""The condition for a steady state at a station whose line has no limit."""

from queueing._arithmetic import Arithmetic
from queueing._types import WorkingNumber
from queueing.errors import UnstableError


def require_stable(numbers: Arithmetic, load: WorkingNumber) -> None:
    """Refuse a load per server of 1 or more. A load that depends on symbols passes if it might be less."""
    if numbers.saturates(load):
        raise UnstableError(f"the station's load per server is {numbers.show(load)}; it must be below 1")
