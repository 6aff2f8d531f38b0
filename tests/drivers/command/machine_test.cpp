#include <linewise/drivers/command/machine/ending.hpp>
#include <linewise/drivers/command/machine/memory.hpp>
#include <linewise/drivers/command/machine/terminal.hpp>

#include <gtest/gtest.h>

#include <atomic>
#include <sstream>

#include "sandbox.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

namespace fs = std::filesystem;

double limit_under(const fs::path& root) {
  return control_group_limit(root).value_or(MemoryLimit{}).bytes;
}

TEST(Memory, FindsTheTightestControlGroup) {
  on_ranks({1}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    sandbox.write("v2/proc/self/cgroup", "0::/job/step\n");
    sandbox.write("v2/sys/fs/cgroup/job/step/memory.max", "max\n");
    EXPECT_FALSE(control_group_limit("v2"));
    sandbox.write("v2/sys/fs/cgroup/job/memory.max", "5000\n");
    sandbox.write("v2/sys/fs/cgroup/memory.max", "7000\n");
    EXPECT_EQ(limit_under("v2"), 5000);

    sandbox.write("v1/proc/self/cgroup", "5:cpu:/other\n4:memory:/hidden/by/the/container\n");
    sandbox.write("v1/sys/fs/cgroup/memory/memory.limit_in_bytes", "3000\n");
    EXPECT_EQ(limit_under("v1"), 3000);
  });
}

TEST(Memory, CountsTheRanksThatShareALimit) {
  on_ranks({4}, [](MPI_Comm comm) {
    expect_input_error(
        [&] {
          require_memory(comm, 4e6, "grid", MemoryLimit{3.5e6, "job"});
        },
        {"grid: ", "4 MB", "3.5 MB"});
    const std::string group = rank_in(comm) == 0 ? "first" : "others";
    require_memory(comm, 4e6, "grid", MemoryLimit{3.5e6, group});
    expect_input_error(
        [&] {
          require_memory(comm, 4e6, "grid", MemoryLimit{2e6, group});
        },
        {"3 MB of it on 3"});
    expect_input_error([&] { require_memory(comm, 1e18, "grid", std::nullopt); }, {"the node has"});
  });
}

TEST(Ending, SpreadsTheFailureOfOneRankWhenNoneIsLeftWaiting) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Communicator ranks(comm);
    const auto work = [&] {
      if (ranks.rank() == 2) throw std::bad_alloc();
    };
    EXPECT_THROW(end_together(ranks, work, [](const std::exception_ptr&) { return 1; }),
                 ResourceError);
  });
}

TEST(Terminal, IsFoundThroughALauncherButNotThroughAShell) {
  on_ranks({1}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const auto watched = [&](const std::string& name, const fs::path& errors) {
      sandbox.write("process/comm", name + "\n");
      fs::create_directories("process/fd");
      fs::remove("process/fd/2");
      fs::create_symlink(errors, "process/fd/2");
      return launcher_has_terminal("process");
    };
    EXPECT_TRUE(watched("mpirun", "/dev/pts/3"));
    EXPECT_FALSE(watched("mpirun", "/home/run.log"));
    EXPECT_FALSE(watched("bash", "/dev/pts/3"));
  });
}

// Lets a test wait until a text has been drawn.
class Screen : public std::stringbuf {
 public:
  std::atomic<bool> shows_residual = false;

 private:
  int sync() override {
    shows_residual = str().find("residual") != std::string::npos;
    shows_residual.notify_one();
    return 0;
  }
};

TEST(Terminal, ShowsProgressAfterTheDelayAndWipesIt) {
  Screen screen;
  std::ostream terminal(&screen);
  ProgressLine(&terminal, std::chrono::hours(1)).begin("quick work");
  EXPECT_EQ(screen.str(), "");
  {
    ProgressLine progress(&terminal, std::chrono::milliseconds(0));
    progress.begin("solving");
    progress.update({.iteration = 7, .relative_residual = 2e-5});
    screen.shows_residual.wait(false);
  }
  expect_words(screen.str(), {"solving, iteration 7, residual 2.0e-05"});
  EXPECT_TRUE(screen.str().ends_with("  \r"));
}

}  // namespace
}  // namespace linewise::test
