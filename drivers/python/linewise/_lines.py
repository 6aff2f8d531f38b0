"""Tridiagonal, pentadiagonal and block-tridiagonal systems along one axis of an array."""

import contextlib
import math
import operator
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from linewise import _native
from linewise._arrays import (
    Array,
    Shape,
    is_complex,
    is_same_view,
    is_usable,
    numbers,
    require_out,
    working_type,
)
from linewise._batch import Batch, Frame
from linewise._errors import InputError
from linewise._ranks import Communicator, Ranks

# A shift below this share of the terms of a row is no fault of the right-hand side.
_ROUNDING: float = 1e-13


def solve_lines(
    lower: ArrayLike,
    diagonal: ArrayLike,
    upper: ArrayLike,
    rhs: ArrayLike,
    axis: int = -1,
    periodic: bool = False,
    comm: Communicator | None = None,
    out: Array | None = None,
) -> Array:
    """Solves `lower[i] x[i-1] + diagonal[i] x[i] + upper[i] x[i+1] = rhs[i]` along an axis.

    The matrices need not be diagonally dominant. A real line whose row sums are all 0 loses the
    constant that makes it solvable, with a RuntimeWarning unless that is only rounding, and gets a
    solution of mean 0.

    Args:
        lower, diagonal, upper: Each is a number, an array of the rows, or anything that broadcasts
            to `rhs`. Entry i belongs to row i. They may be complex.
        rhs: The right-hand sides, real or complex, with any number of axes and any strides.
        axis: The axis of `rhs` that holds the rows.
        periodic: Whether the value beyond each end is that of the other end. If not, the first
            `lower` and the last `upper` are ignored.
        comm: An mpi4py communicator, over whose ranks the rows are split in their order. The arrays
            then hold this rank's rows. `None` is this process alone.
        out: Where the solution goes. It may be `rhs`; no other input is changed.

    Returns:
        `out`, or a new array of float64 or complex128 with the shape of `rhs`.

    Raises:
        InputError: For shapes that do not fit, or a matrix that is singular or not finite.
    """
    bands: dict[str, ArrayLike] = {"lower": lower, "diagonal": diagonal, "upper": upper}
    return _solve_once(Ranks(comm), bands, rhs, lambda shape: _frame(shape, axis), periodic, out)


def solve_banded_lines(
    bands: Sequence[ArrayLike] | Array,
    rhs: ArrayLike,
    axis: int = -1,
    periodic: bool = False,
    comm: Communicator | None = None,
    out: Array | None = None,
) -> Array:
    """Solves pentadiagonal systems along an axis: `sum(bands[k][i] x[i+k-2]) = rhs[i]`.

    `bands` has five coefficients, from the lowest; three make the systems tridiagonal. Entry i of
    each belongs to row i, which is not so in `scipy.linalg.solve_banded`. The rest is as in
    `solve_lines`, but five bands that make a singular matrix are always refused.
    """
    ranks = Ranks(comm)
    with ranks.together():
        count: int = len(bands) if isinstance(bands, Sequence) or np.ndim(bands) > 0 else 1
        if count not in (3, 5):
            raise InputError(f"bands: there are {count}; give five or three, from the lowest")
    named: dict[str, ArrayLike] = {f"bands[{k}]": band for k, band in enumerate(bands)}
    return _solve_once(ranks, named, rhs, lambda shape: _frame(shape, axis), periodic, out)


def solve_block_lines(
    lower: ArrayLike,
    diagonal: ArrayLike,
    upper: ArrayLike,
    rhs: ArrayLike,
    periodic: bool = False,
    comm: Communicator | None = None,
    out: Array | None = None,
) -> Array:
    """Solves `lower[i] @ x[i-1] + diagonal[i] @ x[i] + upper[i] @ x[i+1] = rhs[i]`.

    `rhs` has the shape `[..., rows, b]`, with b up to 8. A coefficient has the shape
    `[..., rows, b, b]`, and may leave out axes before the last two, or be 0. The rest is as in
    `solve_lines`, but a singular matrix is always refused.
    """
    bands: dict[str, ArrayLike] = {"lower": lower, "diagonal": diagonal, "upper": upper}
    return _solve_once(Ranks(comm), bands, rhs, _block_frame, periodic, out)


class Lines:
    """Tridiagonal matrices that are factored once, for many right-hand sides.

    `shape` is that of the right-hand sides on this rank. The other arguments are those of
    `solve_lines`. The coefficients are not kept, so they may change afterwards.
    """

    __module__ = "linewise"

    def __init__(
        self,
        lower: ArrayLike,
        diagonal: ArrayLike,
        upper: ArrayLike,
        shape: int | Sequence[int],
        axis: int = -1,
        periodic: bool = False,
        comm: Communicator | None = None,
    ) -> None:
        self._ranks: Ranks = Ranks(comm)
        with self._ranks.together():
            _require_flag(periodic)
            frame: Frame = _frame(_shape_of(shape), axis)
            bands = _bands({"lower": lower, "diagonal": diagonal, "upper": upper}, frame)
        strides: Shape = _likely_strides(frame, bands.values())
        self._batch: Batch = Batch(self._ranks, frame, bands, bool(periodic), strides)
        with _in_terms_of_arguments():
            self._factors = _native.FactoredLines(
                self._ranks.native, self._batch.counts, self._batch.bands, bool(periodic)
            )
        self._batch.bands.clear()
        self._diagonal_size: float = _size_of(bands["diagonal"])

    @property
    def shape(self) -> Shape:
        """That of the right-hand sides on this rank."""
        return self._batch.frame.shape

    def solve(self, rhs: ArrayLike, out: Array | None = None) -> Array:
        """Returns the solutions, in `out` or in a new array. `out` may be `rhs`."""
        with self._ranks.together():
            values: Array = numbers(rhs, "rhs")
            if values.shape != self.shape:
                raise InputError(f"rhs: its shape is {values.shape}; it must be {self.shape}")
        solution, shift = _solve(self._ranks, self._batch, values, out, self._factors.solve)
        if shift != 0:
            _warn_of_shift(self._ranks, shift, self._diagonal_size * _size_of(solution), depth=1)
        return solution


def _require_flag(periodic: object) -> None:
    if not isinstance(periodic, int | np.bool_ | np.integer):
        raise InputError(f"periodic: it is {periodic!r}; give True or False")


def _size_of(values: Array) -> float:
    return float(np.abs(values).max(initial=0))


def _warn_of_shift(ranks: Ranks, shift: float, size_of_terms: float, depth: int) -> None:
    """`depth` counts our own calls between the caller and this one."""
    if not ranks.any(shift <= _ROUNDING * size_of_terms):
        warnings.warn(
            f"a line is singular and its right-hand side does not fit, so a constant of up to "
            f"{shift:.6g} was subtracted from that; balance it, or fix a value",
            RuntimeWarning,
            stacklevel=depth + 2,
        )


def _shape_of(given: int | Sequence[int]) -> Shape:
    counts: Array = np.atleast_1d(given)
    if counts.ndim > 1 or counts.dtype.kind not in "iu" or (counts < 0).any():
        raise InputError(f"shape: it is {given!r}; give the shape of the right-hand sides")
    return tuple(counts.tolist())


def _likely_strides(frame: Frame, bands: Iterable[Array]) -> Shape:
    """Those of right-hand sides yet to come: in the order of the largest band, or else in C's.

    Two axes of lines are given a gap, so that they serve any strides. More than two must merge.
    """
    gap: int = 0 if sum(count != 1 for count in frame.lines) > 2 else 1
    counts: list[int] = [count + gap for count in frame.shape]
    largest: Array = max(bands, key=np.size)
    steps: list[int] = [
        abs(step) for n, step in zip(largest.shape, largest.strides) if n > 1 and step
    ]
    is_fortran: bool = len(steps) > 1 and steps[0] < steps[-1]
    return tuple(
        math.prod(counts[:k] if is_fortran else counts[k + 1 :])
        for k in range(len(counts))
        if k != frame.axis
    )


def _frame(shape: Shape, axis: int) -> Frame:
    if not shape:
        raise InputError("rhs: it is one number; give an array with an entry for each row")
    if not -len(shape) <= operator.index(axis) < len(shape):
        raise InputError(f"axis: it is {axis}, but the right-hand sides have the shape {shape}")
    return Frame(shape, operator.index(axis) % len(shape))


def _block_frame(shape: Shape) -> Frame:
    if len(shape) < 2:
        raise InputError(f"rhs: its shape is {shape}; give [..., rows, b] for blocks of b x b")
    return Frame(shape, len(shape) - 2, (shape[-1], shape[-1]))


def _bands(given: Mapping[str, ArrayLike], frame: Frame) -> dict[str, Array]:
    bands: dict[str, Array] = {name: numbers(band, name) for name, band in given.items()}
    if frame.block not in ((), (1, 1)):
        # Broadcasting would fill a block with a number, where most mean a multiple of the identity.
        for name, band in bands.items():
            if band.shape[-2:] != frame.block and (band.ndim > 0 or band != 0):
                raise InputError(
                    f"{name}: its shape is {band.shape}; it must end in {frame.block}, as that of "
                    f"2 * np.eye({frame.block[0]}) does"
                )
    return bands


def _solve_once(
    ranks: Ranks,
    given: Mapping[str, ArrayLike],
    rhs: ArrayLike,
    frame_of: Callable[[Shape], Frame],
    periodic: bool,
    out: Array | None,
) -> Array:
    with ranks.together():
        _require_flag(periodic)
        values: Array = numbers(rhs, "rhs")
        frame: Frame = frame_of(values.shape)
        bands: dict[str, Array] = _bands(given, frame)
        if out is not None:
            require_out(out, values.shape, np.float64)
            bands = {k: v.copy() if np.may_share_memory(v, out) else v for k, v in bands.items()}
        strides: Shape = frame.rows_last(np.empty_like(values) if out is None else out).strides
    batch = Batch(ranks, frame, bands, bool(periodic), strides)

    def solve(view: _native.View) -> float:
        return _native.solve_once(ranks.native, batch.counts, batch.bands, bool(periodic), view)

    solution, shift = _solve(ranks, batch, values, out, solve)
    if shift != 0:
        diagonal: Array = list(bands.values())[len(bands) // 2]
        _warn_of_shift(ranks, shift, _size_of(diagonal) * _size_of(solution), depth=2)
    return solution


def _solve(
    ranks: Ranks,
    batch: Batch,
    rhs: Array,
    out: Array | None,
    solve_in_place: Callable[[_native.View], float],
) -> tuple[Array, float]:
    """Works in `out` itself if its type and its strides allow that. Gives the largest shift too."""
    dtype = working_type(batch.is_complex or ranks.any(is_complex(rhs)))
    with ranks.together():
        if out is not None:
            require_out(out, rhs.shape, dtype)
        target: Array = (
            np.asarray(out)
            if out is not None and is_usable(out, dtype)
            else np.empty_like(rhs, dtype)
        )
        if not is_same_view(target, rhs):
            np.copyto(target, rhs)
        ordered: Array = batch.frame.rows_last(target)
        grouped: Array = batch.grouping.apply(ordered)
    with _in_terms_of_arguments():
        shift: float = solve_in_place(_native.View(grouped, []))
    if not np.may_share_memory(grouped, target):
        np.copyto(ordered, batch.grouping.undo(grouped, ordered.shape))
    if out is None:
        return target, shift
    if not is_same_view(target, out):
        np.copyto(out, target)
    return out, shift


@contextlib.contextmanager
def _in_terms_of_arguments() -> Iterator[None]:
    """The library names what is at fault by its key in a deck."""
    try:
        yield
    except InputError as error:
        message: str = str(error).removeprefix("tridiagonal.").removeprefix("tridiagonal: ")
        raise InputError(message) from None
