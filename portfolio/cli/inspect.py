"""`portfolio features`, `portfolio engines` and `portfolio verify`."""

from __future__ import annotations

import json
from argparse import Namespace

from ..control.settings import checked_settings
from ..engines.registry import ENGINES
from ..errors import InputError
from ..features.blocks import for_symmetry
from ..features.latecomer import ENGINE as LATECOMER
from ..features.measure import measure
from ..formats.protocol import STATUS_LINES, WrongAnswer, check_output
from ..formats.streams import display_name, read_text
from ..instance import number_text
from ..modelling.sources import to_instance
from ..reports.text import aligned
from ..result import Status
from ..solving.pipeline import plan_for, simplify
from .common import reading_from
from .exits import UsageError

FEATURE_NAMES = {
    "ratio": "clause/variable ratio",
    "hard_share": "hard-clause share",
    "variables": "variables",
    "hard_clauses": "hard clauses",
    "soft_clauses": "soft clauses",
    "literals": "literals",
    "mean_length": "mean clause length",
    "longest_clause": "longest clause",
    "binary_share": "binary share of the hard clauses",
    "unit_share": "unit share of the soft clauses",
    "priced_share": "share of variables in soft clauses",
    "two_sided_share": "of those, pulled both ways",
    "distinct_weights": "distinct weights",
    "weight_spread": "weight spread, in powers of ten",
    "rows": "linear rows",
    "row_share": "share of the hard literals in rows",
    "mean_hard_length": "mean hard-clause length",
    "costly_share": "share of the hard literals with a weight",
}


def features(arguments: Namespace) -> int:
    try:
        settings = checked_settings(jobs=arguments.jobs)
    except ValueError as error:
        raise UsageError(str(error)) from None
    problem = to_instance(arguments.file, reading=reading_from(arguments)).problem
    reduction, kind = simplify(problem)
    reduction, kind = for_symmetry(problem, reduction, kind, settings.wishes, lambda: None)
    given, reduced = vars(measure(problem)), vars(measure(reduction.problem))
    plan = plan_for(reduction.problem, kind, settings)
    shares = {planned.name: round(planned.share, 3) for planned in plan.workers}
    left_out = {name: f"not in the plan for the class {kind.name}" for name in ENGINES if name not in shares}
    left_out |= {LATECOMER.name: "it joins later, if it forecasts a proof", **plan.declined}
    if arguments.json:
        names = {"file": display_name(arguments.file), "class": kind.name, "reason": kind.reason}
        print(json.dumps({**names, **given, "preprocessed": reduced, "plan": shares, "left_out": left_out}))
        return 0
    rows = [[label, _figure(given[key]), _figure(reduced[key])] for key, label in FEATURE_NAMES.items()]
    print(*aligned([["", "as given", "preprocessed"], *rows], right={1, 2}), sep="\n")
    print(f"\nclass: {kind.name}\nreason: {kind.reason}\nplan for {settings.cores} core{'s' * (settings.cores > 1)}:")
    rows = [[f"  {name}", f"{share:.0%} of a core"] for name, share in shares.items()]
    print(*aligned(rows + [[f"  {name}", f"left out: {why}"] for name, why in left_out.items()]), sep="\n")
    return 0


def _figure(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:.2f}"


def engines(arguments: Namespace) -> int:
    for engine in ENGINES.values():
        print(f"{engine.name}: {engine.summary}")
        for option in engine.options:
            default = ("off", "on")[option.default] if isinstance(option.default, bool) else option.default
            choices = f" ({', '.join(option.choices)})" if option.choices else ""
            print(f"    -O {engine.name}.{option.name}={default}\n        {option.help}{choices}")
    return 0


def verify(arguments: Namespace) -> int:
    if (arguments.solution is None) == (arguments.certificate is None):
        raise UsageError("give either a SOLUTION or --certificate")
    if arguments.certificate is not None:
        return _verify_certificate(arguments)
    if arguments.drat_checker is not None:
        raise UsageError("--drat-checker needs --certificate")
    if arguments.file == arguments.solution == "-":
        raise UsageError("only one of the two can come from standard input")
    instance, name = to_instance(arguments.file, reading=reading_from(arguments)), display_name(arguments.solution)
    output = read_text(arguments.solution)
    try:
        answer = check_output(instance, output)
    except WrongAnswer as fault:
        raise InputError(name, fault.line, str(fault)) from None
    hard = "hard clauses" if instance.hard_entries is None else "hard constraints"
    if answer.cost is not None:
        caveat = "; that it is optimal is the solver's claim" * (answer.status is Status.OPTIMUM)
        cost = f" and costs {number_text(instance.units.shown(answer.cost))}{caveat}"
        print(f"valid: the model satisfies the {hard}{cost * (not instance.style.is_decision)}")
        return 0
    if answer.status is not Status.UNSATISFIABLE:
        why = "the solver does not support this instance (`s UNSUPPORTED`)" if answer.is_unsupported else "no `v` line"
        raise InputError(name, None, f"there is no model to check: {why}")

    from ..engines.sat.encodings.constraints import add_constraints
    from ..engines.sat.solver import SatSolver
    from ..lowering import without_ceiling

    problem = without_ceiling(instance).problem
    with SatSolver(problem.variables) as solver:
        add_constraints(solver, problem)
        if solver.solve():
            raise InputError(name, None, f"the status is {STATUS_LINES[answer.status]}, but the {hard} have a model")
    print(f"valid: the {hard} have no model")
    return 0


def _verify_certificate(arguments: Namespace) -> int:
    from ..certificates.verifying import checked_command, verify

    if arguments.format or arguments.maximize:
        raise UsageError("a certificate is for WCNF or OPB, so it takes neither --format nor --maximize")
    try:
        command = checked_command(arguments.drat_checker)
    except ValueError as error:
        raise UsageError(str(error)) from None
    print(f"verified: {verify(arguments.file, arguments.certificate, command)}")
    return 0
