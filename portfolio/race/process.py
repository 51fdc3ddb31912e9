"""A child in a process group of its own, which is suspended, resumed and killed as a whole."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
from typing import IO, Any

from ..control.resources import process_state

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ON_WINDOWS = {"SIGSTOP": "suspend", "SIGCONT": "resume", "SIGKILL": "kill"}  # psutil's methods


def current_user() -> int:
    return os.geteuid() if hasattr(os, "geteuid") else 0


def exit_text(code: int) -> str:
    with contextlib.suppress(ValueError):
        return f"killed by {signal.Signals(-code).name}"
    return f"the worker exited with status {code}"


class ProcessGroup:
    def __init__(self, standard_input: IO[bytes], pid: int | None = None) -> None:
        self.input, self.pid = standard_input, pid

    @property
    def exists(self) -> bool:
        return self.pid is not None

    def await_start(self) -> None:
        """Raises OSError if it cannot start."""

    def suspend(self) -> None:
        self.send_signal("SIGSTOP")

    def resume(self) -> None:
        self.send_signal("SIGCONT")

    def kill(self) -> None:
        self.send_signal("SIGKILL")

    def usage(self) -> tuple[float, int] | None:
        """CPU seconds and resident bytes."""
        state = process_state(pid) if (pid := self.pid) and self.exists else None
        return (state.cpu_seconds, state.resident) if state else None

    def close(self) -> str:
        """Kill what is left of the group, wait, and say how the child ended."""
        raise NotImplementedError

    def close_input(self) -> None:
        with contextlib.suppress(OSError):
            self.input.close()

    def send_signal(self, name: str) -> None:
        if not ((pid := self.pid) and self.exists):
            return
        if sys.platform == "win32":
            import psutil

            with contextlib.suppress(psutil.Error):
                getattr(psutil.Process(pid), _ON_WINDOWS[name])()
        else:
            try:
                os.killpg(pid, getattr(signal, name))
            except ProcessLookupError:
                pass
            except PermissionError:  # this process has changed its user since; the end of its input ends the child
                self.close_input()


class Child(ProcessGroup):
    """A fresh interpreter that finds modules where this one does, and calls `module.main(parent, *arguments)`.

    On Linux it dies with the *thread* that makes it (see `parent_watch`), so that thread must outlive it.
    """

    def __init__(self, module: str, *arguments: str, stdout: int = subprocess.PIPE) -> None:
        # A group of its own keeps the terminal's Ctrl-C away from the child: the parent decides what stops.
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        paths = [os.path.abspath(path) for path in sys.path if isinstance(path, str)]
        code = f"import sys; sys.path[:] = {paths!a}; from {module} import main; main(*{(os.getpid(), *arguments)!a})"
        self.process = subprocess.Popen(
            [sys.executable, "-c", code],
            stdin=subprocess.PIPE,
            stdout=stdout,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
            **apart,
        )
        assert self.process.stdin
        super().__init__(self.process.stdin, self.process.pid)

    @property
    def exists(self) -> bool:
        """Once it is reaped, its number may be another's."""
        return self.process.returncode is None

    def close(self) -> str:
        self.kill()
        self.close_input()
        if self.process.stdout:
            with contextlib.suppress(OSError):
                self.process.stdout.close()
        return exit_text(self.process.wait())
