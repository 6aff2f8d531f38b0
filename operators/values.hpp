// A quantity on the grid: a number, a function of position, or an array.
#pragma once

#include <linewise/framework/grid/field_view.hpp>

#include <concepts>
#include <functional>
#include <span>
#include <utility>
#include <variant>
#include <vector>

namespace linewise {

/// A function of the coordinates, in the order of the axes. Those that the grid lacks are 0.
struct Function {
  std::function<double(double, double, double)> evaluate;
  /// The coordinates that it may depend on. Naming fewer saves work; it must be true.
  PerAxis<bool> varies = {true, true, true};
  /// Optional, for a function that is slow to call: the same at many places at once. The lists of
  /// the coordinates are as long as that of the values.
  std::function<void(const PerAxis<std::span<const double>>&, std::span<double>)> evaluate_many =
      {};
};

/// An array, indexed [first axis, second axis, third axis], that is read a part at a time.
struct GridArray {
  std::vector<Index> shape;
  /// Copies the entries of a box into a view of the same counts, with no communication. Beyond the
  /// dimensions of the array the box is [0, 1).
  std::function<void(const Box&, FieldView)> read;
  /// Whether a rank can read only around its own block. Such a conductivity or reaction is not
  /// tested for separability, so it goes to multigrid.
  bool distributed = false;
  /// For the conductivity along one axis: its entries lie on the faces across that axis, and not on
  /// the cells. Entry i is then before point i, and there is one more after the last point.
  bool on_faces = false;

  /// An array that every rank holds whole. The memory is not copied, and must outlive its use.
  static GridArray whole(int dimensions, ConstFieldView values);

  /// A distributed array, of which `values` are the entries from index `begin` on. A conductivity
  /// needs one layer of cells around the block: across a periodic side, at index -1 or `cells`.
  static GridArray block(std::vector<Index> shape, const Indices& begin, ConstFieldView values);
};

namespace detail {
template <class Callable>
concept TakesOneCoordinate =
    std::invocable<Callable, double> && !std::invocable<Callable, double, double> &&
    !std::invocable<Callable, double, double, double>;
}  // namespace detail

class Values {
 public:
  Values(double constant = 0) : content_(constant) {}
  Values(Function function) : content_(std::move(function)) {}
  Values(GridArray array) : content_(std::move(array)) {}

  template <std::invocable<double, double, double> Callable>
  Values(Callable callable) : Values(Function{std::move(callable)}) {}

  template <std::invocable<double, double> Callable>
  Values(Callable callable)
      : Values(Function{[plane = std::move(callable)](double first, double second, double) {
                          return plane(first, second);
                        },
                        {true, true, false}}) {}

  template <detail::TakesOneCoordinate Callable>
  Values(Callable callable)
      : Values(Function{
            [line = std::move(callable)](double first, double, double) { return line(first); },
            {true, false, false}}) {}

  /// Each is null unless the values are of that kind.
  const double* constant() const { return std::get_if<double>(&content_); }
  const Function* function() const { return std::get_if<Function>(&content_); }
  const GridArray* array() const { return std::get_if<GridArray>(&content_); }

 private:
  std::variant<double, Function, GridArray> content_;
};

}  // namespace linewise
