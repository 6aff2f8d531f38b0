#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/multigrid/levels/level_operator.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <optional>
#include <utility>

namespace linewise::detail::multigrid {
namespace {

std::vector<Offset> axial_offsets(const LevelGrid& grid) {
  std::vector<Offset> offsets;
  for (const Axis axis : axes_of(grid.lattice.dimensions)) {
    for (const End end : both_ends) offsets.push_back(towards({axis, end}));
  }
  return offsets;
}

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
    : grid_(std::move(grid)), symmetric_(symmetric), row_sum_(grid_) {
  allocate_couplings(std::move(offsets));
}

void LevelOperator::allocate_couplings(std::vector<Offset> offsets) {
  offsets_ = std::move(offsets);
  for (const Offset& offset : offsets_) {
    if (!symmetric_ || slot(offset) > slot({})) couplings_[slot(offset)] = ZebraField(grid_);
  }
}

LevelOperator LevelOperator::from(const Rows& rows, const LevelGrid& grid, bool symmetric) {
  LevelOperator copy(grid, axial_offsets(grid), symmetric);
  for_each_run(grid.block.count, [&](Index j, Index k) {
    const StencilRun run = rows(j, k);
    std::copy_n(run.row_sum, grid.block.count.first, copy.row_sum_.address({0, j, k}));
    for (const Axis axis : axes_of(grid.lattice.dimensions)) {
      load_couplings(run.lower[axis], {axis, End::min}, {0, j, k}, copy);
      load_couplings(run.upper[axis], {axis, End::max}, {0, j, k}, copy);
    }
  });
  checkpoint(grid.comm());
  copy.share_couplings();
  copy.find_diagonal();
  return copy;
}

LevelOperator LevelOperator::with_axial_couplings() const {
  LevelOperator axial(grid_, symmetric_);
  axial.row_sum_ = row_sum_;
  axial.allocate_couplings(axial_offsets(grid_));
  return axial;
}

LevelOperator LevelOperator::transposed() const {
  LevelOperator result(grid_, offsets_, false);
  result.couplings_[slot({})] = stored({});
  const Constant ones(grid_, 1);
  for (const Colour colour : both_colours) {
    for (const Offset& offset : offsets_) {
      assign_sum(result.stored(offset).of(colour), link(colour, offset).back);
    }
    assign_sum(result.row_sum_.of(colour), at(colour, {}),
               result.couplings(colour, StencilPart::all, ones));
  }
  checkpoint(grid_.comm());
  result.share_couplings();
  return result;
}

void LevelOperator::share_couplings() const {
  for (const Offset& offset : offsets_) {
    if (stored(offset)) exchange(grid_, stored(offset));
  }
}

void LevelOperator::find_diagonal() { couplings_[slot({})] = row_sums_without(StencilPart::all); }

ZebraField LevelOperator::slab_row_sums() const {
  return row_sums_without(StencilPart::other_slabs);
}

Products LevelOperator::couplings(Colour colour, StencilPart part, const Constant& ones) const {
  Products products;
  for (const Offset& offset : offsets_) {
    if (is_within(offset, part)) products.add(at(colour, offset), ones);
  }
  return products;
}

ZebraField LevelOperator::row_sums_without(StencilPart part) const {
  ZebraField rest(grid_);
  const Constant ones(grid_, 1);
  for (const Colour colour : both_colours) {
    assign_difference(rest.of(colour), row_sum_.of(colour), couplings(colour, part, ones));
  }
  return rest;
}

bool LevelOperator::is_within(const Offset& offset, StencilPart part) const {
  return part == StencilPart::all || (offset[grid_.across] == 0) == (part == StencilPart::slab);
}

std::vector<Offset> LevelOperator::slab_offsets() const {
  std::vector<Offset> within = offsets_;
  std::erase_if(within,
                [&](const Offset& offset) { return !is_within(offset, StencilPart::slab); });
  return within;
}

ConstFieldView LevelOperator::at(Colour colour, const Offset& offset, const Offset& shift) const {
  return stored(offset) ? stored(offset).of(colour, shift)
                        : stored(-offset).of(colour, shift + offset);
}

Products LevelOperator::times(const ZebraField& u, Colour colour, StencilPart part) const {
  Products products;
  if (is_within({}, part)) products.add(at(colour, {}), u.of(colour));
  for (const Offset& offset : offsets_) {
    if (is_within(offset, part)) products.add(at(colour, offset), u.of(colour, offset));
  }
  return products;
}

void LevelOperator::keep_only(StencilPart part) {
  row_sum_ = {};
  if (!is_within({}, part)) couplings_[slot({})] = {};
  for (const Offset& offset : offsets_) {
    if (!is_within(offset, part)) couplings_[slot(offset)] = {};
  }
}

LevelOperator LevelOperator::planes_of(Colour colour, Index first, Index count) const {
  LevelOperator planes(grid_.planes(count), symmetric_);
  planes.offsets_ = slab_offsets();
  for (std::size_t s = slot({-1, -1, 0}); s <= slot({1, 1, 0}); ++s) {
    if (couplings_[s]) planes.couplings_[s] = couplings_[s].planes_of(colour, first, planes.grid_);
  }
  planes.row_sum_ = ZebraField(planes.grid_);
  const Constant ones(grid_, 1);
  assign_difference(planes.row_sum_,
                    row_sum_.of(colour).part({{0, 0, first}, planes.grid_.block.count}),
                    couplings(colour, StencilPart::other_slabs, ones).from_plane(first));
  return planes;
}

LevelOperator LevelOperator::folded() const {
  LevelOperator slab(grid_, slab_offsets(), symmetric_);
  const Constant ones(grid_, 1);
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
  checkpoint(grid_.comm());
  slab.share_couplings();
  slab.find_diagonal();
  return slab;
}

}  // namespace linewise::detail::multigrid
