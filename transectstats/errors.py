"""The package's own errors."""


class TransectaError(Exception):
    """A refusal. The message names the cause and the remedy, in words meant for the user."""


class Cancelled(TransectaError):
    """Raised by a progress callback to stop the work."""

    def __init__(self, message: str = "Cancelled. No output was written.") -> None:
        super().__init__(message)
