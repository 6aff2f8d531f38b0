// The reduction with which a collective call begins: do all ranks bring the same, valid batch?
#pragma once

#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/index.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <array>
#include <exception>

namespace linewise::detail {

/// Collective, in one reduction. Raises what `check` throws on any rank, and an error if the ranks
/// differ in `equal`. Returns, for each of `flags` as `check` leaves them, whether any rank has it
/// set.
template <std::size_t equals, std::size_t count, class Check>
std::array<bool, count> agree(const Communicator& comm, Check check,
                              const std::array<Index, equals>& equal,
                              const std::array<bool, count>& flags) {
  std::exception_ptr failure;
  try {
    check();
  } catch (...) {
    failure = std::current_exception();
  }
  std::array<double, 1 + 2 * equals + count> most{failure ? 1.0 : 0.0};
  for (std::size_t i = 0; i < equals; ++i) {
    most[1 + 2 * i] = static_cast<double>(equal[i]);
    most[2 + 2 * i] = -static_cast<double>(equal[i]);
  }
  for (std::size_t i = 0; i < count; ++i) most[1 + 2 * equals + i] = flags[i] ? 1 : 0;
  reduce_on_all(most, MPI_MAX, comm);
  if (most[0] != 0) raise_on_all_ranks(comm.handle(), failure);
  for (std::size_t i = 0; i < equals; ++i) {
    if (most[1 + 2 * i] == -most[2 + 2 * i]) continue;
    throw InputError("tridiagonal",
                     "the ranks bring different batches; all must give the same kind of matrix, "
                     "the same numbers of lines and planes, and the same `periodic`");
  }
  std::array<bool, count> anywhere{};
  for (std::size_t i = 0; i < count; ++i) anywhere[i] = most[1 + 2 * equals + i] != 0;
  return anywhere;
}

}  // namespace linewise::detail
