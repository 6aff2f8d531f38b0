// Who writes which bytes of a shared file.
//
// A client of NFS caches whole pages, and writes them back whole. Two that have each changed a part
// of one page would overwrite each other's bytes. So each page has one writer: the rank that holds
// its first byte. That needs no locks, which many parallel file systems lack.
#pragma once

#include <linewise/linesolvers/index.hpp>

#include <algorithm>
#include <span>

namespace linewise {

/// The bytes that one rank adds to the file.
struct Addition {
  Index offset = 0;
  Index head = 0;  ///< how many of the first lie in a page that has begun before them
  int writer_of_head = 0;
};

class PageWriters {
 public:
  /// The largest in common use; the others divide it.
  static constexpr Index page_bytes = Index{1} << 16;

  /// The file grows by these counts of bytes, one for each rank, in their order.
  void add(std::span<const Index> counts, std::span<Addition> additions) {
    for (std::size_t rank = 0; rank < counts.size(); ++rank) {
      const Index head = std::min(counts[rank], (page_bytes - size_ % page_bytes) % page_bytes);
      additions[rank] = {size_, head, last_writer_};
      if (counts[rank] > head) last_writer_ = static_cast<int>(rank);
      size_ += counts[rank];
    }
  }

 private:
  Index size_ = 0;
  int last_writer_ = 0;
};

}  // namespace linewise
