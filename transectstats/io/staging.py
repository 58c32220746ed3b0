"""Files written beside their targets and moved into place, so that no failure harms old ones."""

from __future__ import annotations

import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from ..errors import TransectaError

# Statistics, overviews, indexes and journals that describe the file being replaced.
_STALE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm")
_STALE_SHAPEFILE_PARTS = (".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")
_BLOCK = 4096


class Staging:
    """A context in which reserved files are delivered together, or not at all."""

    def __init__(self) -> None:
        self._folders: dict[Path, Path | None] = {}

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        try:
            if failure is None:
                self._deliver()
        finally:
            self.discard()

    def claim(self, target: str | Path) -> None:
        """Check now that ``target`` can be written, leaving nothing on the disk."""
        path = _real(target)
        if path in self._folders:
            raise TransectaError(f"Two outputs are both to be {target}. Give each its own name.")
        require_writable(target)
        self._folders[path] = None

    def place(self, target: str | Path) -> Path:
        """The path to write instead of a ``target`` that was claimed."""
        path = _real(target)
        folder = self._folders[path] = self._folders[path] or _folder_beside(path)
        return folder / path.name

    def reserve(self, target: str | Path) -> Path:
        """Check now that ``target`` can be written, and return the path to write instead."""
        self.claim(target)
        return self.place(target)

    def holds(self, path: str | Path) -> bool:
        """Whether delivery would replace this file."""
        return _real(path) in self._folders

    def discard(self) -> None:
        for folder in filter(None, self._folders.values()):
            shutil.rmtree(folder, ignore_errors=True)
        self._folders.clear()

    def _deliver(self) -> None:
        moves = {
            target.parent / file.name: file
            for target, folder in self._folders.items()
            if folder
            for file in folder.iterdir()
        }
        for target, file in moves.items():
            _require_whole(file)
            if target.exists():
                require_writable(target)
                with suppress(OSError):  # some network drives keep no modes
                    shutil.copymode(target, file)
        for target, file in moves.items():
            os.replace(file, target)
            for stale in _companions(target) - moves.keys():
                with suppress(OSError):  # absent, or its name would be too long
                    stale.unlink()


def require_writable(target: str | Path) -> None:
    """Refuse a folder, a read-only or locked file, and a file whose folder takes no new one."""
    path = _real(target)
    try:
        if path.exists():
            if not path.is_file():
                raise PermissionError(0, "it is a folder or a device")
            if not os.access(path, os.W_OK):
                raise PermissionError(0, "it is read-only")
            # Elsewhere, closing the file would drop the locks that SQLite holds on it.
            if os.name == "nt":
                path.open("rb+").close()
        _folder_beside(path).rmdir()
    except OSError as error:
        raise TransectaError(
            f"{target} cannot be written: {error.strerror}. Choose a file that no other program "
            "has open, in a folder that exists and that you may write in."
        ) from None


def require_geotiff_name(target: str) -> None:
    if Path(target).suffix.lower() not in (".tif", ".tiff"):
        raise TransectaError(f"Rasters are written as GeoTIFF. End the name {target} in .tif.")


def write_text(target: str | Path, text: str) -> None:
    """Replace one UTF-8 file atomically."""
    with Staging() as staging:
        staging.reserve(target).write_text(text, encoding="utf-8")


def _real(target: str | Path) -> Path:
    return Path(os.path.realpath(target))


def _folder_beside(path: Path) -> Path:
    """A folder rather than a file, since some formats write companions of the same name."""
    # Not mkdtemp: on Windows, files moved out of its folder could be read by their owner only.
    folder = path.parent / f".transecta-{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    return folder


def _require_whole(file: Path) -> None:
    """Some GDAL drivers stop without a word on a full disk; such a file cannot grow."""
    if file.is_file():
        with file.open("rb+") as stream:
            size = stream.seek(0, os.SEEK_END)
            stream.write(bytes(_BLOCK))
            stream.flush()
            stream.truncate(size)
            os.fsync(stream.fileno())


def _companions(target: Path) -> set[Path]:
    parts = _STALE_SHAPEFILE_PARTS if target.suffix.lower() == ".shp" else ()
    return {*map(target.with_suffix, parts), *(Path(f"{target}{end}") for end in _STALE_ENDINGS)}
