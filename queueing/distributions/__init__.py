"""Durations: how long a service, a switch or a walk takes."""

from queueing.distributions._durations import Deterministic, Duration, Erlang, Exponential
from queueing.distributions._empirical import Empirical
from queueing.distributions._phase_type import PhaseType
from queueing.distributions._time import TimeDistribution

__all__ = ["Deterministic", "Duration", "Empirical", "Erlang", "Exponential", "PhaseType", "TimeDistribution"]
