// What the kernels work on. A panel is 16 lines, which take the vector lanes, and a tile is up to
// 16 rows of a panel. Lanes never mix, so an unused one may hold anything.
#pragma once

#include <linewise/linesolvers/index.hpp>

#include <algorithm>
#include <array>
#include <utility>

namespace linewise::detail {

inline constexpr Index tile_size = 16;

/// Rows that collide in cache are swept this many at a time, across many panels. With the rows that
/// are being fetched, they fill a set.
inline constexpr Index layer_height = 4;

/// One number for each line of a tile.
struct alignas(64) Lanes : std::array<double, tile_size> {};

/// Rows that lie `stride` numbers apart, each with its lanes side by side.
template <class Number>
struct BasicRows {
  Number* data = nullptr;
  Index stride = 0;

  Number* operator[](Index row) const { return data + row * stride; }
};

using Rows = BasicRows<double>;
using ConstRows = BasicRows<const double>;

struct alignas(64) Tile {
  std::array<double, tile_size * tile_size> numbers{};

  double& operator()(Index row, Index lane) { return numbers[row * tile_size + lane]; }
  double operator()(Index row, Index lane) const { return numbers[row * tile_size + lane]; }
  Rows rows() { return {numbers.data(), tile_size}; }
  ConstRows const_rows() const { return {numbers.data(), tile_size}; }
};

struct TileFactors {
  Index rows = 0;
  ConstRows lower = {};
  ConstRows inverse = {};  ///< of the pivots
  ConstRows upper = {};
};

/// Toeplitz rows a..b may be eliminated with their settled pivot from the first row on, as if equal
/// rows without end came before them. That spares a table of pivots half as large as a short block
/// of right-hand sides. The forward sweep must then start from x[a-1] - decay x[a], not from
/// x[a-1]. These numbers, in terms of the two-port of the rows, turn the one into the other.
struct SteadyStart {
  Lanes rightward{};    ///< decay right.transmitted
  Lanes retained{};     ///< 1 - decay left.reflected
  Lanes first{};        ///< x[a] with zero neighbours, kept from one pass to the next
  Lanes decay{};        ///< -upper / pivot, unless the first row has a diagonal of its own
  Lanes leftward{};     ///< decay left.transmitted
  Lanes later_first{};  ///< `first` of the second half of a panel of complex lines
};

/// The first row of the last tile of `rows` >= 1 rows.
inline Index last_tile(Index rows) { return (rows - 1) / tile_size * tile_size; }

/// One coefficient of a panel: its first `head` rows and, unless that is all of them, one row that
/// stands for all those before `tail`, and then the rest.
struct Table {
  double* data = nullptr;
  Index width = 0;
  Index head = 0;
  Index tail = 0;  ///< the first row of the last tile, or the number of rows

  /// From `row` to the end of its tile.
  Rows tile(Index row) const {
    if (row < head) return {data + row * width, width};
    if (row < tail) return {data + head * width, 0};
    return {data + (head + 1 + row - tail) * width, width};
  }

  const double* row(Index index) const { return tile(index).data; }

  /// Whether the tile at `row` is more than a repeat of the one before.
  bool stores(Index row) const { return row <= head || row >= tail; }

  Index size(Index rows) const { return width * (head == rows ? rows : head + 1 + rows - tail); }
};

/// A panel's factors, and how far into its rows the two ends can see.
struct Panel {
  Table lower = {};
  Table inverse = {};
  Table upper = {};
  Index left_reach = 0;          ///< rows from here on do not affect the first value
  Index right_reach = 0;         ///< rows before this do not affect the last value
  SteadyStart* start = nullptr;  ///< null if the pivots are those of the rows alone
  Index start_reach = 0;         ///< a steady start and the rows from here on ignore each other
  Index steady_rows = 0;         ///< so many have the factors of the first

  /// From `row` to the end of its tile, or to row `end` if that comes first.
  TileFactors tile(Index row, Index end) const {
    const Index count = std::min(tile_size, end - row);
    if (row + count <= steady_rows) return {count, {lower.data}, {inverse.data}, {upper.data}};
    const auto read = [&](const Table& table) -> ConstRows {
      const Rows found = table.tile(row);
      return {found.data, found.stride};
    };
    return {count, read(lower), read(inverse), read(upper)};
  }

  /// The rows [begin, end) around `row` over which each table keeps one stride. The last tile is a
  /// run by itself.
  std::pair<Index, Index> run_around(Index row, Index rows) const {
    std::pair<Index, Index> run{0, rows};
    for (const Index change : {lower.head, inverse.head, last_tile(rows)}) {
      if (change <= row) run.first = std::max(run.first, change);
      if (change > row) run.second = std::min(run.second, change);
    }
    return run;
  }
};

}  // namespace linewise::detail
