// Our fields, operators and methods as Tpetra objects. Nothing is copied.
//
// Tpetra starts Kokkos when the first map is made, unless the program has done so.
#pragma once

#include <linewise/framework/grid/field.hpp>
#include <linewise/framework/methods/method.hpp>

#include <Tpetra_Map.hpp>
#include <Tpetra_MultiVector.hpp>
#include <Tpetra_Operator.hpp>

#include <memory>
#include <type_traits>

namespace linewise {

using TpetraMap = Tpetra::Map<>;
using TpetraVector = Tpetra::MultiVector<double>;
using TpetraOperator = Tpetra::Operator<double>;

/// Whether Tpetra's default node keeps its vectors in the host's memory, as ours are.
inline constexpr bool tpetra_is_on_host =
    std::is_same_v<TpetraVector::dual_view_type::t_dev::memory_space, Kokkos::HostSpace>;

/// Collective. The map of our fields: contiguous, rank by rank, each block in packed order.
Teuchos::RCP<const TpetraMap> contiguous_map(const Distribution& distribution);

/// A vector that shares the memory of `block`, on the contiguous or the natural map. Throws
/// InputError, on this rank alone, unless the block is packed and of the map's length, and
/// `tpetra_is_on_host`.
Teuchos::RCP<TpetraVector> as_tpetra(FieldView block, const Teuchos::RCP<const TpetraMap>& map);

/// Collective. The operator on its contiguous map.
Teuchos::RCP<TpetraOperator> as_tpetra(const std::shared_ptr<const DiscreteOperator>& matrix);

/// Collective. The method as a preconditioner, on the contiguous map of `distribution`.
Teuchos::RCP<TpetraOperator> as_tpetra(const std::shared_ptr<Method>& method,
                                       const Distribution& distribution);

}  // namespace linewise
