#include <linewise/framework/trilinos/vector_transfer.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>

namespace linewise::detail {
namespace {

Tpetra::Import<> checked_import(const Teuchos::RCP<const TpetraMap>& callers,
                                const Distribution& distribution, const NaturalAxes& axes,
                                const std::string& name) {
  const Index size = product(distribution.lattice().count);
  const Index base = callers->getMinAllGlobalIndex();
  collectively(distribution.comm(), [&] {
    int likeness = MPI_UNEQUAL;
    MPI_Comm_compare(mpi_comm_of(*callers), distribution.comm(), &likeness);
    if (likeness == MPI_UNEQUAL) {
      throw InputError(name, "its map is on other ranks than the solver; give both the same ones");
    }
    if (static_cast<Index>(callers->getGlobalNumElements()) != size ||
        callers->getMaxAllGlobalIndex() != base + size - 1) {
      throw InputError(
          name, fmt::format("its map has {} numbers, from {} to {}; it needs {} in a row, one for "
                            "each unknown, and none for Dirichlet points or periodic repeats",
                            callers->getGlobalNumElements(), base, callers->getMaxAllGlobalIndex(),
                            size));
    }
  });
  if (!callers->isOneToOne()) {
    throw InputError(name, "its map has a number on several ranks; give each unknown to one rank");
  }
  return {callers, natural_map(distribution, callers->getComm(), base, axes)};
}

}  // namespace

VectorTransfer::VectorTransfer(const Teuchos::RCP<const TpetraMap>& callers,
                               const Distribution& distribution, const NaturalAxes& axes,
                               const std::string& name)
    : import_(checked_import(callers, distribution, axes, name)) {}

}  // namespace linewise::detail
