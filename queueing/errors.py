"""The errors that the package raises."""

__all__ = ["ConvergenceError", "ModelError", "TooLargeError", "UnstableError"]


class ModelError(ValueError):
    """A parameter makes no sense. The message gives the argument, its value and what is needed."""


class UnstableError(ModelError):
    """No steady state exists. The message gives the load and the station."""


class TooLargeError(ModelError):
    """The model is past a stated limit. The message gives the size, the limit and what to use instead."""


class ConvergenceError(RuntimeError):
    """An iteration did not reach its tolerance, or cannot vouch for its answer. The message says how far it got."""
