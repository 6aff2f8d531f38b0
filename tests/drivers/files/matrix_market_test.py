"""The files of output.matrix and output.rhs, solved by NumPy.

Usage: matrix_market_test.py LINEWISE MPIEXEC RANKS_FLAG
"""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

LINEWISE, MPIEXEC, RANKS_FLAG = sys.argv[1:]
OUTPUT: str = "solver: {tolerance: 1e-13}\noutput: {solution: u.npy, matrix: A.mtx, rhs: b.mtx}\n"

FLOW: str = """
grid: {layout: LAYOUT, x: {cells: 7, map: s*(1 + s)/2}, y: {to: 2, cells: 5}}
equation:
  operator: convection-diffusion
  conductivity: 0.1 + x*y
  velocity: {x: 1 + y, y: -x}
  reaction: x
  source: exp(x - y)
boundary: {all: {dirichlet: 1 + x - y^2}, y_max: {robin: {a: 1, b: 2, value: x}}}
"""
PIPE: str = """
grid: {layout: cell, r: {cells: 4}, theta: {to: 2*pi, cells: 6}, z: {cells: 3}}
equation: {source: r*cos(theta) + z}
boundary: {r_max: {dirichlet: sin(theta)}, theta: periodic, z: {neumann: r}}
"""
BOX: str = """
grid: {x: {to: 0.7, cells: 6}, y: {to: 1.3, cells: 5}, z: {cells: 7, map: s*(1 + s)/2}}
equation: {source: x + exp(z)*sin(2*pi*y/1.3)}
boundary: {all: {dirichlet: x - z}, y: periodic, z_max: {neumann: x}}
"""
SMALL: str = "grid: {x: {cells: 4}, y: {cells: 3}}\nboundary: {all: {dirichlet: 0}}\n"


class MatrixMarket(unittest.TestCase):
    def setUp(self) -> None:
        scratch: tempfile.TemporaryDirectory[str] = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder: Path = Path(scratch.name)

    def launch(
        self, deck: str, *arguments: str, ranks: int = 1
    ) -> subprocess.CompletedProcess[str]:
        (self.folder / "deck.yaml").write_text(deck)
        action, *options = arguments
        return subprocess.run(
            [MPIEXEC, RANKS_FLAG, str(ranks), LINEWISE, action, "deck.yaml", *options],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=60,
            check=False,
        )

    def run_deck(self, deck: str, *options: str, ranks: int = 1) -> tuple[bytes, bytes]:
        done: subprocess.CompletedProcess[str] = self.launch(
            deck + OUTPUT, "run", *options, ranks=ranks
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        return (self.folder / "A.mtx").read_bytes(), (self.folder / "b.mtx").read_bytes()

    def table(self, name: str, form: str) -> tuple[list[int], np.ndarray]:
        banner, *lines = (self.folder / name).read_text().splitlines()
        self.assertEqual(banner, f"%%MatrixMarket matrix {form} real general")
        sizes, *rows = [line for line in lines if not line.startswith("%")]
        return [int(size) for size in sizes.split()], np.loadtxt(rows, ndmin=2)

    def system(self) -> tuple[np.ndarray, np.ndarray]:
        (rows, columns, count), entries = self.table("A.mtx", "coordinate")
        places: list[tuple[int, int]] = [(int(i) - 1, int(j) - 1) for i, j, _ in entries]
        self.assertEqual(places, sorted(set(places)))
        self.assertEqual(len(places), count)
        matrix: np.ndarray = np.zeros((rows, columns))
        matrix[tuple(zip(*places))] = entries[:, 2]
        shape, rhs = self.table("b.mtx", "array")
        self.assertEqual(shape, [rows, 1])
        return matrix, rhs[:, 0]

    def solution(self, unknowns: tuple[slice, ...]) -> np.ndarray:
        return np.load(self.folder / "u.npy")[unknowns].ravel(order="F")

    def assert_solves(self, unknowns: tuple[slice, ...]) -> None:
        np.testing.assert_allclose(
            np.linalg.solve(*self.system()), self.solution(unknowns), rtol=0, atol=1e-11
        )

    def test_rows_are_integrated_and_dirichlet_points_eliminated(self) -> None:
        self.run_deck(SMALL, "--set", "equation.source=x", "--set", "boundary.x_max={dirichlet: 1}")
        along_x, along_y = (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1) for n in (3, 2))
        matrix, rhs = self.system()
        expected: np.ndarray = 4 / 3 * np.kron(np.eye(2), along_x) + 3 / 4 * np.kron(
            along_y, np.eye(3)
        )
        np.testing.assert_allclose(matrix, expected, rtol=1e-15)
        np.testing.assert_allclose(rhs, np.tile([1 / 48, 2 / 48, 3 / 48 + 4 / 3], 2), rtol=1e-15)

    def test_convection_in_both_layouts(self) -> None:
        for layout, unknowns in (("vertex", np.s_[1:-1, 1:]), ("cell", np.s_[:, :])):
            deck: str = FLOW.replace("LAYOUT", layout)
            self.assertEqual(self.run_deck(deck), self.run_deck(deck, ranks=6))
            self.assert_solves(unknowns)

    def test_cylinder(self) -> None:
        self.assertEqual(self.run_deck(PIPE), self.run_deck(PIPE, ranks=4))
        self.assert_solves(np.s_[:, :, :])

    def test_process_grids_that_reorder_the_axes(self) -> None:
        files: tuple[bytes, bytes] = self.run_deck(BOX)
        for ranks, shape in ((3, "[1, 1, 3]"), (4, "[1, 2, 2]")):
            self.assertEqual(
                files, self.run_deck(BOX, "--set", f"solver.process_grid={shape}", ranks=ranks)
            )
            self.assert_solves(np.s_[1:-1, :-1, 1:])

    def test_two_periodic_points_and_more_ranks_than_rows(self) -> None:
        deck: str = """
grid: {layout: cell, x: {cells: 2}, y: {cells: 1}}
equation: {operator: helmholtz, reaction: 1, source: x}
boundary: {all: periodic}
"""
        self.assertEqual(self.run_deck(deck), self.run_deck(deck, ranks=3))
        self.assert_solves(np.s_[:, :])

    def test_a_singular_right_hand_side_is_not_shifted(self) -> None:
        deck: str = """
grid: {layout: cell, x: {points: [0, 0.1, 0.4, 1]}, y: {cells: 4}}
equation: {source: 1 + x*y}
boundary: {all: {neumann: 0}}
"""
        self.run_deck(deck, "--report", "report.json", ranks=2)
        matrix, rhs = self.system()
        volumes: np.ndarray = np.tile([0.1, 0.3, 0.6], 4) / 4
        shift: float = json.loads((self.folder / "report.json").read_text())["source_shift"]
        self.assertAlmostEqual(shift, 1.25, places=13)
        np.testing.assert_allclose(
            matrix @ self.solution(np.s_[:, :]), rhs - shift * volumes, rtol=0, atol=1e-14
        )

    def test_a_solve_that_misses_still_leaves_its_system(self) -> None:
        deck: str = (
            FLOW.replace("LAYOUT", "cell")
            .replace("cells: 5", "cells: 90")
            .replace("cells: 7", "cells: 90")
        )
        deck += "solver: {method: multigrid, max_iterations: 1}\noutput: {rhs: b.mtx}"
        self.assertEqual(self.launch(deck, "run").returncode, 1)
        self.assertEqual(self.table("b.mtx", "array")[0], [8100, 1])

    def test_check_and_converge_write_nothing(self) -> None:
        for action in ("check", "converge"):
            self.assertEqual(
                self.launch(SMALL + OUTPUT + "reference: {solution: 0}", action).returncode, 0
            )
            self.assertEqual([path.name for path in self.folder.iterdir()], ["deck.yaml"])

    def test_bad_outputs_are_refused_before_any_work(self) -> None:
        table: str = "0 0 0 0\n" * 5
        (self.folder / "f.mtx").write_text(table)
        tridiagonal: str = "tridiagonal: {rows: 4, lower: -1, diagonal: 3, upper: -1, rhs: 1}\n"
        for action, deck, words in (
            (
                "check",
                SMALL + "output: {matrix: absent/A.mtx}",
                "output.matrix: absent/A.mtx: the folder",
            ),
            ("run", SMALL + "output: {matrix: A.mtx, rhs: b.npy}", "end its name with .mtx"),
            (
                "run",
                SMALL + "output: {matrix: A.mtx, rhs: ./A.mtx}",
                "overwrite the file of output.matrix",
            ),
            (
                "run",
                SMALL + "equation: {source: {file: f.mtx}}\noutput: {rhs: f.mtx}",
                "of equation.source",
            ),
            ("run", SMALL + "output: {matrix: [A.mtx, B.mtx]}", "a path"),
            (
                "run",
                tridiagonal + "output: {matrix: A.mtx}",
                "a tridiagonal deck does not take this key",
            ),
        ):
            with self.subTest(words):
                done: subprocess.CompletedProcess[str] = self.launch(deck, action, ranks=2)
                self.assertEqual(done.returncode, 2)
                self.assertEqual(done.stderr.count(words), 1, done.stderr)
                self.assertEqual(
                    sorted(path.name for path in self.folder.iterdir()), ["deck.yaml", "f.mtx"]
                )
                self.assertEqual((self.folder / "f.mtx").read_text(), table)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
