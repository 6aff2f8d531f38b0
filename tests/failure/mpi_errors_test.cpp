// A failure of MPI is seen even if the caller's error handler returns.
#include <linewise/linesolvers/communicator.hpp>
#include <linewise/linesolvers/error.hpp>

#include <gtest/gtest.h>

namespace {

enum class Call { none, allreduce, duplicate, split };

Call failing_call = Call::none;

}  // namespace

// MPI's profiling interface lets these stand in for the library's own.
int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm comm) {
  if (failing_call == Call::allreduce) return MPI_ERR_INTERN;
  return PMPI_Allreduce(from, to, count, type, operation, comm);
}

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* copy) {
  return failing_call == Call::duplicate ? MPI_ERR_INTERN : PMPI_Comm_dup(comm, copy);
}

int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm* part) {
  return failing_call == Call::split ? MPI_ERR_INTERN : PMPI_Comm_split(comm, colour, key, part);
}

namespace linewise::test {
namespace {

class ReturningHandler : public testing::Test {
 protected:
  ReturningHandler() {
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
  }
  ~ReturningHandler() override {
    failing_call = Call::none;
    MPI_Comm_free(&comm);
  }

  MPI_Comm comm = MPI_COMM_NULL;
};

bool has_handler(MPI_Comm comm, MPI_Errhandler wanted) {
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  MPI_Comm_get_errhandler(comm, &handler);
  const bool is_wanted = handler == wanted;
  MPI_Errhandler_free(&handler);
  return is_wanted;
}

TEST_F(ReturningHandler, IsNotInheritedAndNotReplaced) {
  EXPECT_TRUE(has_handler(Communicator(comm).handle(), MPI_ERRORS_ARE_FATAL));
  EXPECT_TRUE(has_handler(Communicator(comm, 0, 0).handle(), MPI_ERRORS_ARE_FATAL));
  EXPECT_TRUE(has_handler(comm, MPI_ERRORS_RETURN));
}

TEST_F(ReturningHandler, AFailureOnTheCallersCommunicatorIsThrown) {
  failing_call = Call::duplicate;
  EXPECT_THROW(Communicator{comm}, ResourceError);
  failing_call = Call::split;
  EXPECT_THROW(Communicator(comm, 0, 0), ResourceError);
  failing_call = Call::allreduce;
  EXPECT_THROW(collectively(comm, [] {}), ResourceError);
}

}  // namespace
}  // namespace linewise::test
