"""Running one contestant on one file as a whole process, and checking what it says."""

from __future__ import annotations

import contextlib
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

from ..control.clock import Clock
from ..control.settings import Settings
from ..features.measure import measure
from ..formats.protocol import STATUS_LINES, WrongAnswer, check_output
from ..formats.reading import BY_CONTENT, Reading
from ..instance import Instance, number_text
from ..race.parent_watch import end_with
from ..result import bit_string, plain_value
from .records import BLANK, PORTFOLIO, Record, compacted

KILL_AFTER = 1.0  # seconds between SIGTERM and SIGKILL, as in the MaxSAT Evaluations


@dataclass(frozen=True)
class Contestant:
    name: str
    command: list[str]  # `{}` stands for the file
    settings: dict[str, Any]
    ours: bool


def our_contestants(settings: Settings) -> list[Contestant]:
    """Each of `settings.engines` alone on one core, then the portfolio with its own plan."""
    variants = {engine.name: replace(settings, engines=(engine,), jobs=1) for engine in settings.engines or ()}
    variants[PORTFOLIO] = replace(settings, engines=None)
    return [Contestant(name, _own_command(variant), variant.arguments(), True) for name, variant in variants.items()]


def _own_command(settings: Settings) -> list[str]:
    arguments = settings.arguments()
    flags = [f"-O{key}={value}" for key, value in arguments.pop("options").items()]
    arguments["engines"] = ",".join(arguments["engines"] or ()) or None
    arguments["policy"] = settings.policy_file
    flags += ["--maximize"] * arguments.pop("maximize", False)
    flags += [f"--{key.replace('_', '-')}={value}" for key, value in arguments.items() if value is not None]
    return [sys.executable, "-m", "portfolio", "solve", "--json", *flags, "{}"]


def outside_contestant(text: str, time_limit: float, reading: Reading = BY_CONTENT) -> Contestant:
    """From `NAME=COMMAND`. The command is split as a shell would, but no shell runs it."""
    name, equals, line = text.partition("=")
    command = shlex.split(line)
    if not equals or not name.strip() or not command:
        raise ValueError(f"a solver is given as NAME=COMMAND, as in 'rc2=rc2.py -vv {{}}', not {text!r}")
    if not shutil.which(command[0]):
        raise ValueError(f"the command {command[0]!r} of solver {name!r} was not found")
    if not any("{}" in word for word in command):
        command.append("{}")
    return Contestant(name.strip(), command, {"time_limit": time_limit, "command": line, **reading.given()}, False)


def contest(contestant: Contestant, file: str, instance: Instance, time_limit: float, clock: Clock) -> Record:
    """The contestant's record, with the wall time of the whole process. A wrong answer has an `error`."""
    command = [word.replace("{}", os.path.abspath(file)) for word in contestant.command]
    record = {**BLANK, "features": vars(measure(instance.problem))}
    try:
        output, seconds = _run(command, time_limit, clock)
    except OSError as error:
        return {**record, "file": file, "reason": f"it could not start: {error}"}
    if contestant.ours:
        with contextlib.suppress(ValueError):
            record = compacted(json.loads(output))
        output = _as_protocol(record)
    if instance.style.maximize:
        record["maximize"] = True
    record.update(file=file, wall_time=seconds, reason="time limit" if seconds >= time_limit else record["reason"])
    try:
        answer = check_output(instance, output)
    except WrongAnswer as fault:
        return {**record, "status": "wrong", "cost": None, "error": str(fault)}
    if answer.model is not None and answer.cost is not None:
        record["cost"] = plain_value(instance.units.shown(answer.cost))
        record["model_bits"] = bit_string(answer.model[: instance.variables])
    return {**record, "status": str(answer.status), "reason": clock.stop_reason or record["reason"]}


def _as_protocol(record: Record) -> str:
    """So that our own answers pass the same check as anyone's."""
    status = f"s {STATUS_LINES.get(record['status'], 'UNKNOWN')}\n"
    if record["model_bits"] is None:
        return status
    return f"{status}o {number_text(Decimal(str(record['cost'])))}\nv {record['model_bits']}\n"


def _run(command: list[str], time_limit: float, clock: Clock) -> tuple[str, float]:
    """The output and the seconds. A run that Ctrl-Z cuts short is repeated, because its time would mean nothing."""
    while True:
        suspended = threading.Event()
        outcome = _run_once(command, time_limit, clock, suspended)
        if not suspended.is_set() or clock.stop_reason:
            return outcome


def _run_once(command: list[str], time_limit: float, clock: Clock, suspended: threading.Event) -> tuple[str, float]:
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        tie = partial(end_with, os.getpid()) if sys.platform == "linux" else None
        start = time.monotonic()
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=tie,
        )
        try:
            with _killed_on_ctrl_z(process, suspended):
                while process.poll() is None and time.monotonic() - start < time_limit and not clock.stop_reason:
                    time.sleep(0.002)
                process.terminate()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(KILL_AFTER)
                seconds = time.monotonic() - start
        finally:
            _kill(process)
            process.wait()
        output.seek(0)
        return output.read(), seconds


def _kill(process: subprocess.Popen[bytes]) -> None:
    if hasattr(os, "killpg"):  # with whatever the command started
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    else:
        process.kill()


@contextlib.contextmanager
def _killed_on_ctrl_z(process: subprocess.Popen[bytes], suspended: threading.Event) -> Iterator[None]:
    """The contestant is in a session of its own, which the terminal's signal does not reach."""
    if not hasattr(signal, "SIGTSTP") or signal.getsignal(signal.SIGTSTP) != signal.SIG_DFL:
        yield
        return

    def suspend(*_: object) -> None:
        suspended.set()
        _kill(process)
        signal.signal(signal.SIGTSTP, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTSTP)

    signal.signal(signal.SIGTSTP, suspend)
    try:
        yield
    finally:
        signal.signal(signal.SIGTSTP, signal.SIG_DFL)
