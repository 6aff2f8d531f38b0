"""The rates at which the simulation charges for work, and how they are measured."""

import json
import sys
from functools import cache
from pathlib import Path

from cluster import Cluster

Rates = dict[str, dict[str, list[float]]]  # by the arguments of `calibrate`, and by what it timed

FILE: Path = Path(__file__).with_name("rates.json")
ROUNDS: int = 20
# The ranks on which an exchange receives few numbers a line, and many.
EXCHANGES: dict[str, tuple[int, int]] = {"dichotomy": (1, 7), "scan": (3, 16), "partition": (3, 16)}
# The arrays of an exchange fit the second cache for the one, and not for the other.
FEW_LINES: int = 8192
MANY_LINES: int = 65536


def exchange_key(form: str, lines: int, ranks: int) -> str:
    return f"n=32 lines={lines} group=0 form={form} ranks={ranks}"


def measure(build: Path, blocks: list[str]) -> Rates:
    """One round: everything once, each in a process of its own."""
    runs: dict[str, int] = dict.fromkeys(blocks, 3) | {
        exchange_key(form, lines, ranks): ranks
        for form, counts in EXCHANGES.items()
        for lines in (FEW_LINES, MANY_LINES)
        for ranks in counts
    }
    program: Path = build / "calibrate"
    return {key: Cluster().run(program, ranks, key.split())[0] for key, ranks in runs.items()}


def slowest_place(rounds: list[dict[str, list[float]]]) -> dict[str, list[float]]:
    """A name such as "waves first" is a way to solve and a place on the line. Each takes its best
    round, as load only slows it. Each way then takes its slowest place, for which the rest wait."""
    ways: dict[str, list[list[float]]] = {}
    for name in rounds[0]:
        ways.setdefault(name.split()[0], []).append(min((one[name] for one in rounds), key=sum))
    return {
        way: [float(f"{part:.3g}") for part in max(places, key=sum)] for way, places in ways.items()
    }


def store(rounds: list[Rates]) -> None:
    rows: list[str] = [
        f'  "{key}": {json.dumps(slowest_place([one[key] for one in rounds]))}' for key in rounds[0]
    ]
    FILE.write_text("{\n" + ",\n".join(rows) + "\n}\n")


def calibrate(build: Path, blocks: list[str]) -> None:
    """Measures the rates on this machine, which should be idle."""
    rounds: list[Rates] = []
    for number in range(ROUNDS):
        print(f"Measuring, round {number + 1} of {ROUNDS}", file=sys.stderr)
        rounds.append(measure(build, blocks))
    store(rounds)


@cache
def stored() -> Rates:
    rates: Rates = json.loads(FILE.read_text())
    return rates


def of_exchange(form: str, lines: int) -> tuple[float, float]:
    """Seconds a line and seconds a number received: the straight line through two measurements."""
    size: int = FEW_LINES if lines <= FEW_LINES else MANY_LINES
    (few, quick), (many, slow) = (
        stored()[exchange_key(form, size, p)]["busiest"] for p in EXCHANGES[form]
    )
    per_number: float = (slow - quick) / (many - few)
    return quick - few * per_number, per_number
