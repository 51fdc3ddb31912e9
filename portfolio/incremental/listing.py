"""The incremental search for an enumeration: each solve asks for the cheapest model that has not been listed."""

from __future__ import annotations

from ..control.scoreboard import FalseModel
from ..engines.problem import Model
from .guards import Edits
from .listed import Listed
from .search import NAME, IncrementalSearch
from .ties import Ties
from .window import Reformulation, Window

MANY_TIES = 32  # models of one cost, after which they are listed by cubes
RACED_TIES = 2  # models of one cost that took a race each, after which the cost is encoded as a constraint
GROWTH, SPARE_TERMS = 2, 10  # once the objective has grown by so much since the first model, windows take over,
FEW_TIES = 4  # unless there have been more models than this for each cost
MOST_ENCODED = 2**44  # of a total; the row of a window over longer numbers takes too many clauses


class ListingSearch(IncrementalSearch):
    def __init__(self, listed: Listed, edits: Edits = (), keeps_rows: bool = False) -> None:
        super().__init__(edits, keeps_rows)
        self._listed, self._seen = listed, 0
        self._cost = -1  # that the next model has at least
        self._found = self._misses = 0  # at that cost
        self._ties: Ties | None = None
        self._tied: list[int] = []  # the listed models that only `_ties` rules out
        self._last_is_tied = False
        self._first: Reformulation | None = None
        self._costs = self._first_cost = 0  # how many have been listed, and the one that `_first` is of
        self._window: Window | None = None
        self._switches: list[int] = []  # of the current window's row, if it has one

    def minimize(self, last: Model | None) -> None:
        score = self.score
        self._exclude_listed()
        if score.bound > self._cost:
            self._leave_cost()
            self._open_window()
        if self._window:
            self._take_from(self._window)
            return
        self._found += 1
        if self._ties is None and last is not None:
            if self._gap > 0:
                self._match(last)
                self._misses += not score.settled
            if self._misses > RACED_TIES or (self._found > MANY_TIES and not self._gap):
                self._ties = Ties(self.solver, [*self.finder.premises, *self._costing_at_most()])
        if self._ties and not score.settled:
            if self._ties.find(self._solve):
                self._offer()
                if not score.settled:
                    raise FalseModel("its model does not cost what its cores prove")
                self._last_is_tied = True
            else:
                score.prove(NAME, score.bound + 1)
                if not score.settled:
                    self._leave_cost()
        if not score.settled:
            self._run()

    def _open_window(self) -> None:
        """If cores have become the slower way. There is no way back, since the solver then lacks the waiting models."""
        self._costs += 1
        if self._window or self._costs == 1 or self.score.snapshot.objective.ceiling > MOST_ENCODED:
            return
        if self._first is None:
            self._first, self._first_cost = Reformulation(self.objective), self._cost
        elif len(self._listed) <= FEW_TIES * self._costs and self._has_outgrown(self._first):
            self._window = Window(self._cost, (self._cost - self._first_cost) // 2 + 1, self._encode_window)

    def _has_outgrown(self, first: Reformulation) -> bool:
        return len(self.objective.weights) > GROWTH * len(first) + SPARE_TERMS

    def _encode_window(self, most: int) -> list[int]:
        assert self._first is not None
        gap = most + self.score.snapshot.objective.least - self._first.offset
        with self._outside_the_budget():
            weights = self._first.weights_within(gap)
            light = {literal: weight for literal, weight in weights.items() if weight <= gap}
            kept = [literal for literal in weights if literal not in light]
            for switch in self._switches:
                self.solver.add_clause([-switch])
            self._switches = []
            if sum(light.values()) > gap:
                self._switches = [self.solver.new_variable()]
                self.solver.add_clause([-self._switches[0], self._encoding.at_most(light, gap)])
        return self.solver.checked([*self.finder.premises, *kept, *self._switches])

    def _take_from(self, window: Window) -> None:
        score = self.score
        while True:
            if cheapest := window.cheapest(self._listed):
                score.offer(NAME, cheapest[1])
            score.prove(NAME, min(window.start, cheapest[0] if cheapest else score.ceiling, score.ceiling))
            if score.settled:
                return
            if self._solve(window.assumptions()):
                self._set_aside(window)
            elif self.finder.premises.keys() >= set(self.solver.core()):
                window.start = score.ceiling
            else:
                window.close()

    def _set_aside(self, window: Window) -> None:
        """Rule out the solver's model, and those like it in which no literal that is false here holds."""
        snapshot, values = self.score.snapshot, self.solver.model(self.solver.variables)
        if (total := snapshot.total(model := snapshot.completed(self._encoding.model()))) is None:
            raise FalseModel("its model breaks a hard constraint")
        priced = (literal for literal, weight in self.objective.original.items() if weight)
        false = [literal for literal in priced if values[abs(literal) - 1] != (literal > 0)]
        window.add(total, model)
        self.solver.add_clause(dict.fromkeys([*self._encoding.literals(self._listed.clause_against(model)), *false]))

    def _note_optimum(self) -> None:
        self.objective.extend_within(0)
        super()._note_optimum()

    def _exclude_listed(self) -> None:
        for index in range(self._seen, len(self._listed)):
            if self._ties and self._last_is_tied:
                self._ties.exclude(self._clause(index))
                self._tied.append(index)
            else:
                self.solver.add_clause(self._clause(index))
            self._seen, self._last_is_tied = index + 1, False

    def _clause(self, index: int) -> list[int]:
        return self._encoding.literals(self._listed.clause(index))

    def _leave_cost(self) -> None:
        if self._ties:
            self._ties.close()
        for index in self._tied:
            self.solver.add_clause(self._clause(index))
        self._cost, self._ties, self._tied, self._found, self._misses = self.score.bound, None, [], 0, 0

    def _costing_at_most(self) -> list[int]:
        """Assumptions that keep the cost down to the scoreboard's bound."""
        gap, objective = self._gap, self.objective
        objective.extend_within(gap)
        kept = self.assumptions(gap + 1)
        if light := {literal: weight for literal, weight in objective.weights.items() if weight <= gap}:
            with self._outside_the_budget():
                kept.append(self._encoding.at_most(light, gap))
        return kept
