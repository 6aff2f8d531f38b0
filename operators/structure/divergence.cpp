#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/operators/structure/divergence.hpp>

namespace linewise::detail {
namespace {

// The columns of the term along `axis`, whose weights are 1 at the first unknown.
std::vector<Couplings> columns_of(const Scheme& scheme, Axis axis) {
  Box fibre{scheme.unknowns.begin, {1, 1, 1}};
  fibre.count[axis] = scheme.unknowns.count[axis];
  const Faces faces(scheme, axis, fibre);
  std::vector<Couplings> columns;
  for_each_index(fibre,
                 [&](const Indices& at) { columns.push_back(faces.row(at, Entries::columns)); });
  return columns;
}

// Collective. Inside, the columns hold the same numbers as the rows, which are known to fit.
bool side_fits(const Scheme& scheme, const RowSurvey& survey, Side side, const SeparableTerm& term,
               const Couplings& column) {
  const Box layer =
      layer_of(survey.rows_for_couplings(side.axis), side.axis, scheme.outermost_unknown(side));
  return survey.holds(layer, [&](const Box& tile) {
    const Faces faces(scheme, side.axis, tile);
    bool fits = true;
    for_each_index(tile, [&](const Indices& at) {
      double weight = 1;
      for (const Axis across : axes_across(side.axis)) {
        weight *= term.weight[across][at[across] - scheme.unknowns.begin[across]];
      }
      fits = fits && agree(faces.row(at, Entries::columns), column, weight);
    });
    return fits;
  });
}

}  // namespace

bool add_divergence(const Scheme& scheme, const RowSurvey& survey, SeparableForm& form) {
  for (const Axis axis : axes_of(scheme.dimensions())) {
    std::vector<Couplings> columns;
    collectively(survey.comm(), [&] { columns = columns_of(scheme, axis); });
    if (!side_fits(scheme, survey, {axis, End::min}, form[axis], columns.front()) ||
        !side_fits(scheme, survey, {axis, End::max}, form[axis], columns.back())) {
      return false;
    }
    AxisMatrix& matrix = form[axis].matrix;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      Divergence divergence;
      divergence.add(matrix.lower[i], columns[i].lower);
      divergence.add(matrix.upper[i], columns[i].upper);
      matrix.row_sum[i] += divergence.value();
    }
  }
  return true;
}

}  // namespace linewise::detail
