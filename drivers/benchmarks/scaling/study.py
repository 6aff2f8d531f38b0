"""The scaling study: what is simulated, and what each line solver is charged for its work."""

import math
import sys
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import rates
from cluster import Cluster

Figures = dict[str, float]
Study = dict[int, dict[str, Figures]]  # by rank count and solver

CLUSTER: Cluster = Cluster()
RANKS: tuple[int, ...] = tuple(2**k for k in range(5, 13))
HARMONICS: int = 512  # that stand for all the lines of a batch of separation

MAIN_SOLVERS: tuple[str, ...] = (
    "dichotomy-toeplitz,scan",
    "dichotomy-toeplitz,dichotomy",
    "partition,scan",
)
SOLVERS: tuple[str, ...] = (
    *MAIN_SOLVERS,
    "dichotomy-toeplitz,tuned",
    *(f"dichotomy-general,{form}" for form in ("scan", "dichotomy", "tuned")),
)
THOMAS: str = "thomas,scan"


@dataclass(frozen=True)
class Stage:
    """Lines of n rows over `ranks` ranks. A `group` of 0 harmonics means separation."""

    n: int
    ranks: int
    lines: int
    group: int = 0

    @property
    def arguments(self) -> list[str]:
        return [f"n={self.n}", f"lines={self.lines}", f"group={self.group}"]

    @property
    def key(self) -> str:
        return " ".join([*self.arguments, f"rows={self.n // self.ranks}"])


def separation(n: int, ranks: int) -> Stage:
    return Stage(n, ranks, n)


def weak(ranks: int) -> Stage:
    """About 2^20 unknowns a rank."""
    return separation(ranks * round(1024 / math.sqrt(ranks)), ranks)


def fourier_adi(ranks: int) -> Stage:
    """512^3 on a square process grid. The method keeps 32768 unknowns of a rank in a group."""
    side: int = math.isqrt(ranks)
    return Stage(512, side, 512 // side, min(32768 // (512 // side) ** 2, 512))


STUDIES: dict[str, dict[int, Stage]] = {
    "separation, 8192²": {p: separation(8192, p) for p in RANKS},
    "separation, 65536²": {p: separation(65536, p) for p in RANKS},
    "separation, 2²⁰ unknowns a rank": {p: weak(p) for p in RANKS},
    "fourier-adi, 512³": {p: fourier_adi(p) for p in RANKS[1::2]},
}
BLOCKS: list[str] = [stage.key for study in STUDIES.values() for stage in study.values()]


def charges(solver: str, stage: Stage) -> tuple[float, float, float, float]:
    """Seconds a line for each pass and for the exchange, and seconds a number received."""
    block: dict[str, list[float]] = rates.stored()[stage.key]
    name, exchange = solver.split(",")
    if name == "thomas":  # it sweeps a line as it receives that line's three numbers
        return 0, 0, 0, sum(block["thomas"]) / 3
    form: str = name if name == "partition" else exchange.replace("tuned", "scan")
    per_line, per_number = rates.of_exchange(form, stage.lines)
    if form != "scan":
        first_pass, second_pass, _ = block["whole"]
        return first_pass, second_pass, per_line, per_number
    # This was timed between the passes, with two numbers received for each line.
    first_pass, second_pass, between = block["waves"]
    return first_pass, second_pass, max(between - 2 * per_number, 0), per_number


@dataclass(frozen=True)
class Simulator:
    build: Path
    cluster: Cluster = CLUSTER

    @cache
    def run(
        self, stage: Stage, solvers: tuple[str, ...], sample: Stage, magnified: float
    ) -> dict[str, Figures]:
        """Solves `sample`, each of whose lines costs as much as `magnified` lines of `stage`."""
        arguments: list[str] = [
            *sample.arguments,
            f"magnified={magnified}",
            f"per_message={self.cluster.per_message}",
        ]
        for solver in solvers:
            costs: list[str] = [str(cost * magnified) for cost in charges(solver, stage)]
            arguments.append(f"solver={solver},{','.join(costs)}")
        found: list[Figures] = self.cluster.run(
            self.build / "simulate", sample.ranks, arguments, magnified
        )
        for solver, figures in zip(solvers, found, strict=True):
            figures["numbers"] *= magnified
            if figures["error"] > 1e-8:
                raise SystemExit(f"{solver} is wrong by {figures['error']} on {sample}")
        return dict(zip(solvers, found))

    def thinned(self, stage: Stage, solvers: tuple[str, ...]) -> dict[str, Figures]:
        lines: int = HARMONICS if stage.group == 0 else 2
        return self.run(stage, solvers, replace(stage, lines=lines), stage.lines / lines)

    def whole(self, stage: Stage, solvers: tuple[str, ...]) -> dict[str, Figures]:
        return self.run(stage, solvers, stage, 1)

    @cache
    def chunk(self, lines: int, ranks: int) -> int:
        """The lines in a chunk of thomas's pipeline."""
        arguments: list[str] = [f"lines={lines}", f"pipeline={ranks}"]
        return int(self.cluster.run(self.build / "simulate", 1, arguments)[0])

    def pipelined(self, stage: Stage) -> dict[str, Figures]:
        """Thinning would coarsen thomas's pipeline. So its first two chunks go through all ranks,
        and each further chunk adds what it adds on two nodes."""
        if stage.group > 0:
            return self.whole(stage, (THOMAS,))
        length: int = self.chunk(stage.lines, stage.ranks)
        shortest: int = self.chunk(1, stage.ranks)

        def solve(n: int, ranks: int, chunks: int) -> Figures:
            sample: Stage = Stage(n, ranks, chunks * shortest)
            return self.run(stage, (THOMAS,), sample, length / shortest)[THOMAS]

        start: Figures = dict(solve(stage.n, stage.ranks, 2))
        shorter, longer = solve(64, 32, 8), solve(64, 32, 16)
        for name in ("seconds", "messages", "numbers"):
            start[name] += (stage.lines / length - 2) * (longer[name] - shorter[name]) / 8
        return {THOMAS: start}

    def point(self, stage: Stage, solvers: tuple[str, ...]) -> dict[str, Figures]:
        return self.thinned(stage, solvers) | self.pipelined(stage)

    def both_axes(self, stage: Stage, solvers: tuple[str, ...]) -> dict[str, Figures]:
        """A row of the process grid has consecutive ranks. A column shares the link of each of its
        nodes with the other columns there."""
        columns: int = min(stage.ranks, self.cluster.ranks_per_node)
        across: Cluster = replace(
            self.cluster,
            ranks_per_node=self.cluster.ranks_per_node // columns,
            bandwidth=self.cluster.bandwidth / columns,
        )
        row: dict[str, Figures] = self.point(stage, solvers)
        column: dict[str, Figures] = Simulator(self.build, across).point(stage, solvers)
        return {
            solver: {name: value + column[solver][name] for name, value in figures.items()}
            | {"error": max(figures["error"], column[solver]["error"])}
            for solver, figures in row.items()
        }


def simulate(build: Path, most_ranks: int) -> dict[str, Study]:
    """The figures of each study, rank count and solver."""
    simulator: Simulator = Simulator(build)
    results: dict[str, Study] = {}
    for title, study in STUDIES.items():
        for ranks, stage in study.items():
            if ranks > most_ranks:
                continue
            print(f"Simulating {title} on {ranks} ranks", file=sys.stderr)
            results.setdefault(title, {})[ranks] = (
                simulator.both_axes(stage, SOLVERS)
                if stage.group > 0
                else simulator.point(stage, SOLVERS)
            )

    check: Stage = separation(8192, min(128, most_ranks))
    results["separation, 8192², not thinned"] = {
        check.ranks: simulator.whole(check, (*MAIN_SOLVERS, THOMAS))
    }
    spread: Stage = separation(8192, min(1024, most_ranks))
    unshared: Simulator = Simulator(build, replace(CLUSTER, ranks_per_node=1))
    results["separation, 8192², one rank a node"] = {
        spread.ranks: unshared.thinned(spread, MAIN_SOLVERS)
    }
    return results
