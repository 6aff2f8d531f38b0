"""The package in a process of its own: who starts MPI and ends it, and the documented programs."""

import os
import re
import subprocess
import sys

import pytest
from problems import ROOT, snippets

SOLVE = "assert linewise.solve_lines(0, 2, 0, [4.0])[0] == 2\n"
WITH_COMM = "assert linewise.solve_lines(0, 2, 0, [4.0], comm=MPI.COMM_WORLD)[0] == 2\n"


def run(*arguments, ranks=None, folder=None):
    launch = [os.environ["MPIEXEC"], "-n", str(ranks)] if ranks else []
    done = subprocess.run(
        [*launch, sys.executable, "-W", "error::RuntimeWarning", *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=250,
        cwd=folder,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_importing_starts_nothing():
    run(
        "-c",
        "import sys, linewise; assert 'mpi4py' not in sys.modules\n"
        "import mpi4py; mpi4py.rc.initialize = False\n"
        "from mpi4py import MPI; assert not MPI.Is_initialized()\n"
        f"{SOLVE}assert MPI.Is_initialized()",
    )


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize(
    "start",
    [
        "from mpi4py import MPI; import linewise\n",
        f"import linewise\n{SOLVE}from mpi4py import MPI\n",
    ],
)
def test_either_order_with_mpi4py(start, ranks):
    """mpirun fails unless MPI is ended once. The solver is still alive then."""
    deck = str(ROOT / "inputs/diffusion.yaml")
    kept = f"solver = linewise.Solver({deck!r}, MPI.COMM_WORLD); linewise.solve({deck!r})"
    run("-c", start + WITH_COMM + kept, ranks=ranks)


def test_a_solve_after_the_end_of_mpi_is_refused():
    script = (
        "from mpi4py import MPI; import linewise\n"
        "lines = linewise.Lines(0, 2, 0, 1)\n"
        "MPI.Finalize()\n"
        "for call in lambda: lines.solve([1]), lambda: linewise.solve_lines(0, 2, 0, [1]):\n"
        "    try: call()\n"
        "    except linewise.InputError as error: print(error)\n"
    )
    assert run("-c", script).count("MPI has ended") == 2


def test_a_script_may_still_fork_and_launch():
    script = (
        f"import linewise, multiprocessing, os, subprocess\n{SOLVE}"
        "def half(x): return linewise.solve_lines(0, 2, 0, [x])[0]\n"
        "with multiprocessing.get_context('fork').Pool(2) as pool:\n"
        "    print(pool.map(half, [2, 4]) == [1, 2])\n"
        "subprocess.run([os.environ['MPIEXEC'], '-n', '2', os.environ['LINEWISE_COMMAND'], 'list'],"
        " check=True, capture_output=True)"
    )
    assert run("-c", script) == "True\n"


def promised_output(code):
    return re.findall(r"^ *print\(.*\)  # (.*)$", code, re.M)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_snippets_of_a_page_print_what_they_say(page, tmp_path):
    code = "\n".join(snippets(page))
    assert run("-c", code, folder=tmp_path).splitlines() == promised_output(code) != []


def test_the_snippets_for_many_ranks():
    code = "\n".join(snippet for snippet in snippets("docs/python.md") if "comm" in snippet)
    assert run("-c", code, ranks=3).splitlines() == promised_output(code) != []


def test_the_example_draws_its_picture(tmp_path):
    printed = run(ROOT / "drivers/examples/inclusion.py", tmp_path / "picture.png")
    found, expected = map(float, re.findall(r" (\d+\.\d+)$", printed, re.M))
    assert found == pytest.approx(expected, rel=5e-3)
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_the_benchmark_runs():
    printed = run(ROOT / "drivers/benchmarks/python/lines.py", "--rows", "40", "--systems", "30")
    assert "dgtsv" in printed
