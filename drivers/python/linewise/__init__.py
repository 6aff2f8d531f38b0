"""Elliptic equations on structured grids, and batches of line systems, on one process or many.

`solve` solves a deck, and `Solver` sets one up for many solves. `effective` finds the conductivity
of an image. `solve_lines`, `Lines`, `solve_banded_lines` and `solve_block_lines` solve systems
along one axis of an array.

Importing the package does not start MPI; the first solve does, unless mpi4py has.
"""

import sys

try:
    import linewise._native as _native
except ModuleNotFoundError:
    raise ImportError(
        f"linewise is not built for {sys.executable}; run it with scripts/python, or install it "
        "for this Python with pip"
    ) from None

from linewise._effective import effective
from linewise._errors import InputError, NotConverged, ResourceError
from linewise._lines import Lines, solve_banded_lines, solve_block_lines, solve_lines
from linewise._result import Result
from linewise._solver import Solver, solve

__version__: str = _native.version

__all__ = [
    "InputError",
    "Lines",
    "NotConverged",
    "ResourceError",
    "Result",
    "Solver",
    "effective",
    "solve",
    "solve_banded_lines",
    "solve_block_lines",
    "solve_lines",
]
