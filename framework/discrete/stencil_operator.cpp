#include <linewise/framework/discrete/rows.hpp>
#include <linewise/framework/discrete/stencil_operator.hpp>
#include <linewise/linesolvers/error.hpp>

#include <utility>

namespace linewise {

Stencil::Stencil(int dimensions, const Counts& count, bool symmetric) : row_sum_(count) {
  for (const Axis axis : axes_of(dimensions)) {
    Indices stored = count;
    Box after{.count = count};
    if (symmetric) {
      ++stored[axis];
      after.begin[axis] = 1;
    } else {
      storage_.max[axis] = Field(stored);
    }
    storage_.min[axis] = Field(stored);
    lower_[axis] = storage_.min[axis].view().part({.count = count});
    upper_[axis] = (symmetric ? storage_.min : storage_.max)[axis].view().part(after);
  }
}

StencilOperator::StencilOperator(Distribution distribution, OperatorOutline outline,
                                 Stencil stencil)
    : DiscreteOperator(std::move(distribution), std::move(outline)), stencil_(std::move(stencil)) {
  collectively(this->distribution().comm(), [&] {
    for (const Axis axis : axes_of(this->outline().lattice.dimensions)) {
      if (stencil_.lower(axis).count != this->distribution().block().count) {
        throw InputError("", "the stencil must have the dimensions and the counts of the block");
      }
    }
  });
  find_properties();
}

void StencilOperator::update(const OperatorOutline& outline,
                             const std::function<void(Stencil&)>& fill) {
  set_structure(outline);
  collectively(distribution().comm(), [&] { fill(stencil_); });
  find_properties();
}

StencilRun StencilOperator::run(Index j, Index k) const { return detail::run_of(stencil_, j, k); }

}  // namespace linewise
