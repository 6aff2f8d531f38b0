"""Lines of numbers on one process, against SciPy."""

import tracemalloc
import warnings

import numpy as np
import pytest
from problems import assert_close, dense, random, random_bands

import linewise

SHAPES = [(7,), (1,), (5, 6), (6, 6), (3, 1, 9), (4, 3, 5), (2, 3, 4, 5), (2, 3, 1, 2, 4)]


def laid_out(rng, array):
    """The same numbers, with the axes in any order in memory, with gaps, and some reversed."""
    order = rng.permutation(array.ndim)
    steps = rng.choice([1, 1, 1, 2, -1], array.ndim)
    room = np.zeros([abs(steps[axis]) * array.shape[axis] for axis in order], array.dtype)
    view = room.transpose(np.argsort(order))[tuple(slice(None, None, step) for step in steps)]
    view[...] = array
    return view


def coefficient_shape(rng, shape, axis):
    partly = tuple(n if rng.random() < 0.5 else 1 for n in shape)
    return [(), (shape[axis],), shape, partly][rng.integers(4)]


@pytest.mark.parametrize("count", [3, 5])
@pytest.mark.parametrize("shape", SHAPES)
def test_any_axis_layout_and_broadcast(shape, count):
    rng = np.random.default_rng([count, *shape])
    for _ in range(40):
        axis = int(rng.integers(-len(shape), len(shape)))
        periodic, complex_bands, complex_rhs = rng.random(3) < 0.3
        shapes = [coefficient_shape(rng, shape, axis) for _ in range(count)]
        bands = [
            laid_out(rng, b) if b.ndim else b for b in random_bands(rng, shapes, complex_bands)
        ]
        rhs = laid_out(rng, random(rng, shape, complex_rhs))
        expected = dense(bands, rhs, axis, periodic)
        inputs = [np.copy(array) for array in (*bands, rhs)]
        out = laid_out(rng, np.zeros_like(expected)) if rng.random() < 0.5 else None

        if count == 3:
            lines = linewise.Lines(*bands, shape, axis, periodic)
            assert_close(lines.solve(rhs, out=out), expected)
            found = linewise.solve_lines(*bands, rhs, axis, periodic, out=out)
        else:
            found = linewise.solve_banded_lines(bands, rhs, axis, periodic, out=out)

        assert_close(found, expected)
        assert found.dtype == expected.dtype and (out is None or found is out)
        assert all(map(np.array_equal, inputs, (*bands, rhs)))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("axis", range(3))
def test_in_place_makes_no_copy(order, axis):
    rng = np.random.default_rng(axis)
    padded = np.asarray(random(rng, (42, 42, 42)), order=order)
    before = padded.copy()
    rhs = padded[1:-1, 1:-1, 1:-1]
    diagonal = np.asarray(3 + rng.random(rhs.shape), order=order)
    expected = linewise.solve_lines(-1, diagonal, -1, rhs.copy(), axis)
    lines = linewise.Lines(-1, diagonal, -1, rhs.shape, axis)
    for solve in (
        lines.solve,
        lambda x, out: linewise.solve_lines(-1, diagonal, -1, x, axis, out=out),
    ):
        padded[...] = before
        tracemalloc.start()
        solve(rhs, out=rhs)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < rhs.nbytes / 10
        assert_close(rhs, expected)
        rhs[...] = before[1:-1, 1:-1, 1:-1]
        assert np.array_equal(padded, before)


@pytest.mark.parametrize("dtype", [bool, "u1", "i8", "f2", "f4", ">f8", np.longdouble, "c8"])
def test_other_types_are_converted(dtype):
    rhs = np.arange(12).reshape(3, 4).astype(dtype)
    found = linewise.solve_lines(np.ones(4, dtype), [5, 6, 7, 8], -1, rhs)
    working = complex if dtype == "c8" else float
    assert found.dtype == working
    assert_close(found, dense([1, [5, 6, 7, 8], -1], rhs.astype(working)))


def test_out_of_another_type_or_unaligned():
    rhs = np.arange(12.0).reshape(3, 4)
    record = np.zeros(rhs.shape, [("flag", "u1"), ("x", "f8")])
    for out in (np.empty(rhs.shape, "f4"), np.empty(rhs.shape, complex), record["x"]):
        assert linewise.solve_lines(1, 4, 1, rhs, out=out) is out
        assert_close(out, dense([1, 4, 1], rhs), 1e-7)


def test_out_may_overlap_the_inputs():
    memory = 3 + np.random.default_rng(0).random(41)
    expected = dense([-1, memory[:40], 1], memory[1:])
    assert_close(linewise.solve_lines(-1, memory[:40], 1, memory[1:], out=memory[:40]), expected)


def test_one_axis_is_the_rows_unless_only_broadcasting_fits():
    rng = np.random.default_rng(0)
    diagonal = 3 + rng.random(5)
    square, wide = random(rng, (5, 5)), random(rng, (4, 5))
    assert_close(
        linewise.solve_lines(1, diagonal, 1, square, axis=0),
        dense([1, diagonal[:, None], 1], square, 0),
    )
    assert_close(
        linewise.solve_lines(1, diagonal, 1, wide, axis=0), dense([1, diagonal[None], 1], wide, 0)
    )


def test_factors_outlive_their_coefficients():
    diagonal = np.full(6, 4.0)
    lines = linewise.Lines(1, diagonal, 1, shape=6)
    diagonal[:] = np.nan
    for rhs in (np.arange(6), 1j * np.arange(6) - 2):
        assert_close(lines.solve(rhs), dense([1, 4, 1], rhs))


def test_lines_that_need_pivoting():
    rng = np.random.default_rng(0)
    lower, upper, rhs = 1 + rng.random((3, 4, 10))
    assert_close(linewise.solve_lines(lower, 0, upper, rhs), dense([lower, 0, upper], rhs), 1e-12)


def test_a_singular_line_loses_its_mean():
    angle = 2 * np.pi * np.arange(16) / 16
    lines = linewise.Lines(-1, 2, -1, shape=16, periodic=True)
    for solve in (lines.solve, lambda rhs: linewise.solve_lines(-1, 2, -1, rhs, periodic=True)):
        for shift in (5, 5j):
            with pytest.warns(RuntimeWarning, match="up to 5 was subtracted") as caught:
                found = solve(shift + np.sin(angle))
            assert caught[0].filename == __file__
            assert_close(found, np.sin(angle) / (2 - 2 * np.cos(angle[1])))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            solve(np.sin(angle + 0.1))


@pytest.mark.parametrize("shape", [(0,), (0, 4), (4, 0), (2, 0, 3, 2)])
def test_empty_batches(shape):
    assert linewise.solve_lines(1, np.full(shape, 4), 1, np.zeros(shape)).shape == shape


RHS = np.ones((3, 5))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lower": np.ones(4)}, r"^lower: its shape is \(4,\).* 5 rows"),
        ({"upper": np.ones((2, 3, 5))}, r"^upper: its shape .* broadcasts to \(3, 5\)"),
        ({"diagonal": "4"}, "^diagonal: this is a str"),
        ({"diagonal": [[1, 2], [3]]}, "^diagonal: "),
        ({"diagonal": [4, 4, np.nan, 4, 4]}, "^diagonal: .*row 2 is NaN"),
        ({"diagonal": 0}, "singular"),
        ({"rhs": 1.0}, "^rhs: it is one number"),
        ({"rhs": np.ma.masked_equal(np.eye(5), 1)}, "^rhs: .*masked"),
        ({"periodic": "no"}, "^periodic: it is 'no'"),
        ({"axis": 2}, "^axis: it is 2"),
        ({"out": np.ones(5)}, r"^out: its shape is \(5,\)"),
        ({"out": RHS.tolist()}, "^out: this is a list"),
        ({"out": np.ones((3, 5), int)}, "^out: it holds int64"),
        ({"out": np.ones((3, 5)), "lower": 1j}, "^out: .*complex128"),
        ({"out": np.broadcast_to(1.0, (3, 5))}, "^out: .*read-only"),
        ({"comm": "world"}, "^comm: this is a str"),
    ],
)
@pytest.mark.filterwarnings("ignore:Creating an ndarray from ragged")
def test_bad_input(changes, words):
    arguments = {"lower": 1, "diagonal": 4, "upper": 1, "rhs": RHS, **changes}
    with pytest.raises(linewise.InputError, match=words):
        linewise.solve_lines(**arguments)


def test_bad_input_to_the_other_calls():
    assert issubclass(linewise.InputError, ValueError)
    with pytest.raises(linewise.InputError, match=r"^rhs: its shape is \(5, 3\)"):
        linewise.Lines(1, 4, 1, (3, 5)).solve(RHS.T)
    with pytest.raises(linewise.InputError, match="^shape: "):
        linewise.Lines(1, 4, 1, RHS)
    with pytest.raises(linewise.InputError, match="^bands: there are 4"):
        linewise.solve_banded_lines([1, 1, 4, 1], RHS)
    with pytest.raises(linewise.InputError, match="singular"):
        linewise.solve_banded_lines([1, -4, 6, -4, 1], RHS, periodic=True)
