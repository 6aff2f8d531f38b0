"""The tables and the plot of the scaling study."""

import math
from pathlib import Path

import matplotlib
import rates
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from study import CLUSTER, MAIN_SOLVERS, STUDIES, THOMAS, Stage, Study


def label(solver: str) -> str:
    name, exchange = solver.split(",")
    return f"{name}, {exchange}" if name.startswith("dichotomy") else name


def passes(stage: Stage) -> float:
    """The seconds of separation's two passes over all of a rank's rows."""
    return stage.lines * sum(rates.stored()[stage.key]["whole"])


def published_models(stage: Stage) -> dict[str, float]:
    """The published costs of the two exchanges, for a rank that has its link to itself."""
    alpha: float = CLUSTER.latency + 2 * CLUSTER.per_message
    beta: float = 8 / CLUSTER.bandwidth
    gamma: float = rates.of_exchange("partition", stage.lines)[1]
    p, lines, log = stage.ranks, stage.lines, math.log2(stage.ranks)
    return {
        "dichotomy": alpha * (log + 1) * log + lines * (log - (p - 1) / p) * (gamma + 2 * beta),
        "cyclic reduction": 2 * log * (alpha + lines * beta + lines * gamma),
    }


def milliseconds(seconds: float) -> str:
    return f"{float(f'{1e3 * seconds:.3g}'):g}"


def table(title: str, study: Study) -> str:
    rows: dict[str, dict[int, str]] = {}
    for ranks, point in study.items():
        for solver, figures in point.items():
            rows.setdefault(label(solver), {})[ranks] = milliseconds(figures["seconds"])
    for ranks, stage in STUDIES.get(title, {}).items():
        if stage.group > 0:
            continue
        rows.setdefault("the two passes alone", {})[ranks] = milliseconds(passes(stage))
        for name, seconds in published_models(stage).items():
            rows.setdefault(f"model: {name}", {})[ranks] = milliseconds(passes(stage) + seconds)
    error: float = max(figures["error"] for point in study.values() for figures in point.values())
    lines: list[list[str]] = [["ranks", *map(str, study)], ["---"] + ["--:"] * len(study)]
    lines += [[name, *(cells.get(ranks, "") for ranks in study)] for name, cells in rows.items()]
    return f"{title}: simulated milliseconds (largest error {error:.0e})\n\n" + "".join(
        f"| {' | '.join(line)} |\n" for line in lines
    )


def plot(results: dict[str, Study], path: Path) -> None:
    figure: Figure = Figure(figsize=(9, 6.5), layout="constrained")
    figure.suptitle("Simulated time of the line stage")
    for axes, title in zip(figure.subplots(2, 2).flat, STUDIES):
        ranks: list[int] = list(results.get(title, {}))
        for solver, marker in zip((*MAIN_SOLVERS, THOMAS), "os^v"):
            times: list[float] = [1e3 * results[title][p][solver]["seconds"] for p in ranks]
            axes.loglog(ranks, times, marker=marker, markersize=4, label=label(solver))
        axes.set(title=title, xlabel="ranks", ylabel="simulated ms")
        axes.set_xticks(ranks, [str(p) for p in ranks])
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_yticks([], minor=True)
        axes.grid(alpha=0.3)
    figure.axes[2].legend(loc="upper left", fontsize="small")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "linewise"}):
        figure.savefig(path, metadata={"Date": None})
