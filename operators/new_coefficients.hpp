// Coefficients that change between solves, as in two-phase flow or a nonlinear problem.
#pragma once

#include <linewise/operators/values.hpp>

#include <concepts>
#include <variant>

namespace linewise {

/// Nothing, which keeps a coefficient as it is; any `Values`; or a view of this rank's own block,
/// with no ghost layers and any strides. The block is copied.
class NewValues {
 public:
  NewValues() = default;
  NewValues(ConstFieldView block) : content_(block) {}
  NewValues(FieldView block) : NewValues(ConstFieldView(block)) {}
  template <std::convertible_to<Values> Given>
  NewValues(Given values) : content_(std::in_place_type<Values>, std::move(values)) {}

  bool is_empty() const { return std::holds_alternative<std::monostate>(content_); }
  /// Each is null unless the values are of that kind.
  const Values* values() const { return std::get_if<Values>(&content_); }
  const ConstFieldView* block() const { return std::get_if<ConstFieldView>(&content_); }

 private:
  std::variant<std::monostate, Values, ConstFieldView> content_;
};

/// A block has one value for each of the rank's points, and a conductivity one for each of its
/// cells. In the vertex layout those are the cells that begin at its points.
struct NewCoefficients {
  std::variant<NewValues, PerAxis<NewValues>> conductivity = {};  ///< for all axes, or for each
  NewValues reaction = {};
  PerAxis<NewValues> velocity = {};
  /// The conductivity along an axis on the faces across it, which overrides `conductivity`. Along
  /// that axis a block has one entry more than the rank has points: entry i lies before point i. Of
  /// a face that two blocks share, the later block's value is used.
  PerAxis<NewValues> face_conductivity = {};
};

}  // namespace linewise
