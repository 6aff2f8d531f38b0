"""Starts linewise_bench once for each measurement, and keeps the best of each."""

import json
import math
import os
import subprocess
import sys
import time
from dataclasses import dataclass, replace

from cases import Case, Workload


@dataclass(frozen=True)
class Job:
    solver: str
    workload: Workload
    ranks: int
    repeats: int
    with_setup: bool
    simd: str = ""  # a cap on the instruction set
    pause: float = 0

    @staticmethod
    def of(case: Case, ranks: int, simd: str = "") -> "Job":
        return Job(
            case.solver, case.workload, ranks, case.repeats, case.with_setup, simd, case.pause
        )

    def by(self, solver: str) -> "Job":
        return replace(self, solver=solver)

    @property
    def launches(self) -> int:
        """In a round. A single run pays for memory as the process before has left it, so on both
        sides that is once another solver, and once its own."""
        return 2 if self.repeats == 1 and self.pause == 0 else 1

    def __str__(self) -> str:
        return (
            f"{self.solver} on {self.workload.family} {self.workload}, "
            f"{self.ranks} ranks {self.simd}"
        ).strip()


@dataclass(frozen=True)
class Outcome:
    """What linewise_bench prints, and the seconds that count for its job."""

    seconds: float = math.nan
    slowest: float = math.nan  # the seconds of the worst process
    setup: float = math.nan
    solve: float = math.nan
    iterations: int = 0
    converged: bool = False
    stopped: bool = False
    peak_bytes: float = math.nan
    idle_bytes: float = math.nan
    simd: str = ""
    sketch: str = ""
    error: str = ""

    @property
    def time(self) -> float:
        """Not a number unless the problem was solved, so that no ratio rests on a failure."""
        return self.seconds if self.converged else math.nan

    def better_than(self, other: "Outcome") -> bool:
        return self.converged and not other.time <= self.time

    def distance_from(self, other: "Outcome") -> float:
        """An estimate of the relative distance of the two solutions, in the 2-norm."""
        if not (self.converged and other.converged):
            return math.nan
        ours: list[float] = [float(word) for word in self.sketch.split()]
        theirs: list[float] = [float(word) for word in other.sketch.split()]
        return math.dist(ours, theirs) / math.hypot(*theirs)


def launch(program: str, job: Job, limit: float) -> Outcome:
    time.sleep(job.pause)
    workload: Workload = job.workload
    command: list[str] = [
        str(word)
        for word in (
            "mpirun",
            "-n",
            job.ranks,
            program,
            job.solver,
            workload.family,
            workload.size,
            workload.count,
            job.repeats,
            limit,
        )
    ]
    environment: dict[str, str] = dict(os.environ, OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    if job.simd:
        environment["LINEWISE_SIMD"] = job.simd
    done: subprocess.CompletedProcess[str] = subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    records: list[str] = [line for line in done.stdout.splitlines() if line.startswith("{")]
    if done.returncode != 0 or not records:
        ours: list[str] = [line for line in done.stderr.splitlines() if "linewise_bench:" in line]
        return Outcome(error=ours[0] if ours else f"exit {done.returncode}: {done.stderr[-400:]}")
    outcome: Outcome = Outcome(**json.loads(records[0]))
    return replace(outcome, seconds=outcome.solve + (outcome.setup if job.with_setup else 0))


def run_all(program: str, jobs: list[Job], rounds: int) -> dict[Job, Outcome]:
    """The jobs of one workload run one after another, in each round, so that a slow spell of the
    machine meets both sides of a ratio. A hypre solver stops once another has been faster."""
    best: dict[Job, Outcome] = {}
    for workload in dict.fromkeys(job.workload for job in jobs):
        group: list[Job] = [
            job
            for job in dict.fromkeys(jobs)
            if job.workload == workload
            for _ in range(job.launches)
        ]
        for job in group * rounds:
            limit: float = min(
                (
                    outcome.time
                    for rival, outcome in best.items()
                    if outcome.converged
                    and rival.solver.startswith("hypre")
                    and rival.by(job.solver) == job
                ),
                default=math.inf,
            )
            start: float = time.monotonic()
            outcome: Outcome = launch(program, job, limit)
            print(
                f"{job}: {outcome.error or f'{outcome.seconds:.4g} s'}"
                f" (the process took {time.monotonic() - start:.1f} s)",
                file=sys.stderr,
            )
            earlier: Outcome = best.get(job, replace(outcome, slowest=outcome.seconds))
            best[job] = replace(
                outcome if outcome.better_than(earlier) else earlier,
                slowest=max(earlier.slowest, outcome.seconds),
            )
    return best
