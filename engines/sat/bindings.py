"""The calls that every back end offers, the two ways to get them from PySAT, and the check that picks one.

PySAT's private C module comes first: the public wrappers take 60 ms to import, and add to the cost of every call.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..contract import Declined
from ..problem import Array, Clauses, Model, Rows
from .assumptions import AssumptionList, Assumptions
from .exchange import Trader

REQUIREMENT = "python-sat>=1.9.dev24,<1.10"
DEFAULT_BACKEND = "glucose421"

SETTINGS: dict[str, dict[str, Any]] = {
    "ergo": {"emulate": "g4.2"},
    "cadical195": {"lucky": 0},
    "cadical300": {"lucky": 0, "factor": 0},  # bounded variable addition would take the numbers of our variables
}


class Binding(NamedTuple):
    """The calls of one live solver. They check next to nothing; `SatSolver` does."""

    add_clause: Callable[[Iterable[int]], object]
    limit: Callable[[int], object]  # conflicts for the next `solve`
    solve: Callable[[Any, bool], bool | None]  # the flag lets other threads run meanwhile, except in CaDiCaL
    statistics: Callable[[], dict[str, int]]
    model: Callable[[], list[int] | Model | None]
    core: Callable[[Any], list[int] | None]  # takes the assumptions again
    probe: Callable[[int], list[int] | None]  # what unit propagation derives from a literal; None if it fails
    set_phases: Callable[[Array], object]
    set_activities: Callable[[Array, Array], object]
    delete: Callable[[], object]
    add_clauses: Callable[[Clauses], object] | None = None  # if it has a faster way than one by one
    set_patience: Callable[[int], object] = lambda decisions: None  # see `SatSolver.impatient`
    shrinking: Callable[[list[int], int], Iterator[int]] | None = None  # see `SatSolver.shrinking`
    assigned: Callable[[], int] = lambda: 0
    trader: Trader | None = None
    add_rows: Callable[[Rows], bool] = lambda rows: False  # whether it has taken them
    assumptions: Callable[[list[int], list[int], bool], Assumptions] = AssumptionList  # for `solve`, like a list


def is_cadical(backend: str) -> bool:
    return backend.startswith("cadical")


def bind_directly(backend: str) -> Binding:
    import pysolvers

    cadical, ergo = is_cadical(backend), backend == "ergo"
    native = getattr(pysolvers, f"{backend}_new")()

    def call(name: str) -> Callable[..., Any]:
        return partial(getattr(pysolvers, f"{backend}_{name}"), native)

    for option, value in SETTINGS.get(backend, {}).items():
        call("set")(option, value)
    solve, core, propagate, set_phases = map(call, ("solve_lim", "core", "propagate", "setphases"))
    answers = {1: True, -1: False, 0: None}
    return Binding(  # the zeros ask for no signal handler and no saving of phases
        add_clause=call("add_cl"),
        limit=call("cbudget"),
        solve=lambda assumed, is_long: answers[solve(assumed, 0)] if cadical else solve(assumed, 0, is_long),
        statistics=call("acc_stats"),
        model=call("model"),
        core=core if cadical else lambda _: core(),
        probe=lambda literal: _implied(*propagate([literal], 0, 0)),
        set_phases=lambda literals: set_phases(literals.tolist(), *([True] if ergo else [])),
        set_activities=lambda *pairs: call("setacts")(_as_dict(*pairs)),
        delete=partial(call("del"), None) if cadical or ergo else call("del"),
    )


def bind_publicly(backend: str) -> Binding:
    from concurrent.futures import ThreadPoolExecutor

    from pysat.solvers import Solver

    solver = Solver(name=backend)
    if backend in SETTINGS:
        solver.configure(SETTINGS[backend])
    # On the main thread, the wrappers would replace the SIGINT handler during a search, which a library must not do.
    aside = ThreadPoolExecutor(1, "portfolio-sat")

    def delete() -> None:
        aside.shutdown()
        solver.delete()

    return Binding(
        add_clause=solver.add_clause,
        limit=solver.conf_budget,
        solve=lambda assumed, is_long: aside.submit(solver.solve_limited, assumed, is_long).result(),
        statistics=solver.accum_stats,
        model=solver.get_model,
        core=lambda _: solver.get_core(),
        probe=lambda literal: _implied(*aside.submit(solver.propagate, [literal]).result()),
        set_phases=lambda literals: solver.set_phases(literals.tolist(), **{"hard": True} if backend == "ergo" else {}),
        set_activities=lambda *pairs: solver.set_activities(_as_dict(*pairs)),
        delete=delete,
    )


def _implied(is_consistent: bool, literals: list[int]) -> list[int] | None:
    return literals if is_consistent else None


def _as_dict(variables: Array, activities: Array) -> dict[int, float]:
    return dict(zip(variables.tolist(), activities.tolist(), strict=True))


@cache
def binder(backend: str) -> Callable[[str], Binding]:
    """The first way that works with the installed PySAT. Raises Declined if only this back end has none."""
    for bind in (bind_directly, bind_publicly):
        try:
            _try_every_call(bind(backend), backend)
        except Exception as error:
            fault = f"{type(error).__name__}: {error}"
        else:
            return bind
    if backend != DEFAULT_BACKEND:
        binder(DEFAULT_BACKEND)  # raises if the whole package is at fault
        raise Declined(f"this build of python-sat has no working {backend} ({fault}); we need {REQUIREMENT}")
    raise ImportError(
        f"the SAT solvers of `python-sat` are missing or do not work ({fault}). Install a version that does, without "
        f"the unrelated package `pysat`: pip uninstall pysat && pip install --force-reinstall '{REQUIREMENT}'"
    )


def _try_every_call(solver: Binding, backend: str) -> None:
    def expect(what: str, holds: bool) -> None:
        if not holds:
            raise ValueError(f"a wrong {what} for a trial formula")

    try:
        solver.add_clause([-1, 2])
        solver.add_clause(iter([-2, -3]))
        solver.set_phases(np.array([1, -3]))
        if not is_cadical(backend):
            solver.set_activities(np.array([1]), np.ones(1))
            expect("propagation", -3 in (solver.probe(1) or ()))
        solver.limit(100)
        expect("model", solver.solve([1], True) is True and solver.model() == [1, 2, -3])
        solver.limit(100)
        expect("core", solver.solve([1, 3], False) is False and sorted(solver.core([1, 3]) or ()) == [1, 3])
        expect("set of counters", {"conflicts", "propagations"} <= solver.statistics().keys())
    finally:
        solver.delete()
