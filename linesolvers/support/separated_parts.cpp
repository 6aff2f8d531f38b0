#include <linewise/linesolvers/support/separated_parts.hpp>

#include <algorithm>
#include <array>
#include <utility>

namespace linewise::detail {
namespace {

constexpr Index shortest_run = 8;
constexpr Index longest_run = 8192;
// A run goes through the spare room a few numbers at a time, in loops that vectorise.
constexpr Index step = 64;

using Spare = std::array<double, longest_run>;

void separate(double* run, Index count, Spare& imaginary) {
  std::array<double, step> real;
  for (Index first = 0; first < count; first += step) {
    const Index length = std::min(step, count - first);
    for (Index k = 0; k < length; ++k) {
      real[k] = run[2 * (first + k)];
      imaginary[first + k] = run[2 * (first + k) + 1];
    }
    std::copy_n(real.begin(), length, run + first);
  }
  std::copy_n(imaginary.begin(), count, run + count);
}

void interleave(double* run, Index count, Spare& real) {
  std::copy_n(run, count, real.begin());
  std::array<double, step> imaginary;
  for (Index first = 0; first < count; first += step) {
    const Index length = std::min(step, count - first);
    std::copy_n(run + count + first, length, imaginary.begin());
    for (Index k = 0; k < length; ++k) {
      run[2 * (first + k)] = real[first + k];
      run[2 * (first + k) + 1] = imaginary[k];
    }
  }
}

void for_each_run(LineView runs, void (*permute)(double*, Index, Spare&)) {
  Spare spare;
  for (Index plane = 0; plane < runs.planes.count; ++plane) {
    for (Index line = 0; line < runs.lines.count; ++line) {
      permute(&runs(0, line, plane), runs.rows.count, spare);
    }
  }
}

}  // namespace

SeparatedParts::SeparatedParts(LineView real_parts) : real_(real_parts), imaginary_(real_parts) {
  if (real_parts.data == nullptr) return;
  ++imaginary_.data;
  for (Extent LineView::*const along : {&LineView::rows, &LineView::lines}) {
    const Extent run = real_parts.*along;
    if (run.stride != 2 || run.count < shortest_run || run.count > longest_run) continue;
    runs_ = real_parts;
    std::swap(runs_.rows, runs_.*along);
    for_each_run(runs_, separate);
    (real_.*along).stride = (imaginary_.*along).stride = 1;
    imaginary_.data = real_.data + run.count;
    return;
  }
}

SeparatedParts::~SeparatedParts() { for_each_run(runs_, interleave); }

}  // namespace linewise::detail
