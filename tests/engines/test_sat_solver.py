"""The interface to the SAT solvers, on every back end."""

import signal
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

from portfolio.engines.board import Stopped
from portfolio.engines.problem import Clauses
from portfolio.engines.sat import BACKENDS
from portfolio.engines.sat.solver import SatSolver

every_backend = pytest.mark.parametrize("backend", BACKENDS)


def pigeonhole(holes):
    rows = np.arange(1, holes * (holes + 1) + 1).reshape(holes + 1, holes)
    apart = [[-one, -other] for column in rows.T.tolist() for one, other in combinations(column, 2)]
    return Clauses.from_lists(rows.tolist() + apart)


@every_backend
def test_models_and_cores(backend):
    with SatSolver(5, backend) as solver:
        solver.add_clauses(Clauses.from_lists([[-1, 2], [-2, -3]]))
        assert solver.solve([1, 4]) is True
        assert solver.model(5)[:4].tolist() == [True, True, False, True]
        assert solver.solve([4, 1, 3]) is False
        assert sorted(solver.core()) == [1, 3]
        assert solver.solve([4, -4]) is False
        assert sorted(solver.core()) == [-4, 4]
        solver.add_clause([1])
        solver.add_clause([3])
        assert solver.solve([4]) is False
        assert solver.core() == []


@every_backend
def test_a_long_call_gives_up_or_is_stopped_by_the_poll(backend):
    polls = []

    def poll():
        polls.append(signal.getsignal(signal.SIGINT))
        raise Stopped

    with SatSolver(132, backend) as solver:
        solver.add_clauses(pigeonhole(11))
        assert solver.solve(conflicts=20) is None
        solver.poll = poll
        with pytest.raises(Stopped):
            solver.solve()
    assert polls == [signal.getsignal(signal.SIGINT)]


def test_loading_in_blocks_keeps_every_clause():
    count = 60_000
    with SatSolver(count) as solver:
        solver.add_clauses(Clauses.from_lists([[1]] + [[-v, v + 1] + [-1] * (v % 2) for v in range(1, count)]))
        assert solver.solve([-count]) is False
        assert solver.solve()
        assert solver.model(count).all()


def test_a_closed_solver_refuses_instead_of_crashing():
    solver = SatSolver(1)
    solver.close()
    solver.close()
    for use in (lambda: solver.add_clause([1]), solver.solve, solver.core):
        with pytest.raises(ValueError, match="closed"):
            use()


def test_the_wrong_pysat_package_is_explained():
    script = "import sys; sys.modules['pysolvers'] = None; import portfolio.engines.sat.solver"
    assert (
        "pip uninstall pysat" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )
