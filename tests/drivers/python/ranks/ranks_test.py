"""Run on 3 ranks. Every rank makes the whole problem from one seed, and checks its own part."""

import numpy as np
import pytest
from mpi4py import MPI
from problems import (
    assert_close,
    check_interruption,
    dense,
    dense_blocks,
    medium_deck,
    medium_solution,
    on_points,
    parabola,
    parabola_deck,
    random,
    random_bands,
)

import linewise

COMM = MPI.COMM_WORLD
RANK = COMM.rank
SPLITS = [(4, 2, 5), (0, 6, 1), (1, 1, 1), (3, 0, 0), (1, 0, 4)]


def own_rows(array, split, axis):
    """In Fortran's order on one rank, and in C's on the others."""
    part = np.split(array, np.cumsum(split)[:-1], axis)[RANK]
    return np.array(part, order="F" if RANK == 1 else "C")


@pytest.mark.parametrize("count", [3, 5])
@pytest.mark.parametrize("split", SPLITS)
def test_lines(split, count):
    rng = np.random.default_rng([count, *split])
    for trial in range(24):
        shape = [3, 4, 2][: trial % 4]
        axis = int(rng.integers(len(shape) + 1))
        shape.insert(axis, sum(split))
        periodic, complex_bands, complex_rhs = rng.random(3) < 0.3
        per_line = [1 if k == axis else n for k, n in enumerate(shape)]
        kinds = rng.integers(4, size=count)
        shapes = [[(), (sum(split),), shape, per_line][kind] for kind in kinds]
        bands = random_bands(rng, shapes, complex_bands)
        rhs = random(rng, shape, complex_rhs)
        expected = own_rows(dense(bands, rhs, axis, periodic), split, axis)

        own = [
            band if kind in (0, 3) else own_rows(band, split, 0 if kind == 1 else axis)
            for band, kind in zip(bands, kinds, strict=True)
        ]
        rhs = own_rows(rhs, split, axis)
        assert_close(linewise.solve_banded_lines(own, rhs, axis, periodic, COMM), expected, 1e-11)
        if count == 3:
            lines = linewise.Lines(*own, rhs.shape, axis, periodic, COMM)
            assert_close(lines.solve(rhs), expected, 1e-11)


@pytest.mark.parametrize("b", [2, 5])
@pytest.mark.parametrize("split", SPLITS)
def test_blocks(split, b):
    rng = np.random.default_rng([b, *split])
    for periodic, is_complex in np.ndindex(2, 2):
        lower, diagonal = random(rng, (2, 3, sum(split), b, b), is_complex)
        diagonal += 5 * b * np.eye(b)
        upper = random(rng, (b, b))
        rhs = random(rng, (3, sum(split), b))
        expected = dense_blocks([lower, diagonal, upper], rhs, periodic)
        lower, diagonal, rhs = (own_rows(array, split, 1) for array in (lower, diagonal, rhs))
        found = linewise.solve_block_lines(lower, diagonal, upper, rhs, periodic, COMM)
        assert_close(found, own_rows(expected, split, 1), 1e-11)


def test_each_rank_may_bring_its_own_kind_of_numbers():
    upper = [1, np.array([0.5, 0.25]), 1j][RANK]
    found = linewise.solve_lines(-1, 4 + RANK, upper, np.ones((3, 2)), comm=COMM)
    expected = dense([-1, np.repeat([4, 5, 6], 2), [1, 1, 0.5, 0.25, 1j, 1j]], np.ones((3, 6)))
    assert_close(found, own_rows(expected, (2, 2, 2), 1))
    found = linewise.Lines(-1, 4, -1, 2, comm=COMM).solve([[1, 2], [3, 4j], [5, 6]][RANK])
    assert_close(found, own_rows(dense([-1, 4, -1], [1, 2, 3, 4j, 5, 6]), (2, 2, 2), 0))


def test_ranks_may_give_a_band_in_different_shapes():
    diagonal = [np.array([4, 5]), np.array([6]), np.array([[7, 8], [9, 10]])][RANK]
    found = linewise.solve_lines(-1, diagonal, -1, np.ones((2, 2)), axis=0, comm=COMM)
    whole = np.array([[4, 4], [5, 5], [6, 6], [6, 6], [7, 8], [9, 10]])
    assert_close(found, own_rows(dense([-1, whole, -1], np.ones((6, 2)), 0), (2, 2, 2), 0))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lower": np.ones(7)}, "^lower: its shape"),
        ({"lower": np.ones(12)}, "^lower: it has all the 12 rows"),
        ({"diagonal": [4, np.inf, 4, 4]}, "^diagonal: .*row 5 is infinite"),
        ({"rhs": np.ones((3, 4))}, "different batches"),
        ({"periodic": True}, "different batches"),
        ({"out": np.ones(2)}, "^out: "),
    ],
)
def test_bad_lines_on_one_rank_are_refused_on_all(changes, words):
    arguments = {"lower": 1, "diagonal": 4, "upper": 1, "rhs": np.ones((2, 4)), "comm": COMM}
    with pytest.raises(linewise.InputError, match=words):
        linewise.solve_lines(**arguments | (changes if RANK == 1 else {}))


def test_the_blocks_of_a_solve_tile_the_grid():
    result = linewise.solve(parabola_deck(), COMM)
    assert_close(result.solution, on_points(parabola, result), 1e-12)
    covered = np.zeros((13, 18))
    covered[result.block] = 1
    assert (COMM.allreduce(covered) == 1).all() and result.report["ranks"] == 3
    assert linewise.solve(parabola_deck()).solution.shape == (13, 18)


@pytest.mark.parametrize(("shape", "process_grid"), [((13, 8), "auto"), ((7, 2), [1, 3])])
def test_update_from_blocks_on_a_communicator_that_is_freed(shape, process_grid):
    first, second = np.random.default_rng(0).uniform(1, 30, (2, *shape))
    comm = COMM.Split(0, -RANK)
    solver = linewise.Solver(medium_deck(first, process_grid=process_grid), comm)
    comm.Free()
    np.testing.assert_allclose(solver.solve().solution, medium_solution(first)[solver.block], 1e-8)
    solver.update(conductivity=second[solver.block])
    for source in (np.zeros(solver.shape), lambda x, y: 0 * x):
        found = solver.solve(source).solution
        np.testing.assert_allclose(found, medium_solution(second)[solver.block], 1e-8)
    with pytest.raises(linewise.InputError, match="^source: "):
        solver.solve(np.zeros((99, 1) if RANK == 2 else solver.shape))
    with pytest.raises(linewise.InputError, match="^source: only some"):
        solver.solve(None if RANK == 2 else 1)


def test_ranks_must_give_the_same_deck():
    own = np.random.default_rng(RANK).uniform(1, 2, (6, 6))
    with pytest.raises(linewise.InputError, match="^deck: equation.conductivity: the ranks give"):
        linewise.solve(medium_deck(own), COMM)
    with pytest.raises(linewise.InputError, match="^deck: solver.tolerance: the ranks give"):
        linewise.solve(parabola_deck(solver={"tolerance": 1e-6} if RANK == 2 else {}), COMM)


class Unpicklable(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


@pytest.mark.parametrize("key", ["source", "conductivity", "dirichlet", "map"])
@pytest.mark.parametrize("failure", [KeyError("on one rank"), Unpicklable("on one", "rank")])
def test_an_exception_on_one_rank_is_raised_on_all(key, failure):
    def function(*at):
        if RANK == 1:
            raise failure
        return at[0] + (key != "map")

    deck = parabola_deck()
    section = {"dirichlet": deck["boundary"]["all"], "map": deck["grid"]["x"]}
    section.get(key, deck["equation"])[key] = function
    expected = type(failure) if RANK == 1 or isinstance(failure, KeyError) else RuntimeError
    for call in (linewise.solve, linewise.Solver):
        with pytest.raises(expected, match="on one rank"):
            call(deck, COMM)


def test_an_exception_in_a_step_leaves_the_solver_usable():
    solver = linewise.Solver(parabola_deck(), COMM)
    for call in (solver.solve, lambda function: solver.update(conductivity=function)):
        with pytest.raises(ZeroDivisionError):
            call(lambda x, y: 1 / (RANK - 2) ** 2 + x * y * y)
    solver.update(conductivity=1)
    assert_close(solver.solve().solution, on_points(parabola, solver), 1e-7)


def test_ctrl_c_on_one_rank_stops_all():
    check_interruption(COMM, is_interrupted=RANK == 1)


@pytest.mark.parametrize(
    ("solver", "dimensions"),
    [
        ({"method": "adi"}, 2),
        ({"method": "fourier-adi"}, 3),
        ({"method": "fourier-multigrid"}, 3),
        ({"method": "multigrid", "krylov": "gmres"}, 3),
        ({"method": "multigrid", "coarsening": "aggregation"}, 2),
    ],
)
def test_ranks_look_for_signals_in_step(solver, dimensions):
    """They would wait for ever if a method reported its progress on some ranks alone."""
    for cells in (2, 41):
        deck = medium_deck(np.ones((cells, 29, 12)[:dimensions]), process_grid=[3, 1], **solver)
        result = linewise.solve(deck, COMM)
        expected = on_points(lambda x, *_: x, result)
        np.testing.assert_allclose(result.solution, expected, atol=1e-8)


def test_effective():
    image = np.random.default_rng(0).integers(0, 3, (14, 9), "u1")
    k = np.array([1.0, 5, 20])[image]
    flow = (2 * k[0] * medium_solution(k)[0]).sum() * 14 / 9
    found = linewise.effective(image, {0: 1, 1: 5, 2: 20}, "x", voxel=[1 / 14, 1 / 9], comm=COMM)
    assert found["x"]["conductivity"] == pytest.approx(flow, rel=1e-6)
