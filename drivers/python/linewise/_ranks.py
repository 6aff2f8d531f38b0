"""The ranks that make a call together, and the way that one rank's exception reaches the others."""

import contextlib
import functools
import pickle
import sys
from collections.abc import Iterator
from typing import Protocol, TypeVar

from linewise import _native
from linewise._errors import InputError, LibraryError

Item = TypeVar("Item")


class Communicator(Protocol):
    """An intracommunicator of mpi4py, such as `MPI.COMM_WORLD`."""

    def py2f(self) -> int: ...


class Ranks:
    """A duplicate of a communicator, or this process alone. Every call is collective."""

    def __init__(self, comm: Communicator | None) -> None:
        _native.start_mpi()
        self.native: _native.Ranks = _alone() if comm is None else _native.Ranks(_handle_of(comm))
        self.size: int = self.native.size

    def gather(self, own: Item) -> list[Item]:
        if self.size == 1:
            return [own]
        return [pickle.loads(item) for item in self.native.gather(pickle.dumps(own))]

    def from_first(self, own: Item) -> Item:
        if self.size == 1:
            return own
        first: Item = pickle.loads(
            self.native.gather(pickle.dumps(own) if self.native.rank == 0 else b"")[0]
        )
        return first

    def any(self, flag: bool) -> bool:
        return flag if self.size == 1 else bool(self.native.gather(b"1" if flag else b""))

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """If the body raises on any rank, all raise: each its own exception, or a copy of one."""
        _native.start_mpi()  # raises if MPI has ended
        try:
            yield
        except BaseException as failure:
            if self.size > 1:
                self._raise_that_of_others(failure)
            raise
        if self.size > 1:
            self._raise_that_of_others(None)

    def _raise_that_of_others(self, own: BaseException | None) -> None:
        is_cause: bool = own is not None and not isinstance(own, LibraryError)
        packed: list[bytes] = self.native.gather(_pack(own) if own is not None else b"")
        if is_cause or not packed:
            return
        failures: list[tuple[int, BaseException]] = [
            (rank, _unpack(item)) for rank, item in enumerate(packed) if item
        ]
        rank, first = min(failures, key=lambda entry: isinstance(entry[1], LibraryError))
        if sys.version_info >= (3, 11):
            first.add_note(f"It was raised on rank {rank}.")
        raise first from None


def _pack(failure: BaseException) -> bytes:
    pickled: bytes = b""
    with contextlib.suppress(Exception):
        pickled = pickle.dumps(failure)
    return pickle.dumps((pickled, f"{type(failure).__name__}: {failure}"))


def _unpack(packed: bytes) -> BaseException:
    pickled, text = pickle.loads(packed)
    try:
        failure: BaseException = pickle.loads(pickled)
    except Exception:  # not every exception survives pickling
        return RuntimeError(text)
    return failure


@functools.cache
def _alone() -> _native.Ranks:
    return _native.Ranks(None)


def _handle_of(comm: Communicator) -> int:
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Intracomm):
        raise InputError(
            f"comm: this is a {type(comm).__name__}; give an intracommunicator of mpi4py, such as "
            "MPI.COMM_WORLD, or None"
        )
    theirs, ours = (
        name.strip("\0").splitlines()[0]
        for name in (mpi.Get_library_version(), _native.mpi_library())
    )
    if theirs != ours:
        raise InputError(
            f"comm: mpi4py runs on {theirs}, and linewise on {ours}; build both with one MPI"
        )
    return int(comm.py2f())
