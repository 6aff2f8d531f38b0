// Which communicators share a handle, and which never do.
#include <linewise/linesolvers/communicator.hpp>

#include <gtest/gtest.h>

#include <cstdlib>
#include <deque>
#include <optional>
#include <vector>

#include "communicators/census.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

Communicator pairs_of(const Communicator& all) { return {all.handle(), all.rank() / 2, 0}; }

int members_of(const Communicator& ranks) {
  int count = 1;
  MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, ranks.handle());
  return count;
}

TEST(Sharing, NeverHandsOutADuplicateOrTheCallersOwn) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const CallersCommunicator callers(comm);
    const Communicator one(callers.handle);
    const Communicator other(one.handle());
    EXPECT_NE(other.handle(), one.handle());
    EXPECT_EQ(Communicator(one.handle(), 0, 0).handle(), one.handle());
    EXPECT_EQ(Communicator(other.handle(), 0, 0).handle(), other.handle());
    const Communicator whole(callers.handle, 0, 0);
    for (MPI_Comm taken : {callers.handle, one.handle(), other.handle()}) {
      EXPECT_NE(whole.handle(), taken);
    }
  });
}

TEST(Sharing, KeepsTheOrderOfTheKeys) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Communicator all(comm);
    EXPECT_EQ(Communicator(all.handle(), 0, -all.rank()).rank(), 2 - all.rank());
    const Communicator pair = pairs_of(all);
    const Communicator reversed(all.handle(), all.rank() / 2, -all.rank());
    EXPECT_EQ(reversed.rank(), pair.size() - 1 - pair.rank());
  });
}

TEST(Sharing, JoinsTwoSolversUnlessThreadsMayRunThemAtOnce) {
  on_ranks({3}, [](MPI_Comm comm) {
    for (const int level : {MPI_THREAD_SERIALIZED, MPI_THREAD_MULTIPLE}) {
      const ThreadLevel threads(level);
      const Communicator one(comm);
      const Communicator pair = pairs_of(one);
      EXPECT_EQ(pairs_of(one).handle(), pair.handle());
      EXPECT_EQ(pairs_of(Communicator(comm)).handle() == pair.handle(),
                level == MPI_THREAD_SERIALIZED);
    }
  });
}

TEST(Sharing, JoinsThemIfTheUserSaysThatThreadsTakeTurns) {
  on_ranks({3}, [](MPI_Comm comm) {
    const ThreadLevel threads(MPI_THREAD_MULTIPLE);
    setenv("LINEWISE_SHARE_COMMUNICATORS", "1", 1);
    const Communicator pair = pairs_of(Communicator(comm));
    EXPECT_EQ(pairs_of(Communicator(comm)).handle(), pair.handle());
    unsetenv("LINEWISE_SHARE_COMMUNICATORS");
  });
}

// The second rank keeps the first pair, and the first rank the second.
TEST(Sharing, HoldsWhenRanksDropTheirHandlesApart) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Communicator all(comm);
    std::optional<Communicator> first = pairs_of(all);
    if (all.rank() == 0) first.reset();
    std::optional<Communicator> second = pairs_of(all);
    EXPECT_EQ(members_of(*second), all.rank() < 2 ? 2 : 1);
    if (all.rank() == 1) second.reset();
    EXPECT_EQ(members_of(pairs_of(all)), all.rank() < 2 ? 2 : 1);
  });
}

TEST(Sharing, OutlivesWhatItWasSplitFrom) {
  on_ranks({3}, [](MPI_Comm comm) {
    const int before = live_communicators();
    {
      const Communicator pair = pairs_of(Communicator(CallersCommunicator(comm).handle));
      EXPECT_EQ(live_communicators(), before + 1);
      EXPECT_EQ(members_of(pair), rank_in(comm) < 2 ? 2 : 1);
    }
    EXPECT_EQ(live_communicators(), before);
  });
}

// Without sharing, MPICH would run out.
TEST(Sharing, Lets200DuplicatesHaveTenSplitsEach) {
  on_ranks({2}, [](MPI_Comm comm) {
    const int before = live_communicators();
    std::deque<CallersCommunicator> callers;
    std::vector<Communicator> ours;
    for (int n = 0; n < 200; ++n) {
      const Communicator all(callers.emplace_back(comm).handle);
      for (int split = 0; split < 10; ++split) {
        ours.emplace_back(all.handle(), split % 2 * all.rank(), 0);
      }
    }
    EXPECT_EQ(live_communicators(), before + 200 + 200 + 1);
  });
}

}  // namespace
}  // namespace linewise::test
