// Measures, by the real clock, the rates at which the simulation charges for work, and prints them
// as JSON. Simulated ranks run one at a time, so each has the core to itself.
//
//     n=N lines=L group=G rows=R     seconds a line on R rows, for the first pass, the second, and
//                                    the two sweeps of `thomas`; one rank
//     n=N lines=L group=0 form=NAME  the numbers a line that the busiest rank of an exchange
//                                    receives, and its seconds a line; several ranks
#include <linewise/drivers/scaling/simulator/arguments.hpp>
#include <linewise/drivers/scaling/simulator/clock.hpp>
#include <linewise/linesolvers/detail/batch/toeplitz.hpp>
#include <linewise/linesolvers/detail/batch/validation.hpp>
#include <linewise/linesolvers/detail/choices.hpp>
#include <linewise/linesolvers/detail/exchange/cyclic_reduction.hpp>
#include <linewise/linesolvers/detail/float_mode.hpp>
#include <linewise/linesolvers/detail/local/block.hpp>
#include <linewise/linesolvers/detail/solvers/thomas.hpp>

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

using Work = std::function<void()>;

// The median seconds of each of the `stages`, which run in turn. The best would favour short work,
// which more easily falls into a quiet moment.
std::vector<double> time_in_turn(const std::vector<Work>& stages, double duration) {
  using Clock = std::chrono::steady_clock;
  constexpr std::size_t fewest_repeats = 3;
  const detail::FloatMode mode;
  std::vector<std::vector<double>> times(stages.size());
  for (double total = 0; total < duration || times[0].size() < fewest_repeats;) {
    for (std::size_t stage = 0; stage < stages.size(); ++stage) {
      const Clock::time_point start = Clock::now();
      stages[stage]();
      times[stage].push_back(std::chrono::duration<double>(Clock::now() - start).count());
      total += times[stage].back();
    }
  }
  std::vector<double> medians;
  for (std::vector<double>& repeats : times) {
    std::ranges::sort(repeats);
    medians.push_back(repeats[repeats.size() / 2]);
  }
  return medians;
}

// Leaves in cache what a transform would, which comes before the lines and goes row by row.
void rewrite(LineView values) {
  for (Index plane = 0; plane < values.planes.count; ++plane) {
    for (Index row = 0; row < values.rows.count; ++row) {
      for (double& value : std::span(&values(row, 0, plane), values.lines.count)) {
        value = 1 + 1e-12 * value;
      }
    }
  }
}

std::vector<double> time_passes(const Batch& batch, LineView values, double duration) {
  std::vector<TwoPort> ports(batch.shape.matrix_count());
  std::vector<Findings> findings(ports.size());
  std::vector<Ends> ends(batch.shape.line_count());
  detail::Block block;
  block.factor(batch, {.left = true, .right = true}, ports, findings);
  return time_in_turn({[&] { rewrite(values); }, [&] { block.find_ends(values, ends); },
                       [&] { block.solve(values, ends); }},
                      duration);
}

double time_sweeps(const Batch& batch, LineView values, Index n, double duration) {
  std::vector<TwoPort> earlier;
  earlier.reserve(batch.shape.matrix_count());
  for (Index m = 0; m < batch.shape.matrix_count(); ++m) {
    earlier.push_back(detail::ToeplitzMatrix(batch, m, n).two_port(0, n / 2));
  }
  std::vector<Findings> findings(earlier.size());
  detail::PanelFactors factors;
  factors.factor(batch, {}, earlier, findings);

  const Index count = batch.shape.line_count();
  std::vector<detail::ForwardValue> forward(count);
  std::vector<double> backward(count);
  const auto by_chunks = [&]<class Sweep, class T>(Sweep sweep, std::vector<T>& carried) {
    for (Index first = 0; first < count;) {
      const detail::LineRange chunk = detail::Thomas::chunk_at(first, batch.shape, n / batch.rows);
      sweep(factors, values, chunk, carried);
      first += chunk.count;
    }
  };
  const Work sweep = [&] {
    by_chunks(detail::sweep_forward, forward);
    by_chunks(detail::sweep_backward, backward);
  };
  return time_in_turn({[&] { rewrite(values); }, sweep}, duration)[1];
}

// On rows from the middle of the line.
void time_block(const std::vector<ShiftedLines>& batches, Index n, Index rows) {
  const detail::FloatMode mode;
  const double duration = 0.1 / static_cast<double>(batches.size());
  detail::Buffer<double> storage;
  std::array<double, 3> seconds{};
  Index lines = 0;
  for (const ShiftedLines& shifted : batches) {
    const LineMatrices matrices = shifted.matrices();
    const Batch batch{.matrices = &matrices, .shape = detail::shape_of(matrices), .rows = rows};
    const LineView values = shifted.view(storage, rows);
    const std::vector<double> passes = time_passes(batch, values, duration);
    seconds[0] += passes[1];
    seconds[1] += passes[2];
    seconds[2] += time_sweeps(batch, values, n, duration);
    lines += batch.shape.line_count();
  }
  std::cout << "[" << seconds[0] / lines << ", " << seconds[1] / lines << ", " << seconds[2] / lines
            << "]\n";
}

// With its messages muted.
void time_exchange(const std::string& form, const ShiftedLines& lines, Index n) {
  const RowSplit split = even_split(n);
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

  std::vector<Ends> ends(ports.size());
  own_meter() = {.muted = true};
  reduced->solve(ends);
  const double numbers = static_cast<double>(own_meter().numbers_received) / lines.lines;
  const double seconds = time_in_turn({[&] { reduced->solve(ends); }}, 0.005)[0] / lines.lines;
  const double most = largest(numbers);
  const double busiest = -largest(numbers == most ? -seconds : -std::numeric_limits<double>::max());
  if (split.communicator().rank() == 0) std::cout << "[" << most << ", " << busiest << "]\n";
}

}  // namespace
}  // namespace linewise::scaling

int main(int argc, char** argv) {
  using namespace linewise::scaling;
  MPI_Init(&argc, &argv);
  const Arguments arguments(argc, argv);
  const linewise::Index n = arguments.get<linewise::Index>("n");
  if (arguments.all("form").empty()) {
    time_block(arguments.batches(), n, arguments.get<linewise::Index>("rows"));
  } else {
    time_exchange(arguments.get<std::string>("form"), arguments.batches().front(), n);
  }
  MPI_Finalize();
}
