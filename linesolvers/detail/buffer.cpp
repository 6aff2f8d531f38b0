#include <linewise/linesolvers/detail/buffer.hpp>
#include <linewise/linesolvers/error.hpp>

#include <sys/mman.h>

#include <atomic>
#include <cstring>
#include <new>
#include <string>

namespace linewise::detail {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

std::shared_ptr<void> allocate_on_heap(std::size_t bytes) {
  constexpr std::align_val_t alignment{cache_line};
  void* const block = std::memset(::operator new(bytes, alignment), 0, bytes);
  return {block, [](void* owned) { ::operator delete(owned, alignment); }};
}

// Arrays that all began on a page boundary would compete for the same cache sets when a loop
// walks through them together, so each begins a few cache lines further on than the last.
std::size_t next_stagger() {
  static std::atomic<std::size_t> count{0};
  return (count++ % 64) * 17 * cache_line;
}

std::shared_ptr<void> allocate_on_huge_pages(std::size_t bytes) {
  const std::size_t stagger = next_stagger();
  const std::size_t length = stagger + bytes + huge_page;
  void* const mapping =
      mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) {
    throw ResourceError("", "out of memory: the system refused " + std::to_string(bytes >> 20) +
                                " MB; use a smaller problem or more nodes");
  }
#ifdef MADV_HUGEPAGE
  madvise(mapping, length, MADV_HUGEPAGE);
#endif
  void* start = mapping;
  std::size_t space = length;
  std::align(huge_page, stagger + bytes, start, space);
  return {static_cast<std::byte*>(start) + stagger,
          [mapping, length](void*) { munmap(mapping, length); }};
}

}  // namespace

std::shared_ptr<void> allocate_zeroed(std::size_t bytes) {
  return bytes < huge_page ? allocate_on_heap(bytes) : allocate_on_huge_pages(bytes);
}

}  // namespace linewise::detail
