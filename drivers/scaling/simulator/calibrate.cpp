// Measures, by the real clock, the rates at which the simulation charges for work, and prints them
// as JSON. Simulated ranks run one at a time, so each has the core to itself.
//
//     n=N lines=L group=G rows=R     the two passes over R rows, in seconds a line; one rank
//     n=N lines=L group=0 form=NAME  an exchange, in seconds a line and a number; many ranks
#include <linewise/drivers/scaling/simulator/arguments.hpp>
#include <linewise/drivers/scaling/simulator/clock.hpp>
#include <linewise/linesolvers/detail/batch/toeplitz.hpp>
#include <linewise/linesolvers/detail/batch/validation.hpp>
#include <linewise/linesolvers/detail/choices.hpp>
#include <linewise/linesolvers/detail/exchange/cyclic_reduction.hpp>
#include <linewise/linesolvers/detail/float_mode.hpp>
#include <linewise/linesolvers/detail/local/block.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <functional>
#include <iostream>
#include <limits>

namespace linewise::scaling {
namespace {

using detail::Batch;
using detail::Ends;
using detail::Findings;
using detail::TwoPort;

double best_seconds(int repeats, const std::function<void()>& work) {
  using Clock = std::chrono::steady_clock;
  const detail::FloatMode mode;
  double best = std::numeric_limits<double>::infinity();
  for (int repeat = 0; repeat < repeats; ++repeat) {
    const Clock::time_point start = Clock::now();
    work();
    best = std::min(best, std::chrono::duration<double>(Clock::now() - start).count());
  }
  return best;
}

// On rows from the middle of the line.
void time_passes(const std::vector<ShiftedLines>& batches, Index rows) {
  const detail::FloatMode mode;
  detail::Block block;
  std::vector<double> storage;
  double first_pass = 0;
  double second_pass = 0;
  Index line_count = 0;
  for (const ShiftedLines& lines : batches) {
    const LineMatrices matrices = lines.matrices();
    const Batch batch{.matrices = &matrices, .shape = detail::shape_of(matrices), .rows = rows};
    std::vector<TwoPort> ports(batch.shape.matrix_count());
    std::vector<Findings> findings(ports.size());
    std::vector<Ends> ends(batch.shape.line_count());
    block.factor(batch, {.left = true, .right = true}, ports, findings);
    const LineView values = lines.view(storage, rows);
    const int repeats = batches.size() > 1 || storage.size() > 1U << 24 ? 3 : 15;
    first_pass += best_seconds(repeats, [&] { block.find_ends(values, ends); });
    second_pass += best_seconds(repeats, [&] { block.solve(values, ends); });
    line_count += batch.shape.line_count();
  }
  std::cout << "[" << first_pass / line_count << ", " << second_pass / line_count << "]\n";
}

// The seconds of a solve on this rank with its messages muted, and the numbers that it receives.
std::array<double, 2> time_exchange(const std::string& form, const ShiftedLines& lines,
                                    const RowSplit& split) {
  const LineMatrices matrices = lines.matrices();
  const Batch batch = detail::local_batch(matrices, detail::shape_of(matrices), split);
  std::vector<TwoPort> ports;
  ports.reserve(lines.lines);
  for (Index m = 0; m < lines.lines; ++m) {
    const detail::ToeplitzMatrix whole(batch, m, split.global_rows());
    ports.push_back(whole.two_port(split.first_row(), split.first_row() + batch.rows));
  }
  const std::unique_ptr<detail::ReducedSystem> reduced =
      form == "partition" ? std::make_unique<detail::CyclicReduction>(split)
                          : detail::make_reduced_system(
                                detail::choose(detail::exchange_names, form, "form"), split);
  std::vector<Findings> findings(ports.size());
  reduced->factor(batch, ports, findings);

  constexpr int repeats = 10;
  std::vector<Ends> ends(ports.size());
  own_meter() = {.muted = true};
  const double seconds = best_seconds(repeats, [&] { reduced->solve(ends); });
  return {seconds, static_cast<double>(std::exchange(own_meter(), {}).numbers_received) / repeats};
}

// The cost of a line is that on a rank without neighbours, and the cost of a number what the ranks
// that receive most take beyond it.
void fit_exchange(const std::string& form, const ShiftedLines& lines, Index n) {
  const RowSplit split = even_split(n);
  const auto [seconds, numbers] = time_exchange(form, lines, split);
  const double most = largest(numbers);
  const double busiest = -largest(numbers == most ? -seconds : -std::numeric_limits<double>::max());
  if (split.communicator().rank() > 0) return;
  const double alone = time_exchange(form, lines, RowSplit(MPI_COMM_SELF, n))[0];
  std::cout << "[" << alone / lines.lines << ", " << (busiest - alone) / most << "]\n";
}

}  // namespace
}  // namespace linewise::scaling

int main(int argc, char** argv) {
  using namespace linewise::scaling;
  MPI_Init(&argc, &argv);
  const Arguments arguments(argc, argv);
  if (arguments.all("form").empty()) {
    time_passes(arguments.batches(), arguments.get<linewise::Index>("rows"));
  } else {
    fit_exchange(arguments.get<std::string>("form"), arguments.batches().front(),
                 arguments.get<linewise::Index>("n"));
  }
  MPI_Finalize();
}
