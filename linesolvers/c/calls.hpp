// What every function of the C interface does with its arguments and with exceptions.
#pragma once

#include <linewise/linesolvers/c/common.h>
#include <linewise/linesolvers/c/wording.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/line_view.hpp>

#include <array>
#include <string>

namespace linewise::detail {

/// A solve that ran, but missed its tolerance.
class NotConverged : public Error {
 public:
  using Error::Error;
};

/// In a handler: keeps the text of the exception as the last error, and returns its status.
int record_failure(const char* call, Rewording reword) noexcept;

/// Runs `work`, and turns what it throws into a status. The error names `call`, which is the
/// function that calls this one.
template <class Work>
int guarded(Work&& work, Rewording reword = nullptr,
            const char* call = __builtin_FUNCTION()) noexcept {
  try {
    work();
    return LINEWISE_OK;
  } catch (...) {
    return record_failure(call, reword);
  }
}

/// Throws InputError if the argument called `name` is null.
template <class T>
T* required(T* pointer, const char* name) {
  if (pointer == nullptr) throw InputError(name, "it is null; it must be created or given first");
  return pointer;
}

/// MPI_COMM_NULL while MPI is not running, when MPI_Comm_f2c would end the program.
MPI_Comm from_fortran(MPI_Fint comm);

/// The three extents of an array of `dimensions` axes; those beyond have a count of 1. Throws
/// InputError if `shape` is null or has a negative count.
std::array<Extent, 3> extents_of(const linewise_shape* shape, int dimensions, const char* name);

/// The same, for an array that no solver checks: throws too if `data` is null and it is not empty.
std::array<Extent, 3> checked_extents(const double* data, const linewise_shape* shape,
                                      int dimensions, const char* name);

/// Copies an array that has one number for each of `lines` x `planes` into `packed`. A count of 1,
/// a stride of 0 and a null `shape` repeat a number. Throws InputError about `name`.
void copy_across(const double* data, const linewise_shape* shape, LineView packed,
                 const char* name);

/// The reason of an error: "the array has 3 x 4 x 1 entries on this rank, where ...".
std::string shape_mismatch(const std::array<Extent, 3>& given, Index lines, Index planes);

}  // namespace linewise::detail
