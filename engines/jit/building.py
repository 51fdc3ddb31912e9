"""What happens when the cache lacks a unit: one process compiles it, and the others wait for that."""

import contextlib
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator

from . import watching
from .cache import CacheFile
from .machine import processor
from .storage import cache_folders, writable_folder
from .units import Entry, Unit


class CompilerFailure(Exception):
    pass


def plain_address(entry: Entry) -> int:
    """The last resort: numba compiles the kernel in this process, and nothing is saved."""
    with _announced(entry.unit) as watcher:
        watcher.compiling(str(entry.unit), 0)
        try:
            from .compiler.translation import compile_here
        except (ImportError, AttributeError) as error:
            raise ImportError(f"kernels cannot be compiled: {error}. They need numba 0.68") from error
        return compile_here(entry)


def build(unit: Unit, file: CacheFile) -> bytes | None:
    """The unit's object code, or None if the compiler cannot make any."""
    name, folder = str(unit), writable_folder()
    with _announced(unit) as watcher, file.locked(folder, lambda: watcher.waiting(name)) as heartbeat:
        if code := file.read():
            return code

        def progress(share: float) -> None:
            heartbeat()
            watcher.compiling(name, share)

        try:
            progress(0)
            code = _compile_in_child(unit, progress)
            if CacheFile(unit).key != file.key:
                raise CompilerFailure("the sources changed meanwhile")
        except CompilerFailure as failure:
            watcher.note(f"the kernels of {name} cannot be saved, so plain numba compiles them in every run: {failure}")
            return None
        trouble = "it is not a writable folder" if folder != cache_folders()[0] else ""
        try:
            if folder:
                file.write(folder, code)
        except OSError as error:
            folder, trouble = None, (error.strerror or str(error)).lower()
        if trouble:
            instead = f"they go to {folder}" if folder else "every run compiles them again"
            advice = "name another folder in PORTFOLIO_CACHE_DIR"
            watcher.note(f"kernels cannot be saved in {cache_folders()[0]}: {trouble}. So {instead}; {advice}")
        return code


@contextlib.contextmanager
def _announced(unit: Unit) -> Iterator[watching.Watcher]:
    watcher = watching.current.get()
    watcher.missing(str(unit))
    try:
        yield watcher
    finally:
        watcher.ready(str(unit))


def _compile_in_child(unit: Unit, progress: Callable[[float], None]) -> bytes:
    """Compile in a child process, so that numba's settings and its memory stay out of this one.

    The child prints its progress, a line at a time, then an empty line and the object code.
    """
    command = [sys.executable, "-P", "-m", f"{__package__}.compiler", json.dumps(unit)]
    try:
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=compiler_environment(),
            cwd=os.path.dirname(__file__),  # numba reads a `.numba_config.yaml` in the current folder
        ) as child:
            assert child.stdout
            try:
                while line := child.stdout.readline().strip():
                    if isinstance(message := json.loads(line), str):
                        raise CompilerFailure(message)
                    progress(message)
                code = child.stdout.read()
                if child.wait() or not code:
                    raise CompilerFailure(f"the compiler ended with status {child.returncode}")
                return code
            finally:
                child.kill()
    except (OSError, ValueError) as error:
        raise CompilerFailure(f"the compiler could not run: {error}") from None


def compiler_environment() -> dict[str, str]:
    """Without the settings for the user's own numba code, which must not change the code that is saved."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    # The child must not look for itself: if this process is emulated, the child may see another processor.
    _, environment["NUMBA_CPU_NAME"], environment["NUMBA_CPU_FEATURES"] = processor()
    environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(path) for path in sys.path if isinstance(path, str))
    environment["NUMBA_OPT"] = "0"  # numba would optimize each function again in each of its callers
    return environment
