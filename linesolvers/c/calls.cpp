#include <linewise/linesolvers/c/calls.hpp>

#include <algorithm>
#include <new>
#include <string_view>

namespace linewise::detail {
namespace {

// Of a fixed size, so that a lack of memory can be reported too.
thread_local std::array<char, 2048> last_error{};

// Keeps "call: subject: reason".
int record(int status, std::string_view call, std::string_view subject,
           std::string_view reason) noexcept {
  std::size_t length = 0;
  const std::array<std::string_view, 5> parts{call, ": ", subject, subject.empty() ? "" : ": ",
                                              reason};
  for (const std::string_view part : parts)
    length += part.copy(&last_error[length], last_error.size() - 1 - length);
  last_error[length] = '\0';
  return status;
}

int record(int status, std::string_view call, const Error& error, Rewording reword) noexcept {
  try {
    Complaint complaint{error.subject(), error.reason()};
    if (reword != nullptr) reword(complaint);
    reword_for_callers(complaint);
    // "set_extent(to)" is the argument "to", if that is the call that has failed.
    std::string& subject = complaint.subject;
    const std::size_t open = subject.find('(');
    if (open != std::string::npos && call.ends_with(std::string_view(subject).substr(0, open))) {
      subject.erase(subject.find(')'), 1).erase(0, open + 1);
    }
    return record(status, call, subject, complaint.reason);
  } catch (const std::exception&) {
    return record(status, call, "", error.what());
  }
}

}  // namespace

int record_failure(const char* call, Rewording reword) noexcept {
  try {
    throw;
  } catch (const NotConverged& error) {
    return record(LINEWISE_NOT_CONVERGED, call, error, reword);
  } catch (const InputError& error) {
    return record(LINEWISE_INPUT_ERROR, call, error, reword);
  } catch (const ResourceError& error) {
    return record(LINEWISE_RESOURCE_ERROR, call, error, reword);
  } catch (const std::bad_alloc&) {
    return record(LINEWISE_RESOURCE_ERROR, call, "",
                  "out of memory; use a smaller problem or more nodes");
  } catch (const std::exception& error) {
    return record(LINEWISE_OTHER_ERROR, call, "", error.what());
  } catch (...) {
    return record(LINEWISE_OTHER_ERROR, call, "", "an exception of an unknown type");
  }
}

MPI_Comm from_fortran(MPI_Fint comm) {
  int initialized = 0;
  int finalized = 0;
  MPI_Initialized(&initialized);
  MPI_Finalized(&finalized);
  return initialized != 0 && finalized == 0 ? MPI_Comm_f2c(comm) : MPI_COMM_NULL;
}

std::array<Extent, 3> extents_of(const linewise_shape* shape, int dimensions, const char* name) {
  if (shape == nullptr) throw InputError(name, "its shape is null; give the counts and strides");
  std::array<Extent, 3> extents;
  for (int axis = 0; axis < 3; ++axis) {
    const Index count = shape->count[axis];
    if (count < 0) {
      throw InputError(name, "an array can have up to 3 axes, each with a count of 0 or more");
    }
    const bool absent = axis >= dimensions && count <= 1;
    if (!absent) extents[axis] = {count, shape->stride[axis]};
  }
  return extents;
}

std::array<Extent, 3> checked_extents(const double* data, const linewise_shape* shape,
                                      int dimensions, const char* name) {
  const std::array<Extent, 3> extents = extents_of(shape, dimensions, name);
  if (std::ranges::none_of(extents, [](Extent along) { return along.count == 0; })) {
    required(data, name);
  }
  return extents;
}

void copy_across(const double* data, const linewise_shape* shape, LineView packed,
                 const char* name) {
  const linewise_shape single{{1, 1, 1}, {0, 0, 0}};
  std::array<Extent, 3> given = checked_extents(data, shape != nullptr ? shape : &single,
                                                packed.planes.count == 1 ? 1 : 2, name);
  const std::array<Index, 3> wanted{packed.lines.count, packed.planes.count, 1};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (given[axis].count == 1) given[axis].stride = 0;
    if (given[axis].stride != 0 && given[axis].count != wanted[axis]) {
      throw InputError(name, shape_mismatch(given, packed.lines.count, packed.planes.count));
    }
  }
  const ConstLineView from{.data = data, .lines = given[0], .planes = given[1]};
  for (Index plane = 0; plane < packed.planes.count; ++plane) {
    for (Index line = 0; line < packed.lines.count; ++line) {
      packed(0, line, plane) = from(0, line, plane);
    }
  }
}

std::string shape_mismatch(const std::array<Extent, 3>& given, Index lines, Index planes) {
  using std::to_string;
  return "the array has " + to_string(given[0].count) + " x " + to_string(given[1].count) + " x " +
         to_string(given[2].count) + " entries on this rank; it must have " + to_string(lines) +
         " x " + to_string(planes) + ", the counts of the block along the other axes";
}

}  // namespace linewise::detail

const char* linewise_last_error(void) { return linewise::detail::last_error.data(); }
