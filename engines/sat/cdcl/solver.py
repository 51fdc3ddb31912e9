"""The Python side of the solver. It allocates what the kernels need, and offers them as a back end of `SatSolver`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from portfolio.engines.contract import Declined
from portfolio.engines.jit import Unit, loading
from portfolio.engines.jit.literals import decode, encode
from portfolio.engines.jit.uncompiled import without_compiling
from portfolio.engines.problem import NO_CLAUSES, NO_ROWS, Array, Clauses, Model, Rows

from ..bindings import Binding
from ..encodings.sink import Collector
from . import adding, search
from .clauses import EXPORT_GLUE, LEAST_SPARE
from .extraction import AssumptionQueue, search_queue
from .order import FOCUSED_DECAY
from .proof import ProofStream, write_proof
from .rows import load_rows
from .shrinking import Trials, shrink
from .state import HEADER, NONE, PERMANENT, TRUE, Limits, State

UNIT = Unit(__package__)
LARGEST_ARENA = 2**29  # places, so that the watches can be addressed with 32 bits
UNLIMITED = 2**62
SHRINKING_SLICE = 500_000  # work; the caller may end the trials after each
LONGEST_SINGLE = 256  # literals
SCHEDULE = {
    "first_reduction": 2000,
    "reduction_step": 300,
    "reduction_words": 2**21,
    "restart_unit": 100,
    "first_mode": 30_000_000,
}


@dataclass(frozen=True)
class Room:
    """How many words each store has, past the least that works."""

    clauses: int = 2**18
    reasons: int = 2**18
    exports: int = 2**14
    proof: int = 2**26  # bytes, most of which are never touched


ROOM = Room()
BY_VARIABLE = ("assignments", "trail", "marks", "marked", "keys", "learned", "activities", "heap", "heap_places")
BY_LITERAL = ("values", "lists", "levels", "stack")


class CdclSolver:
    """It takes literals on trust, and makes variables as they are named. Added clauses wait for the next `load`."""

    def __init__(self, variables: int = 0, limits: Limits | None = None, proof: ProofStream | None = None) -> None:
        """`proof` gets the learned clauses as DRAT, over all clauses that are ever added. Rows are then refused."""
        limits = limits or Limits(vivify=True, **SCHEDULE)
        self._variables, self._waiting, self._rows = variables, Collector(0), NO_ROWS
        self._batch, self._proof = adding.Batch(), proof
        self._single = adding.Batch(literals=np.zeros(LONGEST_SINGLE), starts=np.zeros(2))
        self._loaded_variables = -1  # reading them from the state would take as long as a short call
        self.state = State(
            limits=limits,
            conflict_limit=UNLIMITED,
            writes_proof=proof is not None,
            exports=np.zeros(ROOM.exports),
            bump=1,
            focused_decay=FOCUSED_DECAY,
            luby_index=1,
            luby=1,
            mode_ends=limits.first_mode,
            reduce_at=limits.first_reduction,
            occurrence_starts=np.zeros(1),
        )

    def binding(self) -> Binding:
        state = self.state
        return Binding(
            add_clause=self._waiting.add_clause,
            add_clauses=self._waiting.add_clauses,
            add_rows=self.add_rows,
            limit=lambda conflicts: setattr(state, "conflict_limit", state.conflicts + conflicts),
            set_patience=partial(setattr, state, "patience"),
            shrinking=self.shrinking,
            assigned=lambda: state.assigned - int(state.levels["assigned"][1]) if state.level else 0,
            trader=self,
            solve=lambda assumptions, _: self.solve(assumptions),
            statistics=lambda: {"conflicts": state.conflicts, "propagations": state.propagations},
            model=self.model,
            core=lambda _: self.core(),
            probe=self.probe,
            set_phases=self.set_phases,
            set_activities=self.set_activities,
            delete=lambda: None,
            assumptions=self.queue,
        )

    def add_clauses(self, clauses: Clauses) -> None:
        """At once, which spares a copy."""
        self.load(clauses.literals)
        self._load(clauses, PERMANENT)

    def add_rows(self, rows: Rows) -> bool:
        """For normal rows. False, and they are left out, if their numbers are too large for the kernels."""
        if self._proof or (together := self._rows + rows).coefficients.dtype == object:
            return False
        self.load(rows.terms.literals)
        search.return_to(self.state, 0)
        self._rows = together
        load_rows(self.state, together)
        return True

    def load(self, named: Array = NO_CLAUSES.literals) -> None:
        """Take in the clauses that wait, and the variables of these literals."""
        if len(self._waiting) == 1 and not len(named) and self._variables == self._loaded_variables:
            self._load_one(self._waiting.take_literals())
            return
        clauses = self._waiting.take() if len(self._waiting) else NO_CLAUSES
        for literals in filter(len, (named, clauses.literals)):
            self._variables = max(self._variables, int(literals.max()), -int(literals.min()))
        if len(clauses) or self._variables > self._loaded_variables:
            self._load(clauses, PERMANENT)

    def assume(self, literals: Iterable[int]) -> None:
        """Each literal at most once. The levels before the first change stay, and the whole search if there is none."""
        self.load(assumptions := np.fromiter(literals, np.int32))
        state, coded = self.state, encode(assumptions)
        common = min(len(coded), assumed := state.assumed)
        if len(changes := (coded[:common] != state.assumptions[:common]).nonzero()[0]):
            search.return_to(state, int(changes[0]))
        elif len(coded) != assumed:
            search.return_to(state, common)
        state.assumptions, state.assumed = coded, len(coded)

    def queue(self, premises: list[int], literals: list[int], rotates: bool) -> AssumptionQueue:
        self.load(np.array(premises + literals, np.int32))
        return AssumptionQueue(self.state, premises, literals, rotates)

    def solve(self, assumptions: Iterable[int] | AssumptionQueue) -> bool | None:
        if isinstance(assumptions, AssumptionQueue):
            assumptions.resume()
            self.load()
            outcome = self.run(partial(search_queue, assumptions.queue, UNLIMITED))
        else:
            self.assume(assumptions)
            outcome = self.run(partial(search.search, self.state, UNLIMITED))
        return None if outcome == search.UNKNOWN else outcome == search.SATISFIABLE

    def shrinking(self, core: list[int], conflicts: int) -> Iterator[int]:
        """Shorten the list in place, a slice at a time. Yields the number of calls that each slice has begun."""
        self.assume(core)
        state, size, begun = self.state, len(core), 0
        trials = Trials(sat=state, core=state.assumptions, size=size, untried=size, conflicts=conflicts)
        while trials.is_running or (trials.untried and len(core) > 1):
            self.run(partial(shrink, trials, state.work + SHRINKING_SLICE))
            core[:] = decode(trials.core[: trials.size]).tolist()
            yield trials.begun - begun
            begun = trials.begun

    def run(self, kernel: Callable[[], int]) -> int:
        """Call a search on this state, again and again for as long as it asks for more room."""
        while True:
            outcome = kernel()
            if self._proof:
                write_proof(self.state, self._proof, ROOM.proof)
            if outcome != search.FULL:
                return outcome
            self._load(NO_CLAUSES, PERMANENT)

    def model(self) -> Model:
        return self.state.values[2 : 2 * self.state.variables + 2 : 2] == TRUE

    def core(self) -> list[int]:
        """The assumption that failed, and then those that contradict it."""
        state = self.state
        return [] if state.is_refuted else state.stack[: search.analyze_final(state)].tolist()

    def probe(self, literal: int) -> list[int] | None:
        """What unit propagation derives from `literal`, or None if it fails."""
        if len(self._waiting) or abs(literal) > self._loaded_variables:
            self.load(np.array([literal]))
        count = search.probe(self.state, 2 * abs(literal) + (literal < 0))
        return None if count < 0 else self.state.stack[:count].tolist()

    def set_phases(self, literals: Array) -> None:
        self.load(literals)
        search.return_to(self.state, 0)
        self.state.phases[np.abs(literals)] = literals < 0
        self.state.targets[np.abs(literals)] = self.state.target_size = 0

    def set_activities(self, variables: Array, activities: Array) -> None:
        """A conflict adds about 1."""
        self.load(variables)
        search.return_to(state := self.state, 0)
        state.activities[variables] = activities * state.bump
        members = state.heap[1 : state.heap_size + 1]
        members[:] = members[np.argsort(-state.activities[members], kind="stable")]  # a sorted array is a heap
        state.heap_places[members] = np.arange(1, len(members) + 1)

    def true_literals(self, level: int = 0) -> Array:
        """Those that are assigned up to this level."""
        state = self.state
        return decode(state.trail[: state.levels["assigned"][level + 1] if level < state.level else state.assigned])

    def export_up_to(self, variable: int) -> None:
        self.state.last_shared = variable

    def add_learned(self, clauses: Clauses) -> None:
        """They may be forgotten again."""
        self.load(clauses.literals)
        self._load(clauses, EXPORT_GLUE)

    def take_exports(self) -> Clauses:
        """The good clauses that were learned since the last call."""
        words, self.state.exports_end = self.state.exports[: self.state.exports_end], 0
        return Clauses.from_lengths(
            decode(words[words != NONE]), np.diff(np.flatnonzero(words == NONE), prepend=-1) - 1
        )

    def reserve(self, words: int) -> None:
        """Make room for all the variables, and for so many words of clauses."""
        if self._variables + 2 > len(self.state.phases):
            self._grow_variables(self._variables + max(self._variables // 8, len(self.state.phases) // 2) + 2)
        self._grow_arena(words + HEADER + self._variables)

    def _load(self, clauses: Clauses, glue: int) -> None:
        state, batch, known = self.state, self._batch, self.state.variables
        self.reserve(state.clauses_end + len(clauses.literals) + HEADER * len(clauses))
        state.variables = self._loaded_variables = self._variables
        batch.literals, batch.starts = clauses.literals, clauses.starts
        adding.load(state, batch, known + 1, glue)
        if len(clauses) > 1:
            self._batch = adding.Batch()  # so as not to hold a large one

    def _load_one(self, literals: Sequence[int]) -> None:
        """As after each core, where the set-up of a batch would take longer than the call that follows."""
        single, state, size = self._single, self.state, len(literals)
        is_known = 0 < size <= len(single.literals) and max(map(abs, literals)) <= self._variables
        if is_known and state.clauses_end + HEADER + size <= state.clause_room:
            single.literals[:size], single.starts[1] = literals, size
            adding.load(state, single, self._variables + 1, PERMANENT)
        else:
            self.add_clauses(Clauses.from_lists([literals]))

    def _grow_variables(self, count: int) -> None:
        state = self.state
        for names, size in ((BY_VARIABLE, count), (BY_LITERAL, 2 * count + 2)):
            for name in names:
                setattr(state, name, extended(getattr(state, name), size))
        state.phases, state.targets = extended(state.phases, count, 1), extended(state.targets, count)
        state.occurrence_starts = extended(state.occurrence_starts, 2 * count + 3, len(state.occurrences))

    def _grow_arena(self, needed: int) -> None:
        state = self.state
        reasons = 2 * (HEADER + len(state.phases)) + ROOM.reasons
        if needed <= state.clause_room <= len(state.arena) - reasons:
            return
        if state.level:  # the root has no lazy reasons to keep
            search.return_to(state, 0)
        if needed > state.clause_room:
            state.clause_room = needed + needed // 2 + ROOM.clauses
        size = state.clause_room + reasons
        if size > LARGEST_ARENA:
            raise Declined(f"the clauses take more than {LARGEST_ARENA:,} words")
        state.arena = extended(state.arena[: state.clauses_end], size)
        watches = 2 * state.clause_room + LEAST_SPARE * len(state.lists)
        state.watches = extended(state.watches[: state.watches_end], watches)
        state.reasons_end = state.clause_room


def is_compiled() -> bool:
    with suppress(Declined), without_compiling():
        return loading.prepare(UNIT) is not None
    return False


def extended(values: Array, size: int, fill: int = 0) -> Array:
    longer = np.zeros(size, values.dtype)
    longer[: len(values)] = values
    if fill:
        longer[len(values) :] = fill
    return longer
