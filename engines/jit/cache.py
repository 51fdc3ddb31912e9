"""Object code on disk: a file for each unit, and the lock under which one process compiles it.

The key holds the sources, the processor and llvmlite's version. So a file that is stale or from another machine is not
found. Saved code refers to nothing of numba's, so any numba will do. A wheel's files are alike.
"""

import contextlib
import itertools
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import llvmlite

from .host import Processor
from .machine import processor, substitutes
from .sources import sources_of
from .storage import StoredFile
from .units import Unit

POLL_INTERVAL = 0.05  # seconds between two tries of a lock that another process holds
MOST_SILENT_POLLS = 100  # a holder that gives no heartbeat for so many tries, about 5 s, counts as frozen


class CacheFile(StoredFile):
    def __init__(self, unit: Unit, target: Processor | None = None, sources: str | None = None) -> None:
        self._unit, self._sources = unit, sources or "".join(sources_of(unit).values())
        super().__init__(str(unit), repr((unit, target or processor(), llvmlite.__version__)) + self._sources)

    def substitute(self) -> bytes | None:
        """The wheel's code for a level of x86-64 that this processor reaches."""
        files = (CacheFile(self._unit, target, self._sources) for target in substitutes())
        return next(filter(None, (file.shipped() for file in files)), None)

    def portable(self) -> "CacheFile":
        """The file of the unit's bitcode, which depends on the system but not on the processor."""
        return CacheFile(self._unit, Processor(processor().triple, "bitcode", "portable"), self._sources)

    @contextlib.contextmanager
    def locked(self, folder: Path | None, waiting: Callable[[], None]) -> Iterator[Callable[[], None]]:
        """Wait while another process compiles the unit. Yields a heartbeat, which the holder must keep calling.

        The system frees the lock of a killed holder. If the holder is frozen, the waiters move on to another lock file.
        Where there are no locks, everyone compiles.
        """
        with contextlib.ExitStack() as stack:
            held = None
            with contextlib.suppress(OSError, ImportError):
                for number in itertools.count() if folder else ():
                    lock = stack.enter_context(open(f"{folder}/{self.name}.{number}.lock", "ab", buffering=0))
                    if _lock(lock.fileno(), waiting):
                        held = lock
                        break

            def heartbeat() -> None:
                with contextlib.suppress(OSError):
                    if held:
                        os.utime(held.fileno())

            yield heartbeat


def _lock(descriptor: int, waiting: Callable[[], None]) -> bool:
    """False if the holder gives no heartbeat. Tries are counted, not timed, since this process may be suspended too."""
    import fcntl

    silent, last_beat = 0, None
    while silent < MOST_SILENT_POLLS:
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        beat = os.fstat(descriptor).st_mtime_ns
        silent, last_beat = silent + 1 if beat == last_beat else 0, beat
        waiting()
        time.sleep(POLL_INTERVAL)
    return False
