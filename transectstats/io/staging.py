"""Files written beside their targets and moved into place, so that no failure harms old ones."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from ..errors import TransectaError

# Statistics, overviews, indexes and journals that describe the file being replaced.
_STALE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm")


class Staging:
    """A context in which reserved files are delivered together, or not at all."""

    def __init__(self) -> None:
        self._folders: dict[Path, Path] = {}

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        try:
            if failure is None:
                self._deliver()
        finally:
            self.discard()

    def reserve(self, target: str | Path) -> Path:
        """Check now that ``target`` can be written, and return the path to write instead."""
        path = Path(os.path.realpath(target))
        if path in self._folders:
            raise TransectaError(f"Two outputs are both to be {target}. Give each its own name.")
        try:
            if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
                raise PermissionError(0, "it is a folder or is read-only")
            # A folder rather than a file, since some formats write companions of the same name.
            folder = tempfile.mkdtemp(prefix=".transecta-", dir=path.parent)
        except OSError as error:
            raise TransectaError(
                f"{target} cannot be written: {error.strerror}. "
                "Choose a file in a folder that exists and that you may write in."
            ) from None
        self._folders[path] = Path(folder)
        return Path(folder, path.name)

    def discard(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)
        self._folders.clear()

    def _deliver(self) -> None:
        written = [
            (file, target.parent / file.name)
            for target, folder in self._folders.items()
            for file in folder.iterdir()
        ]
        # A full disk may show only on flushing, which must happen before anything is replaced.
        for file, _ in written:
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())
        for _, target in written:
            for ending in _STALE_ENDINGS:
                Path(f"{target}{ending}").unlink(missing_ok=True)
        for file, target in written:
            os.replace(file, target)


def write_text(target: str | Path, text: str) -> None:
    """Replace one UTF-8 file atomically."""
    with Staging() as staging:
        staging.reserve(target).write_text(text, encoding="utf-8")
