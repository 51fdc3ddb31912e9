"""Times the library on one core, on generated problems that clause learning is slow on: `structure.py [TASK...]`.

`networks` are random cost tables on graphs of width 22 or a little less. `quadratics` are dense QUBOs, alone and under
one row.
"""

import argparse
import random
import time
from itertools import combinations, pairwise, product

import numpy as np

import portfolio

WIDTH = 22


def grid(rng):
    cells = np.arange(1, WIDTH**2 + 1).reshape(WIDTH, WIDTH)
    return [pair for lines in (cells, cells.T) for line in lines.tolist() for pair in pairwise(line)]


def bayesian(rng, variables=63):
    return [(child, *rng.sample(range(1, child), 3)) for child in range(4, variables + 1)]


def band(rng, variables=200):
    return [(child, *rng.sample(range(max(1, child - WIDTH), child), 5)) for child in range(6, variables + 1)]


def partial_tree(rng, variables, kept=0.6):
    """Each variable joins a random clique of `WIDTH`, so nearly every table is as wide as it can be."""
    cliques = [list(range(1, WIDTH + 1))]
    edges = list(combinations(cliques[0], 2))
    for variable in range(WIDTH + 1, variables + 1):
        clique = list(rng.choice(cliques))
        edges += [(other, variable) for other in clique]
        clique[rng.randrange(WIDTH)] = variable
        cliques.append(clique)
    return [edge for edge in edges if rng.random() < kept]


GRAPHS = {
    "grid": grid,
    "bayesian": bayesian,
    "band": band,
    "22-tree of 200": lambda rng: partial_tree(rng, 200),
    "22-tree of 500": lambda rng: partial_tree(rng, 500),
}


def timed(formula):
    start = time.monotonic()
    result = portfolio.solve(formula, jobs=1, time_limit=30)
    return time.monotonic() - start if result.status == "optimum" else float("inf"), result.winner


def networks():
    for name, graph in GRAPHS.items():
        rng, formula = random.Random(0), portfolio.Formula()
        for scope in graph(rng):
            for signs in product((1, -1), repeat=len(scope)):
                formula.add_soft(list(map(int.__mul__, scope, signs)), rng.randint(1, 1000))
        print("{:16}{:6.2f} s  {}".format(name, *timed(formula)), flush=True)


def quadratics():
    print(f"{'variables':16}{'alone':>8}{'exactly':>9}{'budget':>8}")
    for size, seed in product((24, 32, 40, 50), range(3)):
        rng = np.random.default_rng(seed)
        qubo, prices = np.triu(rng.integers(-100, 101, (size, size))), rng.integers(1, 50, size).tolist()
        _, exactly, budget = formulas = [portfolio.Formula.from_qubo(qubo) for _ in range(3)]
        exactly.add_exactly(list(map(exactly.variable, range(size))), size // 3)
        budget.add_linear(list(map(budget.variable, range(size))), prices, "<=", sum(prices) // 3)
        print("{:<16}{:8.2f}{:9.2f}{:8.2f}".format(size, *(timed(each)[0] for each in formulas)), flush=True)


def main():
    tasks = {"networks": networks, "quadratics": quadratics}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=f"of {', '.join(tasks)} (default: all)")
    if unknown := set(names := parser.parse_args().tasks or tasks) - set(tasks):
        parser.error(f"there is no task {min(unknown)!r}")
    for name in names:
        tasks[name]()


if __name__ == "__main__":
    main()
