"""The benchmark's arithmetic and its checks, on made-up outcomes. It needs no peer."""

import contextlib
import io
import math
import unittest
from unittest import mock

import runner
import tables
from runner import Outcome


def solved(seconds, sketch="3 4"):
    return Outcome(seconds=seconds, converged=True, sketch=sketch)


class PeerTable(unittest.TestCase):
    def row(self, **changes):
        outcomes = {
            "multigrid": solved(0.5),
            "hypre_pfmg_rb": solved(3),
            "hypre_pfmg": solved(2),
            "hypre_smg": Outcome(seconds=2.1, stopped=True),
            "pass": solved(0.016),
            **changes,
        }
        self.limits = {}

        def launch(_, job, limit):
            self.limits.setdefault(job.solver, limit)
            return outcomes[job.solver.replace("-", "_")]

        self.context = tables.Context(2, 1, ["multigrid-2d-poisson"])
        tables.SECTIONS["peers"].rows(self.context)
        with mock.patch.object(runner, "launch", launch), contextlib.redirect_stderr(io.StringIO()):
            self.context.outcomes = runner.run_all("", self.context.wanted, 1)
        [row] = tables.SECTIONS["peers"].rows(self.context)
        return row

    def test_the_fastest_peer_sets_the_ratio_and_the_limit(self):
        row = self.row()
        self.assertEqual(row["ratio"], 4)
        self.assertAlmostEqual(row["passes"], 500, delta=1)
        self.assertEqual(row["peers, s"], "red-black PFMG 3.00; PFMG 2.00; SMG > 2.10")
        self.assertEqual(
            [self.limits[f"hypre-{name}"] for name in ("pfmg-rb", "pfmg", "smg")], [math.inf, 3, 2]
        )
        self.assertEqual(self.context.faults, [])

    def test_the_best_round_counts_and_the_worst_is_shown(self):
        job = runner.Job.of(tables.cases.MEMORY_PASS, 2)
        launch = mock.Mock(side_effect=[solved(2), solved(5), solved(1), solved(3)])
        with mock.patch.object(runner, "launch", launch), contextlib.redirect_stderr(io.StringIO()):
            outcome = runner.run_all("", [job], 4)[job]
        self.assertEqual((outcome.time, outcome.slowest), (1, 5))

    def test_a_peer_that_gave_up_does_not_count(self):
        self.assertEqual(self.row(hypre_pfmg=Outcome(seconds=0.1))["ratio"], 6)

    def test_a_wrong_answer_is_a_fault(self):
        for sketch in "3 4.001", "nan 4":
            self.row(multigrid=solved(0.5, sketch))
            self.assertIn("differ", self.context.faults[0])

    def test_our_failure_has_no_ratio(self):
        self.assertEqual(tables.figure(self.row(multigrid=Outcome(seconds=0.1))["ratio"]), "failed")
        self.assertIn("not converged", self.context.faults[0])


class FlowTable(unittest.TestCase):
    def row(self, name, witness="3 4"):
        outcomes = {
            "auto,y": solved(0.1),
            "auto,z": solved(0.1),
            "fourier-adi,z": solved(9, witness),
            "real-ffts": solved(0.2, "5 1"),
        }
        self.context = tables.Context(2, 1, [name])
        tables.SECTIONS["flow"].rows(self.context)
        self.context.outcomes = {job: outcomes[job.solver] for job in self.context.wanted}
        [row] = tables.SECTIONS["flow"].rows(self.context)
        return row

    def test_a_channel_is_timed_beside_the_peer_and_checked_by_another_method(self):
        self.assertEqual(self.row("flow-channel-256-y")["ratio"], 2)
        self.assertEqual(self.context.faults, [])
        self.row("flow-channel-256-y", witness="3 4.001")
        self.assertIn("differ", self.context.faults[0])

    def test_the_periodic_cube_is_checked_by_the_peer(self):
        self.row("flow-periodic-64")
        self.assertIn("differ", self.context.faults[0])


if __name__ == "__main__":
    unittest.main()
