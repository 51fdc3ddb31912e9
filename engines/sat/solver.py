"""One interface to all incremental SAT solvers, ours and PySAT's, and the one place that checks their arguments.

A repeated assumption makes Glucose write out of bounds. A literal past 32 bits wraps around, and one just below takes
all memory. Asked for a model or a core that it does not hold, CaDiCaL aborts, and the others make one up.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ..problem import Array, Clauses, Model, Rows
from . import OWN_BACKEND
from .assumptions import Assumptions
from .bindings import DEFAULT_BACKEND, Binding, binder, is_cadical

POLL_WORK = 300_000  # propagations between two polls: about 30 ms
LONG_CALLS_FROM = 20_000  # variables; a few conflicts may then take so long that the caller's clock must go on
CONFLICT_WORK = 50  # analysing a conflict takes about as long as this many propagations
CALL_WORK = 50  # and so does a call from Python
PATIENCE = 40  # decisions; with a quarter as many, cores stay too large


class SatSolver:
    """An incremental solver that calls `poll` at short intervals of counted work. Close it to free its memory."""

    def __init__(
        self,
        variables: int,
        backend: str = DEFAULT_BACKEND,
        poll: Callable[[], None] = lambda: None,
        counters: Counter[str] | None = None,
        binding: Binding | None = None,
    ) -> None:
        """A caller that also drives the back end by itself gives the `binding`."""
        self.variables = variables
        self.backend = backend
        self.poll = poll
        self.counters = Counter() if counters is None else counters
        self.work = 0  # a repeatable measure of the time spent, in propagations
        self._binding = binding or self._bind(backend)
        self._cadical = is_cadical(backend)
        self._slowness = 3 if self._cadical else 1  # CaDiCaL does not count its inprocessing
        self._assumptions: list[int] | Assumptions = []
        self._answer: bool | None = None  # of the last call, for as long as the back end holds its model or core
        self._conflicts = self._propagations = self._polled_at = 0
        self._slice = 100  # conflicts
        self._is_impatient = False
        self.trader = self._binding.trader  # only our own solver has one

    def _bind(self, backend: str) -> Binding:
        """While our kernels are not compiled, PySAT's default stands in for them, so that nobody waits."""
        if backend == OWN_BACKEND:
            from .cdcl.solver import CdclSolver, is_compiled

            if is_compiled():
                return CdclSolver(self.variables).binding()
            self.backend = DEFAULT_BACKEND
            self.counters["stand_ins"] += 1
        return binder(self.backend)(self.backend)

    def __enter__(self) -> SatSolver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        binding, self._binding = self._binding, _CLOSED
        if binding is not _CLOSED:
            binding.delete()

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def new_variables(self, count: int) -> range:
        self.variables += count
        return range(self.variables - count + 1, self.variables + 1)

    @property
    def add_clause(self) -> Callable[[Iterable[int]], object]:
        """The back end's own function, so that a clause costs no call in Python. Do not keep it across a `solve`."""
        self._answer = None
        return self._binding.add_clause

    def add_clauses(self, clauses: Clauses) -> None:
        self._require_known(clauses.literals)
        self._answer = None
        if self._binding.add_clauses:
            self._binding.add_clauses(clauses)
        elif len(clauses) < 1000:
            deque(map(self.add_clause, clauses), maxlen=0)
        else:
            # Cutting one list into runs of equal length keeps the whole loop in C, and makes no list for each clause.
            for block in clauses.blocks():
                literals = iter(block.literals.tolist())
                deque(map(self.add_clause, map(partial(islice, literals), block.lengths.tolist())), maxlen=0)
                self.poll()

    def takes_rows(self, rows: Rows) -> bool:
        """Add normal rows as they are, if the back end propagates rows. If not, the caller must encode them."""
        self._require_known(rows.terms.literals)
        self._answer = None
        return self._binding.add_rows(rows)

    def spend(self, work: int) -> None:
        """Count work, done here or by the caller, and poll if enough has passed."""
        self.work += work
        if self.work - self._polled_at >= POLL_WORK:
            self._polled_at = self.work
            self.poll()

    def checked(self, assumptions: Iterable[int]) -> list[int]:
        """The assumptions as a back end may get them: each once, and of a variable that this solver has."""
        distinct = dict.fromkeys(assumptions)
        if distinct:
            self._require(min(distinct), max(distinct), 0 in distinct)
        return list(distinct)

    def solve(self, assumptions: Iterable[int] = (), conflicts: int | None = None) -> bool | None:
        """Whether a model extends the assumptions, or None if the budget of `conflicts` ran out first."""
        return self.solve_checked(self.checked(assumptions), conflicts)

    def assuming(self, premises: list[int], literals: list[int], rotates: bool) -> Assumptions:
        """Checked assumptions for a run of calls, in the form that costs the back end least."""
        self._answer = None
        return self._binding.assumptions(premises, literals, rotates)

    def solve_checked(self, assumptions: list[int] | Assumptions, conflicts: int | None = None) -> bool | None:
        """`solve`, for a loop over parts of one list from `checked`. A check can take longer than an easy call."""
        self.counters["sat_calls"] += 1
        self._assumptions, self._answer = assumptions, None
        end = float("inf") if conflicts is None else self._conflicts + conflicts
        while True:
            self._binding.limit(allowed := int(max(1, min(self._slice, end - self._conflicts))))
            self._answer = answer = self._binding.solve(assumptions, self.variables > LONG_CALLS_FROM)
            met, work = self._count_work()
            if answer is None and met >= self._slice:
                self._slice = max(50, POLL_WORK * met // work)
            self.spend(work + CALL_WORK + (len(assumptions) // 4 if isinstance(assumptions, list) else 0))
            if answer is not None or self._conflicts >= end or (self._is_impatient and met < allowed):
                return answer

    def _count_work(self) -> tuple[int, int]:
        """The back end's conflicts and work since the last count."""
        statistics = self._binding.statistics()
        met = statistics["conflicts"] - self._conflicts
        work = (statistics["propagations"] - self._propagations + CONFLICT_WORK * met) * self._slowness
        self._conflicts, self._propagations = statistics["conflicts"], statistics["propagations"]
        self.counters["conflicts"] += met
        return met, work

    @contextmanager
    def impatient(self) -> Iterator[None]:
        """For calls whose models are of no use.

        The most active variables come first, so once many decisions meet no conflict, a model is all but sure. Our
        solver then gives up, which spares it a pass over all the variables.
        """
        binding, self._is_impatient = self._binding, self.backend == OWN_BACKEND
        binding.set_patience(PATIENCE)
        try:
            yield
        finally:
            self._is_impatient = False
            binding.set_patience(0)

    @property
    def assigned(self) -> int:
        """How many literals the back end keeps assigned from the last call, besides those that are fixed."""
        return self._binding.assigned()

    @property
    def can_shrink(self) -> bool:
        return self._binding.shrinking is not None

    def shrinking(self, core: list[int], conflicts: int) -> Iterator[None]:
        """`shrink_core` inside the back end, with so many conflicts for each trial. Only if `can_shrink`.

        It yields now and then, and the caller may stop there, but may make no other call in between.
        """
        assert self._binding.shrinking
        self._answer = None
        for calls in self._binding.shrinking(core, conflicts):
            self.counters["sat_calls"] += calls
            self.spend(self._count_work()[1] + CALL_WORK)
            yield

    @property
    def has_model(self) -> bool:
        return self._answer is True

    def model(self, count: int) -> Model:
        """After a satisfiable call, the values of the first `count` variables."""
        self._require_answer(True, "model")
        if not isinstance(model := self._binding.model(), np.ndarray):
            self.work += len(literals := model or []) // 2
            model = np.fromiter(literals, np.int32, min(count, len(literals))) > 0
        values = np.zeros(count, bool)  # the solver has not heard of trailing variables that are in no clause
        values[: len(model)] = model[:count]
        return values

    def core(self) -> list[int]:
        """After an unsatisfiable call, assumptions that conflict. None are left if the clauses conflict alone."""
        self._require_answer(False, "core")
        return self._binding.core(self._assumptions) or []

    @property
    def can_probe(self) -> bool:
        """CaDiCaL eliminates variables, and would have to restore their clauses for every probe."""
        return not self._cadical

    def implied(self, literal: int) -> list[int] | None:
        """What unit propagation derives from `literal`, or None if it fails. Only if `can_probe`."""
        if self._cadical:
            raise ValueError(f"{self.backend} cannot probe")
        self._require(literal, literal, literal == 0)
        self._answer = None
        literals = self._binding.probe(literal)
        self.spend(CALL_WORK + len(literals or ()))
        return literals

    def set_phases(self, literals: Array) -> None:
        """Try these literals first. CaDiCaL and Ergo keep to them; the others go on to save their own phases."""
        self.work += len(literals) // 4
        self._require_known(literals)
        self._answer = None
        self._binding.set_phases(literals)

    def set_activities(self, variables: Array, activities: Array) -> None:
        """Decide on these variables first, the most active first. A conflict adds about 1. Not for CaDiCaL."""
        if self._cadical:
            raise ValueError(f"{self.backend} has no activities")
        self.work += len(variables) + self.variables // 8
        self._require_known(variables)
        self._answer = None
        self._binding.set_activities(variables, activities)

    def _require_known(self, literals: Array) -> None:
        if len(literals):
            self._require(int(literals.min()), int(literals.max()), not literals.all())

    def _require(self, least: int, greatest: int, has_zero: bool) -> None:
        if has_zero:  # a back end sees this too, but CaDiCaL keeps the literals before it
            raise ValueError("0 is not a literal")
        if greatest > self.variables or -least > self.variables:
            raise ValueError(f"the SAT solver has {self.variables} variables, and no variable {max(greatest, -least)}")

    def _require_answer(self, answer: bool, what: str) -> None:
        if self._answer is not answer and self._binding is not _CLOSED:
            raise ValueError(f"the SAT solver holds no {what}: its last call found none, or it has changed since")


def _refuse(*_: object) -> Any:
    raise ValueError("the SAT solver is closed")


_CLOSED = Binding._make([_refuse] * len(Binding._fields))
