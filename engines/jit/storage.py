"""The folders of kernels, and their files: each is written atomically, under a checksum of its content and its key."""

import contextlib
import hashlib
import os
from pathlib import Path

SHIPPED = Path(__file__).with_name("shipped")  # only a wheel has this folder
CHECKSUM_BYTES = 32


def cache_folders() -> list[Path]:
    """Where kernels are looked for, in order. They are saved in the first that is writable."""
    if chosen := os.environ.get("PORTFOLIO_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        folders = [Path(chosen)]
    else:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
        folders = [Path(base, "maxsat-portfolio")]
    if not _writable(folders[0]):
        import tempfile

        with contextlib.suppress(OSError):
            user = os.geteuid() if hasattr(os, "geteuid") else 0  # elsewhere each user has a temporary folder
            spare = Path(tempfile.gettempdir(), f"maxsat-portfolio-{user}")
            spare.mkdir(mode=0o700, exist_ok=True)
            # The files are machine code: never take them from a folder that someone else made.
            if spare.lstat().st_uid == user:
                folders.append(spare)
    return folders


def writable_folder() -> Path | None:
    return next(filter(_writable, cache_folders()), None)


def _writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.path.isdir(folder) and os.access(folder, os.W_OK)


class StoredFile:
    """A file that is damaged, or was written under another `description`, is not found."""

    def __init__(self, stem: str, description: str) -> None:
        key = hashlib.sha256(description.encode())
        self.key, self.name = key.digest(), f"{stem}-{key.hexdigest()[:16]}"

    def read(self) -> bytes | None:
        return self.shipped() or next(filter(None, map(self._read_in, cache_folders())), None)

    def shipped(self) -> bytes | None:
        return self._read_in(SHIPPED)

    def _read_in(self, folder: Path) -> bytes | None:
        with contextlib.suppress(OSError):
            stored = (folder / self.name).read_bytes()
            if stored[:CHECKSUM_BYTES] == self._checksum(content := stored[CHECKSUM_BYTES:]):
                return content
        return None

    def write(self, folder: Path, content: bytes) -> None:
        partial = folder / f"{self.name}.{os.urandom(4).hex()}.part"
        try:
            partial.write_bytes(self._checksum(content) + content)
            partial.replace(folder / self.name)
        finally:
            partial.unlink(missing_ok=True)

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self.key + content).digest()
