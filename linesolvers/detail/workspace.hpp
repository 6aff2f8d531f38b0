// Arrays that set-up needs for a moment.
#pragma once

#include <linewise/linesolvers/index.hpp>

#include <cstddef>
#include <span>
#include <vector>

namespace linewise::detail {

/// Small ones are kept, so that factoring a small batch again allocates nothing; large ones go
/// back to the system.
template <class T>
class Workspace {
 public:
  /// `count` items with their default value, valid until the next call.
  std::span<T> take(Index count) {
    items_.assign(count, T{});
    return items_;
  }

  void release() {
    constexpr std::size_t kept_bytes = std::size_t{128} << 10;
    if (items_.capacity() * sizeof(T) > kept_bytes) items_ = std::vector<T>();
  }

 private:
  std::vector<T> items_;
};

}  // namespace linewise::detail
