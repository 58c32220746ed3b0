"""Files written beside their targets and moved into place, so that no failure harms old ones."""

from __future__ import annotations

import os
import shutil
import time
import uuid
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path

from ..errors import TransectaError

# Statistics, overviews, indexes and journals that describe the file being replaced.
_STALE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm")
_STALE_SHAPEFILE_PARTS = (".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")
_BLOCK = 4096
_HIDDEN = ".transecta-"
_PAUSES = (0.05, 0.2, 0.5, 1.0)  # seconds


class Staging:
    """A context in which reserved files are delivered together, or not at all."""

    def __init__(self) -> None:
        self._folders: dict[Path, Path | None] = {}

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        if failure is None:
            self.deliver()
        else:
            self.discard()

    def deliver(self, released: AbstractContextManager | None = None) -> None:
        """Move the files into place, within a context in which their readers have let go."""
        try:
            self._deliver(released or nullcontext())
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

    @property
    def replaced(self) -> set[Path]:
        """The files that exist, and that delivery would now replace."""
        return {path for path, folder in self._folders.items() if folder and path.exists()}

    def discard(self) -> None:
        for folder in filter(None, self._folders.values()):
            shutil.rmtree(folder, ignore_errors=True)
        self._folders.clear()

    def _deliver(self, released: AbstractContextManager) -> None:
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
        stale = {path for target in moves for path in _companions(target)} - moves.keys()
        try:
            with released:
                _exchange(moves, stale)
        except OSError as error:
            raise self._kept(error) from None

    def _kept(self, error: OSError) -> TransectaError:
        """Leave the finished files in a folder of their own, and say where."""
        folders = [folder for folder in self._folders.values() if folder]
        home = folders[0].with_name(f"transecta-results-{folders[0].name[-6:]}")
        home.mkdir()
        for file in (file for folder in folders for file in folder.iterdir()):
            is_taken = (home / file.name).exists()
            shutil.move(
                file,
                home / f"{file.parent.name[-6:]}-{file.name}" if is_taken else home / file.name,
            )
        return TransectaError(
            f"{_outside_staging(error)} could not be replaced: {error.strerror}. Close it wherever "
            f"it is open. No earlier file was changed, and the new ones are in {home}."
        )


def _exchange(moves: dict[Path, Path], stale: set[Path]) -> None:
    """Put every file in its target's place, or none: earlier ones are first moved aside."""
    earlier = [path for path in (*moves, *stale) if os.path.isfile(path)]
    if len(moves) == 1 and not stale.intersection(earlier):
        _rename(*next(iter(moves.items()))[::-1])  # one replacement is whole by itself
        return
    aside = {path: _folder_beside(path) / path.name for path in earlier}
    done = []
    try:
        for source, target in [*aside.items(), *((file, target) for target, file in moves.items())]:
            _rename(source, target)
            done.append((source, target))
    except OSError:
        for source, target in done[::-1]:
            os.replace(target, source)
        for path in aside.values():
            path.parent.rmdir()
        raise
    for path in aside.values():
        shutil.rmtree(path.parent, ignore_errors=True)


def _rename(source: Path, target: Path) -> None:
    """Windows refuses while either is open, as a virus scanner or a map being drawn briefly has."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    os.replace(source, target)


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


def _outside_staging(error: OSError) -> str:
    """Of the two paths of a failed rename, the one that the user knows."""
    paths = [str(path) for path in (error.filename, error.filename2) if path]
    return next((path for path in paths if _HIDDEN not in path), "An output")


def _real(target: str | Path) -> Path:
    return Path(os.path.realpath(target))


def _folder_beside(path: Path) -> Path:
    """A folder rather than a file, since some formats write companions of the same name."""
    # Not mkdtemp: on Windows, files moved out of its folder could be read by their owner only.
    folder = path.parent / f"{_HIDDEN}{uuid.uuid4().hex[:12]}"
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
