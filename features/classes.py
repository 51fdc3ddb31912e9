"""The classes of instances. A class says which ways of proving may apply; the first rule that fits wins."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .measure import Features
from .numbers import DENSE, FEW_ROWS, FEW_VARIABLES, HALF, LONG_CLAUSE, MOST, MOST_NODES, ROW_SHARE

PROGRESSIONS = ("prg-bc", "prg-bcd")
IN_EVERY_PLAN = ("local", "lns", *PROGRESSIONS)
FOR_TIGHT = ("lns", "local", "lsu")  # few flips keep tight hard clauses true
FOR_LOOSE = ("local", "lns")


@dataclass(frozen=True)
class InstanceClass:
    name: str
    reason: str
    fits: Callable[[Features], bool]
    provers: tuple[str, ...]
    improvers: tuple[str, ...]  # the likeliest to find a better model first
    specialists: int = 0  # so many of the first provers are made for it
    is_symmetric: bool = False  # of one instance, which turns out to have interchangeable blocks

    @property
    def engines(self) -> list[str]:
        return list(dict.fromkeys((*self.provers, *self.improvers, *IN_EVERY_PLAN)))


def _is_quadratic_under_rows(f: Features) -> bool:
    """Under many rows, a sparse objective is a cost function network, whose linear relaxation is good."""
    least_pairs = DENSE if f.rows <= FEW_ROWS else f.variables / FEW_ROWS
    return f.rows > 0 and f.variables <= FEW_VARIABLES and f.pair_ratio >= least_pairs


def _is_dense(f: Features) -> bool:
    return f.hard_share < HALF <= f.two_sided_share and f.ratio >= DENSE and f.variables <= FEW_VARIABLES


CLASSES = (
    InstanceClass(
        "ordering",
        "integers are compared with each other, as in scheduling and colouring, where the relaxation says little",
        lambda f: f.integers > 0 and f.comparing_share >= MOST,
        ("lcg", "mip", "oll"),
        ("lcg",),  # flipping a bit is a poor move, and `lcg` searches near the best model
        specialists=1,
    ),
    InstanceClass(
        "integer",
        "linear rows on integers, which integer programming takes as they are",
        lambda f: f.integers > 0,
        ("mip", "lcg", "simplex", "oll"),
        ("lcg", "mip"),
        specialists=2,
    ),
    InstanceClass(
        "tables",
        "costs on pairs of variables of many values, as in a weighted CSP, where soft arc consistency leads",
        lambda f: f.tabled_share >= MOST,
        ("wcsp", "oll", "mip"),
        FOR_TIGHT,
        specialists=1,
    ),
    InstanceClass(
        "quadratic-rows",
        "a quadratic objective on few variables under rows, which the semidefinite bound takes in",
        _is_quadratic_under_rows,
        ("sdp", "mip", "cutting", "oll"),
        FOR_TIGHT,
        specialists=1,
    ),
    InstanceClass(
        "rows",
        "linear rows make up much of the constraints, and the relaxation and cutting planes take them as they are",
        lambda f: f.row_share >= ROW_SHARE,
        ("mip", "cutting", "oll", "learn"),
        ("mip", "local", "lns"),
        specialists=2,
    ),
    InstanceClass(
        "encoded-rows",
        "adders sum up the objective's variables, so the clauses are likely an integer program that can be recovered",
        lambda f: f.summed_share > 0,
        ("cutting", "oll", "learn"),
        ("cutting", "local", "lns"),
        specialists=1,
    ),
    InstanceClass(
        "quadratic",
        "many soft clauses of at most two literals on few variables, where the semidefinite bound is strongest",
        lambda f: _is_dense(f) and f.longest_clause <= 2,
        ("sdp", "bnb", "oll", "mip"),
        FOR_LOOSE,
        specialists=1,
    ),
    InstanceClass(
        "dense",
        "soft clauses pull each of few variables both ways, so cores are large and branch and bound leads",
        _is_dense,
        ("bnb", "oll", "mip"),
        FOR_LOOSE,
        specialists=1,
    ),
    InstanceClass(
        "set-cover",
        "plain set covering with long rows, which branch and bound takes with a Lagrangian bound",
        lambda f: f.costly_share == f.unit_share == 1 and f.two_sided_share == 0 and f.mean_hard_length >= LONG_CLAUSE,
        ("bnb", "mip", "oll"),
        FOR_LOOSE,
        specialists=1,
    ),
    InstanceClass(
        "logic-rows",
        "a few rows among clauses, so clause learning leads, unless the rows are what is in conflict",
        lambda f: f.rows > 0,
        ("oll", "learn", "cutting", "mip"),
        FOR_TIGHT,
    ),
    InstanceClass(
        "network",
        "a sparse network of soft pairs, which falls into parts as a tree fixes variables",
        lambda f: f.hard_share < HALF and f.longest_clause <= 2 and f.pair_ratio > 0 and f.variables <= MOST_NODES,
        ("sdp", "bnb", "oll", "mip"),
        FOR_LOOSE,
    ),
    InstanceClass(
        "packing",
        "hard conflicts between pairs, as in Max-Clique and auctions",
        lambda f: f.longest_clause <= 2 and f.ratio >= DENSE and f.variables <= MOST_NODES,
        ("bnb", "oll", "learn", "mip"),
        FOR_LOOSE,
    ),
    InstanceClass(
        "small",
        "so few variables, most in the objective, that branch and bound has a chance too",
        lambda f: f.variables <= FEW_VARIABLES and f.priced_share >= MOST,
        ("bnb", "oll", "learn", "mip"),
        FOR_TIGHT,
    ),
    InstanceClass(
        "structured",
        "clauses of no special shape, on which cores, clause learning and the relaxation all have a chance",
        lambda f: True,
        ("oll", "learn", "mip", "cutting"),
        FOR_TIGHT,
    ),
)


def classify(features: Features) -> InstanceClass:
    return next(kind for kind in CLASSES if kind.fits(features))
