#include <linewise/linesolvers/row_split.hpp>

#include <utility>

namespace linewise {

RowSplit::RowSplit(Communicator communicator, Index local_rows)
    : communicator_(std::move(communicator)), local_rows_(local_rows) {
  MPI_Scan(&local_rows_, &first_row_, 1, MPI_INT64_T, MPI_SUM, communicator_.handle());
  first_row_ -= local_rows_;
  MPI_Allreduce(&local_rows_, &global_rows_, 1, MPI_INT64_T, MPI_SUM, communicator_.handle());
}

}  // namespace linewise
