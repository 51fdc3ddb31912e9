"""Run one rival from PyPI on one file, and print its answer in the evaluation protocol.

    python benchmarks/rival.py NAME FILE

It needs python-sat and the rival's package, but not portfolio. `compare.py` installs them.
"""

import bz2
import gzip
import lzma
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from pysat.formula import CNF, WCNF

Model = list[int] | None


def read(path: str) -> WCNF:
    opener = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}.get(Path(path).suffix, open)
    with opener(path, "rt", errors="replace") as file:
        text = file.read().partition("\n%")[0]
    return CNF(from_string=text).weighted() if "\np cnf" in f"\n{text}" else WCNF(from_string=text)


def with_unit_costs(formula: WCNF) -> tuple[list[list[int]], Counter[int], int]:
    """Hard clauses only, the price of each literal being true, and the number of variables."""
    clauses, prices, variables = list(formula.hard), Counter[int](), formula.nv
    for clause, weight in zip(formula.soft, formula.wght, strict=True):
        if len(clause) != 1:
            variables += 1
            clauses.append([*clause, variables])
        prices[variables if len(clause) != 1 else -clause[0]] += weight
    return clauses, prices, variables


def rc2(formula: WCNF) -> Model:
    """With the settings of its entry in the 2018 evaluation."""
    from pysat.examples.rc2 import RC2, RC2Stratified

    kind = RC2Stratified if len(set(formula.wght)) > 1 else RC2
    return kind(formula.copy(), solver="g3", adapt=True, exhaust=True, minz=True).compute()


def uwrmaxsat(formula: WCNF) -> Model:
    from hermax.incremental import UWrMaxSAT

    return solver.get_model() if (solver := UWrMaxSAT(formula.copy())).solve() else None


def highs(formula: WCNF) -> Model:
    import highspy

    clauses, prices, variables = with_unit_costs(formula)
    program = highspy.Highs()
    program.silent()
    program.setOptionValue("mip_rel_gap", 0.0)
    program.setOptionValue("threads", 1)
    columns = range(1, variables + 1)
    program.addCols(
        variables, [prices[v] - prices[-v] for v in columns], [0] * variables, [1] * variables, 0, [], [], []
    )
    program.changeColsIntegrality(variables, list(range(variables)), [1] * variables)
    for clause in map(set, clauses):
        if not any(-literal in clause for literal in clause):
            signs = [1 if literal > 0 else -1 for literal in clause]
            program.addRow(1 - signs.count(-1), highspy.kHighsInf, len(signs), [abs(x) - 1 for x in clause], signs)
    program.run()
    if (status := program.getModelStatus()) not in (type(status).kOptimal, type(status).kInfeasible):
        sys.exit(f"HiGHS ended with {status}")
    values = program.getSolution().col_value
    return [v for v in columns if values[v - 1] > 0.5] if status == type(status).kOptimal else None


def cpsat(formula: WCNF) -> Model:
    from ortools.sat.python import cp_model

    clauses, prices, variables = with_unit_costs(formula)
    model, solver, terms = cp_model.CpModel(), cp_model.CpSolver(), {}
    for variable in range(1, variables + 1):
        terms[variable] = model.new_bool_var("")
        terms[-variable] = ~terms[variable]
    for clause in clauses:
        model.add_bool_or(map(terms.get, clause))
    model.minimize(sum(price * terms[literal] for literal, price in prices.items()))
    if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        sys.exit(f"CP-SAT ended with {status}")
    return [v for v in range(1, variables + 1) if solver.value(terms[v])] if status == cp_model.OPTIMAL else None


def toulbar2(formula: WCNF) -> Model:
    import pytoulbar2

    network = pytoulbar2.CFN()
    with tempfile.TemporaryDirectory() as folder:
        formula.topw = sum(formula.wght) + 1
        formula.to_file(path := f"{folder}/instance.wcnf", comments=[], format="legacy")
        network.Read(path)
    found = network.Solve()
    return [variable for variable, value in enumerate(found[0], 1) if value] if found else None


RIVALS: dict[str, Callable[[WCNF], Model]] = {
    rival.__name__: rival for rival in (rc2, uwrmaxsat, highs, cpsat, toulbar2)
}


def main(name: str, path: str) -> None:
    formula = read(path)
    if (model := RIVALS[name](formula)) is None:
        print("\ns UNSATISFIABLE")
    else:
        true = set(model)
        print("\ns OPTIMUM FOUND\nv", "".join("01"[variable in true] for variable in range(1, formula.nv + 1)))


if __name__ == "__main__":
    main(*sys.argv[1:])
