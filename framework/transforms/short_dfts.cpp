#include <linewise/framework/transforms/steps.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/buffer.hpp>

#include <fftw3.h>

#include <array>
#include <mutex>

#ifdef __ELF__
// These are null unless the program links FFTW's threads.
extern "C" [[gnu::weak]] int fftw_planner_nthreads();
extern "C" [[gnu::weak]] void fftw_plan_with_nthreads(int nthreads);
#endif

namespace linewise::detail {
namespace {

constexpr Index complex_width = panel_width / 2;

std::mutex planner_mutex;  // FFTW has one planner, which is not thread-safe

// Returns the count that it replaces.
int set_planner_threads([[maybe_unused]] int threads) {
#ifdef __ELF__
  if (fftw_planner_nthreads != nullptr && fftw_plan_with_nthreads != nullptr) {
    const int before = fftw_planner_nthreads();
    if (before != threads) fftw_plan_with_nthreads(threads);
    return before;
  }
#endif
  return 1;
}

fftw_complex* as_complex(double* numbers) { return reinterpret_cast<fftw_complex*>(numbers); }

void destroy_plan(void* plan) {
  const std::scoped_lock lock(planner_mutex);
  fftw_destroy_plan(static_cast<fftw_plan>(plan));
}

// FFTW_ESTIMATE times nothing and touches no array: the plan is quick to make, and the same in
// every run. The DFTs are too short to gain from threads that the program has given to FFTW.
// Null if the library has no such plan.
fftw_plan make_plan(const Blocks& blocks, Index radix) {
  const Index block = blocks.length * complex_width;
  const Index stride = block / radix;
  const fftw_iodim64 dft{radix, stride, stride};
  const std::array<fftw_iodim64, 2> loops{{{blocks.count, block, block}, {stride, 1, 1}}};
  Buffer<double> sample(blocks.count * blocks.length * panel_width);

  const std::scoped_lock lock(planner_mutex);
  const int threads = set_planner_threads(1);
  const int unused = blocks.count == 1 ? 1 : 0;
  fftw_plan plan =
      fftw_plan_guru64_dft(1, &dft, 2 - unused, &loops[unused], as_complex(sample.data()),
                           as_complex(sample.data()), FFTW_FORWARD, FFTW_ESTIMATE);
  set_planner_threads(threads);
  return plan;
}

}  // namespace

// MKL, which many clusters link in FFTW's place, takes one loop only. The blocks are then ours.
ShortDfts::ShortDfts(const Blocks& blocks, Index radix) : calls_{blocks.first, blocks.length, 1} {
  fftw_plan plan = make_plan(blocks, radix);
  if (plan == nullptr) {
    plan = make_plan(calls_, radix);
    calls_ = blocks;
  }
  if (plan == nullptr) throw Error("", "this FFTW cannot plan a strided complex transform");
  plan_.reset(plan, destroy_plan);
}

void ShortDfts::apply(double* panel) const {
  for (Index call = 0; call < calls_.count; ++call) {
    fftw_complex* const rows =
        as_complex(panel + (calls_.first + call * calls_.length) * panel_width);
    fftw_execute_dft(static_cast<fftw_plan>(plan_.get()), rows, rows);
  }
}

}  // namespace linewise::detail
