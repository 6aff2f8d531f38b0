// The vector kernel of multigrid: a sum of pointwise products. Relaxation, residuals, transfers and
// the Galerkin product are all such sums, over views that are shifted against each other.
#pragma once

#include <linewise/framework/detail/multigrid/levels/zebra_field.hpp>

#include <array>
#include <cstddef>
#include <span>

namespace linewise::detail::multigrid {

/// The first stride of every view is 1. The counts are those of the target of the sum.
class Products {
 public:
  /// A row of a 3D level, and its restriction.
  static constexpr std::size_t capacity = 17;

  struct Factor {
    const double* data;
    Index run_stride;
    Index plane_stride;
  };

  Products& add(ConstFieldView coefficient, ConstFieldView values) {
    for (const ConstFieldView& view : {coefficient, values}) {
      factors_.at(size_++) = {view.data, view.stride.second, view.stride.third};
    }
    return *this;
  }

  /// Two for each product.
  std::span<const Factor> factors() const { return {factors_.data(), size_}; }

 private:
  std::array<Factor, 2 * capacity> factors_{};
  std::size_t size_ = 0;
};

/// target = base + sum. A base with no data stands for 0. The target may be the base, but no
/// factor. A field of the next level serves as the target of a sum over the coarse slabs.
void assign_sum(const ZebraField& target, ConstFieldView base, const Products& products = {});

/// target = base - sum, likewise.
void assign_difference(const ZebraField& target, ConstFieldView base, const Products& products);

/// target = sum - base, likewise.
void assign_excess(const ZebraField& target, ConstFieldView base, const Products& products);

/// Adds a field of the next level to the coarse slabs `target`.
void add_coarse(const ZebraField& next, FieldView target);

}  // namespace linewise::detail::multigrid
