#include <linewise/drivers/benchmarks/scaling/recording.hpp>
#include <linewise/drivers/benchmarks/scaling/traffic.hpp>

#include <algorithm>
#include <bit>
#include <cassert>

namespace linewise::scaling {
namespace {

void empty_caches() {
  constexpr std::size_t cache_line = 64;
  static std::vector<char> ballast(std::size_t{64} << 20);
  for (std::size_t at = 0; at < ballast.size(); at += cache_line) ++ballast[at];
}

// What the reductions give in a real solve of the same equation, on a grid that fits here.
Answers of_a_small_solve(Case chosen) {
  chosen.cells = 32;
  chosen.shape = {1, 1, 1};
  Call call(MPI_COMM_SELF, chosen);
  return log_of(MPI_COMM_SELF, std::ref(call)).real_reductions;
}

std::vector<Round> play(const Case& chosen, int rank, int repeats, Answers& of_last_rank) {
  const Answers answers = of_a_small_solve(chosen);
  AbsentRanks others(chosen.shape, place_of(rank, chosen.shape), chosen.block());
  others.of_last_rank = of_last_rank;
  Call call(others.world(), chosen);
  of_last_rank = others.of_last_rank;
  return timed_rounds(others.world(), repeats, Caches::emptied, [&] {
    others.of_a_real_solve = answers;
    call();
  });
}

// A rank in the middle of a line takes part in every round of the scan. Where a transpose deals out
// the harmonics, the first rank gets the lowest, whose lines reach furthest.
int busiest_rank(const std::vector<Round>& of_last_rank, const ProcessShape& shape) {
  Place middle;
  for (const Axis axis : all_axes) middle[axis] = std::bit_floor(shape[axis] - 1U);
  Place place = middle;
  for (const Round& round : of_last_rank) {
    if (!round.is_collective || round.sent.empty()) continue;
    const Place first = place_of(round.sent.front().peer, shape);
    for (const Axis axis : all_axes) place[axis] = std::min(place[axis], first[axis]);
  }
  return rank_at(place == Place{} ? middle : place, shape);
}

// All ranks wait at a collective for the one with the most work before it.
void take_slower(std::vector<Round>& rounds, const std::vector<Round>& of_other) {
  auto other = of_other.begin();
  for (Round& round : rounds) {
    if (!round.is_collective) continue;
    other = std::ranges::find_if(other, of_other.end(), &Round::is_collective);
    assert(other != of_other.end());
    round.seconds = std::max(round.seconds, other++->seconds);
  }
}

}  // namespace

std::vector<Round> timed_rounds(MPI_Comm comm, int repeats, Caches caches,
                                const std::function<void()>& work) {
  std::vector<Round> rounds = log_of(comm, work).rounds;  // this call touches the memory
  std::vector<std::vector<double>> times(rounds.size());
  for (int repeat = 0; repeat < repeats; ++repeat) {
    if (caches == Caches::emptied) empty_caches();
    const Log log = log_of(comm, work);
    for (std::size_t n = 0; n < rounds.size(); ++n) times[n].push_back(log.rounds.at(n).seconds);
  }
  for (std::size_t n = 0; n < rounds.size() && repeats > 0; ++n) {
    std::ranges::sort(times[n]);
    rounds[n].seconds = times[n][(repeats - 1) / 2];
  }
  return rounds;
}

Schedule record(const Case& chosen, int repeats) {
  const ProcessShape& shape = chosen.shape;
  const int last = ranks_in(shape) - 1;
  Answers of_last_rank;
  const std::vector<Round> at_corner = play(chosen, last, repeats, of_last_rank);
  const int rank = busiest_rank(at_corner, shape);
  std::vector<Round> rounds = play(chosen, rank, repeats, of_last_rank);
  take_slower(rounds, at_corner);
  return shifted_to_all(rounds, rank, shape);
}

}  // namespace linewise::scaling
