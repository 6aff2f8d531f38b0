#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/run_kernels.hpp>
#include <linewise/framework/discrete/separable_operator.hpp>
#include <linewise/framework/discrete/sparse_operator.hpp>
#include <linewise/framework/discrete/stencil_operator.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/scheme/assembly.hpp>
#include <linewise/operators/scheme/faces.hpp>

namespace linewise::detail {
namespace {

Indices even_points(const Scheme& scheme, const ProcessGrid& ranks) {
  Indices count;
  for (const Axis axis : all_axes) {
    const Communicator& line = ranks.along(axis);
    count[axis] = even_share(scheme.unknowns.count[axis], line.size(), line.rank());
    if (line.rank() == 0) count[axis] += scheme.unknowns.begin[axis];
    if (line.rank() == line.size() - 1) {
      count[axis] += scheme.mesh.grid().points()[axis] - scheme.unknowns.end(axis);
    }
  }
  return count;
}

// `stencil` holds the unknowns of `held`, and gets the rows of `box`.
void fill_rows(const Scheme& scheme, const Box& box, FaceWindows& windows, const Box& held,
               Stencil& stencil, Entries entries = Entries::rows) {
  const PlacedView sums{held, stencil.row_sum()};
  if (!scheme.reaction.is(0)) {
    copy_overlap(row_sums(scheme, box).view(), sums);
  } else if (max_norm({&sums[box.begin], static_cast<std::size_t>(box.size())}) != 0) {
    fill(sums.part(box), 0);  // or else its pages stay untouched
  }
  if (scheme.body_map) {
    scheme.body_map->add_links(box, sums,
                               entries == Entries::rows ? &CutLink::link : &CutLink::weight);
  }
  for (const Axis axis : axes_of(scheme.dimensions())) {
    Faces(scheme, axis, box, Strictness::strict, &windows)
        .fill_rows(box, {held, stencil.lower(axis)}, {held, stencil.upper(axis)}, entries);
  }
}

// Assembles a block in slabs across the last axis, so that each value is sampled once, and used
// while it is in cache. Each call goes on where the one before has stopped.
class Slabs {
 public:
  Slabs(const Scheme& scheme, const Box& block)
      : scheme_(scheme),
        block_(block),
        last_(axes_of(scheme.dimensions()).back()),
        windows_(scheme, last_),
        slab_(block) {
    slab_.count[last_] = 0;
  }

  void fill(Stencil& stencil, Entries entries = Entries::rows) {
    while (advance()) fill_rows(scheme_, slab_, windows_, block_, stencil, entries);
  }

  // The same, but it stops and returns true as soon as the rows so far are sparse.
  bool fill_while_dense(Stencil& stencil) {
    ZeroCount zeros;
    while (!zeros.is_sparse() && advance()) {
      fill_rows(scheme_, slab_, windows_, block_, stencil);
      zeros.add(stencil, {moved({}, last_, layers_done() - slab_.count[last_]), slab_.count});
    }
    return zeros.is_sparse();
  }

  void fill(SparseStencil& stencil) {
    std::optional<Stencil> rows;
    while (advance()) {
      if (!rows) rows.emplace(scheme_.dimensions(), slab_.count, true);
      fill_rows(scheme_, slab_, windows_, slab_, *rows);
      stencil.append(*rows, slab_.count[last_]);
    }
  }

  Index layers_done() const { return slab_.end(last_) - block_.begin[last_]; }

 private:
  bool advance() {
    if (block_.size() == 0 || layers_done() == block_.count[last_]) return false;
    const Index thickness = Tiles::max_points / (block_.size() / block_.count[last_]) + 1;
    slab_.begin[last_] = slab_.end(last_);
    slab_.count[last_] = std::min(thickness, block_.end(last_) - slab_.begin[last_]);
    return true;
  }

  const Scheme& scheme_;
  Box block_;
  Axis last_;
  FaceWindows windows_;
  Box slab_;
};

// Collective, in the scope of `in_step`. It is sparse if the start of any rank's block is.
std::shared_ptr<DiscreteOperator> stored_operator(const Scheme& scheme, const LocalDomain& domain,
                                                  OperatorOutline outline) {
  MPI_Comm comm = domain.distribution.comm();
  Slabs slabs(scheme, domain.unknowns);
  std::optional<Stencil> dense(std::in_place, scheme.dimensions(), domain.unknowns.count,
                               outline.symmetric);
  if (!outline.symmetric) slabs.fill(*dense);
  const bool is_dense = !slabs.fill_while_dense(*dense);
  checkpoint(comm);
  if (on_all_ranks(comm, is_dense)) {
    return std::make_shared<StencilOperator>(domain.distribution, std::move(outline),
                                             std::move(*dense));
  }
  SparseStencil sparse(scheme.dimensions(), domain.unknowns.count);
  if (slabs.layers_done() > 0) sparse.append(*dense, slabs.layers_done());
  dense.reset();
  slabs.fill(sparse);
  return std::make_shared<SparseOperator>(domain.distribution, std::move(outline),
                                          std::move(sparse));
}

// Collective, in the scope of `in_step`.
std::shared_ptr<DiscreteOperator> conservative_operator(const Scheme& scheme,
                                                        const LocalDomain& domain,
                                                        OperatorOutline outline) {
  Stencil columns(scheme.dimensions(), domain.unknowns.count, false);
  Slabs(scheme, domain.unknowns).fill(columns, Entries::columns);
  OperatorOutline of_columns{.volume = outline.volume, .symmetric = false};
  std::shared_ptr<const DiscreteOperator> rows;
  if (outline.separable) {
    rows = std::make_shared<SeparableOperator>(domain.distribution, std::move(outline));
  } else {
    Stencil stencil = stencil_of(scheme, domain.unknowns);
    match_diagonals(scheme.dimensions(), columns, stencil);
    rows = std::make_shared<StencilOperator>(domain.distribution, std::move(outline),
                                             std::move(stencil));
  }
  const std::shared_ptr<const DiscreteOperator> transpose = std::make_shared<StencilOperator>(
      domain.distribution, std::move(of_columns), std::move(columns));
  return std::make_shared<ConservativeOperator>(std::move(rows), transpose);
}

}  // namespace

LocalDomain deal(const Scheme& scheme, const ProcessGrid& ranks,
                 const std::optional<Indices>& local_points) {
  const Lattice entries{scheme.dimensions(), scheme.mesh.grid().points()};
  const Box block =
      Distribution(ranks, entries, local_points.value_or(even_points(scheme, ranks))).block();
  const Box unknowns = intersection(block, scheme.unknowns);
  return {Distribution(ranks, scheme.lattice(), unknowns.count), block,
          intersection(block, scheme.mesh.points()), unknowns};
}

std::shared_ptr<DiscreteOperator> assemble(const Scheme& scheme, const LocalDomain& domain,
                                           OperatorOutline outline) {
  return in_step(domain.distribution.process_grid().communicator(),
                 [&]() -> std::shared_ptr<DiscreteOperator> {
                   if (scheme.transports()) {
                     return conservative_operator(scheme, domain, std::move(outline));
                   }
                   if (outline.separable) {
                     return std::make_shared<SeparableOperator>(domain.distribution,
                                                                std::move(outline));
                   }
                   return stored_operator(scheme, domain, std::move(outline));
                 });
}

bool refill(const Scheme& scheme, const LocalDomain& domain, const OperatorOutline& outline,
            DiscreteOperator& matrix) {
  if (outline.symmetric != matrix.outline().symmetric || scheme.transports()) return false;
  if (SeparableOperator* const separable = dynamic_cast<SeparableOperator*>(&matrix)) {
    if (outline.separable) separable->update(outline);
    return outline.separable.has_value();
  }
  if (outline.separable) return false;
  const auto fill = [&](auto& stencil) { Slabs(scheme, domain.unknowns).fill(stencil); };
  if (SparseOperator* const sparse = dynamic_cast<SparseOperator*>(&matrix)) {
    sparse->update(outline, fill);
  } else {
    dynamic_cast<StencilOperator&>(matrix).update(outline, fill);
  }
  return true;
}

Stencil stencil_of(const Scheme& scheme, const Box& box) {
  Stencil stencil(scheme.dimensions(), box.count, !scheme.has_velocity());
  Slabs(scheme, box).fill(stencil);
  return stencil;
}

}  // namespace linewise::detail
