"""What the benchmark measures. workload.hpp defines the families of problems."""

from dataclasses import dataclass, replace

ONE_MATRIX_FAMILIES: tuple[str, ...] = ("toeplitz", "general")
# The kinds of line that have a matrix each, and their rows beside LAPACK.
BATCH_ROWS: dict[str, int] = {
    "real": 1024,
    "complex": 1024,
    "penta": 1024,
    "blocks2": 512,
    "blocks3": 256,
    "blocks4": 256,
    "blocks5": 128,
    "blocks6": 128,
    "blocks7": 128,
    "blocks8": 128,
}
LINE_FAMILIES: tuple[str, ...] = (*ONE_MATRIX_FAMILIES, *BATCH_ROWS)
FLOW_FAMILIES: tuple[str, ...] = ("periodic", "channel", "duct", "open")
MEDIUM_FAMILIES: tuple[str, ...] = ("speckle", "blobs", "rock", "pores")


@dataclass(frozen=True)
class Workload:
    family: str
    size: int  # the rows of a line, or the cells along a side
    count: int  # the right-hand sides of a line, or the dimensions of a grid

    @property
    def unknowns(self) -> int:
        if self.family in LINE_FAMILIES:
            return self.size * self.count
        in_cells: bool = self.family in FLOW_FAMILIES + MEDIUM_FAMILIES
        return int((self.size - (0 if in_cells else 1)) ** self.count)

    def scaled(self, factor: float) -> "Workload":
        """With about `factor` times the unknowns."""
        if self.family not in LINE_FAMILIES:
            # The squares of the checker must end on grid lines.
            step: int = 8 if self.family == "checker" else 1
            cells: int = round(self.size * factor ** (1 / self.count) / step) * step
            return replace(self, size=max(cells, 16))
        if self.count == 1:
            return replace(self, size=max(round(self.size * factor), 64))
        return replace(
            self,
            size=max(round(self.size * factor**0.5), 64),
            count=max(round(self.count * factor**0.5), 2),
        )

    def __str__(self) -> str:
        if self.family in LINE_FAMILIES:
            return f"{self.size} x {self.count}"
        return f"{self.size}^{self.count}"


@dataclass(frozen=True)
class Case:
    name: str
    workload: Workload
    solver: str
    peers: tuple[str, ...] = ()  # the likely fastest first, since it sets the limit of the others
    with_setup: bool = False
    repeats: int = 3
    pause: float = 0  # seconds for which the machine idles before each process
    agreement: float = 1e-9  # the largest relative distance from a peer's answer
    witness: str = ""  # the solver whose answer is compared, if the peer solves another problem

    def scaled(self, factor: float) -> "Case":
        return replace(self, workload=self.workload.scaled(factor))


def multigrid(family: str, cells: int, dimensions: int, method: str = "multigrid") -> Case:
    """One run in a new process, with its set-up."""
    peers: tuple[str, ...] = ("hypre-pfmg-rb", "hypre-pfmg", "hypre-smg")
    smg_wins: bool = family == "crossed" or (family, dimensions) == ("checker", 2)
    return Case(
        f"{method}-{dimensions}d-{family}",
        Workload(family, cells, dimensions),
        method,
        peers[::-1] if smg_wins else peers,
        with_setup=True,
        repeats=1,
        agreement=1e-6,
    )


def flow(family: str, cells: int, split: str, verify: bool = True) -> Case:
    """A pressure solve on slabs across the axis `split`. The peer has a periodic cube."""
    unverified: str = "" if verify else "unverified"
    return Case(
        "-".join(filter(None, ("flow", family, str(cells), split, unverified))),
        Workload(family, cells, 3),
        ",".join(filter(None, ("auto", split, unverified))),
        ("real-ffts",),
        repeats=min(2000, 2**28 // cells**3),
        agreement=1e-9 if family == "periodic" else 1e-6,
        witness={"periodic": "", "open": "cyclic-reduction,y"}.get(family, "fourier-adi,z"),
    )


FLOWS: list[Case] = [
    *(
        flow(family, 256, "z", verify)
        for family in ("periodic", "channel")
        for verify in (True, False)
    ),
    flow("channel", 256, "y"),
    flow("duct", 256, "z"),
    flow("duct", 256, "x"),
    flow("periodic", 64, "z"),
    flow("open", 128, "z"),
]

SERIES: Workload = Workload("toeplitz", 8192, 8192)
SINGLE: Workload = Workload("toeplitz", 2**26, 1)
MEMORY_PASS: Case = Case("pass", SINGLE, "pass", repeats=5)

MAIN: list[Case] = [
    Case("series", SERIES, "dichotomy-toeplitz", ("scalapack",)),
    Case("single-toeplitz", SINGLE, "dichotomy-toeplitz", ("scalapack",), with_setup=True),
    Case(
        "single-general",
        replace(SINGLE, family="general"),
        "dichotomy-general",
        ("scalapack",),
        with_setup=True,
    ),
    Case("separation-2d", Workload("random", 4096, 2), "separation", ("fftw",)),
    Case("separation-3d", Workload("random", 256, 3), "separation", ("fftw",)),
    Case("fourier-adi", Workload("random", 256, 3), "fourier-adi", ("fftw",), agreement=1e-6),
    multigrid("poisson", 2048, 2),
    multigrid("crossed", 2048, 2),
    multigrid("checker", 2048, 2),
    multigrid("poisson", 128, 3),
    multigrid("ball", 128, 3),
    multigrid("crossed", 128, 3),
    multigrid("checker", 128, 3),
]

# At its tolerance the peer leaves larger errors than we do in conductors that are weakly tied.
MEDIA: list[Case] = [
    Case(
        f"medium-{family}",
        Workload(family, cells, dimensions),
        "auto",
        ("hypre-boomeramg",),
        with_setup=True,
        repeats=1,
        agreement=1e-4,
    )
    for family, cells, dimensions in zip(MEDIUM_FAMILIES, (1024, 1024, 128, 192), (2, 2, 3, 3))
]

UPDATES: list[Case] = [
    Case(f"update-{cells}", Workload("ball", cells, 3), "update-function") for cells in (128, 256)
]

# A virtual machine may give idle memory back to its host, and then pays dearly to touch it again.
AFTER_A_PAUSE: list[Case] = [replace(case, pause=4) for case in MAIN if case.repeats == 1]

# 17 x 241, a prime, and a number with small factors.
AWKWARD_SIZES: list[Case] = [
    Case(f"separation-{cells}", Workload("random", cells, 2), "separation", ("fftw",))
    for cells in (4097, 4099, 5000)
]

# Each has a twin with ten times the unknowns. Both sizes of a transform have small factors. The
# smaller must not fit in cache, or the table would show the cache.
GROWTH: list[tuple[Case, int]] = [
    (
        Case("single-toeplitz", replace(SINGLE, size=2**24), "dichotomy-toeplitz", with_setup=True),
        10 * 2**24,
    ),
    (Case("separation-2d", Workload("random", 2048, 2), "separation"), 6480),
    (Case("separation-3d", Workload("random", 150, 3), "separation"), 324),
    (Case("adi", Workload("random", 2560, 2), "adi", repeats=1), 8096),
    (Case("fourier-adi", Workload("random", 150, 3), "fourier-adi", repeats=2), 324),
    (multigrid("checker", 1536, 2), 4856),
    (multigrid("checker", 96, 3), 208),
    (multigrid("checker", 96, 3, "fourier-multigrid"), 208),
]

LINE_SOLVERS: list[Case] = [
    Case(name, replace(workload, family=family), solver, with_setup=True)
    for name, workload in (("single", SINGLE), ("series", SERIES))
    for family in ONE_MATRIX_FAMILIES
    for solver in ("dichotomy-toeplitz", "dichotomy-general", "thomas")
    if (family, solver) != ("general", "dichotomy-toeplitz")
]

BATCHES: list[Case] = [
    Case("once-large", Workload("real", 8192, 8192), "rows", ("in-place",)),
    *(
        Case(f"once-{family}{suffix}", Workload(family, rows, 1024), "rows", ("lapack",))
        for family, long in BATCH_ROWS.items()
        for suffix, rows in (("-short", 64), ("", long))
    ),
]
