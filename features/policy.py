"""Which workers of a race hold the cores, turn by turn.

After each turn every engine gets a share from its score. The cores then go to those who have had the least for their
share since the race began, so an engine that the evidence comes to favour makes up for its wait at once.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from typing import Any

from . import numbers
from .evidence import RAISE_A_BOUND, Bounds, Evidence, progress_terms
from .notes import note_shares
from .plan import PlannedWorker, Wishes
from .shares import Claim, neediest, shares_of, workers_for
from .worker_state import Team, WorkerState


class Policy:
    """Times are in seconds from the start of the run."""

    def __init__(
        self,
        workers: Sequence[WorkerState],
        wishes: Wishes,
        now: float,
        bounds: Bounds,
        *,
        time_limit: float | None = None,
        loading: float = 0,
        open_part: Callable[[WorkerState], float] = lambda worker: 0,
        has_room: Callable[[Any, list[Any]], bool] = lambda worker, chosen: True,
    ) -> None:
        """`loading` is about how many seconds an engine takes to its first step.

        `open_part` gives the part of a worker's tree that nobody holds, and `has_room` says whether the memory allows
        it to run beside those already chosen.
        """
        self._wishes, self._bounds, self._time_limit, self._loading = wishes, bounds, time_limit, loading
        self._open_part, self._has_room = open_part, has_room
        self._last_stretch = inf
        if time_limit is not None and time_limit > numbers.SHORT_LIMIT:
            self._last_stretch = (1 - numbers.LAST_STRETCH) * time_limit
        self._teams: dict[str, Team] = {}
        self._latecomer: Team | None = None
        for worker in workers:
            self.add(worker)
        for team in self._teams.values():
            team.opening_cores = sum(worker.planned.share for worker in team.workers)
        self.claims: dict[Team, Claim] = {}  # as of the last choice
        self._shares: dict[Team, float] = {}
        self._charged, self._age = now, 0.0  # the age leaves out long absences
        self.turn_left = 0.0

    def add(self, worker: WorkerState) -> None:
        if team := self._teams.get(worker.engine.name):
            team.workers.append(worker)
        else:
            self._teams[worker.engine.name] = Team(worker)
        self.reconsider()

    def admit(self, worker: WorkerState) -> None:
        """A worker that knows when it will finish joins, and has most of the time until then."""
        self.add(worker)
        self._latecomer = self._teams[worker.engine.name]

    def reconsider(self) -> None:
        """Choose again before the turn is over."""
        self.turn_left = 0

    def further_worker(self) -> PlannedWorker | None:
        """For an engine whose share has outgrown its workers, or for a core that would be idle."""
        jobs, shares = self._wishes.jobs, self._shares
        # One that has lost a worker might lose each new one alike.
        takers = [team for team in shares if len(team.present) == len(team.workers) < jobs]
        if sum(len(team.present) for team in self._teams.values()) >= jobs:
            takers = [team for team in takers if workers_for(team.engine, jobs * shares[team]) > len(team.workers)]
        team = neediest({team: (team.engine, jobs * shares[team] - len(team.workers)) for team in takers})
        return team.planned.further(len(team.workers)) if team else None

    def charge(self, now: float) -> None:
        """Count the time since the last call against the workers that hold a core."""
        seconds = min(now - self._charged, numbers.LONGEST_TRY)  # a longer absence, as under Ctrl-Z, was no search
        for worker in self._running():
            worker.hold_core(now, now - self._charged)
            worker.held, worker.spent = worker.held + seconds, worker.spent + seconds * worker.searching
        self._charged, self._age, self.turn_left = now, self._age + seconds, self.turn_left - seconds

    def allot(self, now: float) -> None:
        """Move the cores, if the turn is over."""
        if self.turn_left > 0:
            return
        self._review(now)
        chosen = self._choose()
        self.turn_left = min((self._turn(self._teams[worker.engine.name]) for worker in chosen), default=0)
        if now < self._last_stretch:
            self.turn_left = min(self.turn_left, self._last_stretch - now)
        for worker in self._running():
            if worker not in chosen:
                worker.leave_core()
        for worker in chosen:
            if not worker.running:
                worker.take_core(now)

    def _running(self) -> list[WorkerState]:
        return [worker for team in self._teams.values() for worker in team.workers if worker.running]

    def _review(self, now: float) -> None:
        evidence = {team: team.evidence(self._open_part) for team in self._teams.values() if team.present}
        on_trial = {team for team, shown in evidence.items() if self._is_on_trial(team, shown)}
        self.claims = {team: self._claim(team, shown, team in on_trial) for team, shown in evidence.items()}
        if finisher := self._finisher(evidence):
            claims = [claim._replace(preference=team is finisher) for team, claim in self.claims.items()]
            set_aside = numbers.COMMITTED_PART
        else:
            claims, set_aside = list(self.claims.values()), self._improving_part(now, evidence)
        self._shares = dict(zip(evidence, shares_of(claims, self._wishes.weights, set_aside), strict=True))
        note_shares(now, self._shares, evidence, on_trial, self._bounds, self._wishes.jobs)

    def _finisher(self, evidence: dict[Team, Evidence]) -> Team | None:
        """The engine that has a forecast of a proof soon, and in time."""
        if self._latecomer in evidence:
            return self._latecomer
        believed = (team for team, shown in evidence.items() if shown.spent < team.due)
        time_left = inf if self._time_limit is None else self._time_limit - self._charged
        affordable = self._wishes.jobs * min(numbers.PATIENCE * (self._age + 1), time_left)
        team = min(believed, key=lambda each: evidence[each].forecast, default=None)
        if team is None or (shown := evidence[team]).forecast > affordable:
            return None
        team.due = min(team.due, numbers.PATIENCE * (shown.spent + shown.forecast))
        return team

    def _is_on_trial(self, team: Team, shown: Evidence) -> bool:
        """A try lasts a turn, and then until the engine has told what it can, such as its first bound."""
        if not team.planned.is_owed_a_try:
            return False
        has_told = shown.bound > 0 or team.engine.name not in RAISE_A_BOUND
        return shown.spent < self._loading + (self._shortest_turn(team) if has_told else numbers.LONGEST_TRY)

    def _claim(self, team: Team, shown: Evidence, is_on_trial: bool) -> Claim:
        terms, preference, least = team.planned.claim
        return Claim(
            terms | progress_terms(team.engine, terms, shown, self._bounds, self._age),
            preference * (numbers.PREFERENCE if _finds(shown) else 1),
            max(least, numbers.TRY_SHARE * is_on_trial),
        )

    def _improving_part(self, now: float, evidence: dict[Team, Evidence]) -> float:
        """A caller may stop a run at any time without notice, so only one case depends on the time limit."""
        cost, bound = self._bounds.cost, self._bounds.bound
        if self._wishes.goal == "improve":
            return numbers.IMPROVING_PART
        if cost is None:
            return numbers.URGENT_PART * (self._age >= self._loading + numbers.LONGEST_TRY)
        if cost <= bound or (cost - bound) / cost < numbers.WIDE_GAP:
            return 0
        if now >= self._last_stretch:
            return numbers.URGENT_PART
        return numbers.FINDING_PART * any(not team.engine.exact and _finds(each) for team, each in evidence.items())

    def _turn(self, team: Team) -> float:
        return max(self._loading + self._shortest_turn(team), numbers.TURN_GROWTH * team.used / len(team.workers))

    def _shortest_turn(self, team: Team) -> float:
        """Local search makes most of its gain at once."""
        return numbers.GLANCE if team.engine.name == "local" else numbers.SHORTEST_TURN

    def _choose(self) -> list[WorkerState]:
        ranked, chosen = self._ranked(), list[WorkerState]()
        for worker in ranked:
            if len(chosen) < self._wishes.jobs and self._has_room(worker, chosen):
                chosen.append(worker)
        for waiter in [worker for worker in chosen if worker.wants_cube]:
            # It would wait in vain unless a worker that can give it a cube runs, so one of those takes its place.
            holders = [worker for worker in ranked if worker.holds_cube and worker.engine is waiter.engine]
            if holders and not any(holder in chosen for holder in holders):
                chosen[chosen.index(waiter)] = holders[0]
        return chosen

    def _ranked(self) -> list[WorkerState]:
        """The most deserving first, by the time that each engine will have had after the turn, over its share."""
        served = {
            worker: (team.used + place * self._turn(team)) / share
            for team, share in self._shares.items()
            for place, worker in enumerate(team.present, 1)
        }
        return _while_compiling(sorted(served, key=served.__getitem__))


def _finds(shown: Evidence) -> bool:
    """Whether it has found a better model in the second half of its time."""
    return 2 * shown.finds > 1


def _while_compiling(ranked: list[WorkerState]) -> list[WorkerState]:
    """A unit of kernels that the time limit cuts short is lost, so its compiler leads, and its waiters get no core."""
    compilers = {unit: worker for worker in ranked for unit, done in [worker.compilation] if done is not None}
    if not compilers:
        return ranked
    ranked = [worker for worker in ranked if worker.compilation[0] not in compilers or worker in compilers.values()]
    leaders = [max(compilers.values(), key=lambda worker: worker.held)]
    # However small its share, an engine that needs no kernels searches meanwhile.
    if searcher := next((each for each in ranked if not each.engine.compiled and each not in compilers.values()), None):
        searched = sum(worker.spent for worker in ranked)
        is_due = searched < (1 - numbers.COMMITTED_PART) * sum(worker.held for worker in ranked)
        leaders.insert(0 if is_due else 1, searcher)
    return leaders + [worker for worker in ranked if worker not in leaders]
