// Simulates one call on some clusters, or under mpirun times it. It prints a line of JSON.
#include <linewise/drivers/benchmarks/scaling/cluster.hpp>
#include <linewise/drivers/benchmarks/scaling/multigrid_cycle.hpp>
#include <linewise/drivers/benchmarks/scaling/recording.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

namespace linewise::scaling {
namespace {

constexpr const char* usage =
    "usage: simulate METHOD DIMENSIONS CELLS TOLERANCE RANKS [CLUSTER...]\n"
    "  RANKS    a count, or a process grid such as 1,16,256\n"
    "  CLUSTER  ranks a node, latency, bandwidth, the two within a node, and the cost of a\n"
    "           message to a core, in seconds and bytes: 8,1.5e-6,3.2e9,4e-7,2e9,2e-7\n"
    "With no cluster, it times the call on the ranks that mpirun has started.";

std::vector<double> numbers_in(const std::string& text, std::size_t count) {
  std::istringstream stream(text);
  std::vector<double> numbers;
  for (double number = 0; stream >> number && number > 0; stream.ignore()) {
    numbers.push_back(number);
  }
  if (numbers.size() != count || !stream.eof()) {
    throw InputError(text, fmt::format("give {} positive number(s)\n{}", count, usage));
  }
  return numbers;
}

Case case_of(std::span<const std::string> words) {
  Case chosen{.method = words[0],
              .dimensions = static_cast<int>(numbers_in(words[1], 1)[0]),
              .cells = static_cast<Index>(numbers_in(words[2], 1)[0]),
              .tolerance = numbers_in(words[3], 1)[0]};
  const std::vector<double> ranks =
      numbers_in(words[4], words[4].find(',') == std::string::npos ? 1 : 3);
  if (ranks.size() == 3) {
    chosen.shape = {static_cast<int>(ranks[0]), static_cast<int>(ranks[1]),
                    static_cast<int>(ranks[2])};
  } else {
    chosen.shape = plan(MPI_COMM_SELF, chosen.problem(), {.method = chosen.method},
                        {static_cast<int>(ranks[0])})
                       .choice.plan.process_grid;
  }
  return chosen;
}

// About a second's worth, at 10 ns an unknown and 10 ms to empty the caches.
int repeats_for(const Case& chosen) {
  return static_cast<int>(std::clamp<Index>(30'000'000 / product(chosen.block()), 3, 15));
}

void simulate(const Case& chosen, std::span<const std::string> clusters) {
  const Schedule schedule =
      (chosen.method == "multigrid" ? multigrid_cycle : record)(chosen, repeats_for(chosen));
  std::vector<double> seconds;
  for (const std::string& text : clusters) {
    const std::vector<double> n = numbers_in(text, 6);
    seconds.push_back(seconds_on({static_cast<int>(n[0]), n[1], n[2], n[3], n[4], n[5]}, schedule));
  }
  double work = 0;
  for (const Step& step : schedule.steps) work += step.seconds;
  fmt::print(
      "{{\"shape\": [{}, {}, {}], \"steps\": {}, \"work\": {:.4g}, \"seconds\": [{:.4g}]}}\n",
      chosen.shape.first, chosen.shape.second, chosen.shape.third, schedule.steps.size(), work,
      fmt::join(seconds, ", "));
}

void measure(const Case& chosen) {
  Call call(MPI_COMM_WORLD, chosen);
  std::vector<double> times;
  Result result;
  timed_rounds(MPI_COMM_WORLD, repeats_for(chosen), Caches::emptied, [&] {
    MPI_Barrier(MPI_COMM_WORLD);
    const double start = MPI_Wtime();
    result = call();
    MPI_Barrier(MPI_COMM_WORLD);
    times.push_back(MPI_Wtime() - start);
  });
  std::sort(times.begin() + 1, times.end());
  if (Communicator(MPI_COMM_WORLD).rank() > 0) return;
  fmt::print(
      "{{\"measured\": {:.4g}, \"residual\": {:.2g}, \"error\": {:.2g}, \"refinements\": {}}}\n",
      times[times.size() / 2], result.relative_residual, result.error_estimate, result.refinements);
}

void run(std::span<const std::string> words) {
  constexpr std::size_t words_of_a_case = 5;
  if (words.size() < words_of_a_case) throw InputError("", usage);
  const Case chosen = case_of(words);
  words.size() == words_of_a_case ? measure(chosen)
                                  : simulate(chosen, words.subspan(words_of_a_case));
}

}  // namespace
}  // namespace linewise::scaling

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int status = 0;
  try {
    linewise::scaling::run(std::vector<std::string>(argv + 1, argv + argc));
  } catch (const std::exception& error) {
    fmt::print(stderr, "simulate: {}\n", error.what());
    status = 1;
  }
  MPI_Finalize();
  return status;
}
