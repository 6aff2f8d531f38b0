"""From arrays of any dimension to the library's batches, whose axes are planes, lines and rows.

Here an array has its rows after the axes that number the lines. Only the axes of a block follow.
"""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from linewise import _native
from linewise._arrays import Array, Shape, is_complex, usable, working_type
from linewise._errors import InputError
from linewise._ranks import Ranks


@dataclass(frozen=True)
class Frame:
    """The shape of this rank's right-hand sides, and which of their axes holds the rows."""

    shape: Shape
    axis: int
    block: Shape = ()  # of a coefficient: (b, b) for block lines, whose last axis has b entries

    @property
    def rows(self) -> int:
        return self.shape[self.axis]

    @property
    def lines(self) -> Shape:
        """The counts along the axes that number the lines."""
        outer: Shape = self.shape[:-1] if self.block else self.shape
        return outer[: self.axis] + outer[self.axis + 1 :]

    def rows_last(self, array: Array) -> Array:
        return np.moveaxis(array, self.axis, len(self.lines))

    def fit(self, band: Array, name: str, is_of_rows: bool) -> Array:
        """The band with its rows last, and a count of 1 along the axes where it does not vary."""
        wanted: Shape = (*self.shape, self.shape[-1]) if self.block else self.shape
        missing: int = len(wanted) - band.ndim
        if is_of_rows and band.ndim == 1:
            return _without_repeats(band.reshape((1,) * missing + band.shape), missing + 1)
        padded: Shape = (1,) * missing + band.shape
        if missing < 0 or any(n not in (1, m) for n, m in zip(padded, wanted, strict=True)):
            rows: str = "" if self.block else f"an array of the {self.rows} rows on this rank, or "
            raise InputError(
                f"{name}: its shape is {band.shape}; give {rows}an array that broadcasts to "
                f"{wanted}. Entry i belongs to row i, also in the first and the last row"
            )
        return _without_repeats(self.rows_last(band.reshape(padded)), len(self.lines) + 1)


def _without_repeats(array: Array, axes: int) -> Array:
    """Undoes a broadcast along the first axes."""
    if array.size == 0 or 0 not in array.strides:
        return array
    return array[tuple(slice(1 if step == 0 else None) for step in array.strides[:axes])]


@dataclass(frozen=True)
class Grouping:
    """Which of the axes that number the lines merge into the planes, and which into the lines."""

    planes: tuple[int, ...]
    lines: tuple[int, ...]

    def apply(self, array: Array) -> Array:
        """A view if the strides allow it, and else a copy."""
        first: int = len(self.planes) + len(self.lines)
        counts: list[int] = [
            math.prod(array.shape[axis] for axis in group) for group in (self.planes, self.lines)
        ]
        ordered: Array = array.transpose((*self.planes, *self.lines, *range(first, array.ndim)))
        return ordered.reshape((*counts, *array.shape[first:]))

    def undo(self, grouped: Array, shape: Shape) -> Array:
        order: list[int] = [*self.planes, *self.lines]
        order += range(len(order), len(shape))
        return grouped.reshape([shape[axis] for axis in order]).transpose(np.argsort(order))

    def spread(self, varies: Sequence[bool]) -> list[bool]:
        """A band that varies along one axis of a group must be stored along all of them."""
        spread: list[bool] = list(varies)
        for group in (self.planes, self.lines):
            for axis in group:
                spread[axis] = any(varies[other] for other in group)
        return spread


def _grouping_for(counts: Shape, strides: Shape, varies: Sequence[Sequence[bool]]) -> Grouping:
    """Cuts the axes where the values have a gap, or else where a band starts to vary."""
    order: list[int] = [axis for axis, count in enumerate(counts) if count != 1]
    order.sort(key=lambda axis: -abs(strides[axis]))
    gaps: list[int] = [
        k
        for k in range(1, len(order))
        if strides[order[k - 1]] != strides[order[k]] * counts[order[k]]
    ]
    changes: list[int] = [
        k for k in range(1, len(order)) if any(v[order[k - 1]] != v[order[k]] for v in varies)
    ]
    cut: int = (gaps or changes or [0])[-1]
    single: list[int] = [axis for axis, count in enumerate(counts) if count == 1]
    return Grouping((*single, *order[:cut]), tuple(order[cut:]))


@dataclass(frozen=True)
class _Outline:
    """What the other ranks must know of this rank's arrays."""

    frame: Frame
    periodic: bool
    strides: Shape
    shapes: list[Shape]
    is_complex: bool


class Batch:
    """The matrices of a call, in a form that all ranks have agreed on. Collective."""

    def __init__(
        self,
        ranks: Ranks,
        frame: Frame,
        bands: Mapping[str, Array],
        periodic: bool,
        strides: Shape,
    ) -> None:
        """`strides` are those of the values with their rows last."""
        shapes: list[Shape] = [band.shape for band in bands.values()]
        outlines: list[_Outline] = ranks.gather(
            _Outline(frame, periodic, strides, shapes, any(map(is_complex, bands.values())))
        )
        _require_alike(outlines)
        with ranks.together():
            fitted: list[Array] = [
                frame.fit(band, name, _is_of_rows(outlines, k, name))
                for k, (name, band) in enumerate(bands.items())
            ]
        varies: list[list[bool]] = _agree_on_variation(ranks, frame, fitted)
        largest: _Outline = max(outlines, key=lambda outline: outline.frame.rows)

        self.frame: Frame = frame
        self.is_complex: bool = any(outline.is_complex for outline in outlines)
        self.grouping: Grouping = _grouping_for(frame.lines, largest.strides, varies)
        self.counts: list[int] = [
            *(
                math.prod(frame.lines[a] for a in g)
                for g in (self.grouping.planes, self.grouping.lines)
            ),
            frame.rows,
        ]
        with ranks.together():
            self.bands: list[_native.View] = [
                self._view(band, self.grouping.spread(along), working_type(self.is_complex))
                for band, along in zip(fitted, varies, strict=True)
            ]

    def _view(self, band: Array, varies: list[bool], dtype: DTypeLike) -> _native.View:
        counts: Shape = (*self.frame.lines, self.frame.rows)
        stored: list[int] = [n if along else 1 for n, along in zip(counts, varies, strict=True)]
        shape: Shape = (*stored, *self.frame.block)
        if band.shape != shape or (0 in band.strides[len(counts) :] and band.size > 1):
            band = np.array(np.broadcast_to(band, shape), dtype, order="C")
        grouped: Array = self.grouping.apply(usable(band, dtype))
        return _native.View(grouped, [grouped.shape[0] != 1, grouped.shape[1] != 1, varies[-1]])


def _require_alike(outlines: Sequence[_Outline]) -> None:
    def common(outline: _Outline) -> tuple[object, ...]:
        frame: Frame = outline.frame
        return frame.lines, frame.axis, frame.block, outline.periodic, len(outline.shapes)

    for rank, outline in enumerate(outlines):
        if common(outline) != common(outlines[0]):
            raise InputError(
                f"the ranks bring different batches, of the shape {outlines[0].frame.shape} on "
                f"rank 0 and {outline.frame.shape} on rank {rank}; only the number of rows may "
                "differ, and not the axis, the number of bands or `periodic`"
            )


def _is_of_rows(outlines: Sequence[_Outline], band: int, name: str) -> bool:
    """Whether a band with one axis lies along the rows. That wins over broadcasting."""
    frame: Frame = outlines[0].frame
    flat: list[_Outline] = [o for o in outlines if len(o.shapes[band]) == 1 and not frame.block]
    if flat and all(outline.shapes[band][0] in (1, outline.frame.rows) for outline in flat):
        return True
    all_rows: int = sum(outline.frame.rows for outline in outlines)
    if all_rows > 1 and any(outline.shapes[band] == (all_rows,) for outline in flat):
        raise InputError(f"{name}: it has all the {all_rows} rows; give each rank its own")
    return False


def _agree_on_variation(ranks: Ranks, frame: Frame, bands: Sequence[Array]) -> list[list[bool]]:
    """For each band and each axis up to the rows, whether it varies along it on some rank.

    A band that has one value for all rows of each rank varies by row if those values differ.
    """
    rows: int = len(frame.lines)
    own: list[tuple[Shape, bytes]] = [
        (band.shape[: rows + 1], _digest(band) if ranks.size > 1 and band.shape[rows] == 1 else b"")
        for band in bands
    ]
    varies: list[list[bool]] = []
    for of_ranks in zip(*ranks.gather(own), strict=True):
        varies.append([any(shape[axis] != 1 for shape, _ in of_ranks) for axis in range(rows + 1)])
        varies[-1][rows] |= len(set(of_ranks)) > 1
    return varies


def _digest(array: Array) -> bytes:
    return hashlib.blake2b(array.dtype.str.encode() + array.tobytes(), digest_size=16).digest()
