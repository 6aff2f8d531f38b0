"""Images: `effective`, and fields and regions in a dict."""

import tracemalloc

import numpy as np
import pytest
from problems import assert_close, medium_deck, medium_solution, on_points

import linewise


def layers(dtype, labels=(0, 7, 2)):
    """Across x: a half, a quarter and a quarter."""
    along_x = np.repeat(np.array(labels, dtype), [4, 2, 2])
    return np.broadcast_to(along_x[:, None, None], (8, 5, 6)).copy()


@pytest.mark.parametrize(
    ("dtype", "labels"), [("u1", (0, 7, 2)), ("i4", (-1, 900, 0)), ("f4", (0.1, 0.2, 0.3))]
)
def test_layers_in_series_and_in_parallel(dtype, labels):
    found = linewise.effective(layers(dtype, labels), dict(zip(labels, (1, 2, 4))), voxel=[1, 2, 3])
    assert list(found) == ["x", "y", "z"]
    assert found["x"]["conductivity"] == pytest.approx(1 / (1 / 2 + 1 / 8 + 1 / 16))
    assert found["z"]["conductivity"] == pytest.approx(2)


def test_a_label_that_is_not_named_does_not_conduct():
    image = layers("u1")
    for array, k in ((image, {0: 3}), (image == 0, {True: 3}), (image, "3*(image < 1)")):
        found = linewise.effective(array, k, axes="xz")
        assert list(found) == ["x", "z"]
        assert found["x"]["conductivity"] == 0 and found["x"]["tortuosity"] is None
        assert found["z"]["conductivity"] == pytest.approx(1.5)
        assert found["z"]["volume_fraction"] == pytest.approx(0.5)


def test_the_image_keeps_its_type():
    image = np.zeros((64, 64, 64), "u1")
    tracemalloc.start()
    linewise.effective(image, {0: 1}, "y")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < image.nbytes


def test_an_absent_label_draws_a_warning():
    with pytest.warns(RuntimeWarning, match="no voxel has the label 1") as seen:
        linewise.effective(layers("u1"), {0: 1, 1: 1}, "y")
    assert seen[0].filename == __file__


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"conductivity": None}, r"the labels \[0, 2, 7\]"),
        ({"conductivity": {0: -1}}, "positive or 0"),
        ({"conductivity": {"pore": 1}}, "'pore'"),
        ({"array": np.ones(4)}, "2 or 3 axes"),
        ({"axes": "xw"}, "effective.axes"),
        ({"voxel": 0}, "grid.voxel"),
        ({"solver": {"tolerence": 1}}, "solver.tolerence"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(linewise.InputError, match=words):
        linewise.effective(**{"array": layers("u1"), "conductivity": {0: 1}, **changes})


def test_a_solver_refuses_an_effective_deck():
    with pytest.raises(linewise.InputError, match="effective"):
        linewise.Solver({"fields": {"a": layers("u1")}, "grid": {"like": "a"}, "effective": {}})


def test_an_update_may_use_the_fields():
    rock = np.random.default_rng(0).integers(0, 3, (9, 7))
    solver = linewise.Solver(medium_deck(np.ones(rock.shape)) | {"fields": {"rock": rock}})
    solver.update(conductivity="1 + 10*rock")
    assert_close(solver.solve().solution, medium_solution(1 + 10 * rock), 1e-9)


def test_regions_and_patches_from_functions_and_arrays():
    """u is linear between x = 0 and the true surface of the body, at x = 0.63."""
    sizes = []

    def body(x, y):
        sizes.append(x.size)
        return x > 0.63

    wall = np.zeros((20, 200), bool)
    wall[:, 150:] = True
    deck = medium_deck(np.ones(wall.shape))
    deck["regions"] = {
        "Body": {"where": body, "dirichlet": 1},
        "wall": {"where": wall, "inactive": True},
    }
    deck["boundary"]["x_min"] = [{"where": lambda y: y < 0.9, "dirichlet": 0}, {"flux": 0}]
    result = linewise.solve(deck)
    expected = np.where(wall, np.nan, on_points(lambda x, y: np.minimum(x / 0.63, 1), result))
    np.testing.assert_allclose(result.solution, expected, atol=1e-8)
    assert result.report["region_flux"] == {"Body": pytest.approx(0.75 / 0.63)}
    assert len(sizes) < 1000
