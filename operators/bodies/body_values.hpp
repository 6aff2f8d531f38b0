// The values that bodies are held at, sampled on a rank's share, and their terms in f.
#pragma once

#include <linewise/framework/discrete/balance.hpp>
#include <linewise/operators/scheme/rim.hpp>

#include <vector>

namespace linewise::detail {

/// The scheme must have a `body_map`. Only the constructor allocates.
class BodyValues {
 public:
  /// Collective; belongs in the work of `in_step`.
  BodyValues(const Scheme& scheme, const LocalDomain& domain);

  /// Collective. A link may need the value of a point on another rank.
  void sample();

  /// Follows the conductances of the links, and the reaction.
  void update();

  /// The steps by which f, on a box of unknowns, gets the terms of the bodies: when it is the bare
  /// source, and when it lacks only the terms of fixed values.
  void keep_bare_source(const ConstPlacedView& f, const Box& box);
  void add_terms(const PlacedView& f, const Box& box);
  /// Takes them out again.
  void restore_bare_source(const PlacedView& f) const;

  /// One for each cut link. A body's number is its place in the scheme.
  Holds holds() const { return {holds_, tallies_}; }

  /// Gives the rank's points in `out` that lie in a body their value, or NaN if it is inactive.
  void copy_points(const PlacedView& out) const;

  /// The least box around a body's points on this rank.
  const Box& extent(Label label) const { return bodies_[label - 1].extent; }
  /// NaN for a point that is inactive, or in no body.
  double value_at(const Indices& at) const;

 private:
  struct OfBody {
    Box extent;
    Patch values;   // on the extent, unless they are one number
    Patch divisor;  // of the patches of a side
    // Of a function, which is sampled on the surface:
    std::vector<std::size_t> links;
    Places surface;
    std::vector<double> on_surface;
  };

  void sample_body(Label label);

  const Scheme& scheme_;
  const LocalDomain& domain_;
  const BodyMap& map_;
  Rim rim_;
  std::vector<OfBody> bodies_;
  std::vector<Hold> holds_;
  std::vector<double> bare_source_;  // for each hold
  mutable std::vector<double> tallies_;
};

}  // namespace linewise::detail
