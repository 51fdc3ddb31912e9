"""The commands and their flags."""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser, RawDescriptionHelpFormatter
from typing import Any, NoReturn

from ..formats.escaping import printable
from ..formats.reading import FORMATS
from ..version import __version__

SOLVE_OUTPUT = """\
`portfolio solve FILE SECONDS` is the evaluation's anytime call: the goal is
`improve`, and the answer is out before the seconds are over. If a file has that
number as its name, or with -t, --results or --resume, it is a second path.

--gap ends the run, in `s SATISFIABLE`, once |cost - bound| <= GAP * |bound|, so
that the cost is within that fraction of the optimum.

output for one file, in the MaxSAT Evaluation's protocol:
  o COST      a better model was found and checked; the last is the best
  c LB BOUND  no model costs less; other `c` lines are notes and timings
  s STATUS    the verdict, once
  v 0110...   the best model: digit N is variable N, and 1 is true

OPB and WBO are answered as in the Pseudo-Boolean Competition: `o` is the
file's own objective, the model is `v x1 -x2 ...`, and a file with no
objective ends in `s SATISFIABLE`. For a QUBO `o` is the energy, and for a graph
the cut's weight. Where the objective is maximized, the bound is `c UB BOUND`.
For MPS, LP and WCSP the model is `v NAME=VALUE ...`.

exit status for one file:
  30   s OPTIMUM FOUND  the model is proven best
  20   s UNSATISFIABLE  the hard clauses conflict
  10   s SATISFIABLE    there is a model, not proven best
  0    s UNKNOWN        stopped before any model was found
  1    bad input, or a cluster or an output file that cannot be used
  2    bad usage
  3    an internal error: a checked model refutes an engine's bound
  141  the output pipe was closed

With --certificate, the status and the last bound are those that it proves.

--models prints an `o` and a `v` line for each model, the cheapest first. It ends
in `s OPTIMUM FOUND` only if nothing stopped the list.

A folder, several files, --results or --resume make a set. It prints a row for
each file, and exits with 1 if a file could not be read or the --results could
not be stored, 3 after a wrong answer, 130 if it was interrupted, and else 0."""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def build_parser() -> ArgumentParser:
    parser = _Parser(prog="portfolio", description="An exact solver for weighted partial MaxSAT.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"portfolio {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, handler: str, summary: str, **defaults: Any) -> ArgumentParser:
        added = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False)
        added.set_defaults(**{"handler": handler, "parser": added, "stops_gracefully": False, **defaults})
        return added

    solve = command("solve", "solve:solve", "solve a file, several files or folders", stops_gracefully=True)
    solve.epilog, solve.formatter_class = SOLVE_OUTPUT, RawDescriptionHelpFormatter
    solve.add_argument("paths", nargs="+", metavar="PATH", help="an instance, a folder, or - for standard input")
    _add_run_flags(solve, None, "race only these engines")
    solve.add_argument("--gap", help="stop once the model is proven this close to the optimum, as in 1%% or 0.01")
    solve.add_argument("--json", action="store_true", help="print one JSON object a line for each file")
    solve.add_argument("--solution", metavar="FILE", help="keep the best model in this file, as soon as it is found")
    solve.add_argument("--hint", metavar="FILE", help="start from the model in such a file, JSON, or a solver's output")
    solve.add_argument("--certificate", metavar="PATH", help="write a proof that anyone can check to this folder")
    solve.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler, or `local` to start one")
    solve.add_argument("--models", metavar="N", help="list the N cheapest models of one file, or `all`")
    solve.add_argument("--only-optimal", action="store_true", help="end that list at the last optimal model")
    solve.add_argument(
        "--over",
        metavar="WHAT",
        help="listed models differ on variables, as in 1,4-9 or a program's x,y, or in `falsified`",
    )

    features = command("features", "inspect:features", "show an instance's numbers, class and plan")
    features.add_argument("file", metavar="FILE")
    features.add_argument("-j", "--jobs", type=int, metavar="N", help="plan for this many cores")
    features.add_argument("--json", action="store_true", help="print one JSON object")
    _add_reading_flags(features)

    command("engines", "inspect:engines", "list the engines and their options")

    verify = command("verify", "inspect:verify", "check any solver's output, or a certificate, against the instance")
    verify.add_argument("file", metavar="FILE")
    verify.add_argument(
        "solution", nargs="?", metavar="SOLUTION", help="output in the evaluation protocol, or - for a pipe"
    )
    verify.add_argument("--certificate", metavar="PATH", help="check the folder that `solve --certificate` wrote")
    verify.add_argument("--drat-checker", metavar="COMMAND", help="check its DRAT proof with this, such as drat-trim")
    _add_reading_flags(verify)

    bench = command("bench", "bench:bench", "compare engines, the portfolio and other solvers", stops_gracefully=True)
    bench.add_argument("paths", nargs="+", metavar="PATH", help="instances and folders")
    _add_run_flags(bench, 10.0, "run each of these alone on one core (default: all exact ones; `none` for none)")
    bench.add_argument("--gap", help=SUPPRESS)  # to be refused with the reason
    bench.add_argument(
        "--solver", action="append", default=[], metavar="NAME=COMMAND", help="an outside solver; {} is the file"
    )

    report = command("report", "sets:report", "render stored results")
    report.add_argument("results", nargs="+", metavar="RESULTS", help="stored results, or a JSON report")
    report.add_argument(
        "-o", "--report", action="append", default=[], metavar="FILE", help="write a .json, .csv or .html report"
    )

    compare = command("compare", "compare:compare", "show what was lost, slowed and gained between two stored results")
    compare.add_argument("before", metavar="BEFORE", help="stored results, or a JSON report")
    compare.add_argument("after", metavar="AFTER", help="those of a later run")

    fit = command("fit", "fit:fit_policy", "fit the sharing of the cores to your own files", stops_gracefully=True)
    fit.add_argument("paths", nargs="*", metavar="PATH", help="instances and folders, on which each engine runs alone")
    fit.add_argument("-t", "--time-limit", type=float, default=10.0, metavar="S", help="for each run (default: 10)")
    fit.add_argument("--runs", metavar="FILE", help="keep the recorded runs here, and use those that it holds")
    fit.add_argument("-o", "--output", metavar="FILE", help="write the weights, for `solve --policy`")
    fit.add_argument("--afresh", action="store_true", help="hold the weights near 0, and not near the built-in ones")
    _add_reading_flags(fit)

    _add_generate_flags(command("generate", "generate:generate", "write a seeded random instance"))
    command("warmup", "warmup:warmup", "compile every kernel ahead of the first run")
    return parser


def _add_run_flags(parser: ArgumentParser, time_limit: float | None, engines_help: str) -> None:
    add = parser.add_argument
    limit_help = f"seconds for each file (default: {time_limit or 'none'})"
    add("-t", "--time-limit", type=float, default=time_limit, metavar="S", help=limit_help)
    add("-j", "--jobs", type=int, metavar="N", help="cores to use (default: all that this process may)")
    add("--goal", metavar="GOAL", help="`prove` the optimum (default), or `improve`: spend the time on better models")
    add("--engines", metavar="A,B", help=engines_help)
    add(
        "-O", dest="options", action="append", default=[], metavar="ENGINE.OPTION=VALUE", help="see `portfolio engines`"
    )
    add("--policy", metavar="FILE", help="share the cores by the weights that `portfolio fit` wrote")
    add("--memory-limit", metavar="SIZE", help="for the whole run, as in 4G (default: 90%% of what is available)")
    add("--seed", type=int, default=0, metavar="N", help="for every random choice (default: 0)")
    add("--report", action="append", default=[], metavar="FILE", help="write a .json, .csv or .html report")
    add("--results", metavar="FILE", help="where a set's results are stored (default: in portfolio-results/)")
    add("--resume", action="store_true", help="solve only what is not stored; with a longer -t, what is not proven")
    _add_reading_flags(parser)


def _add_reading_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", choices=FORMATS, help="maxcut: a weighted edge list; biqmac: a sparse matrix (default: by content)")
    add("--maximize", action="store_true", help="find a QUBO's greatest value, not its least")


def _add_generate_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("family", choices=("max2sat", "max3sat", "maxcut", "maxclique"))
    add("-n", "--variables", type=int, required=True, metavar="N", help="variables, or a graph's nodes")
    add("-m", "--clauses", type=int, required=True, metavar="M", help="clauses, or a graph's edges")
    add("--hard", type=int, default=0, metavar="H", help="how many of the clauses are hard (max2sat and max3sat)")
    add("--max-weight", type=int, default=1, metavar="W", help="weights are drawn from 1 to W (default: 1)")
    add("--seed", type=int, default=0, metavar="N")
    add("-o", "--output", metavar="FILE", help="default: standard output")
