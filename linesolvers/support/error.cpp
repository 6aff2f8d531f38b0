#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/linesolvers/support/mpi_status.hpp>

#include <array>
#include <new>

namespace linewise {
namespace {

using detail::require_mpi_success;

constexpr std::string_view separator = ": ";

// Made in advance, since a copy of it needs no memory.
const ResourceError out_of_memory("", "out of memory; use a smaller problem or more nodes");

enum class Kind : int { input, resource, other };

struct Description {
  Kind kind = Kind::other;
  std::string subject;
  std::string reason;
};

const char* text_of(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "an exception of an unknown type";
  }
}

Description describe(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    return {Kind::input, error.subject(), error.reason()};
  } catch (const ResourceError& error) {
    return {Kind::resource, error.subject(), error.reason()};
  } catch (const std::bad_alloc&) {
    return {Kind::resource, "", out_of_memory.what()};
  } catch (...) {
    return {Kind::other, "", text_of(failure)};
  }
}

std::exception_ptr error_from(const Description& description) {
  const auto& [kind, subject, reason] = description;
  if (kind == Kind::input) return std::make_exception_ptr(InputError(subject, reason));
  if (kind == Kind::resource) return std::make_exception_ptr(ResourceError(subject, reason));
  return std::make_exception_ptr(Error(subject, reason));
}

template <class Work>
bool finds_memory(Work work) {
  try {
    work();
    return true;
  } catch (const std::bad_alloc&) {
    return false;
  }
}

struct Agreement {
  std::exception_ptr error;  // null if no rank has failed
  bool all_unwind = false;
};

// Collective, and throws only if MPI fails: a rank that has no memory for the error still sends its
// messages. The communicator may be the caller's.
Agreement agree(MPI_Comm comm, const std::exception_ptr& failure, bool unwinds) {
  int rank = 0;
  int size = 0;
  require_mpi_success(MPI_Comm_rank(comm, &rank));
  require_mpi_success(MPI_Comm_size(comm, &size));
  int root = failure ? rank : size;
  if (size > 1) require_mpi_success(MPI_Allreduce(MPI_IN_PLACE, &root, 1, MPI_INT, MPI_MIN, comm));
  if (root == size) return {};

  Description description;
  const bool described = rank != root || finds_memory([&] { description = describe(failure); });
  std::array<int, 3> header{static_cast<int>(description.kind),
                            static_cast<int>(description.subject.size()),
                            static_cast<int>(description.reason.size())};
  require_mpi_success(MPI_Bcast(header.data(), 3, MPI_INT, root, comm));
  description.kind = static_cast<Kind>(header[0]);
  const bool has_room = finds_memory([&] {
    description.subject.resize(header[1]);
    description.reason.resize(header[2]);
  });
  std::array<int, 2> on_all{described && has_room ? 1 : 0, unwinds ? 1 : 0};
  require_mpi_success(MPI_Allreduce(MPI_IN_PLACE, on_all.data(), 2, MPI_INT, MPI_MIN, comm));

  Agreement agreement{std::make_exception_ptr(out_of_memory), on_all[1] == 1};
  if (on_all[0] == 0) return agreement;
  require_mpi_success(MPI_Bcast(description.subject.data(), header[1], MPI_CHAR, root, comm));
  require_mpi_success(MPI_Bcast(description.reason.data(), header[2], MPI_CHAR, root, comm));
  finds_memory([&] { agreement.error = error_from(description); });
  return agreement;
}

}  // namespace

Error::Error(const std::string& subject, const std::string& reason)
    : std::runtime_error(subject.empty() ? reason : subject + std::string(separator) + reason),
      subject_length_(subject.size()) {}

std::string Error::subject() const { return {what(), subject_length_}; }

std::string Error::reason() const {
  return what() + (subject_length_ == 0 ? 0 : subject_length_ + separator.size());
}

void detail::require_mpi_success(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw ResourceError("", "a call of MPI has failed: " + std::string(text.data(), length));
}

void raise_on_all_ranks(MPI_Comm comm, const std::exception_ptr& failure) {
  const Agreement agreement = agree(comm, failure, false);
  if (agreement.error) std::rethrow_exception(agreement.error);
}

void detail::unwind_together(MPI_Comm comm, const std::exception_ptr& failure) {
  Agreement agreement;
  while (!agreement.all_unwind) agreement = agree(comm, failure, true);
  const bool says_the_same = std::string_view(text_of(failure)) == text_of(agreement.error);
  std::rethrow_exception(says_the_same ? failure : agreement.error);
}

}  // namespace linewise
