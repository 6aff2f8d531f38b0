// The simulation against the library on real ranks, and its network against sums done by hand.
#include <linewise/drivers/benchmarks/scaling/cluster.hpp>
#include <linewise/drivers/benchmarks/scaling/multigrid_cycle.hpp>
#include <linewise/drivers/benchmarks/scaling/recording.hpp>
#include <linewise/drivers/benchmarks/scaling/traffic.hpp>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <optional>

#include "support/ranks.hpp"

namespace linewise::test {
namespace {

using namespace scaling;

// What one rank sends.
struct Output {
  std::vector<std::string> rounds;  // those in which it sends or reduces
  Index bytes = 0;

  void add(std::vector<Transfer> sent, Index reduced_bytes) {
    std::ranges::sort(sent, {}, &Transfer::peer);
    std::string text = reduced_bytes > 0 ? fmt::format("reduce {}", reduced_bytes) : "";
    for (const Transfer& transfer : sent) {
      text += fmt::format("{} to {}, ", transfer.bytes, transfer.peer);
      bytes += transfer.bytes;
    }
    if (!text.empty()) rounds.push_back(text);
  }
};

Output part_of(const Schedule& schedule, int rank) {
  Output output;
  for (const Step& step : schedule.steps) {
    std::vector<Transfer> sent;
    schedule.for_each_sent(step, rank, [&](int peer, Index bytes) {
      sent.push_back({peer, bytes});
    });
    output.add(sent, step.reduced_bytes);
  }
  return output;
}

// Each rank makes the schedule by itself, and compares its own part with what it really sends. The
// ranks that get higher harmonics, along `dealing`, may send less.
void expect_real_messages(const Case& chosen, std::optional<Axis> dealing = {}) {
  SCOPED_TRACE(fmt::format("{} on {} x {} x {}", chosen.method, chosen.shape.first,
                           chosen.shape.second, chosen.shape.third));
  on_ranks({ranks_in(chosen.shape)}, [&](MPI_Comm comm) {
    const Schedule schedule = (chosen.method == "multigrid" ? multigrid_cycle : record)(chosen, 0);
    const Output simulated = part_of(schedule, rank_in(comm));
    Call call(comm, chosen);
    Output real;
    for (const Round& round : log_of(comm, std::ref(call)).rounds) {
      real.add(round.sent, round.reduced_bytes);
    }
    EXPECT_GT(real.bytes, 0);
    EXPECT_GE(simulated.bytes, real.bytes);
    if (dealing && place_of(rank_in(comm), chosen.shape)[*dealing] > 0) return;
    EXPECT_EQ(simulated.rounds, real.rounds);
  });
}

TEST(Simulation, HasTheMessagesOfSeparation) {
  expect_real_messages({"separation", 2, 64, {1, 32, 1}});
  expect_real_messages({"separation", 2, 240, {1, 5, 1}});
  expect_real_messages({"separation", 3, 128, {1, 1, 32}});  // in waves
  expect_real_messages({"separation", 3, 64, {1, 4, 8}}, Axis::second);
  expect_real_messages({"separation", 3, 96, {1, 2, 2}});  // in several slabs
}

TEST(Simulation, HasTheMessagesOfFourierAdi) {
  expect_real_messages({"fourier-adi", 3, 32, {4, 8, 1}});
  expect_real_messages({"fourier-adi", 3, 72, {3, 3, 1}});  // in two groups
}

TEST(Simulation, HasTheMessagesOfThePeer) {
  expect_real_messages({"transposes", 2, 64, {1, 16, 1}});
  expect_real_messages({"transposes", 3, 32, {1, 4, 8}});
}

TEST(Simulation, HasTheMessagesOfAMultigridCycle) {
  expect_real_messages({"multigrid", 2, 512, {4, 8, 1}});
  expect_real_messages({"multigrid", 2, 256, {1, 16, 1}});
  expect_real_messages({"multigrid", 3, 64, {2, 4, 4}});
  expect_real_messages({"multigrid", 3, 64, {1, 1, 32}});
}

// The library's check finds the residual, and would refine a wrong answer.
TEST(Simulation, ThePeerSolvesTheProblem) {
  for (const Case& chosen :
       {Case{"transposes", 2, 48, {1, 6, 1}}, Case{"transposes", 3, 24, {1, 2, 3}}}) {
    on_ranks({6}, [&](MPI_Comm comm) {
      const Result result = Call(comm, chosen).solver().solve();
      EXPECT_LT(result.relative_residual, 1e-12);
      EXPECT_EQ(result.refinements, 0);
      EXPECT_EQ(result.fallback, "");
    });
  }
}

TEST(Simulation, MultigridTakesTheProcessGridsThatWereFastest) {
  const auto grid_for = [](const Case& chosen, int ranks) {
    return plan(MPI_COMM_SELF, chosen.problem(), {.method = chosen.method}, {ranks})
        .choice.plan.process_grid;
  };
  on_ranks({1}, [&](MPI_Comm) {
    EXPECT_EQ(grid_for({"multigrid", 3, 512}, 64), (ProcessShape{1, 8, 8}));
    EXPECT_EQ(grid_for({"multigrid", 2, 65536}, 4096), (ProcessShape{64, 64, 1}));
  });
}

constexpr Cluster two_to_a_node{.ranks_per_node = 2,
                                .latency = 100,
                                .bandwidth = 1,
                                .local_latency = 10,
                                .local_bandwidth = 8,
                                .per_message = 0.5};

double seconds_of(const std::vector<Step>& steps) {
  return seconds_on(two_to_a_node, {{2, 2, 1}, steps});
}

TEST(Simulation, RanksOfANodeShareItsLinkButCopyOnTheirOwn) {
  EXPECT_EQ(seconds_of({{3, {{Axis::second, 1, 800}}}}), 3 + 0.5 + 2 * 800 + 100);
  EXPECT_EQ(seconds_of({{3, {{Axis::first, 1, 800}}}}), 3 + 0.5 + 100 + 10);
  EXPECT_EQ(seconds_of({{3, {{Axis::second, 1, 800}, {Axis::second, -1, 800}}}}),
            3 + 1 + 2 * 800 + 100);
}

TEST(Simulation, AllWaitForALateRank) {
  const Step of_first_rank{.seconds = 1000, .every = {2, 2, 1}};
  EXPECT_EQ(seconds_of({of_first_rank, {.reduced_bytes = 8}}),
            1000 + 2 * (10 + 1 + 1) + (100 + 1 + 8));
  EXPECT_EQ(seconds_of({of_first_rank, {0, {{Axis::first, -1, 8}}}}), 1000 + 0.5 + 1 + 10);
}

}  // namespace
}  // namespace linewise::test
