#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/run_kernels.hpp>
#include <linewise/framework/discrete/sparse_operator.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <bit>
#include <utility>

namespace linewise::detail {
namespace {

constexpr Index word_bits = 64;

}  // namespace

SparseRuns::SparseRuns(const Counts& count)
    : count_(count),
      words_in_run_((count.first + word_bits - 1) / word_bits),
      marks_(words_in_run_ * count.second * count.third),
      first_value_(count.second * count.third + 1),
      values_(product(count) + 1),
      zeros_(count.first) {}

void SparseRuns::append(ConstFieldView values) {
  for_each_run(values.count, [&](Index j, Index k) {
    const std::span<const double> run = run_of(values, j, k);
    double* next = values_.data() + first_value_[runs_];
    const bool is_empty = count_zeros(run) == count_.first;
    for (Index begin = 0; begin < count_.first && !is_empty; begin += word_bits) {
      std::uint64_t marks = 0;
      for (Index bit = 0; bit < std::min(word_bits, count_.first - begin); ++bit) {
        const std::uint64_t is_kept = (*next = run[begin + bit]) != 0 ? 1 : 0;
        marks |= is_kept << bit;
        next += is_kept;
      }
      marks_[runs_ * words_in_run_ + begin / word_bits] = marks;
    }
    first_value_[++runs_] = next - values_.data();
  });
}

const double* SparseRuns::expand(Index j, Index k, double* out) const {
  const Index run = j + k * count_.second;
  const double* value = values_.data() + first_value_[run];
  const Index kept = first_value_[run + 1] - first_value_[run];
  if (kept == 0) return zeros_.data();
  if (kept == count_.first) return value;
  std::fill_n(out, count_.first, 0.0);
  for (Index word = 0; word < words_in_run_; ++word) {
    for (std::uint64_t marks = marks_[run * words_in_run_ + word]; marks != 0; marks &= marks - 1) {
      out[word * word_bits + std::countr_zero(marks)] = *value++;
    }
  }
  return out;
}

SparseStencil::SparseStencil(int dimensions, const Counts& count)
    : dimensions_(dimensions), count_(count), row_sum_(count), expanded_(6 * (count.first + 1)) {
  for (const Axis axis : axes_of(dimensions)) {
    Counts links = count;
    ++links[axis];
    links_[axis] = SparseRuns(links);
  }
}

void SparseStencil::append(const Stencil& slab, Index layers) {
  const Axis last = axes_of(dimensions_).back();
  layers_ += layers;
  Box part{.count = count_};
  part.count[last] = layers;
  row_sum_.append(slab.row_sum().part(part));
  for (const Axis axis : axes_of(dimensions_)) {
    ConstFieldView links = slab.lower(axis).part(part);
    if (axis != last || layers_ == count_[last]) ++links.count[axis];
    links_[axis].append(links);
  }
}

void SparseStencil::clear() {
  layers_ = 0;
  row_sum_.clear();
  for (const Axis axis : all_axes) links_[axis].clear();
}

StencilRun SparseStencil::run(Index j, Index k) const {
  const auto room = [this](Index n) { return &expanded_[n * (count_.first + 1)]; };
  StencilRun rows{.row_sum = row_sum_.expand(j, k, room(0))};
  rows.lower.first = links_.first.expand(j, k, room(1));
  rows.upper.first = rows.lower.first + 1;
  rows.lower.second = links_.second.expand(j, k, room(2));
  rows.upper.second = links_.second.expand(j + 1, k, room(3));
  if (dimensions_ == 2) return rows;
  rows.lower.third = links_.third.expand(j, k, room(4));
  rows.upper.third = links_.third.expand(j, k + 1, room(5));
  return rows;
}

SparseOperator::SparseOperator(Distribution distribution, OperatorOutline outline,
                               SparseStencil stencil)
    : DiscreteOperator(std::move(distribution), std::move(outline)), stencil_(std::move(stencil)) {
  find_properties();
}

void SparseOperator::update(const OperatorOutline& outline,
                            const std::function<void(SparseStencil&)>& fill) {
  set_structure(outline);
  collectively(distribution().comm(), [&] {
    stencil_.clear();
    fill(stencil_);
  });
  find_properties();
}

// The links to the sides are left out, since on a thin grid they are many.
void ZeroCount::add(const Stencil& stencil, const Box& part) {
  ConstFieldView inner = stencil.upper(Axis::first).part(part);
  --inner.count.first;
  points_ += part.size();
  for_each_run(inner.count, [&](Index j, Index k) { zeros_ += count_zeros(run_of(inner, j, k)); });
}

}  // namespace linewise::detail
