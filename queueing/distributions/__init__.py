"""Durations: how long a service, a switch or a walk takes."""

from queueing.distributions._durations import Deterministic, Erlang, Exponential, PhaseType
from queueing.distributions._durations import _Duration as _Duration
from queueing.distributions._scipy import _duration as _duration
from queueing.distributions._scipy import _is_duration as _is_duration

__all__ = ["Deterministic", "Erlang", "Exponential", "PhaseType"]
