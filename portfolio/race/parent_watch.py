"""How a child process follows its parent: it ends when the parent dies, and pauses while the parent is suspended."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import sys
import threading
import time
from typing import NoReturn

from ..control.resources import process_state

WATCH_INTERVAL = 0.2  # seconds between two looks at the parent
_PR_SET_PDEATHSIG = 1


def end_with(parent: int) -> None:
    """Ask Linux for a SIGKILL when the *thread* that started this process ends."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(0)


def pause_with(owner: int, busy: threading.Event, parent: int | None = None) -> None:
    """While `busy` is set, stop this process's group whenever the owner is stopped. The owner must continue it.

    Ctrl-Z reaches only the owner's group, and a library may install no handler that would pass it on. The `parent` is
    needed only if it is not the owner.
    """

    def watch() -> None:
        while busy.wait():
            time.sleep(WATCH_INTERVAL)
            if os.getppid() != (parent or owner):
                leave()
            if busy.is_set() and (state := process_state(owner)) and state.is_stopped:
                os.killpg(os.getpid(), signal.SIGSTOP)

    if sys.platform != "win32":
        with contextlib.suppress(RuntimeError):  # no thread may be started; searching matters more
            threading.Thread(target=watch, name="portfolio-parent-watch", daemon=True).start()


def leave() -> NoReturn:
    """End this process, and whatever it has started in the group that it leads."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)
