// Gaussian elimination of a band matrix, written once for every kind of entry and both widths.
// kernels.hpp has the formulas. Highway includes this once for each instruction set.
#if defined(LINEWISE_BANDED_ELIMINATION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_BANDED_ELIMINATION_INL
#undef LINEWISE_BANDED_ELIMINATION_INL
#else
#define LINEWISE_BANDED_ELIMINATION_INL
#endif

#include <linewise/linesolvers/banded/kernels/entries-inl.hpp>
#include <linewise/linesolvers/banded/kernels/kernels.hpp>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

/// `Algebra` is an Entries, and w the number of bands on each side of the diagonal. Each row loops
/// over the lanes, so that the processor overlaps their recurrences.
template <class Algebra, int w>
class BandElimination {
 public:
  static void factor(int size, const BandPanel& matrices, const BandPanel& factors, Index begin,
                     Index end, BandSurvey& survey, std::span<const double* const> upcoming) {
    const BandPanel a = matrices;
    const BandPanel to = factors;
    const Algebra entries(size, a.lanes);
    Fetcher fetcher{upcoming,
                    upcoming.size() * Algebra::width / (bursts * (end - begin) * a.lanes) + 1};
    // A number's division takes longer than the rest of its row, so those of all lanes go first.
    constexpr Index most_vectors = Algebra::capacity == 1 ? tile_size / Algebra::width : 1;
    const Index count = most_vectors == 1 ? 1 : a.lanes / Algebra::width;
    Row rows[most_vectors];
    for (Index i = begin; i < end; ++i) {
      for (Index lane = 0; lane < a.lanes; lane += count * Algebra::width) {
        for (Index v = 0; v < count; ++v) {
          const Index own = lane + v * Algebra::width;
          read_row(entries, a, i - begin, own, rows[v]);
          find_pivot(entries, to, i, own, rows[v], fetcher);
        }
        for (Index v = 0; v < count; ++v) {
          divide_row(entries, to, i, lane + v * Algebra::width, rows[v], survey, fetcher);
        }
      }
    }
  }

  static void sweep(int size, const BandPanel& factors, Index rows, double* x, Index lanes) {
    if (factors.lanes == 1) {
      sweep_lanes<true>({size, lanes}, factors, rows, x, lanes);
    } else {
      sweep_lanes<false>({size, lanes}, factors, rows, x, lanes);
    }
  }

  static void residual(int size, const BandPanel& matrices, Index rows, const double* x,
                       const double* f, double* r, Index lanes, ResidualNorms& norms) {
    // Below this, underflow rather than rounding limits a residual.
    const Vector least = hn::Set(Tag(), 0x1p-1015);
    const BandPanel a = matrices;
    const Algebra entries(size, lanes);
    const Index n = entries.size();
    for (Index at = 0; at < rows * n; ++at) {
      const Index i = at / n;
      for (Index lane = 0; lane < lanes; lane += Algebra::width) {
        Number rest = entries.get(f + lane, at);
        Vector scale = rest.magnitude() + least;
        Vector norm = hn::Zero(Tag());
        for (int k = -w; k <= w; ++k) {
          for (Index c = 0; c < n; ++c) {
            const Number entry = a.lanes == 1
                                     ? entries.template read<true>(a.entry(i, k), at - i * n, c)
                                     : entries.get(a.entry(i, k) + lane, at - i * n, c);
            const Number unknown = entries.get(x + lane, (i + k) * n + c);
            rest = rest.minus(entry, unknown);
            scale = hn::MulAdd(entry.magnitude(), unknown.magnitude(), scale);
            norm = norm + entry.magnitude();
          }
        }
        entries.set(r + lane, at, rest);
        const Vector scaled = scale / norm + least;
        raise(&norms.residual[0][lane], rest.magnitude());
        raise(&norms.scale[0][lane], hn::MulAdd(norm, least, scale));
        raise(&norms.residual[1][lane], rest.magnitude() / norm);
        raise(&norms.scale[1][lane], scaled);
        poison(&norms.poison[lane], scaled + norm);
      }
    }
  }

 private:
  using Number = typename Algebra::Number;
  using Matrix = typename Algebra::Matrix;
  using Tag = typename Algebra::Tag;
  using Vector = typename Algebra::Vector;

  /// A number for each row of an entry.
  struct Sums {
    Vector rows[Algebra::capacity];

    // The compiler knows that adding to -0 changes nothing.
    HWY_INLINE Sums() {
      for (Vector& sum : rows) sum = hn::Set(Tag(), -0.0);
    }
    HWY_INLINE Vector largest(const Algebra& entries) const {
      Vector most = rows[0];
      for (Index r = 1; r < entries.size(); ++r) most = hn::Max(most, rows[r]);
      return most;
    }
    HWY_INLINE Vector total(const Algebra& entries) const {
      Vector sum = rows[0];
      for (Index r = 1; r < entries.size(); ++r) sum = sum + rows[r];
      return sum;
    }
  };

  /// A row of the lines of one vector, while it is eliminated.
  struct Row {
    Matrix bands[2 * w + 1];
    Sums given;  ///< of the entries as they were given
    Sums pivot;

    HWY_INLINE Row() {}
  };

  /// A burst of fetches would stall the arithmetic, so a row of large entries spreads its own.
  static constexpr Index bursts = Algebra::capacity > 2 ? 4 : 1;

  struct Fetcher {
    std::span<const double* const> lines;
    std::size_t share;  ///< of each burst

    HWY_INLINE void fetch(Index burst) {
      if (burst >= bursts) return;
      const std::size_t count = share < lines.size() ? share : lines.size();
      for (const double* const line : lines.first(count)) __builtin_prefetch(line, 0, 2);
      lines = lines.subspan(count);
    }
  };

  static HWY_INLINE void read_row(const Algebra& entries, const BandPanel& a, Index i, Index lane,
                                  Row& row) {
    Sums given;
    for (int k = -w; k <= w; ++k) {
      entries.load(a.entry(i, k) + lane, row.bands[w + k]);
      entries.add_row_sums(row.bands[w + k], given.rows);
    }
    row.given = given;
  }

  /// Substitutes the rows above for x[i-w], ..., x[i-1], in that order, and inverts the pivot.
  static HWY_INLINE void find_pivot(const Algebra& entries, const BandPanel& factors, Index i,
                                    Index lane, Row& row, Fetcher& fetcher) {
    Matrix* const band = row.bands + w;
    fetcher.fetch(0);
    for (int k = w; k >= 1; --k) {
      for (int j = 1; j <= w && i >= k; ++j) {
        entries.subtract_product(band[-k], factors.entry(i - k, j) + lane, band[j - k]);
      }
    }
    fetcher.fetch(1);
    Sums norms;
    entries.add_row_sums(band[0], norms.rows);
    if constexpr (Algebra::capacity > 1) row.pivot = norms;
    entries.invert(band[0], norms.rows);
  }

  /// By its pivot, into the factors.
  static HWY_INLINE void divide_row(const Algebra& entries, const BandPanel& factors, Index i,
                                    Index lane, const Row& row, BandSurvey& survey,
                                    Fetcher& fetcher) {
    const Matrix* const band = row.bands + w;
    entries.store(band[0], factors.entry(i, 0) + lane);
    Sums lower;
    Sums upper;
    for (int k = 1; k <= w; ++k) {
      fetcher.fetch(2);
      entries.multiply(band[0], band[k], factors.entry(i, k) + lane, upper.rows);
      fetcher.fetch(3);
      entries.multiply(band[0], band[-k], factors.entry(i, -k) + lane, lower.rows);
    }
    note_sweep(survey.forward, lane, lower.largest(entries));
    note_sweep(survey.backward, lane, upper.largest(entries));
    note_pivot(survey, lane, entries, band[0], row.given, row.pivot);
    poison(&survey.poison[lane],
           row.given.total(entries) + lower.total(entries) + upper.total(entries));
  }

  static HWY_INLINE void raise(double* most, Vector value) {
    hn::StoreU(hn::Max(hn::LoadU(Tag(), most), value), Tag(), most);
  }

  static HWY_INLINE void poison(double* zero, Vector value) {
    hn::StoreU(hn::MulAdd(value, hn::Zero(Tag()), hn::LoadU(Tag(), zero)), Tag(), zero);
  }

  static HWY_INLINE void note_sweep(BandSurvey::Sweep& sweep, Index lane, Vector multiplier) {
    Vector memory = hn::LoadU(Tag(), &sweep.memory[0][lane]);
    if constexpr (w == 2) {
      const Vector earlier = hn::LoadU(Tag(), &sweep.memory[1][lane]);
      hn::StoreU(memory, Tag(), &sweep.memory[1][lane]);
      memory = hn::Max(memory, earlier);
    }
    memory = hn::MulAdd(multiplier, memory, hn::Set(Tag(), 1));
    hn::StoreU(memory, Tag(), &sweep.memory[0][lane]);
    raise(&sweep.longest_memory[lane], memory);
    raise(&sweep.multiplier[lane], multiplier);
  }

  static HWY_INLINE void note_pivot(BandSurvey& survey, Index lane, const Algebra& entries,
                                    const Matrix& inverse, const Sums& given, const Sums& pivot) {
    if constexpr (Algebra::capacity > 1) {
      raise(&survey.pivot_condition[lane], entries.weighted_norm(inverse, pivot.rows));
    }
    Sums of_inverse;
    entries.add_row_sums(inverse, of_inverse.rows);
    raise(&survey.cancellation[lane], entries.weighted_norm(inverse, given.rows));
    raise(&survey.largest_inverse[lane], of_inverse.largest(entries));
    raise(&survey.largest_row[lane], given.largest(entries));
  }

  /// sum[r] -= (a x)[r]
  template <bool shared>
  static HWY_INLINE void subtract(const Algebra& factors, const Algebra& entries, const double* a,
                                  const double* x, Number* sum) {
    for (Index c = 0; c < entries.size(); ++c) {
      const Number known = entries.get(x, c);
      for (Index r = 0; r < entries.size(); ++r) {
        sum[r] = sum[r].minus(factors.template read<shared>(a, r, c), known);
      }
    }
  }

  template <bool shared>
  static void sweep_lanes(const Algebra entries, const BandPanel a, Index rows, double* x,
                          Index lanes) {
    const Index n = entries.size();
    const Index stride = n * entries.step();
    const Algebra factors(static_cast<int>(n), a.lanes);
    const Index own = shared ? 0 : a.lanes - 1;
    Number sum[Algebra::capacity];
    for (Index i = 0; i < rows; ++i) {
      for (Index lane = 0; lane < lanes; lane += Algebra::width) {
        double* const here = x + i * stride + lane;
        const Index at = lane & own;
        for (Index r = 0; r < n; ++r) {
          const double* const inverse = a.entry(i, 0) + at;
          sum[r] = factors.template read<shared>(inverse, r, 0).times(entries.get(here, 0));
          for (Index c = 1; c < n; ++c) {
            sum[r] =
                sum[r].plus(factors.template read<shared>(inverse, r, c), entries.get(here, c));
          }
        }
        for (int k = w; k >= 1; --k) {
          subtract<shared>(factors, entries, a.entry(i, -k) + at, here - k * stride, sum);
        }
        for (Index r = 0; r < n; ++r) entries.set(here, r, sum[r]);
      }
    }
    for (Index i = rows - 1; i >= 0; --i) {
      for (Index lane = 0; lane < lanes; lane += Algebra::width) {
        double* const here = x + i * stride + lane;
        for (Index r = 0; r < n; ++r) sum[r] = entries.get(here, r);
        for (int k = w; k >= 1; --k) {
          subtract<shared>(factors, entries, a.entry(i, k) + (lane & own), here + k * stride, sum);
        }
        for (Index r = 0; r < n; ++r) entries.set(here, r, sum[r]);
      }
    }
  }
};

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
