"""TIFF files of tifffile, of libtiff's tools and of a writer here, in our reader; ours in theirs.

Usage: tiff_test.py ARRAY_TOOL COMMAND DATA_FOLDER LAUNCHER...
"""

import csv
import itertools
import pathlib
import shutil
import struct
import subprocess
import sys
import tempfile
import unittest

try:
    import numpy as np
    import tifffile
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader
except ImportError as error:
    print("skipped:", error)
    sys.exit(77)

TOOL, COMMAND, DATA, *LAUNCHER = sys.argv[1:]
SCRATCH = tempfile.TemporaryDirectory()
FOLDER = pathlib.Path(SCRATCH.name)
RANDOM = np.random.default_rng(5)
NAMES = (f"{number}.tif" for number in itertools.count())
assert_equal = np.testing.assert_array_equal


def read(*names):
    """For each name the array as [page, row, column], or else the message."""
    done = subprocess.run([TOOL, "print", *names], cwd=FOLDER, capture_output=True, text=True)
    assert done.stderr == "" and len(done.stdout.splitlines()) == len(names), done.stderr
    for line in done.stdout.splitlines():
        shape, _, entries = line.partition(":")
        yield (
            line
            if line.startswith("error")
            else np.array(entries.split(), float).reshape([int(n) for n in shape.split()]).T
        )


def saved(array, **options):
    name = next(NAMES)
    tifffile.imwrite(FOLDER / name, array, **{"photometric": "minisblack", **options})
    return name


def stored(content):
    name = next(NAMES)
    (FOLDER / name).write_bytes(content)
    return name


def one_strip(pixels, tags, order="<"):
    """A page with its directory last. Each tag has one value, of 32 bits."""
    tags = sorted({259: 1, 262: 1, 273: 8, 279: len(pixels), **tags}.items())
    return stored(
        b"".join(
            [
                b"II" if order == "<" else b"MM",
                struct.pack(order + "HI", 42, 8 + len(pixels)),
                pixels,
                struct.pack(order + "H", len(tags)),
                *(struct.pack(order + "HHII", tag, 4, 1, value) for tag, value in tags),
                bytes(4),
            ]
        )
    )


def labels(*shape):
    return RANDOM.integers(0, 256, shape, np.uint8)


class Case(unittest.TestCase):
    def check(self, expected):
        """Each file gives its array, or a message that has its name and the words."""
        for (name, want), got in zip(expected.items(), read(*expected)):
            with self.subTest(name):
                if isinstance(want, str):
                    self.assertRegex(str(got), f"{name}: .*{want}")
                else:
                    assert_equal(got, want.astype(float))
                    self.assertEqual(got.shape, want.shape)


class Reading(Case):
    def test_each_type_in_each_storage(self):
        expected = {}
        shapes = itertools.cycle([(19, 35), (3, 17, 18), (2, 1, 5)])
        storages = [
            {},
            dict(rowsperstrip=4),
            dict(tile=(16, 16), bigtiff=True),
            dict(compression="zlib", rowsperstrip=5),
            dict(compression="zlib", tile=(16, 16)),
        ]
        for code, order, storage in itertools.product(
            ["f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"], "<>", storages
        ):
            shape = next(shapes)
            array = np.frombuffer(RANDOM.bytes(8 * 918), code)[: np.prod(shape)].reshape(shape)
            array = np.where(np.isnan(array), 0, array).astype(code)
            expected[saved(array, byteorder=order, **storage)] = array
        self.check(expected)

    def test_integers_of_any_width(self):
        expected = {}
        for bits, signed, order in itertools.product([1, 2, 4, 7, 12, 24, 33, 63], [0, 1], "<>"):
            array = RANDOM.integers(0, 2**bits, (3, 5)) - signed * 2 ** (bits - 1)
            rows = []
            for row in array.tolist():
                if bits == 24 and order == "<":
                    rows += [(value % 2**24).to_bytes(3, "little") for value in row]
                    continue
                digits = "".join(f"{value % 2**bits:0{bits}b}" for value in row)
                rows.append(np.packbits([int(digit) for digit in digits]).tobytes())
            tags = {256: 5, 257: 3, 258: bits, 339: 1 + signed}
            expected[one_strip(b"".join(rows), tags, order)] = array
        self.check(expected)

    @unittest.skipUnless(shutil.which("tiffcp"), "needs libtiff's tools")
    def test_other_codes(self):
        grey, bilevel = labels(3, 20, 37), labels(3, 20, 37) > 99
        expected = {}
        for array, options in [
            (grey, "-c lzw:2"),
            (grey, "-c packbits -r 3"),
            (grey, "-f lsb2msb"),
            (grey / 7, "-c zip:3"),
            (bilevel, "-c g4"),
            (bilevel, "-c lzw -t -w 16 -l 16"),
        ]:
            name = next(NAMES)
            subprocess.run(["tiffcp", *options.split(), saved(array), name], cwd=FOLDER, check=True)
            expected[name] = array
        self.check(expected)

    def test_stacks_as_programs_save_them(self):
        stack = labels(5, 6, 7)
        wide = stack.astype("u2") * 200
        with tifffile.TiffWriter(FOLDER / "thumbnails.tif") as file:
            for page in stack:
                file.write(page, metadata=None)
                file.write(page[::2, ::2], subfiletype=1, metadata=None)
        (FOLDER / saved(stack)).rename(FOLDER / "unnamed.dat")
        self.check(
            {
                saved(stack, imagej=True, metadata=dict(axes="ZYX")): stack,
                saved(
                    wide, imagej=True, metadata=dict(axes="ZYX"), truncate=True, byteorder=">"
                ): wide,
                saved(stack, truncate=True): stack,
                saved(stack, ome=True, metadata=dict(axes="ZYX")): stack,
                saved(stack, photometric="palette", colormap=labels(3, 256).astype("u2")): stack,
                saved(stack, photometric="miniswhite"): stack,
                "thumbnails.tif": stack,
                "unnamed.dat": stack,
            }
        )

    def test_refusals(self):
        for name, other in ("size.tif", labels(6, 8)), ("type.tif", labels(6, 7).astype("u2")):
            for page in labels(6, 7), other:
                tifffile.imwrite(FOLDER / name, page, append=True)
        huge = {256: 2**28, 257: 2**28, 258: 8}
        self.check(
            {
                saved(labels(6, 7, 3), photometric="rgb"): "colour",
                saved(labels(6, 7, 2), planarconfig="contig"): "2 channels",
                saved(labels(5, 2, 6, 7), imagej=True, metadata=dict(axes="ZCYX")): "2 channels",
                saved(labels(2, 6, 7), ome=True, metadata=dict(axes="CYX")): "2 channels",
                saved(labels(2, 5, 6, 7), imagej=True, metadata=dict(axes="TZYX")): "4 or more dim",
                saved(labels(2, 5, 6, 7)): "4 or more dim",
                saved(np.ones((6, 7), complex)): "complex",
                saved(labels(2, 16, 16), volumetric=True, tile=(16, 16)): "whole volume",
                "size.tif": "page 2 holds 8 x 6",
                "type.tif": "page 2 holds 7 x 6 integers of 16",
                one_strip(bytes(9), huge): "absurd",
                one_strip(bytes(9), {**huge, 259: 8}): "absurd",
                one_strip(bytes(9), {256: 3, 257: 1, 258: 24, 339: 3}): "reals of 24 bits",
                one_strip(bytes(9), {256: 3, 257: 3, 258: 8, 259: 777}): "compression",
                one_strip(
                    b"not zlib", {256: 3, 257: 3, 258: 8, 259: 8}
                ): "page 1 cannot be decoded",
                stored(b"1 2\n3 4\n"): "TIFF header",
            }
        )

    def test_a_cut_file_never_gives_a_wrong_array(self):
        stack = labels(3, 4, 5)
        for options in [
            {},
            dict(compression="zlib", rowsperstrip=2),
            dict(bigtiff=True),
            dict(imagej=True, metadata=dict(axes="ZYX"), truncate=True),
        ]:
            whole = (FOLDER / saved(stack, **options)).read_bytes()
            for got in read(*(stored(whole[:size]) for size in range(1, len(whole)))):
                if isinstance(got, str):
                    self.assertIn("cut off", got)
                else:
                    assert_equal(got, stack)

    def test_only_what_is_asked_for_is_decoded(self):
        stack = labels(2, 32, 32)
        name = saved(stack, compression="zlib", tile=(16, 16))
        with tifffile.TiffFile(FOLDER / name) as file:
            others = [at for page in file.pages for at in page.dataoffsets][:-1]
        content = bytearray((FOLDER / name).read_bytes())
        for at in others:
            content[at : at + 4] = bytes(4)
        name = stored(content)
        self.check({name: "cannot be decoded"})
        last = subprocess.check_output([TOOL, "last", name], cwd=FOLDER)
        self.assertEqual(float(last), stack[-1, -1, -1])

    @unittest.skipUnless(pathlib.Path(DATA, "tiff").exists(), "needs the public samples")
    def test_public_samples(self):
        with open(pathlib.Path(DATA, "tiff/INDEX.tsv")) as index:
            rows = list(csv.DictReader(index, delimiter="\t"))
        for row, got in zip(rows, read(*(f"{DATA}/tiff/{row['file']}" for row in rows))):
            with self.subTest(row["file"]):
                self.assertEqual(isinstance(got, str), row["expected"] == "refuse", got)
                if isinstance(got, str):
                    continue
                self.assertEqual(",".join(map(str, got.shape)), row["shape"])
                weights = 1 + sum(n * at for n, at in enumerate(np.indices(got.shape), 1))
                np.testing.assert_allclose(
                    [got.sum(), (got * weights).sum()],
                    [float(row["sum"]), float(row["weighted_sum"])],
                    1e-12,
                )


class Decks(Case):
    def run_deck(self, text):
        (FOLDER / "deck.yaml").write_text(text)
        return subprocess.check_output(
            [*LAUNCHER, COMMAND, "run", "deck.yaml"],
            cwd=FOLDER,
            stdin=subprocess.DEVNULL,
            text=True,
        )

    def test_an_image_goes_in_and_the_solution_comes_out(self):
        k = 1 + labels(4, 6, 8)
        k[1:3, 2:4, 3:6] = 0
        deck = f"""
            grid: {{layout: cell, x: {{cells: 8}}, y: {{cells: 6}}, z: {{cells: 4}}}}
            equation: {{operator: diffusion, source: 1,
                        conductivity: {{file: {saved(k, compression="zlib")}}}}}
            boundary: {{all: {{dirichlet: 0}}}}
            """
        summary = self.run_deck(deck + "output: {solution: [u.tif, u.f32.tif, u.npy, u.vtr]}")
        self.assertIn("x is the column, y the row and z the page", summary)
        u = tifffile.imread(FOLDER / "u.tif")
        assert_equal(u.T, np.load(FOLDER / "u.npy"))
        assert_equal(tifffile.imread(FOLDER / "u.f32.tif"), u.astype("f4"))
        assert_equal(np.isnan(u), k == 0)
        assert_equal(self.vtk("u.vtr").GetCellData().GetArray("conductivity"), k.ravel())
        again = self.run_deck(deck + "solver: {initial_guess: {file: u.tif}}")
        self.assertIn("the initial guess is right", again)

    def test_a_vertex_has_the_mean_of_its_cells_for_each_axis(self):
        k = 1.0 + labels(3, 4)
        self.run_deck(f"""
            grid: {{x: {{cells: 4}}, y: {{cells: 3}}}}
            equation: {{operator: diffusion, source: 1,
                        conductivity: {{x: {{file: {saved(k)}}}, y: 1 + x}}}}
            boundary: {{x: periodic, y: {{dirichlet: 0}}}}
            output: {{solution: v.vtr}}""")
        around = np.pad(np.pad(k, [(0, 0), (1, 1)], "wrap"), [(1, 1), (0, 0)], "edge")
        means = (around[1:, 1:] + around[1:, :-1] + around[:-1, 1:] + around[:-1, :-1]) / 4
        got = vtk_to_numpy(self.vtk("v.vtr").GetPointData().GetArray("conductivity"))
        assert_equal(got.T, [means.ravel(), np.tile([1, 1.25, 1.5, 1.75, 1], 4)])

    @staticmethod
    def vtk(name):
        reader = vtkXMLRectilinearGridReader()
        reader.SetFileName(str(FOLDER / name))
        reader.Update()
        return reader.GetOutput()


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
