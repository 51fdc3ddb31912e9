"""The models that an enumeration has given."""

from __future__ import annotations

import numpy as np

from ..engines.problem import Array, Model


class Listed:
    """Two models count as the same if they agree on `variables`."""

    def __init__(self, variables: Array) -> None:
        self._variables, self._negated, self._places = variables, -variables, variables - 1
        self._in_order: list[bytes] = []
        self._known: set[bytes] = set()

    def __len__(self) -> int:
        return len(self._in_order)

    def __contains__(self, model: Model) -> bool:
        return model[self._places].tobytes() in self._known

    def add(self, model: Model) -> None:
        self._in_order.append(values := model[self._places].tobytes())
        self._known.add(values)

    def clause(self, index: int) -> list[int]:
        """What rules out one of them."""
        return self._against(np.frombuffer(self._in_order[index], bool))

    def clause_against(self, model: Model) -> list[int]:
        return self._against(model[self._places])

    def _against(self, values: Array) -> list[int]:
        return np.where(values, self._negated, self._variables).tolist()
