#include <linewise/framework/grid/process_shape.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/bodies/laying.hpp>
#include <linewise/operators/scheme/open_sides.hpp>
#include <linewise/operators/solution/right_hand_side.hpp>
#include <linewise/operators/structure/outline.hpp>
#include <linewise/operators/structure/planning.hpp>
#include <linewise/operators/tpetra.hpp>

#include <limits>
#include <utility>

namespace linewise {
namespace {

using Teuchos::RCP;

// Whole layers of the slowest axis lie near the ranks that their rows end on, so little has to
// move. With fewer layers than ranks, some ranks would hold all the rows.
ProcessShape shape_for(const Lattice& lattice, int ranks) {
  const Axis slowest = lattice.dimensions == 3 ? Axis::third : Axis::second;
  if (lattice.count[slowest] < ranks) return detail::default_process_grid(lattice, ranks);
  ProcessShape layers{1, 1, 1};
  layers[slowest] = ranks;
  return layers;
}

// The system on the natural map of a process grid. The axes keep the caller's order, whichever a
// method would prefer: another order would round the volumes differently.
CrsSystem system_on_blocks(const Communicator& all, const Problem& problem,
                           const OperatorRegistry& operators) {
  detail::require_alike(all.handle(), problem.grid, {});
  const std::unique_ptr<detail::Scheme> scheme =
      detail::make_collectively<detail::Scheme>(all.handle(), problem, operators);
  detail::require_matrix(*scheme);
  OperatorOutline outline = detail::in_step(all, [&] {
    return detail::find_outline(all.handle(), *scheme, std::numeric_limits<Index>::max());
  });
  const detail::LocalDomain domain = detail::deal(
      *scheme, ProcessGrid(all.handle(), shape_for(scheme->lattice(), all.size())), std::nullopt);
  detail::lay_bodies(*scheme, domain);
  const std::shared_ptr<const DiscreteOperator> matrix =
      detail::assemble(*scheme, domain, std::move(outline));
  CrsSystem system{scheme->lattice(), to_crs_matrix(*matrix), {}};
  detail::RightHandSide right_hand_side =
      detail::in_step(domain.distribution.process_grid().communicator(),
                      [&] { return detail::RightHandSide(*scheme, domain, matrix->parts()); });
  right_hand_side.load_bodies();
  collectively(all.handle(), [&] {
    right_hand_side.load(std::nullopt);
    system.rhs = Teuchos::rcp(new TpetraVector(system.matrix->getRowMap(), 1));
    const TpetraVector::dual_view_type::t_host b =
        system.rhs->getLocalViewHost(Tpetra::Access::OverwriteAll);
    const FieldView f = FieldView::packed(b.data(), domain.unknowns.count);
    copy(right_hand_side.rhs().f, f);
    if (matrix->parts() != nullptr) matrix->parts()->fill_inactive(f, 0);
  });
  return system;
}

}  // namespace

CrsSystem assemble_system(MPI_Comm comm, const Problem& problem,
                          const OperatorRegistry& operators) {
  const CrsSystem blocks = system_on_blocks(Communicator(comm), problem, operators);
  const RCP<const TpetraMap> rows =
      Teuchos::rcp(new TpetraMap(product(blocks.unknowns.count), 0, blocks.matrix->getComm()));
  const Tpetra::Import<> import(blocks.matrix->getRowMap(), rows);
  CrsSystem system{
      blocks.unknowns,
      Tpetra::importAndFillCompleteCrsMatrix<TpetraMatrix>(blocks.matrix, import, rows, rows),
      Teuchos::rcp(new TpetraVector(rows, 1))};
  system.rhs->doImport(*blocks.rhs, import, Tpetra::INSERT);
  return system;
}

}  // namespace linewise
