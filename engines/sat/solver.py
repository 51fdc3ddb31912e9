"""One interface to PySAT's incremental SAT solvers.

It calls PySAT's C module directly. The Python wrappers take 60 ms to import, and on the main thread they replace the
SIGINT handler, which a library must not do.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ..contract import Declined
from ..problem import Array, Clauses, Model

try:
    import pysolvers
except ImportError as error:
    raise ImportError(
        "the SAT solvers of `python-sat` are missing. The unrelated package `pysat` has the same import name; run: "
        "pip uninstall pysat && pip install --force-reinstall python-sat"
    ) from error

POLL_WORK = 300_000  # propagations between two polls: about 30 ms
LOAD_BLOCK = 50_000  # clauses loaded between two polls
CONFLICT_WORK = 50  # analysing a conflict takes about as long as this many propagations
CALL_WORK = 50  # and so does a call from Python

SETTINGS: dict[str, dict[str, Any]] = {
    "ergo": {"emulate": "g4.2"},
    "cadical195": {"lucky": 0},
    "cadical300": {"lucky": 0, "factor": 0},  # bounded variable addition would take the numbers of our variables
}


class SatSolver:
    """An incremental solver that calls `poll` at short intervals of counted work. Close it to free its memory."""

    def __init__(
        self,
        variables: int,
        backend: str = "glucose421",
        poll: Callable[[], None] = lambda: None,
        counters: Counter[str] | None = None,
    ) -> None:
        self.variables = variables
        self.backend = backend
        self.poll = poll
        self.counters = Counter() if counters is None else counters
        self.work = 0  # a repeatable measure of the time spent, in propagations
        if not hasattr(pysolvers, f"{backend}_new"):
            raise Declined(f"this build of python-sat has no {backend}")
        self._cadical = backend.startswith("cadical")
        self._native = getattr(pysolvers, f"{backend}_new")()
        self.add_clause: Callable[[Iterable[int]], object] = self._bind("add_cl")
        self._solve, self._limit, self._statistics = map(self._bind, ("solve_lim", "cbudget", "acc_stats"))
        self._flags = (0,) if self._cadical else (0, 0)  # no signal handler, no interrupts
        self._slowness = 3 if self._cadical else 1  # CaDiCaL does not count its inprocessing
        self._assumptions: list[int] = []
        self._conflicts = self._propagations = self._polled_at = 0
        self._slice = 100  # conflicts
        for name, value in SETTINGS.get(backend, {}).items():
            self._bind("set")(name, value)

    def _bind(self, name: str) -> Callable[..., Any]:
        if self._native is None:
            _refuse()
        return partial(getattr(pysolvers, f"{self.backend}_{name}"), self._native)

    def __enter__(self) -> SatSolver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._native is not None:
            self._bind("del")(*([None] if self._cadical or self.backend == "ergo" else []))
            self._native = None
            self.add_clause = self._solve = self._limit = self._statistics = _refuse

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def new_variables(self, count: int) -> range:
        self.variables += count
        return range(self.variables - count + 1, self.variables + 1)

    def add_clauses(self, clauses: Clauses) -> None:
        if len(clauses) < 1000:
            deque(map(self.add_clause, clauses), maxlen=0)
            return
        # Cutting one list into runs of equal length keeps the whole loop in C, and makes no list for each clause.
        for first in range(0, len(clauses), LOAD_BLOCK):
            starts = clauses.starts[first : first + LOAD_BLOCK + 1]
            literals = iter(clauses.literals[starts[0] : starts[-1]].tolist())
            deque(map(self.add_clause, map(partial(islice, literals), np.diff(starts).tolist())), maxlen=0)
            self.poll()

    def spend(self, work: int) -> None:
        """Count work, done here or by the caller, and poll if enough has passed."""
        self.work += work
        if self.work - self._polled_at >= POLL_WORK:
            self._polled_at = self.work
            self.poll()

    def solve(self, assumptions: Iterable[int] = (), conflicts: int | None = None) -> bool | None:
        """Whether a model extends the assumptions, or None if the budget of `conflicts` ran out first."""
        self.counters["sat_calls"] += 1
        self._assumptions = assumptions = list(assumptions)
        end = float("inf") if conflicts is None else self._conflicts + conflicts
        while True:
            self._limit(max(1, min(self._slice, end - self._conflicts)))
            answer = self._solve(assumptions, *self._flags)
            if self._cadical:
                answer = answer > 0 if answer else None
            statistics = self._statistics()
            met = statistics["conflicts"] - self._conflicts
            work = (statistics["propagations"] - self._propagations + CONFLICT_WORK * met) * self._slowness
            self._conflicts, self._propagations = statistics["conflicts"], statistics["propagations"]
            self.counters["conflicts"] += met
            if answer is None and met >= self._slice:
                self._slice = max(50, POLL_WORK * met // work)
            self.spend(work + CALL_WORK + len(assumptions) // 4)
            if answer is not None or self._conflicts >= end:
                return answer

    def model(self, count: int) -> Model:
        """After a satisfiable call, the values of the first `count` variables."""
        literals = self._bind("model")() or []
        self.work += len(literals) // 2
        known = min(count, len(literals))  # the solver has not heard of trailing variables that are in no clause
        values = np.zeros(count, bool)
        values[:known] = np.fromiter(literals, np.int32, known) > 0
        return values

    def core(self) -> list[int]:
        """After an unsatisfiable call, assumptions that conflict. None are left if the clauses conflict alone."""
        return self._bind("core")(*([self._assumptions] if self._cadical else [])) or []

    @property
    def can_probe(self) -> bool:
        """CaDiCaL eliminates variables, and would have to restore their clauses for every probe."""
        return not self._cadical

    def implied(self, literal: int) -> list[int] | None:
        """What unit propagation derives from `literal`, or None if it fails. Only if `can_probe`."""
        consistent, literals = self._bind("propagate")([literal], 0, 0)
        self.spend(CALL_WORK + len(literals))
        return literals if consistent else None

    def set_phases(self, literals: Array) -> None:
        """Try these literals first. CaDiCaL and Ergo keep to them; Glucose goes on to save its own phases."""
        self.work += len(literals) // 4
        self._bind("setphases")(literals.tolist(), *([True] if self.backend == "ergo" else []))

    def set_activities(self, variables: Array, activities: Array) -> None:
        """Decide on these variables first, the most active first. A conflict adds about 1. Not for CaDiCaL."""
        self.work += len(variables) + self.variables // 8
        self._bind("setacts")(dict(zip(variables.tolist(), activities.tolist(), strict=True)))


def _refuse(*_: object) -> Any:
    raise ValueError("the SAT solver is closed")
