"""A deck that is given as a dict, turned into the tree that the command's reader takes."""

import functools
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from linewise import _arrays, _native
from linewise._arrays import Array, is_complex, working_type
from linewise._errors import InputError
from linewise._ranks import Ranks
from linewise._sampler import Sampler

DeckLike = str | os.PathLike[str] | Mapping[str, Any]

# What the messages call a dict, in place of FILE:LINE.
PLACE: str = "deck"
# Under these keys a sequence of numbers is a list, as in YAML. Anywhere else it is an array.
_TAKE_LISTS: tuple[str, ...] = ("grid.", "solver.process_grid", "effective.", "output.", "anchors")
_DEEPEST: int = 32


def read_deck(deck: DeckLike, ranks: Ranks, copy: bool) -> _native.Deck:
    """Collective. Without `copy`, the deck's arrays must not change while it is in use."""
    builder = TreeBuilder(PLACE, copy)
    with ranks.together():
        if isinstance(deck, Mapping):
            name, tree = os.fsencode(PLACE), builder.node(deck, "")
        elif isinstance(deck, str | os.PathLike):
            name, tree = os.fsencode(deck), None
        else:
            raise InputError(f"deck: this is a {type(deck).__name__}; give a path or a dict")
    of_first: set[tuple[str, bytes]] = ranks.from_first(builder.leaves)
    with ranks.together():
        if differing := builder.leaves ^ of_first:
            raise InputError(
                f"{PLACE}: {min(differing)[0]}: the ranks give different values; each must give "
                "the same deck, with arrays of the whole grid"
            )
    with ranks.together():
        return _native.Deck(ranks.native, name, tree)


class TreeBuilder:
    """Makes nodes, and notes enough of each value to tell whether the ranks have the same deck."""

    def __init__(self, place: str, copy: bool) -> None:
        self._place: str = place
        self._copy: bool = copy
        self.leaves: set[tuple[str, bytes]] = set()

    def node(self, value: Any, path: str, depth: int = 0) -> _native.Node:
        """The node for `value` at the key `path`."""
        subject: str = ": ".join(part for part in (self._place, path) if part)
        if depth > _DEEPEST:
            raise InputError(
                f"{subject}: this is nested over {_DEEPEST} deep; does it hold itself?"
            )
        takes_list: bool = path.startswith(_TAKE_LISTS)
        if isinstance(value, np.ndarray) and (value.ndim == 0 or takes_list):
            value = value.tolist()
        if value is None:
            return _native.Node("empty", self._place, b"")
        if isinstance(value, float | complex | np.inexact) and not np.isfinite(value):
            raise InputError(f"{subject}: the value is {value}; it must be finite")
        if (text := _scalar_text(value)) is not None:
            self.leaves.add((path, os.fsencode(text)))
            return _native.Node("scalar", self._place, os.fsencode(text))
        if isinstance(value, complex | np.complexfloating):
            self.leaves.add((path, repr(complex(value)).encode()))
            node = _native.Node("attached", self._place, b"a complex number")
            node.attach_complex_number(float(value.real), float(value.imag))
        elif callable(value):
            self.leaves.add((path, b""))
            node = _native.Node("attached", self._place, b"a function")
            node.attach_function(functools.partial(Sampler, value, subject))
        elif isinstance(value, Mapping):
            node = _native.Node("map", self._place, b"")
            for key, item in _canonical(value, path, subject).items():
                node.append(key, self.node(item, f"{path}.{key}".lstrip("."), depth + 1))
        elif isinstance(value, list | tuple) and (takes_list or not _is_array(value)):
            node = _native.Node("list", self._place, b"")
            for item in value:
                node.append("", self.node(item, path, depth + 1))
        else:
            array: Array = _arrays.numbers(value, subject)
            self.leaves.add((path, _some_entries(array)))
            node = _array_node(array, self._copy, self._place)
        return node


def _some_entries(array: Array) -> bytes:
    count: int = min(array.size, 256)
    places: Array = np.linspace(0, array.size - 1, count).astype(np.intp)
    return array.flat[places].astype(working_type(is_complex(array))).tobytes()


def _scalar_text(value: object) -> str | None:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    return repr(float(value)) if isinstance(value, numbers.Real) else None


def _is_array(items: object) -> bool:
    """Whether a nest of lists starts with a number."""
    for _ in range(_DEEPEST):
        if isinstance(items, list | tuple) and items:
            items = items[0]
    return isinstance(items, numbers.Number | np.ndarray)


def _canonical(section: Mapping[object, object], path: str, subject: str) -> dict[str, object]:
    entries: dict[str, object] = {}
    for typed, value in section.items():
        key: str = _native.canonical_key(path, str(typed))
        if key in entries:
            raise InputError(f"{subject}: the key '{key}' is given twice; keep one of the two")
        entries[key] = value
    return entries


def _array_node(array: Array, copy: bool, place: str) -> _native.Node:
    """The array keeps its own type, so an image of bytes takes no more memory than it has."""
    widest = np.dtype(working_type(is_complex(array)))
    dtype = widest if array.itemsize > widest.itemsize else array.dtype.newbyteorder("=")
    if copy or array.dtype != dtype or not array.flags.forc:
        array = array.astype(dtype, order="F" if copy else "K")
    if not array.flags.forc:
        array = np.asfortranarray(array)
    shape: str = " x ".join(map(str, array.shape))
    node = _native.Node("attached", place, f"an array of {shape}".encode())
    node.attach_array(array, dtype.kind, not array.flags.c_contiguous)
    return node
