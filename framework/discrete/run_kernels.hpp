// Loops over one contiguous run of unknowns, compiled for each instruction set.
#pragma once

#include <linewise/framework/discrete/discrete_operator.hpp>

#include <span>

namespace linewise::detail {

/// A run of a field, and what lies around it: along the first axis one number at each end, and
/// along each other axis a whole run on each side. In 2D the third ones are null.
struct RunSurroundings {
  const double* centre = nullptr;
  PerSide<const double*> beside = {};
};

/// result = A x. It must not be empty, or overlap x.
void stencil_product(const StencilRun& rows, const RunSurroundings& x, std::span<double> result);

/// to(i, j) = from(i, j) * (across[j] * scale) * along[i], for runs along i with the stride 1. The
/// views are the same or do not overlap.
void weigh_runs(ConstLineView from, LineView to, const double* along, const double* across,
                double scale);

struct RunSums {
  long double net = 0;
  long double gross = 0;  ///< of the magnitudes
  long double squares = 0;
};

/// The rounding of the net sum stays near that of its terms.
RunSums run_sums(std::span<const double> values);

Index count_zeros(std::span<const double> values);

/// A run of faces, each between two cells.
struct FaceRun {
  const double* back = nullptr;  ///< the conductivities of the cells
  const double* forth = nullptr;
  const double* back_reach = nullptr;  ///< their distances from the face
  const double* forth_reach = nullptr;
  bool has_one_reach = false;     ///< whether the first of each stands for all
  const double* along = nullptr;  ///< area over distance is `across` times each of these
  double across = 0;
};

/// Minus the conductances, with harmonic means that are weighted by the distances. Returns false,
/// and `links` mean nothing, unless each conductivity is finite and not negative.
bool find_links(const FaceRun& faces, std::span<double> links);

double max_norm(std::span<const double> values);

/// The sum of the squares of `scale` times the values.
double scaled_squares(std::span<const double> values, double scale);

}  // namespace linewise::detail
