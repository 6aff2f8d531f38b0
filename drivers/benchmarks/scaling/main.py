"""Simulates whole solves on two clusters. Prints the table of docs/scaling.md, and plots it."""

import argparse
import json
import statistics
import subprocess
import sys
from dataclasses import astuple, dataclass
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Cluster:
    """As in cluster.hpp."""

    ranks_per_node: int
    latency: float
    bandwidth: float
    local_latency: float
    local_bandwidth: float
    per_message: float


CLUSTERS: dict[str, Cluster] = {
    "QDR": Cluster(8, 1.5e-6, 3.2e9, 0.4e-6, 2e9, 0.2e-6),
    "HDR": Cluster(64, 1.2e-6, 25e9, 0.4e-6, 4e9, 0.2e-6),
}


@dataclass(frozen=True)
class Problem:
    dimensions: int
    cells: int
    ranks: tuple[int, ...]
    published: tuple[float | None, ...]  # the paper's seconds on each of `ranks`
    tolerance: float = 1e-8

    @property
    def title(self) -> str:
        return f"{self.cells}{'²' if self.dimensions == 2 else '³'}"

    @property
    def methods(self) -> list[str]:
        adi: list[str] = ["fourier-adi"] if self.dimensions == 3 else []
        return ["separation", "transposes", *adi, "multigrid"]


PROBLEMS: list[Problem] = [
    Problem(2, 8192, (32, 1024, 4096), (0.39, 0.016, 0.016)),
    Problem(2, 65536, (256, 1024, 4096), (3.83, None, 0.35), tolerance=1e-6),
    Problem(3, 512, (64, 512, 4096), (0.76, None, 0.046)),
    Problem(3, 2048, (256, 1024, 4096), (7.7, None, 1.1)),
    Problem(3, 1024, (4096,), (None,)),
]

Times = dict[str, list[list[float]]]  # by the method, the count of ranks and the cluster


def simulate(program: Path, method: str, problem: Problem, ranks: str) -> list[float]:
    command: list[str] = [
        *map(str, (program, method, problem.dimensions, problem.cells, problem.tolerance, ranks)),
        *(",".join(map(str, astuple(cluster))) for cluster in CLUSTERS.values()),
    ]
    line: str = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    print(method, problem.title, line, end="", file=sys.stderr)
    seconds: list[float] = json.loads(line)["seconds"]
    return seconds


def process_grids(method: str, problem: Problem, ranks: int) -> list[str]:
    """linewise chooses its own. The peer tries slabs, and pencils whose rows fill a node."""
    if method != "transposes":
        return [str(ranks)]
    if problem.dimensions == 2:
        return [f"1,{ranks},1"]
    rows: set[int] = {1, *(cluster.ranks_per_node for cluster in CLUSTERS.values())}
    return [f"1,{row},{ranks // row}" for row in sorted(rows) if ranks // row <= problem.cells]


def best_times(program: Path, method: str, problem: Problem, ranks: int) -> list[float]:
    """The figures that are compared are the medians of six runs."""
    repeats: int = 6 if method == "separation" or problem == PROBLEMS[-1] else 1
    grids: list[list[float]] = []
    for grid in process_grids(method, problem, ranks):
        runs: list[list[float]] = [simulate(program, method, problem, grid) for _ in range(repeats)]
        grids.append([statistics.median(on_cluster) for on_cluster in zip(*runs)])
    return [min(on_cluster) for on_cluster in zip(*grids)]


def cell(problem: Problem, seconds: list[float | None], row: int, with_efficiency: bool) -> str:
    """Milliseconds, and the efficiency against the fewest ranks."""
    first, own = seconds[0], seconds[row]
    if first is None or own is None:
        return ""
    text: str = f"{float(f'{1e3 * own:.{2 if own < 0.01 else 3}g}'):g}"
    if row == 0 or not with_efficiency:
        return text
    return f"{text} ({first * problem.ranks[0] / (own * problem.ranks[row]):.0%})"


def table(results: dict[Problem, Times]) -> str:
    methods: list[str] = PROBLEMS[-1].methods
    lines: list[list[str]] = [["cells", "ranks", "paper", *methods], ["---"] + ["--:"] * 6]
    for problem, times in results.items():
        for row, ranks in enumerate(problem.ranks):
            line: list[str] = [problem.title, str(ranks)]
            line.append(cell(problem, list(problem.published), row, True))
            for method in methods:
                columns = zip(*times.get(method, []))
                ours: bool = method == "separation"
                line.append(" / ".join(cell(problem, list(one), row, ours) for one in columns))
            lines.append(line)
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def plot(results: dict[Problem, Times], path: Path) -> None:
    figure: Figure = Figure(figsize=(9, 7), layout="constrained")
    figure.suptitle("Simulated time of a call, on QDR (dashed) and HDR (solid)")
    for axes, (problem, times) in zip(figure.subplots(2, 2).flat, results.items()):
        for method, seconds in times.items():
            colour: str = f"C{PROBLEMS[-1].methods.index(method)}"
            label: str = "multigrid, one cycle" if method == "multigrid" else method
            qdr, hdr = zip(*seconds)
            axes.loglog(problem.ranks, qdr, "--", color=colour)
            axes.loglog(problem.ranks, hdr, "-o", color=colour, markersize=4, label=label)
        known = [(ranks, time) for ranks, time in zip(problem.ranks, problem.published) if time]
        axes.loglog(*zip(*known), ":s", color="black", markersize=4, label="the paper, measured")
        axes.set(title=problem.title, xlabel="ranks", ylabel="seconds")
        axes.set_xticks(problem.ranks, [str(ranks) for ranks in problem.ranks])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.axes[2].set_ylim(bottom=4e-4)  # room for the legend
    figure.axes[2].legend(loc="lower left", fontsize="small")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "linewise"}):
        figure.savefig(path, metadata={"Date": None})


def main() -> None:
    parser: argparse.ArgumentParser = argparse.ArgumentParser(
        "scripts/scaling", description=__doc__
    )
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    build: Path = parser.parse_args().build
    results: dict[Problem, Times] = {
        problem: {
            method: [
                best_times(build / "bin" / "simulate", method, problem, ranks)
                for ranks in problem.ranks
            ]
            for method in problem.methods
        }
        for problem in PROBLEMS
    }
    print(f"Milliseconds, simulated on {' / '.join(CLUSTERS)} but for the paper's\n")
    print(table(results))
    plot(results, build / "scaling.svg")
    print(f"Wrote {build / 'scaling.svg'}")


if __name__ == "__main__":
    main()
