"""Propagations a second of our own SAT solver and of Glucose 4, on the same clauses.

usage: python benchmarks/propagation.py [-t SECONDS] FILE=COST...

Each gets the file's preprocessed hard clauses, and an encoding of "cheaper than COST". With the optimum as COST they
have no model. A file is left out if the encoding is too large, or if either solver ends in a tenth of the time.
"""

import argparse
import statistics
import threading
import time
from pathlib import Path

from pysat.solvers import Glucose4

from portfolio.engines.board import Board
from portfolio.engines.preprocess import preprocess
from portfolio.engines.sat.cdcl.solver import CdclSolver
from portfolio.engines.sat.encodings.sink import Collector
from portfolio.engines.sat.encodings.sums import choose_encoding
from portfolio.engines.sat.objective import Objective
from portfolio.formats.reading import BY_CONTENT
from portfolio.modelling.sources import to_instance

MOST_CLAUSES = 500_000


def bounded_clauses(path: str, cost: int) -> Collector | None:
    reduction = preprocess(to_instance(path, (), lambda: None, BY_CONTENT).problem)
    sink = Collector(reduction.problem.variables)
    sink.trader = None  # so that it can stand in for a solver
    total = Objective(reduction.problem, Board(reduction.problem), sink, 0)
    most = (cost - reduction.offset) // reduction.scale - 1 - total.offset
    terms = [(min(weight, most + 1), -literal) for literal, weight in total.weights.items()]
    if most < 0 or not terms or not (encoding := choose_encoding(sink, terms, most, "auto", MOST_CLAUSES)):
        return None
    sink.add_clause([encoding.at_most(sink, most)])
    return sink


def run_ours(sink: Collector, seconds: float) -> tuple[float, int, int]:
    solver = CdclSolver(sink.variables)
    solver.add_clauses(sink.clauses())
    start, answer = time.process_time(), None
    while answer is None and time.process_time() - start < seconds:
        solver.state.conflict_limit = solver.state.conflicts + 100
        answer = solver.solve(())
    return time.process_time() - start, solver.state.propagations, solver.state.conflicts


def run_glucose(sink: Collector, seconds: float) -> tuple[float, int, int]:
    with Glucose4(bootstrap_with=sink.clauses()) as solver:
        timer, start = threading.Timer(seconds, solver.interrupt), time.process_time()
        timer.start()
        solver.solve_limited(expect_interrupt=True)
        timer.cancel()
        counts = solver.accum_stats()
        return time.process_time() - start, counts["propagations"], counts["conflicts"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("-t", type=float, default=1, metavar="SECONDS")
    parser.add_argument("files", nargs="+", metavar="FILE=COST")
    arguments, ratios = parser.parse_args(), []
    for path, _, cost in (each.rpartition("=") for each in arguments.files):
        if sink := bounded_clauses(path, int(cost)):
            runs = run_ours(sink, arguments.t), run_glucose(sink, arguments.t)
            if min(seconds for seconds, _, _ in runs) >= arguments.t / 10:
                (ours, our_conflicts), (theirs, their_conflicts) = ((p / s, c / s) for s, p, c in runs)
                ratios.append(ours / theirs)
                rates = f"{ours / 1e6:5.1f} and {theirs / 1e6:5.1f} million propagations"
                print(f"{Path(path).name[:40]:40} {rates}, {our_conflicts:6.0f} and {their_conflicts:6.0f} conflicts")
    mean = statistics.geometric_mean(ratios)
    print(f"{len(ratios)} files: {mean:.2f} times Glucose's propagations; from {min(ratios):.2f} to {max(ratios):.2f}")


if __name__ == "__main__":
    main()
