"""Brute force, seeded instances, and a board that checks every claim against brute force."""

import random

import numpy as np

from portfolio.engines.board import Board, Stopped
from portfolio.engines.problem import Problem

WEIGHTS = {
    "unit": lambda rng: 1,
    "small": lambda rng: rng.randint(1, 10),
    "levels": lambda rng: rng.choice([1, 100, 10_000]),
    "near-ties": lambda rng: 10**9 + rng.randint(0, 2),
    "huge": lambda rng: rng.choice([1, 2**61, 2**64 + rng.randint(0, 3)]),
}


def all_costs(problem):
    """The cost of each assignment (bit v - 1 of the index is variable v); total_weight + 1 if it is infeasible."""
    index = np.arange(1 << problem.variables)

    def broken(clause):
        mask = np.ones(len(index), bool)
        for literal in clause:
            mask &= (index >> (abs(literal) - 1) & 1) != (literal > 0)
        return mask

    costs = np.zeros(len(index), problem.weights.dtype)
    for weight, clause in zip(problem.weights.tolist(), problem.soft, strict=True):
        costs[broken(clause)] += weight
    for clause in problem.hard:
        costs[broken(clause)] = problem.total_weight + 1
    return costs


def optimum(problem):
    """The least cost, or None if the hard clauses conflict."""
    best = int(all_costs(problem).min())
    return best if best <= problem.total_weight else None


def random_problem(seed, variables=(1, 11), longest=None, weights=None):
    """A normal problem whose density, clause lengths, hard share and weights all vary with the seed."""
    rng = random.Random(seed)
    count = rng.randint(*variables)
    longest = min(longest or rng.choice([2, 2, 3, 3, 5]), count)
    shortest = rng.choice([1, 1, min(2, longest), longest])
    weight = WEIGHTS[weights or rng.choice(["unit", "unit", "small", "small", "levels", "near-ties"])]

    def clause(low, high):
        return [v * rng.choice([1, -1]) for v in rng.sample(range(1, count + 1), rng.randint(low, high))]

    hard = [clause(min(rng.choice([1, 2, 2, 2]), longest), longest) for _ in range(rng.choice([0, 0, 1, 2]) * count)]
    soft = [(weight(rng), clause(shortest, longest)) for _ in range(rng.randint(0, rng.choice([2, 5, 9]) * count))]
    return Problem.from_lists(hard, soft, count)


class CheckingBoard(Board):
    """Fails on a wrong cost or a false bound. With `rival`, better models and bounds arrive while the engine runs."""

    def __init__(self, problem, rival=None, polls=float("inf")):
        super().__init__(problem)
        self.costs = all_costs(problem)
        self.best = int(self.costs.min())
        self.rival, self.polls = rival, polls

    def poll(self):
        self.polls -= 1
        if self.polls < 0:
            raise Stopped
        if self.rival and self.rival.random() < 0.3 and len(better := np.flatnonzero(self.costs < self.upper)):
            index = self.rival.choice(better)
            self.offer((index >> np.arange(self.problem.variables) & 1).astype(bool))
            self.lower = max(self.lower, self.rival.randint(0, max(self.best - 1, 0)))
        super().poll()

    def publish_model(self, model, cost):
        assert len(model) == self.problem.variables
        assert self.costs[sum(1 << int(v) for v in np.flatnonzero(model))] == cost

    def publish_bound(self, bound):
        assert bound <= self.best, f"claimed {bound}, but a model costs {self.best}"


def run_engine(engine, board, options=None, seed=0):
    """Run to the end, or until the board stops it, and return the board."""
    try:
        engine.load().run(board.problem, board, engine.settings(options or {}), seed)
    except Stopped:
        return board
    return board


def assert_solves(engine, problem, options=None, rival=None):
    board = run_engine(engine, CheckingBoard(problem, rival), options)
    assert board.lower == board.upper == board.best
    return board
