#include <linewise/linesolvers/error.hpp>

#include <array>
#include <new>

namespace linewise {
namespace {

constexpr std::string_view separator = ": ";

enum class Kind : int { input, resource, other };

struct Description {
  Kind kind = Kind::other;
  std::string subject;
  std::string reason;
};

Description describe(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    return {Kind::input, error.subject(), error.reason()};
  } catch (const ResourceError& error) {
    return {Kind::resource, error.subject(), error.reason()};
  } catch (const std::bad_alloc&) {
    return {Kind::resource, "", "out of memory; use a smaller problem or more nodes"};
  } catch (const std::exception& error) {
    return {Kind::other, "", error.what()};
  } catch (...) {
    return {Kind::other, "", "an exception of an unknown type"};
  }
}

void broadcast(Description& description, int root, MPI_Comm comm) {
  std::array<int, 3> header{static_cast<int>(description.kind),
                            static_cast<int>(description.subject.size()),
                            static_cast<int>(description.reason.size())};
  MPI_Bcast(header.data(), 3, MPI_INT, root, comm);
  description.kind = static_cast<Kind>(header[0]);
  description.subject.resize(header[1]);
  description.reason.resize(header[2]);
  MPI_Bcast(description.subject.data(), header[1], MPI_CHAR, root, comm);
  MPI_Bcast(description.reason.data(), header[2], MPI_CHAR, root, comm);
}

}  // namespace

Error::Error(const std::string& subject, const std::string& reason)
    : std::runtime_error(subject.empty() ? reason : subject + std::string(separator) + reason),
      subject_length_(subject.size()) {}

std::string Error::subject() const { return {what(), subject_length_}; }

std::string Error::reason() const {
  return what() + (subject_length_ == 0 ? 0 : subject_length_ + separator.size());
}

void raise_on_all_ranks(MPI_Comm comm, const std::exception_ptr& failure) {
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  int first_failed = failure ? rank : size;
  if (size > 1) MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm);
  if (first_failed == size) return;

  Description description = rank == first_failed ? describe(failure) : Description{};
  broadcast(description, first_failed, comm);
  if (description.kind == Kind::input) throw InputError(description.subject, description.reason);
  if (description.kind == Kind::resource) {
    throw ResourceError(description.subject, description.reason);
  }
  throw Error(description.subject, description.reason);
}

}  // namespace linewise
