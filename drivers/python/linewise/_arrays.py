"""Checks and conversions of the arrays that a caller gives."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from linewise._errors import InputError

Array = NDArray[Any]
Shape = tuple[int, ...]


def numbers(given: ArrayLike, name: str) -> Array:
    """`given` as an array of its own type, with no copy if it is one."""
    if isinstance(given, np.ma.MaskedArray) and np.any(given.mask):
        raise InputError(f"{name}: the array has masked entries; fill them")
    try:
        array: Array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name}: this is no array of numbers ({error})") from None
    if array.dtype.kind not in "biufc":
        found: str = f"holds {array.dtype}" if array.ndim else f"is a {type(given).__name__}"
        raise InputError(f"{name}: this {found}; give numbers")
    return array


def real_numbers(given: ArrayLike, name: str) -> Array:
    array: Array = numbers(given, name)
    if is_complex(array):
        raise InputError(f"{name}: the numbers are complex; give real ones")
    return array


def is_complex(array: Array) -> bool:
    return array.dtype.kind == "c"


def working_type(has_complex: bool) -> DTypeLike:
    return np.complex128 if has_complex else np.float64


def is_usable(array: Array, dtype: DTypeLike) -> bool:
    """Whether the library can work on the array where it lies."""
    return (
        array.dtype == dtype
        and array.flags.aligned
        and all(stride % array.itemsize == 0 for stride in array.strides)
    )


def usable(array: Array, dtype: DTypeLike) -> Array:
    return array if is_usable(array, dtype) else array.astype(dtype)


def is_same_view(first: Array, second: Array) -> bool:
    return first is second or (
        (first.ctypes.data, first.strides, first.shape, first.dtype)
        == (second.ctypes.data, second.strides, second.shape, second.dtype)
    )


def require_out(out: object, shape: Shape, dtype: DTypeLike) -> None:
    """Raises unless `out` can take a solution of this shape and type."""
    if not isinstance(out, np.ndarray):
        raise InputError(f"out: this is a {type(out).__name__}; give a NumPy array")
    if out.shape != shape:
        raise InputError(f"out: its shape is {out.shape}; it must be {shape}")
    if not out.flags.writeable:
        raise InputError("out: the array is read-only; give one that can be written")
    if out.size > 0 and any(
        n > 1 and step == 0 for n, step in zip(shape, out.strides, strict=True)
    ):
        raise InputError("out: it has a stride of 0; give every entry a place of its own")
    if out.dtype.kind not in "fc" or not np.can_cast(dtype, out.dtype, "same_kind"):
        raise InputError(f"out: it holds {out.dtype}; give an array of {np.dtype(dtype)}")
