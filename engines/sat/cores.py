"""Finding and shrinking unsatisfiable cores."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import filterfalse

from .assumptions import Assumptions
from .relaxation import RelaxedSum
from .solver import SatSolver

HEAD_START = 5_000_000  # work allowed for trials from the outset
RATIO = 3  # and for each unit spent on anything else
CHEAP_MODEL = 30_000  # variables; most trials end in a model, so beyond this they are allowed less
FUTILE_WORK, FUTILE_SHARE = 500_000, 0.1  # allowed for trials since one last dropped a literal
ROTATE_FROM = 2000  # assumptions; fewer are cheap to decide again, and keep their order


def shrink_core(
    solver: SatSolver,
    core: list[int],
    solve: Callable[[list[int]], bool | None],
    goes_on: Callable[[], bool] = lambda: True,
) -> bool:
    """Try to drop each literal, from the last to the first, by a call of `solve`. True if what is left is minimal.

    The list is changed in place, and is a core whenever an exception comes.
    """
    needed, is_minimal = 0, True  # the literals that have been tried are at the front
    while needed < len(core) and goes_on():
        # The untried ones are assumed first, so that the solver can keep their levels from call to call.
        if (answer := solve(core[needed:-1] + core[:needed][::-1])) is False:
            is_kept = set(solver.core()).__contains__
            needed = sum(map(is_kept, core[:needed]))
            core[:] = filter(is_kept, core[:-1])
        else:
            core[needed:] = [core[-1], *core[needed:-1]]
            needed += 1
            is_minimal &= answer is True
    return is_minimal and needed == len(core)


class CoreFinder:
    """Extracts cores, and spends a bounded share of the solver's work on trials that may improve them.

    The `premises` are assumed in every call. They are left out of the cores, and listed in `premises_used`.
    """

    turn_conflicts = 3000  # of a long call, before the caller may act
    trial_conflicts = 300  # for the attempt to drop one literal

    def __init__(self, objective: RelaxedSum, minimize: bool, premises: Iterable[int] = ()) -> None:
        self.objective, self.solver, self.minimizes = objective, objective.solver, minimize
        self.premises = dict.fromkeys(self.solver.checked(premises))
        self.premises_used: frozenset[int] = frozenset()  # by the last refutation
        self.ratio = RATIO * CHEAP_MODEL / max(self.solver.variables, CHEAP_MODEL)
        self.spent = 0  # on trials
        self.last_success = 0, 0  # `spent` and the solver's work when a trial last ended in a refutation

    def disjoint_cores(
        self,
        assumptions: list[int],
        still_assumed: Callable[[int], bool],
        gives_up: Callable[[], bool] = lambda: False,
        weight: Callable[[int], int] | None = None,
    ) -> Iterator[list[int]]:
        """Yield cores until the assumptions that the caller keeps have a model, which the solver then holds.

        They must be distinct from each other and from the premises. The caller drops some after each core, and dropping
        any from outside the core may cost one more call. `gives_up` is asked after each turn of a long call.
        """
        assumed = self.solver.assuming(list(self.premises), assumptions, len(assumptions) >= ROTATE_FROM)
        while not (answer := self.take_turn(assumed)):
            if answer is None and gives_up():
                return
            if answer is None or not all(map(still_assumed, found := self.get_core())):
                assumed.keep(still_assumed)
                continue
            yield self.shrink(found, weight or self.objective.weights.__getitem__)
            assumed.drop(found, still_assumed)

    def take_turn(self, assumptions: list[int] | Assumptions) -> bool | None:
        return self.solver.solve_checked(assumptions, self.turn_conflicts)

    def get_core(self) -> list[int]:
        core = self.solver.core()
        self.premises_used = frozenset(filter(self.premises.__contains__, core))
        return list(filterfalse(self.premises_used.__contains__, core))

    def shrink(self, core: list[int], weight: Callable[[int], int]) -> list[int]:
        """A subset that is a core too. Light literals go first, because the lightest sets what the core proves.

        Among equals the newest go first, which are the outputs of counters.
        """
        self.solver.counters["cores"] += 1
        core = sorted(sorted(core, key=abs), key=weight, reverse=True)
        if self.minimizes and self.solver.can_shrink and not self.premises:
            self._shrink_inside(core)
        elif self.minimizes:
            shrink_core(self.solver, core, self.trial, lambda: len(core) > 1 and self.can_afford())
        if not core:
            self.objective.refute()
        return core

    def _shrink_inside(self, core: list[int]) -> None:
        if len(core) < 2 or not self.can_afford():
            return
        size, before = len(core), self.solver.work
        self.spent += self.solver.assigned  # the next call must propagate all that again
        with self.solver.impatient():
            for _ in self.solver.shrinking(core, self.trial_conflicts):
                self._charge(before, len(core) < size)
                size, before = len(core), self.solver.work
                if not self.can_afford():
                    break

    def _charge(self, before: int, has_refuted: bool) -> None:
        self.spent += self.solver.work - before
        if has_refuted:
            self.last_success = self.spent, self.solver.work

    def trial(self, assumptions: list[int], conflicts: int | None = None) -> bool | None:
        """A short call, which is not even made if the trials have used up their share."""
        if not self.can_afford():
            return None
        before = self.solver.work
        with self.solver.impatient():
            answer = self.solver.solve_checked([*self.premises, *assumptions], conflicts or self.trial_conflicts)
        self._charge(before, answer is False)
        if answer is False and self.premises:
            self.get_core()
        return answer

    def can_afford(self) -> bool:
        spent, work = self.last_success
        if self.spent - spent > FUTILE_WORK + FUTILE_SHARE * (self.solver.work - work):
            return False
        return self.spent < HEAD_START + self.ratio * (self.solver.work - self.spent)
