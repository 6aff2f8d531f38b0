"""A caller's function of the coordinates, in the form that the library samples."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from linewise._arrays import Array, real_numbers
from linewise._errors import InputError

_Parameter = inspect.Parameter
_AXES: tuple[str, ...] = ("x", "y", "z", "r", "theta", "phi")
_NAMED = (_Parameter.POSITIONAL_OR_KEYWORD, _Parameter.KEYWORD_ONLY)


class Sampler:
    """Calls a function with the coordinates that its parameters name, or else with all in order."""

    def __init__(self, function: Callable[..., Any], subject: str, *names: str) -> None:
        self._function: Callable[..., Any] = function
        self._subject: str = subject
        self._names: list[str] = [name for name in names if name]
        self._keywords: list[str] = _keywords_of(function, self._names, subject)
        self.varies: list[bool] = [name in (self._keywords or self._names) for name in names]

    def __call__(self, *coordinates: bytearray) -> Array:
        at: dict[str, Array] = {
            name: np.frombuffer(along)
            for name, along in zip(self._names, coordinates, strict=False)
        }
        shape: tuple[int, ...] = at[self._names[0]].shape
        values: Array = real_numbers(
            self._function(**{name: at[name] for name in self._keywords})
            if self._keywords
            else self._function(*at.values()),
            f"{self._subject}: the function's result",
        )
        # One number may come of `lambda x: x[0] * x[1]`, which takes x for a point.
        takes_point: bool = len(self._keywords) == 1 < len(self._names)
        if values.shape != shape and (values.ndim > 0 or takes_point):
            raise InputError(
                f"{self._subject}: the function returns the shape {values.shape} for coordinates "
                f"of the shape {shape}; it gets an array for each of {', '.join(self._names)}, "
                "and must return a value for each entry"
            )
        return np.ascontiguousarray(np.broadcast_to(values, shape), np.float64)


def _keywords_of(function: Callable[..., Any], names: Sequence[str], subject: str) -> list[str]:
    """Empty if the function takes the coordinates by position."""
    if isinstance(function, np.ufunc):
        # One more array would be taken for `out`.
        signature = inspect.Signature(
            [_Parameter(f"x{k}", _Parameter.POSITIONAL_ONLY) for k in range(function.nin)]
        )
    else:
        try:
            signature = inspect.signature(function)
        except (TypeError, ValueError):
            return []
    parameters: list[_Parameter] = list(signature.parameters.values())
    keywords: list[str] = [p.name for p in parameters if p.kind in _NAMED and p.name in names]
    if keywords and _accepts(signature, (), keywords):
        return keywords
    # In `lambda x, z` on a grid of x and y, z is more likely a slip than another name for y.
    is_slip: bool = bool(keywords) and any(
        p.name in _AXES and p.name not in names for p in parameters
    )
    if is_slip or not _accepts(signature, names, ()):
        raise InputError(
            f"{subject}: the function takes {signature}; it must take ({', '.join(names)}), or "
            "some of them by name"
        )
    return []


def _accepts(signature: inspect.Signature, values: Sequence[str], keywords: Sequence[str]) -> bool:
    try:
        signature.bind(*values, **dict.fromkeys(keywords))
    except TypeError:
        return False
    return True
