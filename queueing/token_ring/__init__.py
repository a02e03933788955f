"""The token ring, after Rego and Szpankowski."""

from queueing.token_ring._model import TokenRing
from queueing.token_ring._result import TokenRingResult

__all__ = ["TokenRing", "TokenRingResult"]
