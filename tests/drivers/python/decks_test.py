"""`solve`, against known solutions and against the command."""

import json
import os
import pickle
import subprocess

import numpy as np
import pytest
from problems import (
    ROOT,
    assert_close,
    dense,
    medium_deck,
    medium_solution,
    on_points,
    parabola,
    parabola_deck,
)

import linewise


def run_command(*arguments):
    command = [os.environ["LINEWISE_COMMAND"], "run", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("name", ["diffusion.yaml", "tridiagonal/insulated-rod.yaml"])
def test_a_file_gives_what_the_command_gives(name, tmp_path):
    deck = ROOT / "inputs" / name
    run_command(deck, "--report", tmp_path / "r.json", "--set", f"output.solution={tmp_path}/u.npy")
    expected = json.loads((tmp_path / "r.json").read_text())
    result = linewise.solve(deck)
    assert np.array_equal(result.solution, np.load(tmp_path / "u.npy"))
    assert result.report.keys() == expected.keys()
    for key in expected.keys() - {"seconds", "peak_memory_mb"}:
        assert result.report[key] == expected[key], key


@pytest.mark.parametrize(
    "changes",
    [
        {"equaton": {}},
        {"grid": {"x": {"cells": 2.5}, "y": {"cells": 4}}},
        {"equation": {"source": "sin(x"}},
        {"equation": {"source": None}},
        {"equation": {"operator": "diffusion", "conductivity": "x - 0.5"}},
        {"solver": {"Method": "multigird"}},
        {"output": {"solution": "u.docx"}},
    ],
)
def test_a_dict_gets_the_messages_of_the_command(changes, tmp_path):
    deck = parabola_deck(boundary={"all": {"dirichlet": 0}}, **changes)
    path = tmp_path / "deck.yaml"
    path.write_text(json.dumps(deck))
    with pytest.raises(linewise.InputError) as caught:
        linewise.solve(deck)
    assert str(caught.value) == run_command(path).stderr.strip().replace(f"{path}:1", "deck")


def test_functions_get_many_points_at_once():
    sizes = []

    def source(x, y):
        sizes.append(x.size)
        return np.full_like(x, -6)

    grid = {"x": {"cells": 300}, "y": {"cells": 200}}
    result = linewise.solve(parabola_deck(grid=grid, equation={"source": source}))
    assert_close(result.solution, on_points(parabola, result), 1e-10)
    assert sum(sizes) >= 299 * 199 and len(sizes) < 30


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y, z: x + 0 * y - 2 * z,
        lambda a, b, c: a - 2 * c,
        lambda *at: at[0] - 2 * at[2],
        lambda z, x, slope=2: x - slope * z,
        np.vectorize(lambda x, y, z: float(x) - 2 * float(z)),
    ],
)
def test_functions_take_coordinates_by_name_or_in_order(function):
    grid = {axis: {"cells": 4 + k} for k, axis in enumerate("xyz")}
    result = linewise.solve({"grid": grid, "boundary": {"all": {"dirichlet": function}}})
    assert_close(result.solution, on_points(lambda x, y, z: x - 2 * z, result))


def test_axes_from_arrays_and_functions():
    points = np.array([0, 0.1, 0.4, 0.5, 1])
    grid = {"x": {"points": points}, "y": {"cells": np.int64(8), "map": np.square}}
    result = linewise.solve(parabola_deck(grid=grid))
    assert_close(result.coordinates[0], points)
    assert_close(result.coordinates[1], np.linspace(0, 1, 9) ** 2)
    assert_close(result.solution, on_points(parabola, result), 1e-11)


@pytest.mark.parametrize(
    "stored",
    [
        np.asarray,
        np.asfortranarray,
        np.ndarray.tolist,
        lambda k: k.astype("u1"),
        lambda k: k.astype(">f4"),
        lambda k: k.astype(np.longdouble),
        lambda k: np.repeat(k[::-1], 2, axis=1)[::-1, ::2],
    ],
)
def test_arrays_of_any_type_and_layout(stored):
    k = np.random.default_rng(0).integers(1, 200, (9, 14)).astype(float)
    deck = medium_deck(k)
    deck["equation"]["conductivity"] = stored(k)
    assert_close(linewise.solve(deck).solution, medium_solution(k), 1e-9)


def test_a_tridiagonal_deck_of_complex_files(tmp_path):
    diagonal = np.arange(6) + 2j
    np.save(tmp_path / "d.npy", diagonal.astype(">c8"))
    matrix = {"lower": -1, "diagonal": {"file": str(tmp_path / "d.npy")}, "upper": 1}
    result = linewise.solve({"tridiagonal": {"rows": 6, "series": 2, "rhs": 1, **matrix}})
    assert_close(result.solution, dense([-1, diagonal, 1], np.ones((6, 2), complex), axis=0))


@pytest.mark.parametrize("dtype", [complex, ">c8", np.clongdouble])
def test_a_tridiagonal_deck_of_complex_arrays_and_numbers(dtype):
    rhs = np.arange(12).reshape(6, 2) * (1 - 2j)
    for lower, diagonal in ((-1, np.arange(6) + 3), (0.5j, (np.arange(6) + 2j).astype(dtype))):
        matrix = {"lower": lower, "diagonal": diagonal, "upper": 1}
        expected = dense([lower, diagonal.astype(complex), 1], rhs, axis=0)
        deck = {
            "tridiagonal": {"rows": 6, "series": 2, "rhs": rhs.astype(dtype), **matrix},
            "reference": {"solution": np.asfortranarray(expected + 0.25j)},
        }
        result = linewise.solve(deck)
        assert_close(result.solution, expected)
        assert result.report["max_error"] == pytest.approx(0.25)


def test_a_tridiagonal_deck():
    rhs = np.random.default_rng(0).random((6, 3))
    matrix = {"lower": -1, "diagonal": lambda i, m: 3 + i + 10 * m, "upper": [1, 2, 1, 2, 1, 2]}
    ends = {"last_row": {"diagonal": lambda *at: 7 + at[1]}}
    result = linewise.solve({"tridiagonal": {"rows": 6, "series": 3, "rhs": rhs, **matrix, **ends}})
    diagonal = np.fromfunction(matrix["diagonal"], rhs.shape)
    diagonal[-1] = [7, 8, 9]
    assert_close(result.solution, dense([-1, diagonal, matrix["upper"]], rhs, axis=0))


def test_outputs_are_written(tmp_path):
    output = {"solution": [tmp_path / "u.npy", tmp_path / "u.vtr"], "matrix": tmp_path / "A.mtx"}
    result = linewise.solve(parabola_deck(output=output, reference={"solution": parabola}))
    assert np.array_equal(np.load(tmp_path / "u.npy"), result.solution)
    assert {path.name for path in tmp_path.iterdir()} == {"u.npy", "u.vtr", "A.mtx"}
    assert result.report["max_error"] < 1e-12


def test_not_converged_holds_the_result():
    k = 10 ** np.random.default_rng(0).uniform(0, 3, (64, 64))
    with pytest.raises(linewise.NotConverged, match="^deck: solver: .*max_iterations") as caught:
        linewise.solve(medium_deck(k, max_iterations=1))
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.report["status"] == "max_iterations" and result.solution.shape == k.shape
    with pytest.raises(linewise.NotConverged, match="reference.max_error"):
        linewise.solve(parabola_deck(reference={"solution": 0, "max_error": 1}))


def test_the_commands_warnings_are_warnings():
    with pytest.warns(RuntimeWarning, match="not compatible") as seen:
        result = linewise.solve(parabola_deck(boundary={"all": {"flux": 0}}))
    assert result.report["source_shift"] == pytest.approx(-6) and seen[0].filename == __file__


def test_an_exception_of_a_function_keeps_its_type_and_traceback():
    def source(x, y):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        linewise.solve(parabola_deck(equation={"source": source}))
    assert caught.traceback[-1].name == "source"


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (np.ones((18, 13)), "its transpose would fit"),
        (np.ones((13, 18), complex), "complex"),
        (1j, "complex"),
        (np.ones((1, 1, 1, 1)), "4 dimensions"),
        (np.full((13, 18), np.nan), "NaN"),
        (object(), "this is a"),
        (lambda x, y, z: x, r"must take \(x, y\)"),
        (np.sin, r"must take \(x, y\)"),
        (lambda x: x[0] * x[1], "a value for each entry"),
        (lambda x, y: np.outer(x, y), "returns the shape"),
        (lambda x, y: None, "NoneType"),
    ],
)
def test_bad_values(source, words):
    with pytest.raises(linewise.InputError, match=f"^deck: equation.source: .*{words}"):
        linewise.solve(parabola_deck(equation={"source": source}))


def test_bad_decks():
    circle = {}
    circle["grid"] = circle
    for deck, words in [
        (3, "give a path or a dict"),
        ("no-such-deck.yaml", "no-such-deck.yaml"),
        (circle, "nested"),
        (parabola_deck(Grid={}), "'grid' is given twice"),
        (parabola_deck(solver={"tolerance": np.ones(3)}), "an array of 3 will not do here"),
        (parabola_deck(output={"solution": print}), "a function will not do here"),
    ]:
        with pytest.raises(linewise.InputError, match=words):
            linewise.solve(deck)


def test_slips_in_values_are_refused():
    box = {"grid": {"x": {"cells": 4}, "y": {"cells": 4}}, "boundary": {"all": {"dirichlet": 0}}}
    with pytest.raises(linewise.InputError, match=r"source: .*must take \(x, y\)"):
        linewise.solve(box | {"equation": {"source": lambda x, z: z}})
    with pytest.raises(linewise.InputError, match="source: the value is nan"):
        linewise.solve(box | {"equation": {"source": np.nan}})
    with pytest.raises(linewise.InputError, match="^axes: it is 0"):
        linewise.effective(np.zeros((3, 3)), {0: 1}, axes=0)
