"""The effective conductivity of an image."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from linewise._arrays import Array, real_numbers
from linewise._errors import InputError
from linewise._ranks import Communicator, Ranks
from linewise._solver import run


def effective(
    array: ArrayLike,
    conductivity: Mapping[float, float] | str | None = None,
    axes: Iterable[str] | None = None,
    *,
    voxel: float | Sequence[float] = 1,
    solver: Mapping[str, Any] | None = None,
    comm: Communicator | None = None,
) -> dict[str, dict[str, Any]]:
    """Finds the effective conductivity of a 2D or 3D image, as `linewise effective` does.

    For each axis, u is 1 and 0 on its two sides, and nothing crosses the others.

    Args:
        array: The image, indexed [x, y] or [x, y, z], and whole on every rank. It keeps its type.
        conductivity: k for each label; a label that is not named has k = 0. Or a formula of
            `image`, such as `"image > 100"`.
        axes: Those to drive a flow along, such as `"xz"`. By default, all.
        voxel: The size of a voxel, or one for each axis.
        solver: The keys of a deck's `solver`, such as `{"tolerance": 1e-6}`.
        comm: An mpi4py communicator. `None` is this process alone.

    Returns:
        For each axis a dict with `conductivity`, `tortuosity`, `volume_fraction`,
        `connected_fraction`, `iterations` and `error_estimate`.

    Raises:
        InputError: For bad input. Without `conductivity`, the message lists the labels.
        NotConverged: If a solve misses its tolerance. Its `result` has the report, and no solution.
    """
    ranks = Ranks(comm)
    with ranks.together():
        image: Array = real_numbers(array, "array")
        if image.ndim not in (2, 3):
            raise InputError(f"array: its shape is {image.shape}; give an image of 2 or 3 axes")
        if axes is not None and not isinstance(axes, Iterable):
            raise InputError(f"axes: it is {axes!r}; give their names, such as 'xz'")
        k: str = conductivity if isinstance(conductivity, str) else _formula(image, conductivity)
    deck: dict[str, Any] = {
        "fields": {"image": image},
        "grid": {"like": "image", "voxel": voxel},
        "equation": {"operator": "diffusion", "conductivity": k},
        "effective": {}
        if axes is None
        else {"axes": [name for name in map(str, axes) if name not in ", "]},
        "solver": solver or {},
    }
    found: dict[str, dict[str, Any]] = run(deck, ranks, keep_solution=False).report["effective"]
    return found


def _formula(image: Array, phases: Mapping[float, float] | None) -> str:
    if not isinstance(phases, Mapping) or not phases:
        labels: str = np.array2string(np.unique(image), separator=", ", threshold=20)
        raise InputError(
            f"conductivity: give k for each label that conducts, as in {{0: 1.0}}; the image has "
            f"the labels {labels}"
        )
    terms: list[str] = []
    for label, k in phases.items():
        if not (_is_finite(label) and _is_finite(k) and k >= 0):
            raise InputError(
                f"conductivity: it has {label!r}: {k!r}; give a label and its k as two finite "
                "numbers, with k positive or 0"
            )
        # In an image of float32, the label 0.1 is not the double 0.1.
        stored = float(image.dtype.type(label) if image.dtype.kind == "f" else label)
        layers: Array = image.T if image.flags.f_contiguous else image
        if not any((layer == stored).any() for layer in layers):
            warnings.warn(
                f"conductivity: no voxel has the label {label}", RuntimeWarning, stacklevel=3
            )
        terms.append(f"{float(k)!r}*(image == {stored!r})")
    return " + ".join(terms)


def _is_finite(number: object) -> bool:
    return isinstance(number, int | float | np.integer | np.floating | np.bool_) and math.isfinite(
        number
    )
