"""Rounds of local search. Each runs one strategy from one start, in slices between which it reports to the board."""

from dataclasses import dataclass
from typing import Literal

from portfolio.engines.board import Board
from portfolio.engines.problem import Model, Problem

from .annealing import anneal
from .exchange import exchange_search, ignore_soft
from .state import NO_MODEL, UNIT, build_state, restart
from .tabu import tabu_search
from .weighting import weighting_search

SLICE = 3_000_000  # work between two polls: 10 to 20 ms
COOLING_STAGES = 16  # at least; the temperature is constant within one call of the kernel
COOLING = 0.2  # an annealing round's last temperature, as a share of its first


@dataclass(frozen=True)
class Strategy:
    # The first two are clause weighting. They raise all soft clauses together, or only the falsified ones.
    method: Literal["together", "falsified", "tabu", "annealing", "exchange"]
    hard_step: float = 1  # the weight that a broken hard clause gains, in mean soft weights
    heat: float = 0  # the tabu tenure as a share of the variables, or the first temperature in mean soft weights
    noise: float = 0.005  # how often weighting leaves a local optimum by a random variable of a falsified clause
    length: int = 1  # of its rounds in the engine, relative to the others


class LocalSearch:
    def __init__(self, problem: Problem, board: Board, seed: int) -> None:
        self.problem, self.board = problem, board
        self.state = build_state(problem, seed)
        self.exact_costs = problem.weights.dtype != object
        self.own_upper = board.upper  # what `board.upper` would be without the other engines
        self._offered = NO_MODEL
        self._polled_at = 0

    def begin(self, strategy: Strategy, model: Model | None) -> None:
        """Start a round from the given values, which need not satisfy the hard clauses, or from random ones."""
        if model is not None:
            self.state.values[1:] = model
        restart(self.state, int(UNIT * strategy.hard_step), model is None)
        if strategy.method == "exchange":
            ignore_soft(self.state)
        self.own_upper = self.board.upper
        self.board.counters["rounds"] += 1

    def advance(self, strategy: Strategy, work: int, follow: bool = False) -> None:
        """Search on for this much `work`. With `follow`, stop as soon as another engine has a better model."""
        stages = max(-(-work // SLICE), COOLING_STAGES if strategy.method == "annealing" else 1)
        start = self.state.work
        for stage in range(stages):
            flips = self.state.flips
            self._run_kernel(strategy, start + work * (stage + 1) // stages, stage / stages)
            self.board.counters["flips"] += self.state.flips - flips
            self._offer_best()
            if self.state.work - self._polled_at >= SLICE // 2:
                self._polled_at = self.state.work
                self.board.poll()
            if self.state.best_cost == 0 or (follow and self.board.upper < self.own_upper):
                return

    def _run_kernel(self, strategy: Strategy, until: int, progress: float) -> None:
        hard_step = int(UNIT * strategy.hard_step)
        if strategy.method == "tabu":
            tabu_search(self.state, until, hard_step, max(2, int(strategy.heat * self.problem.variables)))
        elif strategy.method == "annealing":
            anneal(self.state, until, hard_step, UNIT * strategy.heat * COOLING**progress)
        elif strategy.method == "exchange":
            exchange_search(self.state, until, hard_step)
        else:
            weighting_search(self.state, until, hard_step, strategy.method == "together", strategy.noise)

    def _offer_best(self) -> None:
        if (best_cost := self.state.best_cost) < self._offered:
            self._offered = best_cost
            cost = self.board.offer(self.state.best[1:].view(bool), best_cost if self.exact_costs else None)
            self.own_upper = min(self.own_upper, cost)
