"""Times our SAT solver beside one of PySAT's, on the long refutations that `oll` asks for.

    python benchmarks/refutations.py write FOLDER FILE_OR_FOLDER...
    python benchmarks/refutations.py time FOLDER [--backends cdcl,cadical300]

`write` runs `oll` on each file, and writes its last long call that ended in a core as plain CNF, with the assumptions
as units and without what was learned. `time` gives the CPU seconds of each back end, and the geometric mean of ratios.
"""

import argparse
import sys
import time
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean

from portfolio.engines.board import Board, Stopped
from portfolio.engines.jit.loading import prepare_all
from portfolio.engines.methods.oll.engine import OllEngine
from portfolio.engines.preprocess import preprocess
from portfolio.engines.problem import Clauses
from portfolio.engines.registry import ENGINES
from portfolio.engines.sat import OWN_BACKEND
from portfolio.engines.sat.cdcl.solver import UNIT
from portfolio.engines.sat.encodings.sink import Collector
from portfolio.engines.sat.objective import Objective
from portfolio.engines.sat.solver import SatSolver
from portfolio.formats.reader import read_instance
from portfolio.runs.discovery import find_instances

LONG = 10_000  # conflicts since the last core


class RecordingSolver(SatSolver):
    def __init__(self, variables, poll):
        super().__init__(variables, OWN_BACKEND, poll)
        self.added, self.last_long, self.conflicts_at_answer = Collector(0), None, 0

    @property
    def add_clause(self):
        return lambda clause: self.add_clauses(Clauses.from_lists([list(clause)]))

    def add_clauses(self, clauses):
        self.added.add_clauses(clauses)
        super().add_clauses(clauses)

    def solve_checked(self, assumptions, conflicts=None):
        answer = super().solve_checked(assumptions, conflicts)
        if answer is False and self.counters["conflicts"] - self.conflicts_at_answer >= LONG:
            self.last_long = self.added.clauses() + Clauses.from_lists([[each] for each in self.core()])
        if answer is not None or isinstance(assumptions, list):
            self.conflicts_at_answer = self.counters["conflicts"]
        return answer


def write(folder, paths, limit):
    folder.mkdir(exist_ok=True)
    for path in find_instances(paths, lambda text: print(text, file=sys.stderr)):
        problem = preprocess(read_instance(path).problem).problem
        board = Board(problem, time.monotonic() + limit)
        solver = RecordingSolver(problem.variables, board.poll)
        with suppress(Stopped):
            OllEngine(Objective(problem, board, solver, 0), ENGINES["oll"].settings({})).run()
        if clauses := solver.last_long:
            lines = (" ".join(map(str, [*clause, 0])) for clause in clauses)
            text = "\n".join([f"p cnf {solver.variables} {len(clauses)}", *lines, ""])
            (folder / f"{Path(path).name.partition('.wcnf')[0]}.cnf").write_text(text)


def seconds(problem, backend, limit):
    """Twice the limit if that is not enough."""
    start = time.process_time()
    with SatSolver(problem.variables, backend) as solver:
        solver.add_clauses(problem.soft)
        while (answer := solver.solve((), 20_000)) is None:
            if time.process_time() - start > limit:
                return 2 * limit
    assert answer is False
    return time.process_time() - start


def compare(folder, backends, limit):
    rows = []
    for path in sorted(folder.glob("*.cnf")):
        problem = read_instance(str(path)).problem
        rows.append([seconds(problem, backend, limit) for backend in backends])
        print(f"{path.name[-40:]:40}", *(f"{each:6.2f}" for each in rows[-1]), flush=True)
    for place, backend in enumerate(backends):
        mean, ratio = geometric_mean(row[place] for row in rows), geometric_mean(row[0] / row[place] for row in rows)
        print(f"{backend}: {mean:.2f} s; {backends[0]} takes {ratio:.2f} times as long")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("step", choices=("write", "time"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("paths", nargs="*")
    parser.add_argument("-t", "--time-limit", type=float, default=20)
    parser.add_argument("--backends", default=f"{OWN_BACKEND},cadical300")
    arguments = parser.parse_intermixed_args()
    prepare_all([UNIT])
    if arguments.step == "write":
        write(arguments.folder, arguments.paths, arguments.time_limit)
    else:
        compare(arguments.folder, arguments.backends.split(","), arguments.time_limit)


if __name__ == "__main__":
    main()
