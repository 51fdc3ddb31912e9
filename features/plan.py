"""From an instance's class to the workers of its race."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..engines.contract import Engine, Options
from ..engines.problem import Problem
from ..engines.registry import ENGINES
from ..engines.sat import OWN_BACKEND
from .classes import InstanceClass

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
    share: float  # in cores; the shares of a plan add up to `jobs`
    improving_share: float = 0  # relative; its part of the time that a race moves from proving to improving
    finds_models: bool = False  # it keeps its share while a race moves time to finding the first model

    def reinforcement(self, workers: int) -> PlannedWorker:
        """One more for a tree that has `workers` already. Its share is nominal, since a tree's workers pool theirs."""
        return replace(
            self, name=f"{self.engine.name}#{workers + 1}", seed=self.seed + workers, share=self.share / 1000
        )


@dataclass(frozen=True)
class Plan:
    workers: list[PlannedWorker]
    declined: dict[str, str]  # the reason for each engine that cannot take the instance

    @property
    def favourite(self) -> PlannedWorker | None:
        """The first worker of the engine with the most cores; among equals, of one that splits its search."""

        def rank(planned: PlannedWorker) -> tuple[float, bool]:
            cores = sum(other.share for other in self.workers if other.engine is planned.engine)
            return round(cores, 6), planned.engine.splits

        return max(self.workers, key=rank, default=None)


def make_plan(
    problem: Problem,
    kind: InstanceClass,
    jobs: int,
    chosen: Sequence[Engine] | None,
    options: Mapping[str, Options],
    seed: int,
    goal: str = "prove",
) -> Plan:
    """The class's engines with its shares for the goal, or the `chosen` ones with equal shares."""
    shares = kind.improving_shares if goal == "improve" else kind.shares
    wanted = [(engine, 1.0) for engine in chosen] if chosen else [(ENGINES[n], s) for n, s in shares.items()]
    declined, taken = {}, []
    for engine, share in wanted:
        if reason := engine.declines(problem, engine.settings(options.get(engine.name, {}))):
            declined[engine.name] = reason
        else:
            taken.append((engine, share))
    total = sum(share for _, share in taken)
    cores = [jobs * share / total for _, share in taken]
    counts = _worker_counts([engine for engine, _ in taken], cores, jobs)
    workers = []
    for (engine, _), share, count in zip(taken, cores, counts, strict=True):
        for copy in range(count):
            name = f"{engine.name}#{copy + 1}" if copy else engine.name
            settings = _variant(engine, options.get(engine.name, {}), copy)
            improving = kind.improvers.get(engine.name, 0) / count
            finds_models = engine.name == kind.model_finder
            workers.append(PlannedWorker(name, engine, settings, seed + copy, share / count, improving, finds_models))
    return Plan(workers, declined)


def _worker_counts(engines: list[Engine], cores: list[float], jobs: int) -> list[int]:
    """A worker for each core of an engine's share. A tree gains from even a fifth of a core, other engines do not."""
    counts = [
        max(1, min(jobs, int(share + (0.8 if e.splits else 0.2)))) for e, share in zip(engines, cores, strict=True)
    ]
    while engines and sum(counts) < jobs:
        counts[max(range(len(counts)), key=lambda index: cores[index] - counts[index])] += 1
    return counts


def _variant(engine: Engine, given: Options, copy: int) -> Options:
    settings = engine.settings(given)
    if copy and settings.get("backend", OWN_BACKEND) != OWN_BACKEND and "backend" not in given:
        others = [backend for backend in OTHER_BACKENDS if backend != settings["backend"]]
        return engine.settings({**given, "backend": others[(copy - 1) % len(others)]})
    return settings
