"""From an instance's class to the workers of its race."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..engines.contract import Engine, Options
from ..engines.problem import Problem
from ..engines.registry import ENGINES
from ..engines.sat import OWN_BACKEND
from .classes import PROGRESSIONS, InstanceClass
from .evidence import opening_terms
from .measure import Sizes
from .numbers import (
    IMPROVING_PART,
    LEAST_SHARE,
    MANY_CORES,
    NAMED_PART,
    PREFERENCE,
    PROGRESSION_CORES,
    SYMMETRY_SHARE,
    WEIGHTS,
    Weights,
)
from .shares import Claim, neediest, shares_of, workers_for

# What the second and later workers of an engine on PySAT use, in turn, unless the user chose a back end. Those on our
# own solver stay there, since they trade clauses.
OTHER_BACKENDS = ("glucose3", "cadical195", "glucose421", "cadical300")


@dataclass(frozen=True)
class PlannedWorker:
    """One worker of the race."""

    name: str
    engine: Engine
    options: Options
    seed: int
    share: float  # in cores, at the start; the shares of a plan add up to `jobs`
    claim: Claim = field(default_factory=lambda: Claim({}))  # its engine's, at the start
    is_owed_a_try: bool = False
    backends: tuple[str, ...] = ()  # for further workers

    def further(self, workers: int) -> PlannedWorker:
        """One more for an engine that has `workers` already, of which this is the first."""
        backend = {"backend": self.backends[(workers - 1) % len(self.backends)]} if self.backends else {}
        name = f"{self.engine.name}#{workers + 1}"
        return replace(self, name=name, seed=self.seed + workers, options={**self.options, **backend})


@dataclass(frozen=True)
class Plan:
    workers: list[PlannedWorker]
    declined: dict[str, str]  # the reason for each engine that cannot take the instance
    favourite: PlannedWorker | None = None  # the one whose search is worth a cluster, if it splits


@dataclass(frozen=True)
class Wishes:
    """What the user has said about the race."""

    jobs: int = 1
    chosen: Sequence[Engine] | None = None
    options: Mapping[str, Options] = field(default_factory=dict)
    seed: int = 0
    goal: str = "prove"
    weights: Weights = field(default_factory=lambda: WEIGHTS)


def make_plan(problem: Problem, kind: InstanceClass, wishes: Wishes) -> Plan:
    """For the class's engines, or else the chosen ones."""
    declined, taken = {}, []
    for engine in wishes.chosen or [ENGINES[name] for name in kind.engines]:
        if reason := engine.declines(problem, engine.settings(wishes.options.get(engine.name, {}))):
            declined[engine.name] = reason
        else:
            taken.append(engine)
    workers = plan_workers(taken, Sizes.of(problem), kind, wishes)
    if wishes.chosen:
        favourite = max(workers, key=lambda each: each.engine.splits, default=None)
    else:
        first = kind.improvers if wishes.goal == "improve" else kind.provers
        favourite = next((each for name in first for each in workers if each.name == name), None)
    return Plan(workers, declined, favourite)


def plan_workers(engines: Sequence[Engine], sizes: Sizes, kind: InstanceClass, wishes: Wishes) -> list[PlannedWorker]:
    terms = [opening_terms(engine, sizes, engine.name in kind.provers[: kind.specialists]) for engine in engines]
    has_specialist = any("specialist" in own for own in terms)
    owed = [
        each.name == "local" or not (has_specialist or "reserve" in own)
        for each, own in zip(engines, terms, strict=True)
    ]
    claims = [
        Claim(own, _preference(engine, kind), _least_share(engine, is_owed, len(engines), sizes, kind, wishes))
        for engine, own, is_owed in zip(engines, terms, owed, strict=True)
    ]
    shares = shares_of(claims, wishes.weights, IMPROVING_PART * (wishes.goal == "improve"))
    cores = [wishes.jobs * share for share in shares]
    counts, workers = _worker_counts(engines, cores, wishes.jobs), []
    for engine, claim, is_owed, own, count in zip(engines, claims, owed, cores, counts, strict=True):
        given = wishes.options.get(engine.name, {})
        settings = engine.settings(given)
        backends = () if "backend" in given else _other_backends(settings)
        first = PlannedWorker(engine.name, engine, settings, wishes.seed, own / count, claim, is_owed, backends)
        workers += [first, *map(first.further, range(1, count))]
    return workers


def _preference(engine: Engine, kind: InstanceClass) -> float:
    return PREFERENCE ** -kind.improvers.index(engine.name) if engine.name in kind.improvers else 0


def _least_share(
    engine: Engine, is_owed: bool, engines: int, sizes: Sizes, kind: InstanceClass, wishes: Wishes
) -> float:
    if kind.is_symmetric and engine.name == "learn":
        return SYMMETRY_SHARE
    if wishes.chosen:
        return (NAMED_PART if engine.exact else 1) / engines
    cores = PROGRESSION_CORES if engine.name in PROGRESSIONS and sizes.is_constrained else is_owed and engine.exact
    return max(LEAST_SHARE, cores / wishes.jobs if wishes.jobs >= MANY_CORES else 0)


def _worker_counts(engines: Sequence[Engine], cores: list[float], jobs: int) -> list[int]:
    """Enough for each share, and then enough to fill the cores."""
    counts = list(map(workers_for, engines, cores))
    while sum(counts) < jobs:
        if (index := neediest({at: (each, cores[at] - counts[at]) for at, each in enumerate(engines)})) is None:
            break
        counts[index] += 1
    return counts


def _other_backends(settings: Options) -> tuple[str, ...]:
    own = settings.get("backend", OWN_BACKEND)
    return () if own == OWN_BACKEND else tuple(backend for backend in OTHER_BACKENDS if backend != own)
