"""The largest durations that are built."""

from queueing._limits import Limit

FITTED_PHASES = Limit(
    1000,
    "phases in `PhaseType.from_moments`",
    remedy="use Erlang or Deterministic for a time that varies so little",
    counted_as="mean² ÷ variance",
)
