"""Durations: how long a service, a switch or a walk takes."""

from queueing.distributions._durations import Deterministic, Duration, Erlang, Exponential
from queueing.distributions._phase_type import PhaseType

__all__ = ["Deterministic", "Duration", "Erlang", "Exponential", "PhaseType"]
