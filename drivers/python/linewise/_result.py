"""What a solve of a deck gives."""

import warnings
from dataclasses import dataclass
from typing import Any

from linewise import _native
from linewise._arrays import Array
from linewise._errors import NotConverged


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The solution of a deck, and its report.

    Attributes:
        solution: This rank's points, indexed [x, y] or [x, y, z], with those on Dirichlet sides. An
            inactive point is NaN. For a tridiagonal deck it is indexed [row, system].
        report: The fields of the command's JSON report, the same on all ranks.
        block: The place of `solution` in the whole array, as a slice for each axis.
        coordinates: Those of the points of `solution`, as an array for each axis of a grid.
    """

    solution: Array
    report: dict[str, Any]
    block: tuple[slice, ...]
    coordinates: tuple[Array, ...]

    def __repr__(self) -> str:
        shape: str = " x ".join(map(str, self.solution.shape))
        return f"<linewise.Result: {shape}, {self.report['status']}, by {self.report['method']}>"


def judged(answer: _native.Answer, result: Result, depth: int) -> Result:
    """Warns and raises where the command would write to its error stream.

    The warnings point to the caller's code, which is `depth` calls above the caller of this.
    """
    messages: list[str] = answer.messages.decode(errors="replace").splitlines()
    for message in messages[:-1] if answer.missed else messages:
        warnings.warn(message.replace("warning: ", "", 1), RuntimeWarning, stacklevel=depth + 2)
    if answer.missed:
        raise NotConverged(messages[-1], result)
    return result
