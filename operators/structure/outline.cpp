#include <linewise/operators/structure/divergence.hpp>
#include <linewise/operators/structure/outline.hpp>
#include <linewise/operators/structure/survey.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace linewise::detail {
namespace {

double magnitude(const Couplings& row) { return std::abs(row.lower) + std::abs(row.upper); }

bool for_all(const Box& box, const std::function<bool(const Indices&)>& holds) {
  bool all = true;
  for_each_index(box, [&](const Indices& at) { all = all && holds(at); });
  return all;
}

// The unknowns along `axis` through the point `through`.
Box fibre(const Scheme& scheme, Axis axis, const Indices& through) {
  Box box{through, {1, 1, 1}};
  box.begin[axis] = scheme.unknowns.begin[axis];
  box.count[axis] = scheme.unknowns.count[axis];
  return box;
}

// A term, and the row of its matrix against which its weights were measured.
struct FittedTerm {
  SeparableTerm term;
  Index strongest = 0;
};

// The matrix is the fibre through the first unknown, so each weight starts at 1.
FittedTerm fit_term(const Scheme& scheme, Axis axis) {
  FittedTerm fitted;
  AxisMatrix& matrix = fitted.term.matrix;
  const Box own = fibre(scheme, axis, scheme.unknowns.begin);
  const Faces faces(scheme, axis, own);
  Indices strongest = own.begin;
  double unit = 0;
  for_each_index(own, [&](const Indices& at) {
    const Couplings row = faces.row(at);
    matrix.lower.push_back(row.lower);
    matrix.upper.push_back(row.upper);
    if (magnitude(row) > unit) strongest = at;
    unit = std::max(unit, magnitude(row));
  });
  matrix.row_sum.resize(matrix.lower.size());
  fitted.strongest = strongest[axis];

  for (const Axis across : axes_across(axis)) {
    const Box crossing = fibre(scheme, across, strongest);
    const Faces crossed(scheme, axis, crossing);
    for_each_index(crossing, [&](const Indices& at) {
      // One unknown between Neumann sides has no couplings, and any weight would do.
      fitted.term.weight[across].push_back(unit > 0 ? magnitude(crossed.row(at)) / unit
                                                    : scheme.mesh.volume(at) /
                                                          scheme.mesh.volume(strongest));
    });
  }
  return fitted;
}

Index unknown(const Scheme& scheme, const Indices& at, Axis axis) {
  return at[axis] - scheme.unknowns.begin[axis];
}

double weight_at(const Scheme& scheme, const SeparableTerm& term, Axis axis, const Indices& at) {
  const auto [inner, outer] = axes_across(axis);
  return term.weight[inner][unknown(scheme, at, inner)] *
         term.weight[outer][unknown(scheme, at, outer)];
}

Couplings row_of(const AxisMatrix& matrix, Index i) { return {matrix.lower[i], matrix.upper[i]}; }

bool couplings_fit(const Scheme& scheme, const SeparableTerm& term, Axis axis, const Box& tile,
                   FaceWindows& samples) {
  const Faces faces(scheme, axis, tile, Strictness::strict, &samples);
  return for_all(tile, [&](const Indices& at) {
    const double weight = weight_at(scheme, term, axis, at);
    return weight > 0 &&
           agree(faces.row(at), row_of(term.matrix, unknown(scheme, at, axis)), weight);
  });
}

// Collective. An axis whose couplings are not those of `form`. The axes that need the same rows are
// compared together, so that they share their samples.
std::optional<Axis> misfit_axis(const Scheme& scheme, const RowSurvey& survey,
                                const SeparableForm& form) {
  const std::span<const Axis> axes = axes_of(scheme.dimensions());
  PerAxis<bool> is_done;
  for (const Axis leader : axes) {
    if (is_done[leader]) continue;
    const Box rows = survey.rows_for_couplings(leader);
    const auto goes_along = [&](Axis axis) {
      return survey.rows_for_couplings(axis).count == rows.count;
    };
    int misfit = static_cast<int>(Axis::third);
    const bool fits = survey.holds(rows, [&](const Box& tile) {
      FaceWindows samples(scheme, axes.back());
      return std::ranges::all_of(axes, [&](Axis axis) {
        if (!goes_along(axis) || couplings_fit(scheme, form[axis], axis, tile, samples))
          return true;
        misfit = static_cast<int>(axis);
        return false;
      });
    });
    if (!fits) {
      MPI_Allreduce(MPI_IN_PLACE, &misfit, 1, MPI_INT, MPI_MIN, survey.comm());
      return static_cast<Axis>(misfit);
    }
    for (const Axis axis : axes) is_done[axis] = is_done[axis] || goes_along(axis);
  }
  return std::nullopt;
}

// Deals the reaction to the row sums of the terms: all that it can to `carrier`, and what is left
// along each other axis to the term of that axis. Returns the number of those that get any.
int deal_reaction(const Scheme& scheme, const PerAxis<Patch>& fibres, Axis carrier,
                  SeparableForm& form) {
  const double corner = fibres[carrier][scheme.unknowns.begin];
  int others = 0;
  for (const Axis axis : axes_of(scheme.dimensions())) {
    std::vector<double>& row_sum = form[axis].matrix.row_sum;
    for_each_index(fibres[axis].box(), [&](const Indices& at) {
      const Index i = unknown(scheme, at, axis);
      const double carried = axis == carrier ? 0 : corner * form[carrier].weight[axis][i];
      const double whole = fibres[axis][at];
      row_sum[i] = agree(whole, carried, std::abs(whole) / 16) ? 0 : whole - carried;
    });
    if (axis != carrier && std::ranges::any_of(row_sum, std::identity())) ++others;
  }
  return others;
}

void fit_reaction(const Scheme& scheme, SeparableForm& form) {
  PerAxis<Patch> fibres;
  for (const Axis axis : axes_of(scheme.dimensions())) {
    fibres[axis] = row_sums(scheme, fibre(scheme, axis, scheme.unknowns.begin));
  }
  const Axis carrier = std::ranges::min(axes_of(scheme.dimensions()), {}, [&](Axis candidate) {
    return deal_reaction(scheme, fibres, candidate, form);
  });
  deal_reaction(scheme, fibres, carrier, form);
}

bool reaction_fits(const Scheme& scheme, const SeparableForm& form, const Box& tile) {
  const Patch sums = row_sums(scheme, tile);
  double corner = 0;  // its rounding error is in every term but the carrier
  for (const Axis axis : axes_of(scheme.dimensions())) corner += form[axis].matrix.row_sum.front();
  corner = std::abs(corner) / scheme.mesh.volume(scheme.unknowns.begin);
  return for_all(tile, [&](const Indices& at) {
    double model = 0;
    double scale = corner * scheme.mesh.volume(at) / 16;
    for (const Axis axis : axes_of(scheme.dimensions())) {
      const double part = form[axis].matrix.row_sum[unknown(scheme, at, axis)] *
                          weight_at(scheme, form[axis], axis, at);
      model += part;
      scale += std::abs(part);
    }
    return agree(sums[at], model, scale);
  });
}

// Whether something conducts between each two neighbours of the tile along `axis`.
bool is_linked(const Scheme& scheme, Axis axis, const Box& tile) {
  const Faces faces(scheme, axis, tile);
  return for_all(tile, [&](const Indices& at) {
    const bool is_first = !scheme.mesh[axis].periodic && at[axis] == scheme.unknowns.begin[axis];
    return is_first || magnitude(faces.before(at)) != 0;
  });
}

// The same for all links of an extruded operator, for which two planes stand.
bool is_linked(const Scheme& scheme, const RowSurvey& survey) {
  return std::ranges::all_of(axes_of(scheme.dimensions()), [&](Axis axis) {
    Box rows = survey.rows_for_couplings(axis);
    rows.count[axis] = scheme.unknowns.count[axis];
    rows.count.third = std::min<Index>(rows.count.third, 2);
    return survey.holds(rows, [&](const Box& tile) { return is_linked(scheme, axis, tile); });
  });
}

// A link of 0 may cut parts off, and no transform or line solve takes those.
bool has_cut_fibre(const Scheme& scheme) {
  return std::ranges::any_of(axes_of(scheme.dimensions()), [&](Axis axis) {
    return !is_linked(scheme, axis, fibre(scheme, axis, scheme.unknowns.begin));
  });
}

// Empty if `form` is the operator.
std::string why_not_separable(const Scheme& scheme, const RowSurvey& survey,
                              const SeparableForm& form) {
  if (const std::optional<Axis> misfit = misfit_axis(scheme, survey, form)) {
    const Axis axis = *misfit;
    for (const End end : both_ends) {
      if (scheme.sides[{axis, end}].b.values().array() == nullptr) continue;
      return fmt::format("the kind of condition changes along a side of {}",
                         scheme.mesh.name(axis));
    }
    const bool robin = std::ranges::any_of(both_ends, [&](End end) {
      return !scheme.sides[{axis, end}].a.is(0) && !scheme.sides[{axis, end}].b.is(0);
    });
    return fmt::format(
        "the conductivity{}{} along {} is no product of one positive factor for each coordinate",
        scheme.velocity[axis].is(0) ? "" : " with the velocity",
        robin ? " and the Robin sides" : "", scheme.mesh.name(axis));
  }
  const bool fits =
      scheme.reaction.is(0) || survey.holds(survey.rows_for_reaction(), [&](const Box& tile) {
        return reaction_fits(scheme, form, tile);
      });
  return fits ? "" : "the reaction does not split into one term for each axis";
}

// Whether every plane of rows across the third axis is a multiple of one plane. In a separable
// operator, one fibre tells.
bool is_extruded(const Scheme& scheme, const RowSurvey& survey, const FittedTerm& along,
                 bool is_separable) {
  constexpr Axis z = Axis::third;
  const auto model_of = [&](Indices at) -> Indices {
    return {at.first, at.second, along.strongest};
  };
  const auto thickness = [&](const Indices& at) -> double {
    return scheme.mesh[z].volume(at.third) / scheme.mesh[z].volume(along.strongest);
  };
  const auto holds = [&](const Box& rows, const RowSurvey::Claim& claim) -> bool {
    return rows.count[z] == 1 ||
           survey.holds(is_separable ? fibre(scheme, z, rows.begin) : rows, claim);
  };
  const AxisMatrix& matrix = along.term.matrix;
  const double unit = magnitude(row_of(matrix, along.strongest - scheme.unknowns.begin[z]));
  const auto couplings_repeat = [&](Axis axis, const Box& tile) -> bool {
    const Faces faces(scheme, axis, tile);
    const Faces plane(scheme, axis, layer_of(tile, z, along.strongest));
    return for_all(tile, [&](const Indices& at) {
      const Couplings model = plane.row(model_of(at));
      if (axis != z) return agree(faces.row(at), model, thickness(at));
      return agree(faces.row(at), row_of(matrix, unknown(scheme, at, z)), magnitude(model) / unit);
    });
  };
  const auto reaction_repeats = [&](const Box& tile) -> bool {
    const Patch sums = row_sums(scheme, tile);
    const Patch plane = row_sums(scheme, layer_of(tile, z, along.strongest));
    return for_all(tile, [&](const Indices& at) {
      return agree(sums[at], plane[model_of(at)] * thickness(at), std::abs(sums[at]));
    });
  };
  return std::ranges::all_of(all_axes,
                             [&](Axis axis) {
                               return holds(survey.rows_for_couplings(axis),
                                            std::bind_front(couplings_repeat, axis));
                             }) &&
         holds(survey.rows_for_reaction(), reaction_repeats);
}

}  // namespace

OperatorOutline find_outline(MPI_Comm comm, const Scheme& scheme, Index max_rows) {
  OperatorOutline outline{.lattice = scheme.lattice(),
                          .symmetric = !scheme.has_velocity(),
                          .conservative = scheme.form == Form::conservative};
  for (const Axis axis : all_axes) {
    outline.axis_names[axis] = scheme.mesh.name(axis);
    for (Index p = scheme.unknowns.begin[axis]; p < scheme.unknowns.end(axis); ++p) {
      outline.volume[axis].push_back(scheme.mesh[axis].volume(p));
    }
  }
  if (scheme.mesh.grid().dimensions() == 1) outline.axis_names.second.clear();
  if (!scheme.bodies.empty()) {
    outline.why_not_separable =
        scheme.bodies.back().side ? "a side is fixed only in patches" : "the problem has regions";
    return outline;
  }
  const RowSurvey survey(comm, scheme, max_rows);
  if (survey.is_blind()) {
    outline.why_not_separable = "a coefficient is a distributed array, which is not searched";
    return outline;
  }

  PerAxis<FittedTerm> fitted;
  SeparableForm form;
  collectively(comm, [&] {
    for (const Axis axis : axes_of(scheme.dimensions())) {
      fitted[axis] = fit_term(scheme, axis);
      form[axis] = fitted[axis].term;
    }
    fit_reaction(scheme, form);
  });
  if (has_cut_fibre(scheme)) {
    outline.why_not_separable = "the conductivity is 0 in places";
    return outline;
  }
  outline.why_not_separable = why_not_separable(scheme, survey, form);
  if (outline.why_not_separable.empty() && scheme.transports() &&
      !add_divergence(scheme, survey, form)) {
    outline.why_not_separable = "what the velocity carries through a side varies along it";
  }
  if (outline.why_not_separable.empty()) outline.separable = std::move(form);
  if (scheme.dimensions() == 3 && !scheme.transports() &&
      is_extruded(scheme, survey, fitted.third, outline.separable.has_value()) &&
      (outline.separable || is_linked(scheme, survey))) {
    outline.extrusion = fitted.third.term.matrix;
  }
  return outline;
}

}  // namespace linewise::detail
