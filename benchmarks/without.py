"""Runs the command line with some mechanisms switched off, for an ablation.

usage: python benchmarks/without.py NAME[,NAME...] solve -j 1 FILE

  nothing                                    the baseline, which starts as slowly as the others
  tries, urgent, finding                     this share or part of features/numbers.py is 0
  ENGINE                                     it is left out of every plan
  ENGINE.OPTION                              this switch is off, as in lns.recover or oll.plunge

All of these hold for the worker processes too: their plan and their options come from this one.
"""

import sys

from portfolio.cli import main
from portfolio.engines.registry import ENGINES
from portfolio.features import numbers
from portfolio.features.classes import InstanceClass

MECHANISMS = {"tries": "TRY_SHARE", "urgent": "URGENT_PART", "finding": "FINDING_PART"}  # each is off at 0


def switch_off(name: str) -> None:
    if name in MECHANISMS:
        vars(numbers)[MECHANISMS[name]] *= 0  # a KeyError, and no silent baseline, if the constant is renamed
    elif name in ENGINES:
        engines = InstanceClass.engines.fget
        InstanceClass.engines = property(lambda kind: [each for each in engines(kind) if each != name])
    elif name.partition(".")[0] in ENGINES:
        sys.argv += ["-O", f"{name}=off"]
    elif name != "nothing":
        sys.exit(f"there is no mechanism {name!r}\n\n{__doc__}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    for name in sys.argv.pop(1).split(","):
        switch_off(name)
    main()
