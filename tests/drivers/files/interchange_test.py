"""Our files in NumPy, h5py and VTK, and theirs in our readers.

Usage: interchange_test.py ARRAY_TOOL LAUNCHER...
"""

import itertools
import pathlib
import subprocess
import sys
import tempfile
import unittest
from xml.etree import ElementTree

try:
    import h5py
    import numpy as np
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOImage import vtkPNGReader
    from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader, vtkXMLStructuredGridReader
except ImportError as error:
    print("skipped:", error)
    sys.exit(77)

TOOL, *LAUNCHER = sys.argv[1:]
SCRATCH = tempfile.TemporaryDirectory()
FOLDER = pathlib.Path(SCRATCH.name)
assert_equal = np.testing.assert_array_equal

# The layout and the grid lines of each domain of samples.hpp.
X, Y, Z = np.linspace(-1, 2, 7), np.array([0, 0.1, 0.3, 1, 2]), np.linspace(0, 1, 3)
R, THETA = np.linspace(1, 2, 4), np.linspace(0, 2 * np.pi, 9)
COLATITUDE = np.linspace(0, np.pi, 5)
DOMAINS = {
    "vertex2": ("vertex", dict(x=X, y=Y)),
    "cell2": ("cell", dict(x=X, y=Y)),
    "vertex3": ("vertex", dict(x=X, y=Y, z=Z)),
    "cell3": ("cell", dict(x=X, y=Y, z=Z)),
    "layer": ("cell", dict(x=X, y=Y, z=Z[::2])),
    "tube": ("vertex", dict(r=R, z=Z)),
    "ring": ("cell", dict(r=R, theta=THETA)),
    "pipe": ("vertex", dict(r=R, theta=THETA, z=Z)),
    "rod": ("vertex", dict(x=Y)),
    "radial": ("cell", dict(r=R)),
    "meridian": ("cell", dict(r=R, theta=COLATITUDE)),
    "shell": ("vertex", dict(r=R, theta=COLATITUDE, phi=THETA)),
    "globe": ("cell", dict(theta=COLATITUDE, phi=THETA)),
    "series": (None, dict(i=np.arange(4), m=np.arange(9))),
    "single": (None, dict(i=np.arange(11), m=np.arange(1))),
}


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=2e-15)


def samples():
    """The name, layout, grid lines, coordinates and values of each sample."""
    for name, (layout, lines) in DOMAINS.items():
        points = {
            axis: (at[1:] + at[:-1]) / 2 if layout == "cell" else at for axis, at in lines.items()
        }
        indices = np.indices([len(at) for at in points.values()])
        values = (1 + sum(100**axis * index for axis, index in enumerate(indices))) / 7
        yield name, layout, lines, points, values


def in_space(name, a, b, c):
    """x, y and z of the points of a sample with these coordinates."""
    if name in ("ring", "pipe"):
        return a * np.cos(b), a * np.sin(b), c
    if name not in ("meridian", "shell", "globe"):
        return a, b, c
    r, theta, phi = (2, a, b) if name == "globe" else (a, b, c)
    return r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi), r * np.cos(theta)


def read_with(reader, name):
    reader.SetFileName(str(FOLDER / name))
    reader.Update()
    return reader.GetOutput()


def read_with_linewise(*names):
    """An array for each name, or else the message."""
    done = subprocess.run([TOOL, "print", *names], cwd=FOLDER, stdout=subprocess.PIPE, text=True)
    assert done.returncode in (0, 2) and len(done.stdout.splitlines()) == len(names)
    for line in done.stdout.splitlines():
        if line.startswith("error"):
            yield line
        else:
            shape, entries = line.split(":")
            yield np.array(entries.split(), float).reshape([int(n) for n in shape.split()])


def setUpModule():
    subprocess.run([*LAUNCHER, TOOL, "write", FOLDER], check=True, stdin=subprocess.DEVNULL)


class Case(unittest.TestCase):
    def need(self, name):
        if not (FOLDER / name).exists():
            self.skipTest(f"this build does not write {name}")

    def assert_read(self, expected):
        """Each name gives its array, or a message that has its words."""
        for (name, want), got in zip(expected.items(), read_with_linewise(*expected)):
            with self.subTest(name):
                if isinstance(want, str):
                    self.assertIn(want, str(got))
                else:
                    assert_equal(got, want.astype(float))
                    self.assertEqual(got.shape, want.shape)


class OurFiles(Case):
    def test_npy(self):
        for name, _, _, _, values in samples():
            array = np.load(FOLDER / f"{name}.npy")
            assert_equal(array, values)
            self.assertTrue(array.flags.c_contiguous)

    def test_csv(self):
        for name, layout, _, points, values in samples():
            header, *rows = (FOLDER / f"{name}.csv").read_text().splitlines()
            table = np.loadtxt(rows, delimiter=",", ndmin=2)
            if layout is None:
                self.assertEqual(header.split(","), [f"x{m}" for m in points["m"]])
                assert_equal(table, values)
                continue
            self.assertEqual(header.split(","), [*points, "u"])
            assert_close(table[:, :-1], list(itertools.product(*points.values())))
            assert_equal(table[:, -1], values.ravel())

    def test_hdf5(self):
        self.need("ring.h5")
        for name, layout, lines, points, values in samples():
            with h5py.File(FOLDER / f"{name}.h5") as file:
                assert_equal(file["solution"], values)
                self.assertEqual(file["deck"].asstr()[()], "title: <café>\n")
                self.assertEqual(file.attrs["linewise_format"], 1)
                if layout is None:
                    continue
                self.assertEqual(file.attrs["layout"].decode(), layout)
                self.assertEqual(file.attrs["axes"].decode().split(), list(points))
                for axis in points:
                    assert_close(file[axis], points[axis])
                    assert_close(file[f"{axis}_lines" if layout == "cell" else axis], lines[axis])

    def test_vtk(self):
        for name, layout, lines, _, values in samples():
            axes = [*lines.values(), [0], [0]][:3]
            boxes = read_with(vtkXMLRectilinearGridReader(), f"{name}.vtr")
            for letter, expected in zip("XYZ", axes):
                assert_close(vtk_to_numpy(getattr(boxes, f"Get{letter}Coordinates")()), expected)

            a, b, c = (at.ravel("F") for at in np.meshgrid(*axes, indexing="ij"))
            curved = read_with(vtkXMLStructuredGridReader(), f"{name}.vts")
            assert_close(vtk_to_numpy(curved.GetPoints().GetData()).T, in_space(name, a, b, c))

            for grid in boxes, curved:
                data = grid.GetCellData() if layout == "cell" else grid.GetPointData()
                assert_equal(vtk_to_numpy(data.GetScalars()), values.ravel("F"))
                self.assertEqual(grid.GetFieldData().GetArray("linewise_format").GetValue(0), 1)


class OurPictures(Case):
    def field(self, name, number=0):
        """The pixels of one view of the field, as [x, y, colour] with y pointing up."""
        self.need(name)
        image = read_with(vtkPNGReader(), name)
        width, height, _ = image.GetDimensions()
        pixels = vtk_to_numpy(image.GetPointData().GetScalars()).reshape(height, width, -1)
        pixels = pixels[:, :, :3].astype(int).transpose(1, 0, 2)
        coloured = np.ptp(pixels, axis=2) > 40
        xs = np.flatnonzero(coloured.any(axis=1))
        xs = np.split(xs, np.flatnonzero(np.diff(xs) > 3) + 1)[number]
        ys = np.flatnonzero(coloured[xs].any(axis=0))
        return pixels[xs[0] : xs[-1] + 1, ys[0] : ys[-1] + 1]

    def test_a_field_has_its_proportions_and_its_colours(self):
        pixels = self.field("cell2.png")
        width, height, _ = pixels.shape
        self.assertAlmostEqual(width / height, 3 / 2, delta=0.02)
        assert_equal(pixels[3, 3], [0x44, 0x01, 0x54])
        assert_equal(pixels[-4, -4], [0xFD, 0xE7, 0x25])
        steps = np.flatnonzero(np.abs(np.diff(pixels[9, 3:-3], axis=0)).sum(axis=1) > 20) + 4
        np.testing.assert_allclose(2 * steps / height, Y[1:-1], atol=0.02)

    def test_a_ring_is_round_and_has_a_hole(self):
        pixels = self.field("ring.png")
        size = len(pixels)
        self.assertAlmostEqual(pixels.shape[1], size, delta=2)
        for x, y in (0.5, 0.5), (0.7, 0.5), (0.1, 0.1):
            assert_equal(pixels[int(x * size), int(y * size)], 255)
        green = [
            pixels[int((0.5 + 0.4 * np.cos(t)) * size), int((0.5 + 0.4 * np.sin(t)) * size), 1]
            for t in THETA[:-1] + 0.3
        ]
        self.assertTrue(np.all(np.diff(green) > 0), green)

    def shown(self, name, number, places):
        """The place on the colour bar, from 0 to 1, of points given as fractions of a view."""
        view, bar = self.field(name, number), self.field(name, 1 if name == "meridian.png" else 2)
        bar = bar[len(bar) // 2]
        colours = [view[int(x * view.shape[0]), int(y * view.shape[1])] for x, y in places]
        return [np.abs(bar - colour).sum(axis=1).argmin() / (len(bar) - 1) for colour in colours]

    def test_a_meridian_is_half_a_ring_with_the_pole_on_top(self):
        pixels = self.field("meridian.png")
        width, height, _ = pixels.shape
        self.assertAlmostEqual(width / height, 1 / 2, delta=0.01)
        assert_equal(pixels[width // 4, height // 2], 255)
        places = [(0.75 * np.sin(t), 0.5 + 0.375 * np.cos(t)) for t in COLATITUDE[:-1] + 0.4]
        expected = (1 + 100 * np.arange(4)) / 302
        np.testing.assert_allclose(self.shown("meridian.png", 0, places), expected, atol=0.02)

    def test_a_shell_is_cut_through_its_poles_and_along_its_equator(self):
        # The samples grow with phi, from 0 to 1 on the colour bar, and hardly with the others.
        halves = self.shown("shell.png", 0, [(0.875, 0.5), (0.125, 0.5)])
        np.testing.assert_allclose(halves, [0, 0.5], atol=0.02)
        angles = THETA[:-1] + 0.4
        places = [(0.5 + 0.375 * np.cos(t), 0.5 + 0.375 * np.sin(t)) for t in angles]
        np.testing.assert_allclose(
            self.shown("shell.png", 1, places), angles / THETA[-1], atol=0.02
        )

    def test_a_surface_is_seen_from_both_sides(self):
        # Along the middle, left to right, phi rises through the four sectors that face the viewer.
        places = [(x, 0.5) for x in (0.05, 0.3, 0.7, 0.95)]
        for number, sectors in enumerate(([6, 7, 0, 1], [2, 3, 4, 5])):
            width, height, _ = self.field("globe.png", number).shape
            self.assertAlmostEqual(width, height, delta=2)
            shown = self.shown("globe.png", number, places)
            np.testing.assert_allclose(shown, np.array(sectors) / 7, atol=0.02)

    def test_one_axis_gives_a_curve_over_its_coordinate(self):
        curve = (self.field("rod.png") == [0x00, 0x72, 0xB2]).all(axis=2)
        width, height = curve.shape
        for x in np.linspace(0.1, 0.9, 9):
            found = np.flatnonzero(curve[int(x * width)]).mean() / height
            self.assertAlmostEqual(found, np.interp(2 * x, Y, np.linspace(0, 1, 5)), delta=0.03)

    def test_a_region_is_outlined(self):
        pixels = self.field("region.png")
        width, height, _ = pixels.shape
        red = (pixels == [0xE8, 0x38, 0x4F]).all(axis=2)
        xs, ys = np.nonzero(red)
        np.testing.assert_allclose(
            [
                3 * xs.min() / width,
                3 * xs.max() / width,
                2 * ys.min() / height,
                2 * ys.max() / height,
            ],
            [1, 2, 0.3, 1],
            atol=0.02,
        )
        self.assertFalse(red[width // 2, height // 3])

    def test_a_title_is_not_markup(self):
        self.need("ring.svg")
        tags = {node.tag.split("}")[1] for node in ElementTree.parse(FOLDER / "ring.svg").iter()}
        self.assertLessEqual({"svg", "image", "path"}, tags)
        self.assertNotIn("script", tags)


class TheirFiles(Case):
    @staticmethod
    def arrays():
        random = np.random.default_rng(3)
        shapes = itertools.cycle([(70,), (67, 3), (2, 3, 4), (1, 1), (3, 1, 2)])
        codes = ["f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"]
        for code, endian in itertools.product(codes, "<>"):
            shape = next(shapes)
            array = np.frombuffer(random.bytes(8 * 210), endian + code)[: np.prod(shape)]
            yield np.where(np.isnan(array), 0, array).astype(array.dtype).reshape(shape)

    def test_npy(self):
        expected = {}
        versions = itertools.cycle([(1, 0), (2, 0), (3, 0)])
        for array, order in itertools.product([*self.arrays(), np.eye(2, 3, dtype=bool)], "CF"):
            name = f"{len(expected)}.npy"
            with open(FOLDER / name, "wb") as file:
                np.lib.format.write_array(file, np.array(array, order=order), next(versions))
            expected[name] = array
        for words, array in {
            "complex": np.ones(2, complex),
            "records": np.ones(2, "f8,f8"),
            "type '<U1'": np.array(["a"]),
            "type '|O'": np.array([None]),
            "0 dimensions": np.array(1.0),
            "4 dimensions": np.ones((1, 1, 1, 1)),
            "0 x 2": np.ones((0, 2)),
        }.items():
            name = f"{len(expected)}.npy"
            np.save(FOLDER / name, array)
            expected[name] = words
        self.assert_read(expected)

    def test_text(self):
        table = np.random.default_rng(4).normal(size=(5, 3))
        for number, delimiter in enumerate(" \t,;"):
            np.savetxt(FOLDER / f"{number}.txt", table, delimiter=delimiter, header="k", footer="1")
        self.assert_read({f"{number}.txt": table for number in range(4)})

    def test_hdf5(self):
        self.need("ring.h5")
        table = np.arange(12.0).reshape(3, 4)
        with h5py.File(FOLDER / "one.h5", "w", userblock_size=512) as file:
            file["deep/down/k"] = table
        with h5py.File(FOLDER / "newer.h5", "w") as file:
            file.attrs["linewise_format"] = 2
        expected = {
            "one.h5": table,
            "one.h5@/deep/down/k": table,
            "one.h5@k": "'deep/down/k'",
            "newer.h5": "newer linewise",
            "many.h5": "set `dataset:`",
            "many.h5@text": "real numbers",
            "many.h5@outside": table,
            "many.h5@unwritten": np.full(3, 7),
            "ring.h5@theta_lines": THETA,
            "many.h5@virtual": table,
            "many.h5@no_file": "'gone.h5'",
            "many.h5@no_dataset": "'deep/gone'",
            "many.h5@nested": "'gone.h5'",
        }
        with h5py.File(FOLDER / "many.h5", "w") as file:
            file["text"] = ["a", "b"]
            file["outside"] = h5py.ExternalLink("one.h5", "deep/down/k")
            for name, source in {
                "virtual": ("one.h5", "deep/down/k"),
                "no_file": ("gone.h5", "k"),
                "no_dataset": ("one.h5", "deep/gone"),
                "nested": (".", "no_file"),
            }.items():
                layout = h5py.VirtualLayout(table.shape, "f8")
                layout[...] = h5py.VirtualSource(*source, shape=table.shape)
                file.create_virtual_dataset(name, layout)
            file.create_dataset("unwritten", (3,), "f8", fillvalue=7)
            for array, compression in itertools.product(self.arrays(), [None, "gzip"]):
                name = f"a{len(expected)}"
                file.create_dataset(name, data=array, compression=compression)
                expected[f"many.h5@{name}"] = array
        self.assert_read(expected)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
