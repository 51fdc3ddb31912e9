"""A growing formula in a SAT solver. Each entry is encoded once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from ..engines.contract import Declined
from ..engines.problem import NO_CLAUSES, Array, Clauses, Model, Problem, Rows, ranges
from ..engines.sat import OWN_BACKEND
from ..engines.sat.bindings import DEFAULT_BACKEND, binder
from ..engines.sat.encodings.constraints import add_all_but_rows, add_rows
from ..engines.sat.solver import SatSolver
from ..instance.statement import DERIVED, NOTHING, Constraints, Statement, negated, only_if
from ..lowering import require
from ..lowering.draft import Draft
from ..lowering.soft_clauses import soft_clauses
from .guards import Edits, Guards
from .retired import RetiredRows

# What an entry costs, in magnitudes of its weight: the multiple of each literal that is false, less a constant.
Terms = tuple[list[tuple[int, int]], int]

# On many tiny calls it beats our own solver. Glucose can pass its budget by seconds, and nobody can kill this search.
BACKEND = "minisat22"
ENTRIES_BETWEEN_POLLS = 20_000


@cache
def _backend() -> str:
    try:
        binder(BACKEND)
    except Declined:
        return DEFAULT_BACKEND
    return BACKEND


class Encoding:
    """The user's variables get the solver's next numbers as they come, so the two may differ."""

    def __init__(self, poll: Callable[[], None], edits: Edits = (), keeps_rows: bool = False) -> None:
        """Our own solver `keeps_rows` as they are. A weighted row takes longer to encode than most solves take."""
        self.solver = SatSolver(0, OWN_BACKEND if keeps_rows else _backend(), poll)
        self.retired, self.guards = RetiredRows(), Guards(edits)
        self._inner = np.zeros(1, np.int32)  # by the user's variable; 0 stays 0, which stands for no condition
        self._alike = 0  # up to this variable, the numbers are the same
        self._derived = NOTHING
        self._hard_entries = self._definitions = 0
        self._weights = np.zeros(0, object)  # as `reweigh` last reported them
        self._terms: dict[int, Terms] = {}  # by entry; for a negative weight, by its complement `~entry`

    def can_follow(self, edits: Edits) -> bool:
        return self.guards.can_follow(edits, self._hard_entries)

    def add_hard(self, statement: Statement, edits: Edits = ()) -> None:
        """Take the variables and the hard entries that are new, or changed."""
        solver = self.solver
        if (missing := statement.variables + 1 - len(self._inner)) > 0:
            if solver.variables == self._alike:
                self._alike += missing
            first = solver.new_variables(missing).start
            self._inner = np.concatenate((self._inner, np.arange(first, first + missing, dtype=np.int32)))
        if statement.derived.size > len(self._derived):
            draft, products = self._draft(), self._clauses(statement.derived.products)
            self._derived = draft.all_of(products)
            draft.hard.append(only_if(negated(products), -self._derived))
            rows = statement.derived.thresholds
            switches = draft.exactly(Rows(self._clauses(rows.terms), rows.coefficients, rows.bounds))
            self._derived = np.concatenate((self._derived, switches))
            self._load(draft)
        if (definitions := statement.definitions).entries > self._definitions:
            require(self._part(definitions, np.arange(self._definitions, definitions.entries)), draft := self._draft())
            self._load(draft)
            self._definitions = definitions.entries
        if statement.hard.entries > self._hard_entries or self.guards.is_behind(edits):
            changed, retired = self.guards.follow(edits, self._hard_entries)
            entries = np.concatenate((changed, np.arange(self._hard_entries, statement.hard.entries)))
            part = self.guards.guarded(self._part(statement.hard, entries), entries, statement, solver.new_variable)
            require(part, draft := self._draft())
            draft.hard.append(Clauses.units(-retired))
            self._load(draft)
            self._hard_entries = statement.hard.entries

    def reweigh(self, statement: Statement, weights: Array) -> Iterator[tuple[int, int]]:
        """Yield each objective literal whose weight changes, with the change. The literal 0 is always false."""
        if weights is self._weights:
            return
        before = np.concatenate((self._weights, np.zeros(len(weights) - len(self._weights), object)))
        changed = np.flatnonzero(before != weights)
        for first in range(0, len(changed), ENTRIES_BETWEEN_POLLS):
            if first:
                self.solver.poll()
            entries = changed[first : first + ENTRIES_BETWEEN_POLLS]
            self._encode_soft(statement, entries, weights[entries])
            for entry, old, new in zip(entries.tolist(), before[entries], weights[entries], strict=True):
                for key, change in (entry, max(new, 0) - max(old, 0)), (~entry, min(old, 0) - min(new, 0)):
                    if change:
                        terms, constant = self._terms[key]
                        yield from ((literal, multiple * change) for literal, multiple in terms)
                        if constant:
                            yield 0, -constant * change
        self._weights = weights

    def _encode_soft(self, statement: Statement, entries: Array, weights: Array) -> None:
        """Encode those of the soft entries that have not had a weight of this sign."""
        keys = np.where(weights < 0, ~entries, entries)
        is_new = (weights != 0) & ~np.fromiter(map(self._terms.__contains__, keys.tolist()), bool, len(keys))
        if not is_new.any():
            return
        entries, keys, draft = entries[is_new], keys[is_new], self._draft()
        per_unit = np.zeros(len(entries), bool) if statement.scales is None else statement.scales[entries] != 0
        lowered = soft_clauses(self._part(statement.soft, entries), keys < 0, per_unit, draft, lambda: None)
        literals = draft.literals_for(lowered.clauses)
        self._load(draft)
        terms: list[Terms] = [([], constant) for constant in lowered.constants.tolist()]
        for place, *term in zip(lowered.entries.tolist(), literals.tolist(), lowered.multiples.tolist(), strict=True):
            terms[place][0].append((term[0], term[1]))
        self._terms.update(zip(keys.tolist(), terms, strict=True))

    def keeping(self, broken: Array) -> list[int]:
        """Literals that keep each soft entry that is on its cheaper side there, given a mask of the broken ones."""
        weights = self._weights
        keys = np.concatenate((np.flatnonzero(~broken & (weights > 0)), ~np.flatnonzero(broken & (weights < 0))))
        return [literal for key in keys.tolist() for literal, _ in self._terms[key][0]]

    def at_most(self, weights: dict[int, int], most: int) -> int:
        """A literal that lets the false literals among these weigh at most `most`."""
        draft, row = self._draft(), (list(weights), list(weights.values()), sum(weights.values()) - most)
        [switch] = draft.keeping(Rows.from_lists([row])).tolist()
        self._load(draft)
        return switch

    def literals(self, given: Sequence[int]) -> list[int]:
        if len(self._inner) == self._alike + 1:
            return list(given)
        return self._renumbered(np.array(given, np.int64)).tolist()

    def model(self) -> Model:
        """The user's part of the model that the solver holds."""
        if len(self._inner) == self._alike + 1:
            return self.solver.model(self._alike)
        return self.solver.model(int(self._inner[-1]))[self._inner[1:] - 1]

    def _draft(self) -> Draft:
        return Draft(Problem(self.solver.variables, NO_CLAUSES, NO_CLAUSES, NOTHING))

    def _load(self, draft: Draft) -> None:
        solver, problem = self.solver, draft.problem(NO_CLAUSES, NOTHING)
        solver.new_variables(draft.variables - solver.variables)
        self.retired.fix(problem.hard)
        if len(rows := add_all_but_rows(solver, problem)):
            before, rows = solver.variables, self.retired.live(rows)
            if not (len(rows) and solver.takes_rows(rows)):
                add_rows(solver, rows)
            self.retired.charge(rows, solver.variables - before or len(rows.coefficients))

    def _renumbered(self, literals: Array) -> Array:
        is_derived = literals > DERIVED
        inner = np.sign(literals) * self._inner[np.where(is_derived, 0, np.abs(literals))]
        inner[is_derived] = self._derived[literals[is_derived] - (DERIVED + 1)]
        return inner

    def _clauses(self, clauses: Clauses) -> Clauses:
        return Clauses(self._renumbered(clauses.literals), clauses.starts)

    def _part(self, whole: Constraints, entries: Array) -> Constraints:
        """These entries alone, counted from 0 and over the solver's variables."""

        def find(owners: Array) -> tuple[Array, Array]:
            starts = np.searchsorted(owners, entries)
            counts = np.searchsorted(owners, entries, "right") - starts
            return ranges(starts, counts), np.repeat(np.arange(len(entries)), counts)

        places, owners = find(whole.clause_entries)
        part = Constraints(len(entries), self._clauses(whole.clauses.take(places)), owners)
        if len(rows := whole.rows):
            places, owners = find(whole.row_entries)
            terms = self._clauses(rows.terms.take(places))
            coefficients = rows.coefficients[ranges(rows.terms.starts[places], terms.lengths)]
            part = part._replace(rows=Rows.of(terms, coefficients, rows.bounds[places]), row_entries=owners)
        if len(whole.parities):
            places, owners = find(whole.parity_entries)
            conditions = self._renumbered(whole.parity_conditions[places])
            parities = self._clauses(whole.parities.take(places))
            part = part._replace(parities=parities, parity_entries=owners, parity_conditions=conditions)
        return part
