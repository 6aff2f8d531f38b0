"""Times linewise beside ScaLAPACK, FFTW-MPI and hypre, and prints Markdown tables.

The exit status is 1 if a solve failed or two answers differ; no time is judged.
"""

import argparse
import dataclasses
import json
import math
import os
import pathlib
import platform
import re
import sys

import runner
import tables
from tables import SECTIONS, Cell, Context


def parse_arguments() -> argparse.Namespace:
    parser: argparse.ArgumentParser = argparse.ArgumentParser("scripts/bench", description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        metavar="CASE",
        help="only the cases whose names start so: series, multigrid-2d, ...",
    )
    parser.add_argument(
        "--section",
        action="append",
        choices=[*SECTIONS, "all"],
        help="a table to make; may be repeated (default: flow, peers and media)",
    )
    parser.add_argument("-n", "--ranks", type=int, default=2, help="default: 2")
    parser.add_argument(
        "--rounds",
        type=int,
        default=2,
        help="alternate the solvers this often, and keep the best (default: 2)",
    )
    parser.add_argument(
        "--scale", type=float, default=1, help="a factor on the unknowns; 0.001 is a quick trial"
    )
    parser.add_argument(
        "--json",
        type=pathlib.Path,
        metavar="FILE",
        help="gets the tables and every measurement (default: build/bench.json)",
    )
    parser.add_argument("--program", type=pathlib.Path, required=True, help=argparse.SUPPRESS)
    arguments: argparse.Namespace = parser.parse_args()
    arguments.json = arguments.json or arguments.program.parent.parent / "bench.json"
    if arguments.ranks < 1 or arguments.rounds < 1 or not 0 < arguments.scale <= 10:
        parser.error("--ranks and --rounds start at 1, and --scale lies above 0, up to 10")
    if arguments.json.is_dir() or not os.access(arguments.json.parent, os.W_OK):
        parser.error(f"cannot write {arguments.json}")
    return arguments


def hardware() -> str:
    cpuinfo: pathlib.Path = pathlib.Path("/proc/cpuinfo")
    models: list[str] = re.findall(
        r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else ""
    )
    memory: float = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{models[0] if models else platform.machine()}, {os.cpu_count()} logical cores, "
        f"{memory:.0f} GiB"
    )


def for_json(record: dict[str, Cell]) -> dict[str, Cell | None]:
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in record.items()
        if key != "sketch"
    }


def write_json(
    path: pathlib.Path, context: Context, made: dict[str, list[dict[str, Cell]]]
) -> None:
    path.write_text(
        json.dumps(
            {
                "format": 1,
                "hardware": hardware(),
                "ranks": context.ranks,
                "scale": context.scale,
                "tables": {name: [for_json(row) for row in rows] for name, rows in made.items()},
                "measurements": [
                    {"job": dataclasses.asdict(job), **for_json(dataclasses.asdict(outcome))}
                    for job, outcome in context.outcomes.items()
                ],
                "faults": context.faults,
            },
            indent=1,
        )
        + "\n"
    )


def main() -> int:
    arguments: argparse.Namespace = parse_arguments()
    sections: list[str] = [
        name
        for name in SECTIONS
        if {name, "all"} & set(arguments.section or ["flow", "peers", "media"])
    ]
    for name in arguments.names:
        if not any(SECTIONS[section].rows(Context(1, 1, [name])) for section in sections):
            print(
                f"scripts/bench: no case of {', '.join(sections)} starts with '{name}'; "
                "drivers/benchmarks/peers/cases.py lists them",
                file=sys.stderr,
            )
            return 2

    context: Context = Context(arguments.ranks, arguments.scale, arguments.names)
    sections = [name for name in sections if SECTIONS[name].rows(context)]
    context.outcomes = runner.run_all(str(arguments.program), context.wanted, arguments.rounds)
    made: dict[str, list[dict[str, Cell]]] = {
        name: SECTIONS[name].rows(context) for name in sections
    }
    context.faults = list(dict.fromkeys(context.faults))

    simd: str = next(iter(context.outcomes.values())).simd
    print(f"Hardware: {hardware()}; vectors: {simd}; ranks: {context.ranks}.")
    for name, rows in made.items():
        print(f"\n## {SECTIONS[name].title}\n\n{tables.markdown(rows)}\n\n{SECTIONS[name].note}")
    write_json(arguments.json, context, made)
    for fault in context.faults:
        print(f"scripts/bench: {fault}", file=sys.stderr)
    return 1 if context.faults else 0


if __name__ == "__main__":
    sys.exit(main())
