"""Re-solving and enumeration beside RC2, in CPU time. Each task checks that both give the same costs.

python benchmarks/resolving.py [TASK...] [--file WCNF] [--repeat N]
"""

import argparse
import itertools
import random
import time
from pathlib import Path

import psutil
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF

import portfolio

ROSTER = Path(__file__).parent.parent / "examples" / "instances" / "roster.wcnf"


def cpu_time():
    """With that of the workers, whether they have ended or not."""
    own = psutil.Process()
    workers = sum(sum(child.cpu_times()[:4]) for child in own.children(recursive=True))
    return time.process_time() + sum(own.cpu_times()[2:4]) + workers


def wcnf_of(hard, soft, weights):
    wcnf = WCNF()
    wcnf.extend(hard)
    wcnf.extend(soft, weights)
    return wcnf


def rebuilt(hard, soft, weights):
    with RC2Stratified(wcnf_of(hard, soft, weights), adapt=True, exhaust=True, minz=True) as rc2:
        rc2.compute()
        return rc2.cost


def torus(side, errors, shots, seed):
    """A variable for each edge and each vertex's parity, and the syndromes of random errors as assumptions."""
    rng, edges = random.Random(seed), 2 * side * side
    hard, checks, fresh = [], [], itertools.count(edges + 1)
    for y, x in itertools.product(range(side), repeat=2):
        across = [y * side + (x - step) % side + 1 for step in (0, 1)]
        down = [side * side + (y - step) % side * side + x + 1 for step in (0, 1)]
        parity = across[0]
        for edge in across[1:] + down:
            before, parity = parity, next(fresh)
            hard += [[a * before, b * edge, -a * b * parity] for a in (1, -1) for b in (1, -1)]
        checks.append((parity, across + down))
    wrong = [set(rng.sample(range(1, edges + 1), errors)) for _ in range(shots)]
    syndromes = [[check if len(each.intersection(row)) % 2 else -check for check, row in checks] for each in wrong]
    return hard, [[-edge] for edge in range(1, edges + 1)], [rng.randint(2000, 6000) for _ in range(edges)], syndromes


def decoding(side, errors, shots, reweighed=0):
    hard, soft, weights, syndromes = torus(side, errors, shots, seed=7)
    rng = random.Random(8)
    changes = [[(rng.randrange(len(soft)), rng.randint(2000, 6000)) for _ in range(reweighed)] for _ in syndromes]

    def rival():
        now = list(weights)
        for syndrome, changed in zip(syndromes, changes, strict=True):
            for index, weight in changed:
                now[index] = weight
            yield rebuilt(hard + [[literal] for literal in syndrome], soft, now)

    def own():
        with portfolio.Solver(portfolio.Formula(hard, soft, weights), jobs=1) as solver:
            for syndrome, changed in zip(syndromes, changes, strict=True):
                for index, weight in changed:
                    solver.set_weight(index, weight)
                yield solver.solve(assumptions=syndrome).cost

    return rival, own


def growing(path, keeps_rc2):
    """Each clause rules out eight values of RC2's last model."""
    wcnf, rng, clauses = WCNF(from_file=str(path)), random.Random(7), []
    with RC2(wcnf, exhaust=True, minz=True) as rc2:
        while len(clauses) < 50 and (model := rc2.compute()):
            clauses.append([-literal for literal in rng.sample(model, 8)])
            rc2.add_clause(clauses[-1])

    def incremental():
        with RC2(wcnf, exhaust=True, minz=True) as rc2:
            for clause in clauses:
                rc2.compute()
                yield rc2.cost
                rc2.add_clause(clause)

    def from_nothing():
        return (rebuilt(wcnf.hard + clauses[:count], wcnf.soft, wcnf.wght) for count in range(len(clauses)))

    def own():
        with portfolio.Solver(wcnf, jobs=1) as solver:
            for clause in clauses:
                yield solver.solve().cost
                solver.add_hard(clause)

    return incremental if keeps_rc2 else from_nothing, own


def permutations(size, rising=None, as_rows=False):
    """The rooks of a board. They cost the same everywhere, unless the `rising` cheapest placements are asked for."""
    rows, rng = [list(range(row * size + 1, row * size + size + 1)) for row in range(size)], random.Random(7)
    lines = rows + [list(column) for column in zip(*rows, strict=True)]
    hard = rows + [[-a, -b] for line in lines for a, b in itertools.combinations(line, 2)]
    soft = [[-square] for row in rows for square in row]
    weights = [rng.randint(1, 20) if rising else 1 for _ in soft]

    def rival():
        with RC2(wcnf_of(hard, soft, weights)) as rc2:
            yield from itertools.islice((rc2.cost for _ in rc2.enumerate()), rising)

    def own():
        listing = portfolio.models_by_cost if rising else portfolio.optimal_models
        formula = portfolio.Formula([] if as_rows else hard, soft, weights)
        if as_rows:
            formula.add_rows(lines, 1, "==", 1)
        for result in itertools.islice(listing(formula, jobs=1), rising):
            yield result.model and result.cost

    return rival, own


TASKS = {
    "decoding": lambda file: decoding(9, 4, 200),
    "decoding-long": lambda file: decoding(9, 4, 2000),
    "decoding-large": lambda file: decoding(15, 12, 50),
    "reweighing": lambda file: decoding(9, 4, 200, reweighed=10),
    "growing": lambda file: growing(file, keeps_rc2=False),
    "growing-kept": lambda file: growing(file, keeps_rc2=True),
    "optimal": lambda file: permutations(7),
    "optimal-rows": lambda file: permutations(7, as_rows=True),
    "optimal-long": lambda file: permutations(8),
    "rising": lambda file: permutations(7, rising=1000),
}


def timed(steps):
    """The costs, the whole time, and how much longer the last fifth of the steps took than the first."""
    start, stamps, costs = cpu_time(), [time.process_time()], []
    for cost in steps():
        stamps.append(time.process_time())
        costs.append(cost)
    part = 1000 if len(costs) > 5000 else len(costs) // 5
    return costs, cpu_time() - start, (stamps[-1] - stamps[-1 - part]) / (stamps[part] - stamps[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=f"of {', '.join(TASKS)} (default: all)")
    parser.add_argument("--file", default=ROSTER, help="the instance that grows")
    parser.add_argument("--repeat", type=int, default=3, help="the quickest of this many runs counts")
    arguments = parser.parse_args()
    list(portfolio.optimal_models(portfolio.Formula([[1]])))  # imports are not timed, for either side
    print(f"{'task':16}{'answers':>8}{'RC2 s':>8}{'ours s':>8}{'RC2/ours':>10}{'last/first':>12}{'for RC2':>9}")
    for name in arguments.tasks or TASKS:
        sides = TASKS[name](arguments.file)
        runs = [[timed(side) for side in sides] for _ in range(arguments.repeat)]
        (expected, theirs, their_growth), (costs, ours, growth) = (
            min(side, key=lambda run: run[1]) for side in zip(*runs, strict=True)
        )
        assert costs == expected, f"{name}: the costs differ"
        print(f"{name:16}{len(costs):8}{theirs:8.2f}{ours:8.2f}{theirs / ours:10.1f}{growth:12.1f}{their_growth:9.1f}")


if __name__ == "__main__":
    main()
