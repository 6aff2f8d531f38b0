"""Times linewise beside LAPACK through SciPy, on systems that share one tridiagonal matrix.

Both sides work in place on the same contiguous lines, and factor the matrix in every call.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

import linewise

Array = NDArray[np.float64]


def seconds_of(solve: Callable[[Array], object], rhs: Array, work: Array) -> float:
    work[...] = rhs
    start: float = time.perf_counter()
    solve(work)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=4096)
    parser.add_argument("--systems", type=int, default=4096)
    parser.add_argument("--rounds", type=int, default=7, help="the best of them counts")
    options: argparse.Namespace = parser.parse_args()

    generator: np.random.Generator = np.random.default_rng(0)
    lower, upper = generator.uniform(-1, -0.5, (2, options.rows))
    diagonal: Array = generator.uniform(2, 3, options.rows)
    rhs: Array = generator.standard_normal((options.systems, options.rows))

    def by_linewise(x: Array) -> None:
        linewise.solve_lines(lower, diagonal, upper, x, out=x)

    def by_lapack(x: Array) -> None:
        lapack.dgtsv(lower[1:], diagonal, upper[:-1], x.T, overwrite_b=True)

    ours: Array = np.empty_like(rhs)
    theirs: Array = np.empty_like(rhs)
    rounds: list[tuple[float, float]] = [
        (seconds_of(by_linewise, rhs, ours), seconds_of(by_lapack, rhs, theirs))
        for _ in range(options.rounds)
    ]
    difference: float = float(np.abs(ours - theirs).max() / np.abs(theirs).max())
    if not difference < 1e-12:
        raise SystemExit(f"the solutions differ by {difference:.1e}")
    our_time: float = min(seconds for seconds, _ in rounds)
    their_time: float = min(seconds for _, seconds in rounds)
    print(f"{options.systems} systems of {options.rows} rows, alike to {difference:.0e}")
    print(f"solve_lines {1e3 * our_time:8.1f} ms")
    print(f"dgtsv       {1e3 * their_time:8.1f} ms")
    print(f"ratio       {their_time / our_time:8.1f}")


if __name__ == "__main__":
    main()
