"""Settings from the flags that several commands share."""

from __future__ import annotations

from argparse import Namespace

from ..control.settings import PROVE, Settings, checked_settings
from ..errors import InputError
from ..formats.reading import Reading
from .exits import UsageError


def settings_from(arguments: Namespace) -> Settings:
    options = {}
    for text in arguments.options:
        key, equals, options[key] = text.partition("=")
        if not equals:
            raise UsageError(f"-O takes ENGINE.OPTION=VALUE, not {text!r}")
    try:
        return checked_settings(
            arguments.time_limit,
            arguments.jobs,
            arguments.engines,
            options,
            arguments.seed,
            arguments.memory_limit,
            *reading_from(arguments),
            PROVE if arguments.goal is None else arguments.goal,
            arguments.gap,
            arguments.policy,
        )
    except InputError:
        raise
    except ValueError as error:
        raise UsageError(str(error)) from None


def reading_from(arguments: Namespace) -> Reading:
    return Reading(arguments.format, arguments.maximize)
