"""The longest simulations that are begun, and the most that they record."""

from queueing._limits import Limit

REPLICATIONS = Limit(100_000, "replications", remedy="use longer ones")
EVENTS = Limit(10**9, "events in one replication", remedy="use a shorter horizon")
CLOSED_CUSTOMERS = Limit(10**6, "customers in a closed chain of a network", remedy="use solve()")
NETWORK_STATE = Limit(
    12,
    "entries in a network's state, for a simulation's `probability`",
    remedy="use marginal()",
    counted_as="classes × stations",
)
OVERFLOW_STATE = Limit(16, "nodes in a graph's state, for a simulation's `probability`", remedy="use solve()")
KEPT_WAITS = Limit(
    2 * 10**6,
    "arrivals in one replication, for a simulation's `service_level`",
    remedy="use a shorter horizon, and more replications",
)
DAYS = Limit(
    10**7,
    "days of a `TimeVaryingMMc` in one replication",
    remedy="use a shorter horizon",
    counted_as="horizon ÷ the length of the day",
)
TRANSIENT_ENTRIES = Limit(
    2 * 10**7,
    "queue lengths to follow at once in `simulate_transient`",
    remedy="use fewer paths, and more replications",
    counted_as="paths × (nodes + 1)",
)
