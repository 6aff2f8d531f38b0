// Decks with open sides.
#include <gtest/gtest.h>

#include "sandbox.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

const std::filesystem::path source_folder = LINEWISE_SOURCE_DIR;
const std::filesystem::path cloud = source_folder / "inputs" / "open-space.yaml";

TEST(OpenDecks, MeetThePublishedErrorOfFlups) {
  const std::filesystem::path deck = source_folder / ".." / "shared" / "cases" / "open-bump.yaml";
  if (!std::filesystem::exists(deck)) GTEST_SKIP() << "there is no " << deck;
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Transcript run = Sandbox(comm).run_file(deck);
    expect_solved(run);
    EXPECT_NEAR(run.number("max_error"), 3.927536958e-2, 1e-11);
  });
}

TEST(OpenDecks, ReportTheChargeThatLeavesAndKeepSecondOrder) {
  on_ranks({2}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const Transcript coarse = sandbox.run_file(cloud);
    const Transcript fine =
        sandbox.run_file(cloud, {"grid.x.cells=64", "grid.y.cells=72", "grid.z.cells=80"});
    expect_solved(fine);
    EXPECT_EQ(fine.json("status"), R"("converged")");
    EXPECT_NEAR(coarse.number("l2_error") / fine.number("l2_error"), 4, 0.15);
    double flux = 0;
    for (const std::string side : {"x_min", "x_max", "y_min", "y_max", "z_min", "z_max"}) {
      flux += fine.number("boundary_flux/" + side);
    }
    EXPECT_NEAR(flux, -1, 1e-9);
  });
}

TEST(OpenDecks, AreRefusedWithTheReason) {
  on_ranks({2}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const auto expect_refused = [&](const std::string& change, const Words& words) {
      expect_refusal(sandbox.command({"check", cloud, "--set", change}), words);
    };
    expect_refused("output.matrix=a.mtx", {"output.matrix", "open side"});
    expect_refused("output.rhs=b.mtx", {"output.rhs", "open side"});
    expect_refused("solver.method=multigrid", {"solver.method", "x_min is open"});
    expect_refused("grid.y.map=s^2", {"grid.y", "uniform"});
    expect_refused("boundary.z_min=[open, {flux: 0}]", {"boundary.z_min", "whole side"});
    expect_refused("boundary.z_min=periodic", {"boundary.z_min", "opposite"});
  });
}

}  // namespace
}  // namespace linewise::test
