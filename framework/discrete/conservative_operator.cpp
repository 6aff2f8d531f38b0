#include <linewise/framework/discrete/conservative_operator.hpp>

#include <cmath>
#include <limits>
#include <utility>

namespace linewise::detail {

ConservativeOperator::ConservativeOperator(std::shared_ptr<const DiscreteOperator> rows,
                                           const std::shared_ptr<const DiscreteOperator>& columns)
    : DiscreteOperator(rows->distribution(), rows->outline()), rows_(std::move(rows)) {
  take_properties_of(columns);
  if (properties().negative_reaction && !rows_->properties().negative_reaction) find_properties();
}

void Divergence::add(double in_row, double in_column) {
  net_ += in_row - in_column;
  gross_ += std::abs(in_row) + std::abs(in_column);
}

double Divergence::value() const {
  return std::abs(net_) <= 4 * std::numeric_limits<double>::epsilon() * gross_ ? 0 : net_;
}

void match_diagonals(int dimensions, const Stencil& columns, Stencil& rows) {
  for_each_index({.count = rows.row_sum().count}, [&](const Indices& at) {
    Divergence divergence;
    for (const Axis axis : axes_of(dimensions)) {
      divergence.add(rows.lower(axis)[at], columns.lower(axis)[at]);
      divergence.add(rows.upper(axis)[at], columns.upper(axis)[at]);
    }
    rows.row_sum()[at] = columns.row_sum()[at] + divergence.value();
  });
}

}  // namespace linewise::detail
