#include <linewise/framework/trilinos/assembled_system.hpp>
#include <linewise/framework/trilinos/crs_matrix.hpp>
#include <linewise/framework/trilinos/maps.hpp>
#include <linewise/framework/trilinos/parameter_text.hpp>

#include <fmt/format.h>

#include <optional>
#include <vector>

namespace linewise {
namespace {

using detail::NaturalOrder;
using detail::PerSlot;
using Teuchos::RCP;
using GlobalIndex = TpetraMap::global_ordinal_type;
using LocalIndex = TpetraMap::local_ordinal_type;
using Import = Tpetra::Import<>;

// The numbering of `matrix`, if its maps hold just the points of `lattice`.
NaturalOrder order_of(const TpetraMatrix& matrix, const Lattice& lattice) {
  if (!matrix.isFillComplete()) {
    throw InputError("matrix", "it is not fill-complete; call fillComplete first");
  }
  const NaturalOrder order(lattice, matrix.getRangeMap()->getMinAllGlobalIndex());
  const Index size = product(order.lattice().count);
  for (const RCP<const TpetraMap>& map : {matrix.getRangeMap(), matrix.getDomainMap()}) {
    if (static_cast<Index>(map->getGlobalNumElements()) != size ||
        map->getMinAllGlobalIndex() != order.base() ||
        map->getMaxAllGlobalIndex() != order.base() + size - 1) {
      throw InputError("matrix",
                       fmt::format("its range or domain map has {} numbers, from {} to {}; "
                                   "a {} lattice needs {} in a row, each on one rank",
                                   map->getGlobalNumElements(), map->getMinAllGlobalIndex(),
                                   map->getMaxAllGlobalIndex(), order.describe_counts(), size));
    }
  }
  return order;
}

// The rows of `matrix` on `blocks`, a column for each slot. The parts of a shared row are summed.
TpetraVector slots_on(const RCP<const TpetraMap>& blocks, const TpetraMatrix& matrix,
                      const NaturalOrder& order) {
  const RCP<const TpetraMap> row_map = matrix.getRowMap();
  const RCP<const TpetraMap> column_map = matrix.getColMap();
  TpetraVector by_row(row_map, order.slots());
  collectively(detail::mpi_comm_of(*row_map), [&] {
    const TpetraVector::dual_view_type::t_host slots =
        by_row.getLocalViewHost(Tpetra::Access::OverwriteAll);
    const TpetraMatrix::local_matrix_host_type local = matrix.getLocalMatrixHost();
    for (LocalIndex row = 0; row < static_cast<LocalIndex>(by_row.getLocalLength()); ++row) {
      const PerSlot<Index> columns = order.columns(row_map->getGlobalElement(row));
      PerSlot<double> values{};
      for (std::size_t at = local.graph.row_map(row); at < local.graph.row_map(row + 1); ++at) {
        order.add_entry(columns, column_map->getGlobalElement(local.graph.entries(at)),
                        local.values(at), values);
      }
      for (int slot = 0; slot < order.slots(); ++slot) slots(row, slot) = values[slot];
    }
  });
  TpetraVector by_block(blocks, order.slots());
  by_block.doExport(by_row, Tpetra::Export<>(row_map, blocks), Tpetra::ADD);
  return by_block;
}

detail::AssembledSystem system_of(TpetraVector slots, const Distribution& distribution,
                                  const NaturalOrder& order) {
  const TpetraVector::dual_view_type::t_host host =
      slots.getLocalViewHost(Tpetra::Access::ReadWrite);
  PerSlot<FieldView> entries;
  for (int slot = 0; slot < order.slots(); ++slot) {
    entries[slot] =
        FieldView::packed(host.data() + slot * host.stride(1), distribution.block().count);
  }
  return {distribution, order, entries};
}

// Moves a vector from the user's map to our blocks, makes one cycle, and moves the result back.
class Preconditioner final : public TpetraOperator {
 public:
  Preconditioner(const TpetraMatrix& matrix, const NaturalOrder& order,
                 const Distribution& distribution, const SolverOptions& options,
                 const SolverTables& tables)
      : count_(distribution.block().count),
        blocks_(detail::natural_map(distribution, matrix.getComm(), order.base())),
        system_(system_of(slots_on(blocks_, matrix, order), distribution, order)),
        method_(LinearSolver(system_.matrix(), options, tables).method()),
        from_range_(matrix.getRangeMap(), blocks_),
        from_domain_(matrix.getDomainMap()->isSameAs(*matrix.getRangeMap())
                         ? from_range_
                         : Import(matrix.getDomainMap(), blocks_)),
        f_(blocks_, 1),
        u_(blocks_, 1),
        image_(matrix.getDomainMap(), 1) {}

  RCP<const TpetraMap> getDomainMap() const override { return from_range_.getSourceMap(); }
  RCP<const TpetraMap> getRangeMap() const override { return from_domain_.getSourceMap(); }

  // y = alpha M x + beta y
  void apply(const TpetraVector& x, TpetraVector& y, Teuchos::ETransp mode, double alpha,
             double beta) const override {
    if (mode != Teuchos::NO_TRANS) throw InputError("", "the preconditioner has no transpose");
    if (x.getGlobalLength() != image_.getGlobalLength() ||
        y.getGlobalLength() != image_.getGlobalLength() || x.getNumVectors() != y.getNumVectors()) {
      throw InputError("", "x and y must lie on the maps of the matrix, and have as many columns");
    }
    for (std::size_t column = 0; column < x.getNumVectors(); ++column) {
      f_.doImport(*x.getVector(column), from_range_, Tpetra::INSERT);
      cycle();
      image_.doExport(u_, from_domain_, Tpetra::INSERT);
      y.getVectorNonConst(column)->update(alpha, image_, beta);
    }
  }

 private:
  void cycle() const {
    const Teuchos::ArrayRCP<double> f = f_.getDataNonConst(0);
    const Teuchos::ArrayRCP<double> u = u_.getDataNonConst(0);
    system_.restate(FieldView::packed(f.get(), count_));
    method_->precondition(FieldView::packed(f.get(), count_), FieldView::packed(u.get(), count_));
  }

  Indices count_;
  RCP<const TpetraMap> blocks_;
  mutable detail::AssembledSystem system_;
  std::shared_ptr<Method> method_;
  Import from_range_;
  Import from_domain_;
  mutable TpetraVector f_;
  mutable TpetraVector u_;
  mutable TpetraVector image_;
};

// Inserts row `i` of a run. A slot that points out of the lattice adds to the diagonal alone.
void insert_row(TpetraMatrix& result, const PerSlot<Index>& columns, const StencilRun& run, Index i,
                int dimensions) {
  PerSlot<GlobalIndex> indices{static_cast<GlobalIndex>(columns[detail::diagonal_slot])};
  PerSlot<double> values{run.row_sum[i]};
  LocalIndex length = 1;
  for (const Axis axis : axes_of(dimensions)) {
    for (const End end : both_ends) {
      const Index column = columns[detail::slot_of({axis, end})];
      if (column == indices.front()) continue;
      const double value = (end == End::min ? run.lower : run.upper)[axis][i];
      values.front() -= value;
      if (column == NaturalOrder::no_column) continue;
      indices[length] = column;
      values[length++] = value;
    }
  }
  result.insertGlobalValues(indices.front(), length, values.data(), indices.data());
}

}  // namespace

RCP<TpetraOperator> multigrid_preconditioner(const TpetraMatrix& matrix, const Lattice& lattice,
                                             const Teuchos::ParameterList& parameters,
                                             const SolverTables& tables) {
  const NaturalOrder order = order_of(matrix, lattice);
  auto [options, shape] = detail::cycle_parameters(parameters, lattice.dimensions);
  // The caller's method may be GMRES, which needs a cycle in double precision.
  options.krylov = Krylov::gmres;
  const MethodChoice choice = choose_method({.lattice = order.lattice()},
                                            {matrix.getComm()->getSize(), shape}, options, tables);
  const Distribution distribution(
      ProcessGrid(detail::mpi_comm_of(*matrix.getRowMap()), choice.plan.process_grid),
      order.lattice());
  return Teuchos::rcp(new Preconditioner(matrix, order, distribution, options, tables));
}

RCP<const TpetraMap> natural_map(const Distribution& distribution) {
  return detail::natural_map(distribution, detail::teuchos_comm(distribution));
}

RCP<TpetraMatrix> to_crs_matrix(const DiscreteOperator& matrix) {
  const Distribution& distribution = matrix.distribution();
  const NaturalOrder order(distribution.lattice());
  const Box& block = distribution.block();
  RCP<TpetraMatrix> result =
      Teuchos::rcp(new TpetraMatrix(natural_map(distribution), order.slots()));
  StencilRun run;
  for_each_index(block, [&](const Indices& point) {
    const Index i = point.first - block.begin.first;
    if (i == 0)
      run = matrix.run(point.second - block.begin.second, point.third - block.begin.third);
    insert_row(*result, order.columns(order.number(point)), run, i, order.lattice().dimensions);
  });
  result->fillComplete();
  return result;
}

}  // namespace linewise
