// The exceptions that linewise throws, and the way that one rank's error reaches the others.
#pragma once

#include <mpi.h>

#include <exception>
#include <stdexcept>
#include <string>

namespace linewise {

/// The base of our exceptions. `what()` reads "subject: reason".
class Error : public std::runtime_error {
 public:
  Error(const std::string& subject, const std::string& reason);

  /// What is at fault, by the name that a deck gives it ("equation.conductivity"); may be empty.
  std::string subject() const;
  /// What is wrong, then what would be right.
  std::string reason() const;

 private:
  std::size_t subject_length_;
};

/// Bad input, or a combination that cannot work.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A fault of the machine: memory or disk.
class ResourceError : public Error {
 public:
  using Error::Error;
};

/// Collective. If any rank brings a `failure`, all ranks throw that of the lowest such rank;
/// std::bad_alloc becomes a ResourceError. Costs one reduction when no rank has failed.
void raise_on_all_ranks(MPI_Comm comm, const std::exception_ptr& failure);

/// Collective. Runs `work`, which must not communicate; what it throws on one rank is thrown on
/// all.
template <class Work>
void collectively(MPI_Comm comm, Work&& work) {
  std::exception_ptr failure;
  try {
    work();
  } catch (...) {
    failure = std::current_exception();
  }
  raise_on_all_ranks(comm, failure);
}

}  // namespace linewise
