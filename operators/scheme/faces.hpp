// The finite-volume formulas, written once for any axis, layout and geometry.
//
// A face of area A joins two points at distance d. With its conductivity k, the conductance is
// G = k A / d, and with its velocity v, exponential fitting (Scharfetter-Gummel) gives a point the
// term -G B(Pe) (u' - u), where u' is the value across the face, Pe = v d / k is counted toward
// u', and B(x) = x / (exp(x) - 1). The conservative form adds v A u, with which the term is what
// leaves through the face: G B(-Pe) u - G B(Pe) u'.
#pragma once

#include <linewise/operators/sampling/window.hpp>
#include <linewise/operators/scheme/scheme.hpp>

namespace linewise::detail {

/// Two coefficients along one axis.
struct Couplings {
  double lower = 0;  ///< of the point before, in the row of the point after
  double upper = 0;  ///< of the point after, in the row of the point before
};

/// Which entries of the matrix are meant. The columns are those of the conservative form.
enum class Entries { rows, columns };

/// What a side adds to the row of the unknown u next to it: leak * u - gain * value, where `value`
/// is the datum of the condition or, on a fixed side, the value of u there.
struct SideTerm {
  double leak = 0;
  double gain = 0;
};

/// What a bad coefficient does. Between Dirichlet points the solution does not depend on any.
enum class Strictness {
  strict,  ///< it is an InputError
  lenient  ///< it gives NaN
};

/// The samples for the faces of boxes that move along an axis, across a block.
struct FaceWindows {
  FaceWindows(const Scheme& scheme, Axis along);

  std::vector<SampleWindow> conductivity;  ///< one for each axis, or one that they share
  std::vector<SampleWindow> velocity;
};

/// The faces across one axis that touch a box of points, with the coefficients that they need.
class Faces {
 public:
  Faces(const Scheme& scheme, Axis axis, const Box& points,
        Strictness strictness = Strictness::strict, FaceWindows* windows = nullptr);

  /// The face between `at` and the point before it.
  Couplings before(const Indices& at) const;

  /// For the unknown `at`, the outermost toward `end`.
  SideTerm side_term(End end, const Indices& at) const;

  /// The flux through the side face of the point `at`, as gain * value - leak * u. The side must
  /// not be fixed.
  SideTerm inflow(End end, const Indices& at) const;

  /// By how much the flux through the side falls as the unknown `at`, the outermost, rises.
  double flux_weight(End end, const Indices& at) const;

  /// Sets the conductances of a link from one of the points; `k` replaces that of its face.
  void weigh(CutLink& link, std::optional<double> k) const;

  /// The coefficients of the row of the unknown `at`, as a DiscreteOperator has them.
  Couplings row(const Indices& at, Entries entries = Entries::rows) const;

  /// The same for all the unknowns of a box, with each face computed once. The views are those
  /// of a Stencil, which is `symmetric` unless the scheme has a velocity.
  void fill_rows(const Box& points, const PlacedView& lower, const PlacedView& upper,
                 Entries entries) const;

 private:
  struct SideFace {
    SideTerm unfitted;
    double diffusive = 1;  // B(-Pe)
    double total = 1;      // B(Pe)
    double carried = 0;    // v . n A du_side/du
  };

  Couplings before(const Indices& at, Entries entries) const;
  double side_coupling(End end, const Indices& at, Entries entries) const;
  bool fill_links(const Box& faces, const PlacedView& links) const;
  SideFace side_face(End end, const Indices& at) const;
  double refuse(const Quantity& quantity, double value, const Indices& at,
                std::string_view rule) const;
  double finite(const Quantity& quantity, const Patch& samples, const Indices& at) const;
  static bool is_allowed(double k) { return k >= 0 && std::isfinite(k); }
  double sampled_conductivity(const Indices& at) const;
  double conductivity(const Indices& face) const;
  double uncut_conductivity(const Indices& face, std::optional<End> only = {}) const;
  double conductivity_between(const Indices& face, std::optional<End> only) const;
  double conductivity_at_side(End end, const Indices& at, double of_cell) const;
  double area_mean_conductivity(const Indices& face, std::optional<End> only) const;
  double sampled_velocity(const Indices& face) const;
  double cell_velocity(const Indices& at) const;
  double velocity(const Indices& face) const;
  double outward_velocity(End end, const Indices& at, bool is_held) const;

  const Scheme& scheme_;
  Axis axis_;
  Box cells_;  // that the faces cut through, or lie between
  Strictness strictness_;
  std::shared_ptr<const Patch> conductivity_;
  std::shared_ptr<const Patch> velocity_;  // null if it is 0
  Patch cell_velocity_;                    // empty unless the scheme has one
  std::array<Patch, 2> a_;                 // by End
  std::array<Patch, 2> b_;
  std::array<Patch, 2> is_flux_;            // empty unless patches mix kinds
  std::array<Patch, 2> side_conductivity_;  // empty unless the scheme has one
};

/// The cells that touch a box of points: along an axis of cells, their own.
Box cells_around(const Mesh& mesh, const Box& vertices);

/// Whether the conductivity along an axis is sampled on the faces across it.
bool is_on_faces(const Scheme& scheme, Axis axis);

/// The reaction times the volume, on a box of points; 0 in a body.
Patch row_sums(const Scheme& scheme, const Box& points);

}  // namespace linewise::detail
