"""Read the state that a user asks about, in a solved result or a simulated one."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from queueing import _checks
from queueing._labels import Axis, align
from queueing._types import ListOf
from queueing.errors import ModelError

#: 1 (busy) or 0 (idle) for each node, in the graph's order or by label.
StateLike: TypeAlias = ListOf[int] | Mapping[Hashable, int]


def read_state(state: object, nodes: Sequence[Hashable]) -> tuple[int, ...]:
    """A state as a tuple of 0s and 1s in the order of the nodes."""
    state = align("state", state, Axis("node", (tuple(nodes),), may_resize=False))
    if isinstance(state, Mapping):
        if set(state) != set(nodes):
            raise _checks.refusal("state", state, "a mapping with exactly the graph's nodes as keys")
        state = [state[node] for node in nodes]
    entries = _checks.items("state", state)
    if len(entries) != len(nodes):
        raise ModelError(f"state has length {len(entries)}; it must have {len(nodes)} entries, one per node")
    return tuple(_idle_or_busy(f"state[{i}]", entry) for i, entry in enumerate(entries))


def _idle_or_busy(name: str, entry: object) -> int:
    is_single = np.asarray(entry).ndim == 0
    if is_single and entry == 0:
        return 0
    if is_single and entry == 1:
        return 1
    raise _checks.refusal(name, entry, "0 (idle) or 1 (busy)")
