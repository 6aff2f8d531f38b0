"""Random systems with SciPy's solutions, and decks whose discrete solution is known."""

import re
import signal
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import linewise

ROOT = Path(__file__).resolve().parents[3]


def random(rng, shape, is_complex=False):
    values = rng.uniform(-1, 1, shape)
    return values + 1j * rng.uniform(-1, 1, shape) if is_complex else values


def random_bands(rng, shapes, is_complex=False):
    """Dominant, and not symmetric."""
    bands = [random(rng, shape, is_complex) for shape in shapes]
    bands[len(bands) // 2] += 2 * len(bands)
    return bands


def dense_blocks(bands, rhs, periodic):
    """Bands of the shape [..., rows, b, b], for right-hand sides of the shape [..., rows, b]."""
    *lines, rows, b = rhs.shape
    bands = [np.broadcast_to(band, (*rhs.shape, b)) for band in bands]
    dtype = np.result_type(*bands, rhs, np.float64)
    solution = np.empty(rhs.shape, dtype)
    for line in np.ndindex(*lines):
        matrix = np.zeros((rows, b, rows, b), dtype)
        for offset, band in enumerate(bands, -(len(bands) // 2)):
            for i in range(rows):
                if periodic or 0 <= i + offset < rows:
                    matrix[i, :, (i + offset) % rows, :] += band[line][i]
        flat = scipy.linalg.solve(matrix.reshape(rows * b, -1), rhs[line].astype(dtype).ravel())
        solution[line] = flat.reshape(rows, b)
    return solution


def dense(bands, rhs, axis=-1, periodic=False):
    """The same for numbers. A band with one axis lies along the rows."""
    rhs = np.asarray(rhs)
    blocks = [
        (band if band.ndim == 1 else np.moveaxis(np.broadcast_to(band, rhs.shape), axis, -1))
        for band in map(np.asarray, bands)
    ]
    values = np.moveaxis(rhs, axis, -1)[..., None]
    solution = dense_blocks([band[..., None, None] for band in blocks], values, periodic)
    return np.moveaxis(solution[..., 0], -1, axis)


def assert_close(found, expected, tolerance=1e-13):
    assert found.shape == expected.shape
    scale = np.abs(expected).max(initial=0)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * scale)


def parabola(x, y):
    """The scheme is exact for it in the vertex layout, where -laplace(u) = -6."""
    return x**2 + 2 * y**2 + x * y


def parabola_deck(**sections):
    return {
        "grid": {"x": {"cells": 12}, "y": {"from": -1, "to": 2, "cells": 17}},
        "equation": {"operator": "diffusion", "conductivity": 1, "source": -6},
        "boundary": {"all": {"dirichlet": parabola}},
        **sections,
    }


def on_points(function, holder):
    return function(*np.meshgrid(*holder.coordinates, indexing="ij"))


def medium_deck(conductivity, **solver):
    """A unit box with a cell for each entry, between u = 0 at x = 0 and u = 1 at x = 1."""
    axes = {name: {"cells": n} for name, n in zip("xyz", conductivity.shape, strict=False)}
    return {
        "grid": {"layout": "cell", **axes},
        "equation": {"operator": "diffusion", "conductivity": conductivity},
        "boundary": {"all": {"flux": 0}, "x_min": {"dirichlet": 0}, "x_max": {"dirichlet": 1}},
        "solver": {"tolerance": 1e-11, **solver},
    }


def medium_solution(k):
    """That deck in 2D, from a network of resistors."""
    nx, ny = k.shape
    matrix = np.zeros((nx, ny, nx, ny))
    for i, j in np.ndindex(nx, ny):
        for p, q, shape in ((i + 1, j, nx / ny), (i, j + 1, ny / nx)):
            if p < nx and q < ny:
                link = 2 * shape / (1 / k[i, j] + 1 / k[p, q])
                matrix[i, j, i, j] += link
                matrix[p, q, p, q] += link
                matrix[i, j, p, q] = matrix[p, q, i, j] = -link
        if i in (0, nx - 1):
            matrix[i, j, i, j] += 2 * k[i, j] * nx / ny
    rhs = np.zeros((nx, ny))
    rhs[-1] = 2 * k[-1] * nx / ny
    return scipy.linalg.solve(matrix.reshape(k.size, -1), rhs.ravel()).reshape(nx, ny)


def snippets(page):
    return re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def check_interruption(comm, is_interrupted):
    """Ctrl-C ends a slow solve, and the solver works afterwards."""

    def source(x, y):
        if is_interrupted:  # the signal then comes within the first iteration
            signal.setitimer(signal.ITIMER_REAL, 0.002)
        return np.sin(40 * x)

    slow = {"method": "multigrid", "smoother": "jacobi", "sweeps": 500, "krylov": "none"}
    deck = medium_deck(np.ones((128, 128)), coarsening="full", **slow)
    solver = linewise.Solver(deck, comm)
    out = np.full(solver.shape, np.nan)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        solver.solve(source, out=out)
    signal.signal(signal.SIGALRM, previous)
    assert np.isnan(out).all(), "the solve has run to its end"
    solver.update(reaction=1e12)
    assert solver.solve(1e12).solution[9, 9] == pytest.approx(1)
