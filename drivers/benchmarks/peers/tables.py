"""The tables of the benchmark. They are made twice: first with no outcomes, to learn which jobs
they need, and then in earnest."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import cases
from cases import Case
from runner import Job, Outcome

PEER_NAMES: dict[str, str] = {
    "scalapack": "ScaLAPACK",
    "fftw": "FFTW-MPI",
    "hypre-smg": "SMG",
    "hypre-pfmg": "PFMG",
    "hypre-pfmg-rb": "red-black PFMG",
    "hypre-boomeramg": "BoomerAMG",
}

Cell = str | float


@dataclass
class Context:
    """Asked with no outcomes, it notes the jobs that the tables want."""

    ranks: int
    scale: float
    names: list[str]
    outcomes: dict[Job, Outcome] = field(default_factory=dict)
    wanted: list[Job] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def picks(self, case: Case) -> bool:
        return not self.names or any(case.name.startswith(name) for name in self.names)

    def choose(self, among: list[Case]) -> list[Case]:
        return [case.scaled(self.scale) for case in among if self.picks(case)]

    def outcome(self, job: Job) -> Outcome:
        self.wanted.append(job)
        return self.outcomes.get(job, Outcome())

    def ours(self, case: Case, ranks: int = 0, simd: str = "") -> Outcome:
        job: Job = Job.of(case, ranks or self.ranks, simd)
        outcome: Outcome = self.outcome(job)
        if job in self.outcomes and not outcome.converged:
            self.faults.append(f"{job}: {outcome.error or 'not converged'}")
        return outcome

    def compare(self, case: Case, ours: Outcome, other: Outcome) -> float:
        distance: float = ours.distance_from(other)
        if ours.converged and not other.converged:
            self.faults.append(f"{case.name}: there is no answer to compare ours with")
        elif ours.converged and not distance <= case.agreement:
            self.faults.append(f"{case.name}: the answers differ by {distance:.1e}")
        return distance


def figure(cell: Cell) -> str:
    """Three significant digits."""
    if isinstance(cell, str):
        return cell
    if not math.isfinite(cell):
        return "failed"
    if cell < 1e-5:
        return f"{cell:.0e}" if cell > 0 else "0"
    return f"{cell:.{max(2 - math.floor(math.log10(cell)), 0)}f}"


def peer_text(peer: str, outcome: Outcome) -> str:
    if outcome.stopped:
        return f"{PEER_NAMES[peer]} > {figure(outcome.seconds)}"
    if not outcome.converged and not outcome.error:
        return f"{PEER_NAMES[peer]} did not converge"
    return f"{PEER_NAMES[peer]} {figure(outcome.time)}"


def peer_row(context: Context, case: Case) -> dict[str, Cell]:
    ours: Outcome = context.ours(case)
    peers: dict[str, Outcome] = {
        peer: context.outcome(Job.of(case, context.ranks).by(peer)) for peer in case.peers
    }
    context.faults += [
        f"{peer} on {case.name}: {outcome.error}"
        for peer, outcome in peers.items()
        if outcome.error
    ]
    best: Outcome = min(
        (outcome for outcome in peers.values() if outcome.converged),
        key=lambda outcome: outcome.time,
        default=Outcome(),
    )
    memory_pass: Case = cases.MEMORY_PASS.scaled(context.scale)
    one_pass: float = (
        context.ours(memory_pass).time * case.workload.unknowns / memory_pass.workload.unknowns
    )
    return {
        "case": case.name,
        "size": str(case.workload),
        "linewise, s": ours.time,
        "slowest, s": ours.slowest,
        "peers, s": "; ".join(peer_text(peer, outcome) for peer, outcome in peers.items()),
        "ratio": best.time / ours.time,
        "passes": ours.time / one_pass,
        "linewise, MB": ours.peak_bytes / 1e6,
        "peer, MB": best.peak_bytes / 1e6,
        "difference": context.compare(case, ours, best),
    }


def flow_row(context: Context, case: Case) -> dict[str, Cell]:
    doubled: Case = cases.flow("periodic", 2 * case.workload.size, "z")
    job: Job = Job.of(doubled if case.workload.family == "open" else case, context.ranks)
    ours: Outcome = context.ours(case)
    peer: Outcome = context.outcome(job.by(case.peers[0]))
    if peer.error:
        context.faults.append(f"{case.peers[0]} on {case.name}: {peer.error}")
    witness: Outcome = (
        context.ours(replace(case, solver=case.witness, repeats=1)) if case.witness else peer
    )
    return {
        "case": case.name,
        "linewise, ms": 1e3 * ours.time,
        "slowest, ms": 1e3 * ours.slowest,
        "FFTW-MPI, ms": 1e3 * peer.time,
        "ratio": peer.time / ours.time,
        "linewise, MB": ours.peak_bytes / 1e6,
        "peer, MB": peer.peak_bytes / 1e6,
        "difference": context.compare(case, ours, witness),
    }


def update_row(context: Context, case: Case) -> dict[str, Cell]:
    function: Outcome = context.ours(case)
    block: Outcome = context.ours(replace(case, solver="update-block"))
    new: float = min(function.setup, block.setup)
    return {
        "size": str(case.workload),
        "new solver, s": new,
        "update by a function, s": function.solve,
        "ratio": new / function.solve,
        "update by a block, s": block.solve,
        "its ratio": new / block.solve,
        "difference": context.compare(case, function, block),
    }


def rank_row(context: Context, case: Case) -> dict[str, Cell]:
    many: Outcome = context.ours(case)
    one: Outcome = context.ours(case, ranks=1)
    if case.solver != cases.MEMORY_PASS.solver:  # it has no answer
        context.compare(case, one, many)
    return {
        "case": case.name,
        "1 rank, s": one.time,
        f"{context.ranks} ranks, s": many.time,
        "speed-up": one.time / many.time,
    }


def simd_row(context: Context, case: Case) -> dict[str, Cell]:
    widest: Outcome = context.ours(case)
    capped: Outcome = context.ours(case, simd="avx2")
    context.compare(case, capped, widest)
    return {
        "case": case.name,
        "targets": f"{capped.simd}, {widest.simd}",
        "capped, s": capped.time,
        "widest, s": widest.time,
        "ratio": capped.time / widest.time,
    }


def growth_row(context: Context, small: Case, large: Case) -> dict[str, Cell]:
    row: dict[str, Cell] = {"case": small.name, "sizes": f"{small.workload}, {large.workload}"}
    for label, case in ("", small), (" at 10x", large):
        outcome: Outcome = context.ours(case)
        row[f"ns{label}"] = 1e9 * outcome.time / case.workload.unknowns
        row[f"bytes{label}"] = (outcome.peak_bytes - outcome.idle_bytes) / case.workload.unknowns
    return row


def growth_rows(context: Context) -> list[dict[str, Cell]]:
    return [
        growth_row(
            context,
            case.scaled(context.scale),
            replace(case, workload=replace(case.workload, size=size)).scaled(context.scale),
        )
        for case, size in cases.GROWTH
        if context.picks(case)
    ]


def line_solver_row(context: Context, case: Case) -> dict[str, Cell]:
    outcome: Outcome = context.ours(case)
    context.compare(case, outcome, context.ours(replace(case, solver="thomas")))
    return {
        "rows x right-hand sides": str(case.workload),
        "matrix": case.workload.family,
        "line solver": case.solver,
        "set-up, ms": 1e3 * outcome.setup,
        "solve, ms": 1e3 * outcome.solve,
        "MB": outcome.peak_bytes / 1e6,
    }


def batch_row(context: Context, case: Case) -> dict[str, Cell]:
    ranks: int = 1 if case.peers == ("lapack",) else context.ranks
    peer: Outcome = context.ours(replace(case, solver=case.peers[0]), ranks)
    row: dict[str, Cell] = {
        "case": case.name,
        "rows x lines": str(case.workload),
        "ranks": str(ranks),
        "peer, ms": 1e3 * peer.time,
    }
    for solver in ("rows", "lines", "factored"):
        ours: Outcome = context.ours(replace(case, solver=solver), ranks)
        context.compare(case, ours, peer)
        row[f"ratio, {solver}"] = peer.time / ours.time
    return row


@dataclass(frozen=True)
class Section:
    title: str
    note: str
    rows: Callable[[Context], list[dict[str, Cell]]]


def each(
    among: list[Case], row: Callable[[Context, Case], dict[str, Cell]]
) -> Callable[[Context], list[dict[str, Cell]]]:
    return lambda context: [row(context, case) for case in context.choose(among)]


SECTIONS: dict[str, Section] = {
    "flow": Section(
        "A flow code's pressure solve",
        "The whole call, from one array with ghost layers to another, on slabs across the axis "
        "that the name gives. The peer solves the periodic cube of the same size with FFTW-MPI's "
        "real FFTs, or for open space that of twice the size. The answers of the other boxes are "
        "compared with those of `fourier-adi` or `cyclic-reduction`.",
        each(cases.FLOWS, flow_row),
    ),
    "peers": Section(
        "Beside the peers",
        "The ratio is the fastest peer's time over ours. The `single` and `multigrid` cases "
        "include the set-up, and those beside FFTW-MPI's sine transforms are whole calls. "
        "In each round a multigrid case runs once in each of two new "
        'processes, and any other three times in one. The best counts, and "slowest" is our '
        "worst process. "
        'PFMG and SMG precondition hypre\'s CG; ">" marks a run that was stopped once it was '
        'slower than another of them. "Passes" is our time over that of one in-place pass over '
        'as many numbers in memory. Memory is the peak, summed over the ranks. "Difference" is '
        "the relative distance of the two answers in the 2-norm, estimated from 64 random sums "
        "over all entries.",
        each(cases.MAIN, peer_row),
    ),
    "media": Section(
        "Media of two phases",
        "Set-up and solve, beside hypre's CG with BoomerAMG and one level of aggressive "
        "coarsening.",
        each(cases.MEDIA, peer_row),
    ),
    "update": Section(
        "New coefficients",
        "A ball of k = 1000 moves by a cell. The new solver is the first of its process, and "
        "samples a function. The answers after the two kinds of update are compared.",
        each(cases.UPDATES, update_row),
    ),
    "idle": Section(
        "After the machine has idled",
        "Each process starts after a pause of 4 s.",
        each(cases.AFTER_A_PAUSE, peer_row),
    ),
    "sizes": Section("Awkward sizes", "As above.", each(cases.AWKWARD_SIZES, peer_row)),
    "ranks": Section(
        "Speed-up from one rank",
        "The pass over memory shows what the machine allows where bandwidth is all.",
        each([cases.MEMORY_PASS, *cases.MAIN], rank_row),
    ),
    "simd": Section(
        "AVX2 beside the widest vectors",
        "`LINEWISE_SIMD=avx2` caps our own kernels; FFTW chooses its vectors itself.",
        each(cases.MAIN, simd_row),
    ),
    "growth": Section(
        "Ten times the unknowns",
        "Nanoseconds and bytes for each unknown. The bytes leave out what a process holds after "
        "starting MPI.",
        growth_rows,
    ),
    "lines": Section(
        "Set-up and solve of the line solvers",
        "The shortest set-up and the shortest solve of three. A Toeplitz matrix is given as three "
        "numbers, and a general one row by row.",
        each(cases.LINE_SOLVERS, line_solver_row),
    ),
    "once": Section(
        "A new matrix for each line",
        "The peer's time over that of `solve_once` with the rows or the lines contiguous, and of "
        "`factor` and `solve` with the rows contiguous. On one rank the peer is LAPACK's dgtsv, "
        "zgtsv or dgbsv, and on several the partition method in place, as in PaScaL_TDMA.",
        each(cases.BATCHES, batch_row),
    ),
}


def markdown(rows: list[dict[str, Cell]]) -> str:
    lines: list[list[str]] = [
        list(rows[0]),
        ["---" if isinstance(cell, str) else "---:" for cell in rows[0].values()],
        *([figure(cell) for cell in row.values()] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
