// The control volumes and the faces of a grid, in O(n) storage. Face f of an axis lies between
// points f - 1 and f, so faces 0 and `points` are the two sides, or one face if the axis is
// periodic. "Points" here leave out the repeat that ends a periodic axis of vertices.
//
// The scale factors are products of arms, each a function of one coordinate (coordinates.hpp). So
// every volume, area and distance is a product of one factor for each axis.
#pragma once

#include <linewise/framework/grid/per_end.hpp>
#include <linewise/operators/grid.hpp>
#include <linewise/operators/sampling/quantity.hpp>

#include <vector>

namespace linewise::detail {

/// The lengths along one axis.
struct MeshAxis {
  bool periodic = false;
  double unit = 1;  ///< a constant in its scale factor: the radius of a spherical surface
  /// For each axis, 1 if its scale factor holds the arm of this one, and else 0.
  PerAxis<int> arm_in = {};
  int arms = 0;                    ///< their sum: the power of the arm in a volume
  std::vector<double> coordinate;  ///< of each point
  std::vector<double> below;       ///< how far the control volume of a point reaches back
  std::vector<double> above;       ///< and forward
  std::vector<double> face;        ///< the coordinate of each face
  std::vector<double> centre;      ///< the coordinate of each cell

  // These are empty if the axis has no arm.
  std::vector<double> arm;       ///< at each point
  std::vector<double> sections;  ///< at each face, the arm to the power `arms`
  /// Entry n - 1 has the integrals of arm^n over the halves of the control volumes.
  std::vector<PerEnd<std::vector<double>>> moments;

  Index points() const { return std::ssize(coordinate); }

  /// From face f to the point on the given side of it; 0 if there is no point there.
  double reach(Index f, End end) const {
    if (end == End::min) return f > 0 ? above[f - 1] : periodic ? above.back() : 0;
    return f < points() ? below[f] : periodic ? below.front() : 0;
  }

  /// From the point before face f to the point after it, or from its one point to it.
  double step(Index f) const { return unit * (reach(f, End::min) + reach(f, End::max)); }
  double section(Index f) const { return arms == 0 ? 1 : sections[f]; }

  /// The integral of the arm to this power over one half of a control volume.
  double half_moment(int power, Index p, End end) const {
    return unit * (power > 0 ? moments[power - 1][end][p] : end == End::min ? below[p] : above[p]);
  }
  double half_volume(Index p, End end) const { return half_moment(arms, p, end); }
  double volume(Index p) const { return half_volume(p, End::min) + half_volume(p, End::max); }
};

class Mesh {
 public:
  /// `grid` and `periodic` are the caller's. The axes of the mesh are in our `order`.
  Mesh(const Grid& grid, const PerAxis<bool>& periodic, const AxisOrder& order);
  Mesh(const Mesh&) = delete;  // its sites point into it
  Mesh& operator=(const Mesh&) = delete;

  const Grid& grid() const { return grid_; }
  const AxisOrder& order() const { return order_; }
  /// The name that the caller knows our axis by.
  std::string name(Axis axis) const { return grid_.name(order_.outward(axis)); }
  const MeshAxis& operator[](Axis axis) const { return axes_[axis]; }
  Box points() const;
  bool has_vertices(Axis axis) const { return grid_.layout(axis) == Layout::vertex; }
  /// Along any axis.
  bool has_vertices() const {
    return has_vertices(Axis::first) || has_vertices(Axis::second) || has_vertices(Axis::third);
  }

  double volume(const Indices& at) const {
    return axes_.first.volume(at.first) * axes_.second.volume(at.second) *
           axes_.third.volume(at.third);
  }

  /// The factor that one half of point p along `across` gives to the area of a face of `axis`.
  double half_area(Axis axis, Axis across, Index p, End end) const {
    const MeshAxis& lengths = axes_[across];
    return lengths.half_moment(lengths.arms - lengths.arm_in[axis], p, end);
  }

  /// The area of face at[axis], for the line of points through `at`.
  double area(Axis axis, const Indices& at) const {
    double area = axes_[axis].section(at[axis]);
    for (const Axis across : axes_across(axis)) {
      area *= half_area(axis, across, at[across], End::min) +
              half_area(axis, across, at[across], End::max);
    }
    return area;
  }

  /// The distance between the points on the two sides of that face, or from its one point to it.
  double distance(Axis axis, const Indices& at) const {
    double distance = axes_[axis].step(at[axis]);
    for (const Axis across : axes_across(axis)) {
      if (axes_[across].arm_in[axis] != 0) distance *= axes_[across].arm[at[across]];
    }
    return distance;
  }

  /// That area over that distance is the product of this factor of each axis `along`.
  double link_factor(Axis axis, Axis along, Index p) const {
    const MeshAxis& lengths = axes_[along];
    if (along == axis) return lengths.section(p) / lengths.step(p);
    const double length = half_area(axis, along, p, End::min) + half_area(axis, along, p, End::max);
    return lengths.arm_in[axis] != 0 ? length / lengths.arm[p] : length;
  }

  /// Gives the vertices of a side of a uniform Cartesian axis whole volumes, which reach past it.
  void complete_volumes(Side side);

  Sites point_sites() const;
  Sites cell_sites() const;
  Sites face_sites(Axis axis) const;
  Sites side_sites(Side side) const;
  /// A few roundings further in, where a function that jumps on the side has its inner value.
  Sites sites_just_inside(Side side) const;

 private:
  AxisOrder order_;
  Grid grid_;
  PerAxis<MeshAxis> axes_;
};

}  // namespace linewise::detail
