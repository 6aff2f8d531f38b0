#include <linewise/framework/reduction/design.hpp>
#include <linewise/framework/reduction/ranges.hpp>
#include <linewise/framework/spectral/work_share.hpp>
#include <linewise/framework/transforms/factorisation.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace linewise::detail {
namespace {

// In the units of `AxisRoles::work`. All but the last two are for each unknown.
constexpr double work_per_operation = 0.007;  // of a dense product
constexpr double dense_work = 0.5;            // to load and store the panels, there and back
constexpr double batch_work = 0.65;           // a line solve in cache, with its share of copies
constexpr double transposing_work = 1;        // more for the copies, if the first axis is reduced
constexpr double factoring_work = 2;          // for each level
constexpr double secular_work = 2;            // times n^2
constexpr double eigenvector_work = 0.03;     // times n^2, for each row

// One thing that can be done along an axis.
struct Option {
  Treatment treatment = Treatment::fast_transform;
  int depth = 1;
  double work = 0;    // for each unknown in each solve
  double set_up = 0;  // on each rank
  double error_growth = 1;
};

// For the eigenpairs of `count` points in `rows` rows. The ranks share all but the short runs.
double eigenpair_work(double count, double rows, int ranks) {
  const double alone = std::min<double>(count, 2 * least_shared_items);
  return count * (alone * (secular_work + eigenvector_work * std::min(rows, alone)) +
                  (count - alone) * (secular_work + eigenvector_work * rows) / ranks);
}

void add_computed_options(const SymmetricAxis& symmetric, Axis axis, int ranks,
                          std::vector<Option>& options) {
  const double count = symmetric.count();
  const double growth = symmetric.error_growth();
  const double parts = symmetric.is_mirrored() ? 2 : 1;
  const double length = count / parts;
  options.push_back({Treatment::dense_transform, 1, dense_work + 4 * length * work_per_operation,
                     parts * eigenpair_work(length, length, ranks), growth});
  for (int depth = 2; radix_for(symmetric.count(), depth - 1) > 4; ++depth) {
    const double radix = radix_for(symmetric.count(), depth);
    const double operations = (6 * depth - 2) * radix;
    // The route counts one line solve.
    const double work = operations * work_per_operation + (2 * depth - 1) * batch_work - 1 +
                        (axis == Axis::first ? transposing_work : 0);
    options.push_back(
        {Treatment::reduction, depth, work, eigenpair_work(count, radix, ranks), growth});
  }
}

class Designer {
 public:
  Designer(const OperatorOutline& outline, const RankLayout& ranks)
      : outline_(outline), ranks_(ranks) {
    for (const Axis axis : all_axes) survey(axis);
  }

  std::variant<std::vector<ReductionDesign>, Refusal> designs() const {
    std::vector<ReductionDesign> found;
    for (const Axis line_axis : axes_of(outline_.lattice.dimensions)) {
      const auto [inner, outer] = axes_across(line_axis);
      for (const Option& of_inner : options_[inner]) {
        for (const Option& of_outer : options_[outer]) {
          PerAxis<Option> choice;
          // Lines are quickest along the last axis.
          choice[line_axis] = {Treatment::lines, 1,
                               line_axis == axes_of(outline_.lattice.dimensions).back() ? 1 : 1.3};
          choice[inner] = of_inner;
          choice[outer] = of_outer;
          if (can_combine(of_inner, of_outer)) found.push_back(design_for(line_axis, choice));
        }
      }
    }
    std::ranges::stable_sort(found, {}, &ReductionDesign::cost);
    if (!found.empty()) return found;
    if (reasons_.size() < 2) {
      return Refusal{
          "it needs eigenvectors along two axes, and with this contrast or convection "
          "they would cost too many digits"};
    }
    return Refusal{fmt::format("it needs eigenvectors along every axis but one, and {}",
                               fmt::join(reasons_, ", and "))};
  }

 private:
  void survey(Axis axis) {
    const std::variant<TransformedAxis, NoTransform> fast = find_transform(outline_, axis);
    if (const TransformedAxis* const found = std::get_if<TransformedAxis>(&fast)) {
      axes_->transformed[axis] = *found;
      options_[axis].push_back({.work = relative_transform_cost(found->uniform)});
    }
    if (axis == Axis::third && outline_.lattice.dimensions == 2) return;

    const std::string& name = outline_.axis_names[axis];
    const std::optional<PerAxis<double>> scales = scales_along(outline_, axis);
    if (!scales) {
      reasons_.push_back("the conductivities along the other axes vary differently with " + name);
      return;
    }
    axes_->transformed[axis].scale = *scales;
    std::variant<SymmetricAxis, NoTransform> symmetric =
        symmetrise((*outline_.separable)[axis].matrix, masses_along(outline_, axis),
                   outline_.lattice.periodic[axis], name);
    if (const NoTransform* const none = std::get_if<NoTransform>(&symmetric)) {
      reasons_.push_back(none->reason);
      return;
    }
    axes_->symmetric[axis] = std::get<SymmetricAxis>(std::move(symmetric));
    add_computed_options(axes_->symmetric[axis], axis, ranks_.ranks, options_[axis]);
  }

  // Two fast transforms would be `separation`.
  static bool can_combine(const Option& one, const Option& other) {
    return (one.treatment != other.treatment || one.treatment == Treatment::dense_transform) &&
           one.error_growth * other.error_growth <= greatest_error_growth;
  }

  ReductionDesign design_for(Axis line_axis, const PerAxis<Option>& choice) const {
    ReductionDesign design{axes_};
    AxisRoles roles{.line_axis = line_axis};
    double error_growth = 1;
    for (const Axis axis : all_axes) {
      const Option& option = choice[axis];
      design.treatment[axis] = option.treatment;
      design.depth = std::max(design.depth, option.depth);
      design.cost += option.set_up;
      roles.work[axis] = option.work;
      if (option.treatment == Treatment::reduction) roles.whole_axis = axis;
      error_growth *= option.error_growth;
    }
    design.route = cheapest_route(outline_.lattice, ranks_, roles);
    // Beyond this, a solve is likely to need a step of refinement.
    constexpr double harmless_growth = 1e3;
    const double calls = solves_in_cost * (error_growth > harmless_growth ? 2 : 1);
    design.cost +=
        calls * design.route.cost + factoring_work * design.depth * product(design.route.busiest);
    return design;
  }

  const OperatorOutline& outline_;
  const RankLayout& ranks_;
  std::shared_ptr<SeparatedAxes> axes_ = std::make_shared<SeparatedAxes>();
  PerAxis<std::vector<Option>> options_;
  std::vector<std::string> reasons_;  // for each axis that can only have the lines
};

}  // namespace

std::variant<std::vector<ReductionDesign>, Refusal> reduction_designs(
    const OperatorOutline& outline, const RankLayout& ranks) {
  if (!outline.separable) {
    return Refusal{"it needs a separable operator, and " + outline.why_not_separable};
  }
  return Designer(outline, ranks).designs();
}

}  // namespace linewise::detail
