"""The exceptions of the package. Each is raised on all ranks."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from linewise._result import Result


class InputError(ValueError):
    """Bad input. The message names what is at fault, what is wrong, and what would be right."""

    __module__ = "linewise"


class ResourceError(RuntimeError):
    """A fault of the machine: memory, disk or MPI."""

    __module__ = "linewise"


class NotConverged(RuntimeError):
    """A solve has missed its tolerance, or the deck's `reference.max_error`.

    `result` holds what it has reached.
    """

    __module__ = "linewise"

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result: Result = result

    def __reduce__(self) -> tuple[type[NotConverged], tuple[str, Result]]:
        return type(self), (str(self), self.result)


class LibraryError(RuntimeError):
    """Any other exception of the library. It also stands in for another rank's exception."""
