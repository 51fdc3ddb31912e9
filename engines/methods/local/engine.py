"""The `local` engine, and the short burst of it that starts the tree engines."""

from itertools import count, cycle, islice

import numpy as np

from portfolio.engines.board import Board
from portfolio.engines.contract import Options
from portfolio.engines.jit import Unit
from portfolio.engines.problem import Model, Problem

from .exchange import is_covering
from .first_model import FirstModelWalk
from .search import LocalSearch, Strategy

MOST_TABU_VARIABLES = 1500  # each step of tabu search scans them all
MOST_SHUFFLED_VARIABLES = 5000  # on larger problems a random start does not catch up with the best model

# No setting suits every problem, so the strategies take turns. With hard clauses, most of them leave a local optimum by
# a random variable half of the time, as DeepDist does.
PARTIAL = (
    Strategy("together", 1, noise=0.5),
    Strategy("together", 0.2),
    Strategy("together", 30, noise=0.5),
    Strategy("together", 1),
    Strategy("tabu", 0.25, 0.08),
    Strategy("together", 5, noise=0.5),
    Strategy("annealing", 0.25, 0.5),
    Strategy("together", 0.2, noise=0.5),
    Strategy("falsified", 1, noise=0.5),
)
EXCHANGE = Strategy("exchange", length=8)  # its weights need long to settle
COVERING = (PARTIAL[0], EXCHANGE, *PARTIAL[1:5], EXCHANGE, *PARTIAL[5:])
ALL_SOFT = (
    Strategy("tabu", heat=0.1),
    Strategy("annealing", heat=1),
    Strategy("tabu", heat=0.06),
    Strategy("falsified"),
    Strategy("tabu", heat=0.14),
    Strategy("annealing", heat=0.3),
)

BURST_WORK = 30_000_000  # at most 0.1 to 0.2 s, since the exact search waits for it
BURST_ROUNDS = 20  # many short rounds from random starts, so that their agreement can end the burst early
CONFIRMATIONS = 4  # a burst ends once this many independent rounds have reached its best cost


def burst(problem: Problem, board: Board, seed: int, effort: float = 1.0) -> None:
    """Search briefly from several random starts, and offer the best model found."""
    search = LocalSearch(problem, board, seed)
    rounds = BURST_ROUNDS // 3 if problem.constrained else BURST_ROUNDS
    work = max(min(5 * problem.variables * problem.size, BURST_WORK // rounds), 30 * problem.size, 1)
    costs = []
    for strategy in islice(cycle(_strategies(problem)), max(1, min(BURST_ROUNDS, BURST_WORK // work))):
        search.begin(strategy, None)
        search.advance(strategy, int(effort * work))
        costs.append(search.state.best_cost)
        if board.upper <= board.lower or (board.model is not None and costs.count(min(costs)) == CONFIRMATIONS):
            return


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    """Take the strategies in turn, in rounds of Luby's lengths. A round goes on for as long as it improves."""
    search, strategies = LocalSearch(problem, board, seed), _strategies(problem)
    unit = min(2_000_000, 1000 * problem.size) + 150 * problem.size
    follow, best, walks = options["follow"], None, 0
    walk: FirstModelWalk | None = None
    for lap in count(1):
        for strategy in strategies:
            if follow:
                best = board.model
            if best is None and lap == 1 and problem.constrained:
                search.begin(strategy, _cheapest_values(problem))
            else:
                shuffle = lap % 2 == 0 and problem.variables <= MOST_SHUFFLED_VARIABLES
                search.begin(strategy, None if shuffle else best)
            while True:
                before = board.upper
                search.advance(strategy, unit * strategy.length * _luby((lap + 1) // 2), follow)
                board.poll()
                if search.own_upper == board.upper < before:
                    best = board.model
                elif follow and board.upper < before:
                    board.counters["adopted"] += 1
                    if search.own_upper == before:  # this strategy gained nothing itself, so the next one takes over
                        break
                    search.begin(strategy, board.model)
                else:
                    break
            if board.model is None and not len(problem.rows):
                walks += 1
                walk = walk or FirstModelWalk(problem, board, seed)
                walk.advance(unit * walks)
                best = board.model


def _strategies(problem: Problem) -> list[Strategy]:
    small = problem.variables <= MOST_TABU_VARIABLES
    strategies = COVERING if is_covering(problem) else PARTIAL if problem.constrained else ALL_SOFT
    return [each for each in strategies if small or each.method != "tabu"]


def _cheapest_values(problem: Problem) -> Model:
    """Start values: false, as most variables of an encoding are, unless a soft unit asks for true."""
    units = problem.soft.select(problem.soft.lengths == 1).literals
    values = np.zeros(problem.variables, bool)
    values[units[units > 0] - 1] = True
    return values


def _luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ... from index 1."""
    while index & (index + 1):
        index -= (1 << index.bit_length() - 1) - 1
    return (index + 1) // 2


def kernels() -> list[Unit]:
    return [Unit(__package__)]
