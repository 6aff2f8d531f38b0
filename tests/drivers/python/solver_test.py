"""`Solver`: many sources, new coefficients, and interruption."""

import sys
import threading

import numpy as np
import pytest
from problems import (
    assert_close,
    check_interruption,
    medium_deck,
    medium_solution,
    on_points,
    parabola,
    parabola_deck,
)

import linewise


def test_sources_of_every_kind(tmp_path):
    solver = linewise.Solver(parabola_deck(equation={"source": 1}, constants={"c": -3}))
    assert solver.block == (slice(0, 13), slice(0, 18)) and solver.shape == (13, 18)
    expected = on_points(parabola, solver)
    array = np.full(solver.shape, -6)
    np.save(tmp_path / "f.npy", array)
    file = {"file": tmp_path / "f.npy"}
    for source in (
        array,
        np.broadcast_to(-6.0, solver.shape),
        -6,
        "2*c + 0*x",
        lambda x, y: -6,
        file,
    ):
        assert_close(solver.solve(source).solution, expected)
    own = linewise.solve(parabola_deck(equation={"source": 1}))
    again = solver.solve()
    assert_close(again.solution, own.solution)
    assert again.report.keys() == own.report.keys()


def test_open_space_follows_a_new_conductivity():
    """Across a diagonal of the infinite square lattice, the resistance is 2 / pi."""
    axis = {"to": 6, "cells": 6}
    solver = linewise.Solver(
        {
            "grid": {"x": axis, "y": axis},
            "equation": {"operator": "diffusion"},
            "boundary": {"all": "open"},
        }
    )
    source = np.zeros(solver.shape)
    source[0, 0], source[1, 1] = 1, -1
    for k in (1, 5):
        solver.update(conductivity=k)
        u = solver.solve(source).solution
        assert u[0, 0] - u[1, 1] == pytest.approx(2 / np.pi / k, abs=1e-13)
    with pytest.raises(linewise.InputError, match="x_min is open"):
        solver.update(conductivity=np.ones((6, 6)))


def test_out_may_be_the_source_or_overlap_it():
    solver = linewise.Solver(parabola_deck())
    for source, out in ((np.s_[1:, 1:], np.s_[1:, 1:]), (np.s_[:-1, :-1], np.s_[:0:-1, 1:])):
        padded = np.full((14, 19), -6.0)
        target = padded[out]
        assert solver.solve(padded[source], out=target).solution is target
        assert_close(target, on_points(parabola, solver))
    single = np.empty(solver.shape, "f4")
    solver.solve(out=single)
    assert_close(single, on_points(parabola, solver), 1e-6)


def test_the_sides_follow_the_time(tmp_path):
    boundary = {"all": {"dirichlet": lambda x, y: parabola(x, y) + now}}
    now = 0
    solver = linewise.Solver(
        parabola_deck(boundary=boundary, output={"solution": tmp_path / "u.npy"})
    )
    for now, source in enumerate((None, np.full(solver.shape, -6), None), 1):
        solver.solve(source)
        assert_close(np.load(tmp_path / "u.npy"), on_points(parabola, solver) + now)


def test_update_with_arrays_that_change_afterwards():
    rng = np.random.default_rng(0)
    k = rng.uniform(1, 50, (12, 10))
    expected = medium_solution(k)
    solver = linewise.Solver(medium_deck(k))
    for _ in range(3):
        k[...] = rng.uniform(1, 50, k.shape)
        result = solver.solve()
        assert_close(result.solution, expected, 1e-9)
        solver.update(conductivity=k)
        expected = medium_solution(k)


def test_update_keeps_a_direct_method_for_layers():
    solver = linewise.Solver(medium_deck(np.ones((8, 6))))
    layers = np.broadcast_to(np.arange(1.0, 9)[:, None], (8, 6))
    for k in (layers, "8*x + 0.5", lambda x: 8 * x + 0.5, {"x": layers}):
        solver.update(conductivity=1)
        solver.update(conductivity=k)
        result = solver.solve()
        assert_close(result.solution, medium_solution(layers), 1e-12)
        assert result.report["iterations"] == 0


def test_update_of_reaction_and_velocity():
    """With u = x + 2 y the source is v . grad u + c u."""
    equation = {"operator": "convection-diffusion", "velocity": {"x": 3, "y": 1}}
    boundary = {"all": {"dirichlet": "x + 2*y"}}
    solver = linewise.Solver(parabola_deck(equation=equation, boundary=boundary))
    u = on_points(lambda x, y: x + 2 * y, solver)
    solver.update(reaction=u**2, velocity={"y": -2})
    assert_close(solver.solve(3 - 4 + u**3).solution, u, 1e-6)


def test_a_species_settles_and_keeps_its_amount():
    solver = linewise.Solver(
        {
            "grid": {"layout": "cell", "x": {"cells": 20}, "y": {"cells": 12}},
            "equation": {"operator": "convection-diffusion", "form": "conservative"},
            "boundary": {"all": {"flux": 0}},
            "solver": {"initial_guess": 2},
        }
    )
    solver.update(velocity={"x": np.full(solver.shape, -3.0), "y": lambda x, y: 2 * y})
    density = on_points(lambda x, y: np.exp(y * y - 3 * x), solver)
    assert_close(solver.solve().solution, 2 * density / density.mean(), 1e-6)


def test_warm_start():
    solver = linewise.Solver(medium_deck(np.random.default_rng(0).uniform(1, 9, (40, 40))))
    cold = solver.solve().report["iterations"]
    assert solver.solve(warm_start=True).report["iterations"] < cold / 2
    assert solver.solve().report["iterations"] == cold


def test_it_is_usable_after_bad_input():
    solver = linewise.Solver(parabola_deck())
    for call, words in [
        (lambda: solver.solve(np.ones((18, 13))), r"^source: its shape is \(18, 13\)"),
        (lambda: solver.solve(np.full(solver.shape, np.inf)), "source: .*finite"),
        (lambda: solver.solve(out=np.ones(3)), "^out: "),
        (lambda: solver.update(conductivity=np.ones(solver.shape)), "^equation.conductivity: "),
        (lambda: solver.update(conductivity="q"), "^equation.conductivity: "),
        (lambda: solver.update(velocity=(1, 0)), "^equation.velocity: give a dict"),
        (lambda: solver.update(velocity={"x": 1}), "takes no velocity"),
        (lambda: solver.update(conductivity=-1), "positive"),
    ]:
        with pytest.raises(linewise.InputError, match=words):
            call()
    solver.update(conductivity=1)
    assert_close(solver.solve().solution, on_points(parabola, solver))
    with pytest.raises(linewise.InputError, match="needs a grid"):
        linewise.Solver(
            {"tridiagonal": {"rows": 3, "lower": 1, "diagonal": 4, "upper": 1, "rhs": 1}}
        )


def test_ctrl_c_stops_a_solve_and_leaves_the_solver_usable():
    check_interruption(None, is_interrupted=True)


def test_other_threads_run_during_a_solve():
    solver = linewise.Solver(parabola_deck(boundary={"all": {"dirichlet": 0}}))
    out = np.empty(solver.shape)
    gate = threading.Lock()
    gate.acquire()
    other = threading.Thread(target=gate.acquire)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so a thread runs only if the GIL is given up
    try:
        other.start()
        gate.release()
        assert any(solver.solve(out=out) and gate.locked() for _ in range(5000))
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_threads_may_solve_at_once():
    results = [None] * 4

    def work(k):
        results[k] = linewise.solve(
            parabola_deck(grid={"x": {"cells": 20 + k}, "y": {"cells": 33}})
        )

    threads = [threading.Thread(target=work, args=(k,)) for k in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for result in results:
        assert_close(result.solution, on_points(parabola, result), 1e-12)


def test_a_grid_of_one_axis():
    deck = {
        "grid": {"layout": "cell", "x": {"cells": 10}},
        "equation": {"operator": "diffusion", "conductivity": np.repeat([1.0, 4.0], 5)},
        "boundary": {"x_min": {"dirichlet": 0}, "x_max": {"dirichlet": lambda x: 5 * x}},
    }
    result = linewise.solve(deck)
    (x,) = result.coordinates
    assert result.solution.shape == (10,) and result.report["process_grid"] == [1]
    assert_close(result.solution, np.where(x < 0.5, 8 * x, 3 + 2 * x))
    solver = linewise.Solver(deck)
    solver.update(conductivity=np.ones(10))
    assert_close(solver.solve(np.zeros(10)).solution, 5 * x)


def test_a_function_on_a_sphere_takes_its_angles_by_name():
    solver = linewise.Solver(
        {
            "grid": {
                "geometry": "spherical",
                "radius": 2,
                "theta": {"to": np.pi, "cells": 40},
                "phi": {"to": 2 * np.pi, "cells": 80},
            },
            "equation": {"source": lambda phi, theta: np.sin(theta) * np.cos(phi)},
            "boundary": {"phi": "periodic"},
        }
    )
    theta, phi = solver.coordinates
    assert_close(solver.solve().solution, 2 * np.outer(np.sin(theta), np.cos(phi)), 2e-3)
