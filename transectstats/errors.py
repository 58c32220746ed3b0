"""The package's own errors."""

from collections.abc import Iterator
from contextlib import contextmanager


class TransectaError(Exception):
    """A refusal. The message names the cause and the remedy, in words meant for the user."""


class Cancelled(TransectaError):
    """Raised by a progress callback to stop the work."""

    def __init__(self, message: str = "Cancelled. No output was written.") -> None:
        super().__init__(message)


@contextmanager
def as_refusals() -> Iterator[None]:
    """Turn the machine's limits, memory and disk, into refusals."""
    try:
        yield
    except MemoryError:
        raise TransectaError(
            "The computer ran out of memory. Use fewer samples, or close other programs."
        ) from None
    except OSError as error:
        raise TransectaError(
            f"A file could not be read or written: {error}. Check that the disk has room, that "
            "the folder is yours to write in, and that no other program has the file open."
        ) from None
