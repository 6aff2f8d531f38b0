"""Block-tridiagonal lines on one process, against SciPy."""

import numpy as np
import pytest
from problems import assert_close, dense_blocks, random

import linewise


@pytest.mark.parametrize("b", range(1, 9))
@pytest.mark.parametrize("lines", [(), (3,), (2, 1, 3, 2)])
def test_any_size_and_broadcast(b, lines):
    rng = np.random.default_rng([b, *lines])
    for _ in range(8):
        periodic, complex_bands, complex_rhs = rng.random(3) < 0.4
        shape = (*lines, rng.integers(1, 7), b, b)
        bands = [
            random(rng, shape[rng.integers(len(shape) - 1) :], complex_bands) for _ in range(3)
        ]
        # The large entries are off the diagonal, so a block needs pivoting.
        bands[1] = (bands[1] + 5 * b * np.roll(np.eye(b), 1, 0)).swapaxes(-1, -2)
        rhs = np.asarray(random(rng, shape[:-1], complex_rhs), order=rng.choice(["C", "F"]))
        found = linewise.solve_block_lines(*bands, rhs, periodic)
        assert_close(found, dense_blocks(bands, rhs, periodic))


def test_zero_bands_and_in_place():
    rhs = np.arange(10.0).reshape(5, 2)
    expected = dense_blocks([np.ones((2, 2)), 4 * np.eye(2), 0], rhs, False)
    ones = np.broadcast_to(1.0, (2, 2))
    assert linewise.solve_block_lines(ones, 4 * np.eye(2), 0, rhs, out=rhs) is rhs
    assert_close(rhs, expected)


@pytest.mark.parametrize(
    ("lower", "diagonal", "shape", "words"),
    [
        (-1, np.eye(2), (5, 2), r"^lower: .*must end in \(2, 2\)"),
        (0, np.ones((4, 2, 2)), (5, 2), r"^diagonal: its shape is \(4, 2, 2\)"),
        (0, np.eye(2), (5,), "^rhs: "),
        (0, np.eye(9), (5, 9), "8"),
        (0, np.ones((2, 2)), (5, 2), "singular"),
    ],
)
def test_bad_input(lower, diagonal, shape, words):
    with pytest.raises(linewise.InputError, match=words):
        linewise.solve_block_lines(lower, diagonal, 0, np.ones(shape))
