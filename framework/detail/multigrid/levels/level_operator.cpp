#include <linewise/framework/detail/multigrid/levels/level_operator.hpp>
#include <linewise/framework/detail/norms.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>
#include <optional>
#include <utility>

namespace linewise::detail::multigrid {
namespace {

// A field of ones that takes the room of one run.
class Ones {
 public:
  explicit Ones(const LevelGrid& grid) : run_(grid.block.count.first, 1.0) {}
  operator ConstFieldView() const { return {.data = run_.data(), .stride = {1, 0, 0}}; }

 private:
  std::vector<double> run_;
};

// Copies the couplings of run (j, k) towards one side. A coupling to a zero beyond the domain is
// left out, which adds its conductance to the row sum.
void load_couplings(const double* given, Side side, const Indices& run, LevelOperator& to) {
  const LevelGrid& grid = to.grid();
  const Index length = grid.block.count.first;
  const ZebraField& couplings = to.stored(towards(side));
  if (couplings) std::copy_n(given, length, couplings.address(run));
  if (grid.lattice.periodic[side.axis]) return;

  const Index global_edge = side.end == End::min ? 0 : grid.lattice.count[side.axis] - 1;
  const Index edge = global_edge - grid.block.begin[side.axis];
  const bool along_run = side.axis == Axis::first;
  if (along_run ? edge < 0 || edge >= length : edge != run[side.axis]) return;
  for (Index i = along_run ? edge : 0; i < (along_run ? edge + 1 : length); ++i) {
    to.row_sum().address(run)[i] -= given[i];
    if (couplings) couplings.address(run)[i] = 0;
  }
}

}  // namespace

LevelOperator::LevelOperator(LevelGrid grid, std::vector<Offset> offsets, bool symmetric)
    : grid_(std::move(grid)),
      symmetric_(symmetric),
      offsets_(std::move(offsets)),
      row_sum_(grid_),
      slab_row_sum_(grid_) {
  couplings_[slot({})] = ZebraField(grid_);
  for (const Offset& offset : offsets_) {
    if (!symmetric || slot(offset) > slot({})) couplings_[slot(offset)] = ZebraField(grid_);
  }
}

LevelOperator LevelOperator::from(const DiscreteOperator& matrix, const LevelGrid& grid) {
  const std::span<const Axis> axes = axes_of(grid.lattice.dimensions);
  std::vector<Offset> offsets;
  for (const Axis axis : axes) {
    for (const End end : both_ends) offsets.push_back(towards({axis, end}));
  }
  LevelOperator copy(grid, matrix.outline().symmetric);
  collectively(grid.comm(), [&] { copy = LevelOperator(grid, offsets, copy.symmetric_); });
  for_each_run(grid.block.count, [&](Index j, Index k) {
    const StencilRun rows = matrix.run(j, k);
    std::copy_n(rows.row_sum, grid.block.count.first, copy.row_sum_.address({0, j, k}));
    for (const Axis axis : axes) {
      load_couplings(rows.lower[axis], {axis, End::min}, {0, j, k}, copy);
      load_couplings(rows.upper[axis], {axis, End::max}, {0, j, k}, copy);
    }
  });
  copy.complete();
  return copy;
}

void LevelOperator::complete() {
  for (const Offset& offset : offsets_) {
    if (stored(offset)) exchange(grid_, stored(offset));
  }
  subtract_couplings(row_sum_, Reach::other_slabs, slab_row_sum_);
  subtract_couplings(slab_row_sum_, Reach::slab, stored({}));
}

void LevelOperator::subtract_couplings(const ZebraField& sums, Reach reach,
                                       const ZebraField& rest) const {
  const Ones ones(grid_);
  for (const Colour colour : both_colours) {
    Products couplings;
    for (const Offset& offset : offsets_) {
      if (is_within(offset, reach)) couplings.add(at(colour, offset), ones);
    }
    assign_difference(rest.of(colour), sums.of(colour), couplings);
  }
}

bool LevelOperator::is_within(const Offset& offset, Reach reach) const {
  return reach == Reach::all || (offset[grid_.across] == 0) == (reach == Reach::slab);
}

std::vector<Offset> LevelOperator::slab_offsets() const {
  std::vector<Offset> within = offsets_;
  std::erase_if(within, [&](const Offset& offset) { return !is_within(offset, Reach::slab); });
  return within;
}

ConstFieldView LevelOperator::at(Colour colour, const Offset& offset, const Offset& shift) const {
  return stored(offset) ? stored(offset).of(colour, shift)
                        : stored(-offset).of(colour, shift + offset);
}

Products LevelOperator::times(const ZebraField& u, Colour colour, Reach reach) const {
  Products products;
  if (is_within({}, reach)) products.add(at(colour, {}), u.of(colour));
  for (const Offset& offset : offsets_) {
    if (is_within(offset, reach)) products.add(at(colour, offset), u.of(colour, offset));
  }
  return products;
}

void LevelOperator::keep_only(Reach reach) {
  row_sum_ = slab_row_sum_ = {};
  if (!is_within({}, reach)) couplings_[slot({})] = {};
  for (const Offset& offset : offsets_) {
    if (!is_within(offset, reach)) couplings_[slot(offset)] = {};
  }
}

LevelOperator LevelOperator::planes_of(Colour colour) const {
  LevelOperator planes(grid_.planes(row_sum_.of(colour).count.third), symmetric_);
  planes.offsets_ = slab_offsets();
  for (std::size_t s = slot({-1, -1, 0}); s <= slot({1, 1, 0}); ++s) {
    if (couplings_[s]) planes.couplings_[s] = couplings_[s].planes_of(colour, planes.grid_);
  }
  planes.row_sum_ = slab_row_sum_.planes_of(colour, planes.grid_);
  collectively(grid_.comm(), [&] { planes.slab_row_sum_ = ZebraField(planes.grid_); });
  planes.subtract_couplings(planes.row_sum_, Reach::other_slabs, planes.slab_row_sum_);
  return planes;
}

LevelOperator LevelOperator::folded() const {
  LevelOperator slab(grid_, symmetric_);
  collectively(grid_.comm(), [&] { slab = LevelOperator(grid_, slab_offsets(), symmetric_); });
  const Ones ones(grid_);
  for (const Offset& offset : slab.offsets_) {
    if (!slab.stored(offset)) continue;
    Products images;
    for (const End end : both_ends) {
      const Offset image = offset + grid_.next_slab(end);
      if (has(image)) images.add(at(Colour::coarse, image), ones);
    }
    assign_sum(slab.stored(offset).of(Colour::coarse), at(Colour::coarse, offset), images);
  }
  assign_sum(slab.row_sum_.of(Colour::coarse), row_sum_.of(Colour::coarse));
  slab.complete();
  return slab;
}

}  // namespace linewise::detail::multigrid
