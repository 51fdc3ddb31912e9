"""What an engine declares about itself. Reading a declaration imports nothing heavy."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NamedTuple, Protocol

from .problem import Problem

Options = Mapping[str, Any]

# HiGHS computes in floating point. On near ties it starts to give wrong optima at a total weight of about 2^45.
HEAVIEST_IN_FLOATS = 2**36

_SWITCHES = {"true": True, "on": True, "yes": True, "1": True, "false": False, "off": False, "no": False, "0": False}


class Declined(Exception):
    """Raised by a running engine that finds it cannot take, or cannot finish, this problem. The text says why."""


class Forecast(NamedTuple):
    """What a proof will take, worked out before it starts."""

    seconds: float  # from counted work at a fixed rate, so it is the same on every machine
    memory: int  # bytes


class Forecaster(Protocol):
    """Works out a forecast in small steps, so that the caller decides how much that may cost."""

    def advance(self, seconds: float) -> Forecast | None:
        """Go on until the counted work comes to `seconds` in all. Returns the best forecast so far, if any."""


@dataclass(frozen=True)
class Option:
    """One setting, from which the `-O` flag, its check and its help are derived."""

    name: str
    default: bool | int | float | str
    help: str
    choices: tuple[str, ...] = ()
    range: tuple[float, float] = (0, float("inf"))
    check: Callable[[Any], object] | None = None  # for free-form values; raises ValueError with the cause

    def parse(self, value: object) -> Any:
        """The checked value for a text or a Python value."""
        text = str(value).strip().lower()
        if isinstance(self.default, bool):
            if text not in _SWITCHES:
                raise ValueError("expected on or off")
            return _SWITCHES[text]
        if isinstance(self.default, str):
            if "on" in self.choices and text in _SWITCHES:
                text = "on" if _SWITCHES[text] else "off"
            if self.choices and text not in self.choices:
                raise ValueError(f"expected one of {', '.join(self.choices)}")
            if self.check:
                self.check(text)
            return text
        low, high = self.range
        try:
            number = type(self.default)(text)
        except ValueError:
            number = float("nan")
        if not low <= number <= high:
            kind = "a whole number" if isinstance(self.default, int) else "a number"
            raise ValueError(f"expected {kind} from {low:g} to {high:g}")
        return number


def retired(name: str) -> Option:
    """A switch whose mechanism is gone. Programs that were written for an earlier release may still set it."""
    return Option(name, True, "does nothing")


@dataclass(frozen=True)
class Engine:
    """An engine's declaration. Its `module` is imported only where it runs, and defines:

    - `run(problem, board, options, seed)`, which reports to the board until it is done or `board.poll()` raises;
    - if `compiled`, `kernels()`, which lists each `jit.Unit` that any option can reach;
    - if `splits`, `open_tree(problem, options, seed)`, which returns a `cubes.Tree`.
    """

    name: str
    summary: str
    module: str
    options: tuple[Option, ...] = ()
    declines: Callable[[Problem, Options], str | None] = lambda problem, options: None  # why it cannot take one
    wants_origin: Callable[[Problem, Options], bool] = lambda source, options: False  # see `Problem.origin`
    # For an engine that can tell ahead what its proof will take; None if it cannot for this problem.
    forecaster: Callable[[Problem, Options], Forecaster | None] = lambda problem, options: None
    exact: bool = True  # given time, it proves the optimum
    compiled: bool = False
    bytes_per_literal: int = 50  # roughly the memory of a worker that has loaded a large problem
    splits: bool = False  # several workers can share its search tree
    varies: bool = True  # another seed makes another search, so a second worker repeats nothing

    def load(self) -> ModuleType:
        return importlib.import_module(self.module)

    def settings(self, given: Options) -> dict[str, Any]:
        """Every option's value: the checked `given` ones over the defaults."""
        known = {option.name: option for option in self.options}
        values = {name: option.default for name, option in known.items()}
        for name, value in given.items():
            if name not in known:
                raise ValueError(f"{self.name} has no option {name!r}; it has {', '.join(known) or 'none'}")
            try:
                values[name] = known[name].parse(value)
            except ValueError as error:
                raise ValueError(f"{self.name}.{name}={value}: {error}") from None
        return values
