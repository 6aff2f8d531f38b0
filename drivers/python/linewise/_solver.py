"""Solves of decks: once, or many times after one set-up."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from linewise import _native
from linewise._arrays import Array, is_same_view, is_usable, real_numbers, require_out, usable
from linewise._deck import DeckLike, TreeBuilder, read_deck
from linewise._errors import InputError
from linewise._ranks import Communicator, Ranks
from linewise._result import Result, judged

# A number, an array, a formula, a function of the coordinates, or {"file": PATH}.
Values = ArrayLike | str | Callable[..., ArrayLike] | Mapping[str, str | os.PathLike[str]]


def solve(deck: DeckLike, comm: Communicator | None = None) -> Result:
    """Solves a deck as `linewise run` does, and writes the files that it names.

    Args:
        deck: The path of a YAML deck, or a dict with a deck's keys. Where a deck takes a formula or
            a file, a dict also takes an array of the whole grid, or a function. That gets an array
            for each coordinate, as in `lambda x, y: np.sin(x) * y`.
        comm: An mpi4py communicator, whose ranks all give the same deck, and each get a block of
            the solution. `None` is this process alone.

    Raises:
        InputError: For a bad deck, with the command's message.
        NotConverged: If the solve misses the tolerance or the reference. It holds the `result`.
    """
    return run(deck, Ranks(comm), keep_solution=True)


def run(deck: DeckLike, ranks: Ranks, keep_solution: bool) -> Result:
    read: _native.Deck = read_deck(deck, ranks, copy=False)
    storage = _native.SolutionBlock()
    with ranks.together():
        answer: _native.Answer = read.solve(storage if keep_solution else None)
    solution: Array = np.asarray(storage)
    if storage.is_complex:
        solution = solution[..., 0] + 1j * solution[..., 1]
    block: tuple[slice, ...] = _slices(storage.block[: solution.ndim])
    return judged(
        answer,
        Result(solution, json.loads(answer.report), block, _coordinates(read, block)),
        depth=2,
    )


class Solver:
    """An elliptic deck that is set up once, for many sources and changing coefficients.

    It takes what `solve` takes, and copies the deck's arrays. With a communicator every call is
    collective, and the arrays that `solve` and `update` take are this rank's `block`.

    Attributes:
        block: This rank's points, as a slice for each axis of the whole grid.
        shape: The counts of those points.
        coordinates: Their coordinates, as an array for each axis.
    """

    __module__ = "linewise"

    def __init__(self, deck: DeckLike, comm: Communicator | None = None) -> None:
        self._ranks: Ranks = Ranks(comm)
        self._deck: _native.Deck = read_deck(deck, self._ranks, copy=True)
        self._axes: list[str] = [name for name, _ in self._deck.axes]
        with self._ranks.together():
            self._stepper = _native.Stepper(self._deck)
        self.block: tuple[slice, ...] = _slices(self._stepper.block[: len(self._axes)])
        self.shape: tuple[int, ...] = tuple(part.stop - part.start for part in self.block)
        self.coordinates: tuple[Array, ...] = _coordinates(self._deck, self.block)

    def solve(
        self, source: Values | None = None, out: Array | None = None, *, warm_start: bool = False
    ) -> Result:
        """Solves, and writes the files that the deck names.

        The functions of the source and of the sides are sampled anew, so they may follow the time.

        Args:
            source: An array of the block's shape with any strides, a number, a formula or a
                function. `None` is the deck's source.
            out: Where the solution goes. It may be `source`.
            warm_start: Whether to start from the last solution, and not from the deck's guess or 0.

        Raises:
            NotConverged: As in `linewise.solve`.
        """
        with self._ranks.together():
            if out is not None:
                require_out(out, self.shape, np.float64)
            in_place: bool = out is not None and is_usable(out, np.float64)
            target: Array = np.asarray(out) if in_place else np.empty(self.shape, order="F")
            given: _native.NewValues = self._source(source, target)
        if self._ranks.any(source is None) and self._ranks.any(source is not None):
            raise InputError("source: only some ranks give one; a rank with no points must too")
        with self._ranks.together():
            answer = self._stepper.step(given, _native.View(target, []), bool(warm_start))
        if out is not None and not in_place:
            np.copyto(out, target)
        solution: Array = target if out is None else out
        return judged(
            answer,
            Result(solution, json.loads(answer.report), self.block, self.coordinates),
            depth=1,
        )

    def update(
        self,
        *,
        conductivity: Values | Mapping[str, Values] | None = None,
        reaction: Values | None = None,
        velocity: Mapping[str, Values] | None = None,
    ) -> None:
        """Changes coefficients that the deck's operator takes. What is left out stays as it is.

        Each is an array of this rank's block, which is copied, or a number, a formula or a
        function. `velocity` is a dict by axis, such as `{"x": u, "y": v}`, and `conductivity` may
        be one. An array of conductivities has one for each cell: in the vertex layout, those that
        begin at the rank's points. If a value is refused, `solve` is refused until it is replaced.
        """
        with self._ranks.together():
            is_by_axis: bool = isinstance(conductivity, Mapping) and "file" not in conductivity
            new_conductivity: list[_native.NewValues] = (
                self._by_axis(conductivity, "conductivity")
                if is_by_axis
                else [self._coefficient(conductivity, "conductivity")]
            )
            new_reaction: _native.NewValues = self._coefficient(reaction, "reaction")
            new_velocity = [] if velocity is None else self._by_axis(velocity, "velocity")
        with self._ranks.together():
            self._stepper.update(new_conductivity, new_reaction, new_velocity)

    def _source(self, source: Values | None, target: Array) -> _native.NewValues:
        if source is None:
            return _native.NewValues()
        if not _is_array(source):
            return self._read(source, "source")
        array: Array = self._block_of(source, "source")
        if array.shape != self.shape:
            raise InputError(
                f"source: its shape is {array.shape}; this rank's block is {self.shape}"
            )
        if np.may_share_memory(array, target) and not is_same_view(array, target):
            array = array.copy()
        return _native.NewValues(_native.View(array, []))

    def _coefficient(self, values: object, name: str) -> _native.NewValues:
        if values is None:
            return _native.NewValues()
        # Only a whole array is searched for the structure that a direct method needs.
        if self._ranks.size == 1 or not _is_array(values):
            return self._read(values, f"equation.{name}")
        return _native.NewValues(_native.View(self._block_of(values, f"equation.{name}"), []))

    def _by_axis(self, values: object, name: str) -> list[_native.NewValues]:
        if not isinstance(values, Mapping) or not set(values) <= set(self._axes):
            raise InputError(
                f"equation.{name}: give a dict with keys among {', '.join(self._axes)}"
            )
        return [self._coefficient(values.get(axis), f"{name}.{axis}") for axis in self._axes]

    def _block_of(self, values: Any, name: str) -> Array:
        array: Array = usable(real_numbers(values, name), np.float64)
        if array.ndim != len(self.shape):
            raise InputError(
                f"{name}: its shape is {array.shape}; this rank's block is {self.shape}"
            )
        return array

    def _read(self, values: object, path: str) -> _native.NewValues:
        return self._deck.read(path, TreeBuilder(place="", copy=True).node(values, path))


def _is_array(values: Any) -> bool:
    return not (isinstance(values, str | Mapping) or callable(values)) and np.ndim(values) > 0


def _slices(ranges: Sequence[tuple[int, int]]) -> tuple[slice, ...]:
    return tuple(slice(begin, end) for begin, end in ranges)


def _coordinates(deck: _native.Deck, block: Sequence[slice]) -> tuple[Array, ...]:
    return tuple(
        np.array(points[part]) for (_, points), part in zip(deck.axes, block, strict=False)
    )
