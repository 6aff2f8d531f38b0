// The algebra of small square matrices, one for each lane of a vector.
// Highway includes this once for each instruction set.
#if defined(LINEWISE_BANDED_ENTRIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_BANDED_ENTRIES_INL
#undef LINEWISE_BANDED_ENTRIES_INL
#else
#define LINEWISE_BANDED_ENTRIES_INL
#endif

#include <linewise/linesolvers/banded/kernels/numbers-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

/// Squares of Real or Complex numbers. Their size is `capacity` if `fixed`, which unrolls the
/// loops, and otherwise any up to it, which keeps the code small.
template <class Number_, int capacity_, bool fixed>
class Entries {
 public:
  using Number = Number_;
  using Tag = typename Number::Tag;
  using Vector = typename Number::Vector;
  static constexpr int capacity = capacity_;
  static constexpr Index width = hn::MaxLanes(Tag());

  HWY_INLINE Entries(int size, Index lanes) : size_(size), lanes_(lanes) {}

  HWY_INLINE Index size() const { return fixed ? capacity : size_; }
  /// From one number to the next.
  HWY_INLINE Index step() const { return Number::parts * lanes_; }

  HWY_INLINE Number get(const double* from, Index k) const {
    return Number::load(from + k * step(), lanes_);
  }
  HWY_INLINE Number get(const double* a, Index r, Index c) const { return get(a, r * size() + c); }
  /// The same, or from a `shared` array of one lane.
  template <bool shared>
  HWY_INLINE Number read(const double* a, Index r, Index c) const {
    return shared ? Number::broadcast(a + (r * size() + c) * Number::parts) : get(a, r, c);
  }
  HWY_INLINE void set(double* to, Index k, Number value) const {
    value.store(to + k * step(), lanes_);
  }
  HWY_INLINE void set(double* a, Index r, Index c, Number value) const {
    set(a, r * size() + c, value);
  }

  /// An entry that is being worked on. Unlike those in a panel, its numbers lie at distances that
  /// the compiler knows.
  struct Matrix {
    Number at[capacity][capacity];
  };

  HWY_INLINE void load(const double* from, Matrix& a) const {
    repeat([&](Index r) HWY_ATTR {
      for (Index c = 0; c < size(); ++c, from += step()) a.at[r][c] = get(from, 0);
    });
  }

  HWY_INLINE void store(const Matrix& a, double* to) const {
    repeat([&](Index r) HWY_ATTR {
      for (Index c = 0; c < size(); ++c, to += step()) set(to, 0, a.at[r][c]);
    });
  }

  /// sums[r] += the sum of the magnitudes in row r of a
  HWY_INLINE void add_row_sums(const Matrix& a, Vector* sums) const {
    repeat([&](Index r) HWY_ATTR {
      Vector sum = sums[r];
      for (Index c = 0; c < size(); ++c) sum = sum + a.at[r][c].magnitude();
      sums[r] = sum;
    });
  }

  /// The largest entry of |a| weights.
  HWY_INLINE Vector weighted_norm(const Matrix& a, const Vector* weights) const {
    Vector norm = hn::Zero(Tag());
    repeat([&](Index r) HWY_ATTR {
      Vector sum = a.at[r][0].magnitude() * weights[0];
      for (Index c = 1; c < size(); ++c) sum = hn::MulAdd(a.at[r][c].magnitude(), weights[c], sum);
      norm = r == 0 ? sum : hn::Max(norm, sum);
    });
    return norm;
  }

  /// c -= a b
  HWY_INLINE void subtract_product(const Matrix& a, const double* b, Matrix& c) const {
    repeat([&](Index j) HWY_ATTR {
      Number column[capacity];
      for (Index r = 0; r < size(); ++r) column[r] = c.at[r][j];
      for (Index k = 0; k < size(); ++k) {
        const Number factor = get(b, k, j);
        for (Index r = 0; r < size(); ++r) column[r] = column[r].minus(a.at[r][k], factor);
      }
      for (Index r = 0; r < size(); ++r) c.at[r][j] = column[r];
    });
  }

  /// product = a b;  sums[r] += the sum of the gains in row r of that.
  HWY_INLINE void multiply(const Matrix& a, const Matrix& b, double* product, Vector* sums) const {
    repeat([&](Index r) HWY_ATTR {
      Number row[capacity];
      for (Index j = 0; j < size(); ++j) row[j] = a.at[r][0].times(b.at[0][j]);
      for (Index k = 1; k < size(); ++k) {
        for (Index j = 0; j < size(); ++j) row[j] = row[j].plus(a.at[r][k], b.at[k][j]);
      }
      Vector sum = sums[r];
      for (Index j = 0; j < size(); ++j, product += step()) {
        set(product, 0, row[j]);
        sum = sum + row[j].gain();
      }
      sums[r] = sum;
    });
  }

  /// Gauss-Jordan elimination in place. Each lane takes as its pivot the entry of the column that
  /// is largest beside the `norms` of the rows, which are exchanged with them.
  HWY_INLINE void invert(Matrix& a, Vector* norms) const {
    if constexpr (capacity == 1) {
      a.at[0][0] = a.at[0][0].reciprocal();
      return;
    }
    Exchange exchanges[capacity * (capacity - 1) / 2 + 1];
    int count = 0;
    repeat([&](Index k) HWY_ATTR {
      const Index rows = size();
#pragma GCC unroll 2
      for (Index r = k + 1; r < rows; ++r) {
        const hn::Mask<Tag> better =
            hn::Gt(a.at[r][k].magnitude() * norms[k], a.at[k][k].magnitude() * norms[r]);
        if (HWY_LIKELY(hn::AllFalse(Tag(), better))) continue;
        for (Index c = 0; c < size(); ++c) exchange(better, a.at[k][c], a.at[r][c]);
        const Vector norm = norms[k];
        norms[k] = hn::IfThenElse(better, norms[r], norm);
        norms[r] = hn::IfThenElse(better, norm, norms[r]);
        exchanges[count++] = {better, k, r};
      }
      clear_column(a, k);
    });
    // To exchange rows of a matrix is to exchange columns of its inverse.
    while (count-- > 0) {
      const Exchange& made = exchanges[count];
      for (Index r = 0; r < size(); ++r) {
        exchange(made.lanes, a.at[r][made.first], a.at[r][made.second]);
      }
    }
  }

 private:
  struct Exchange {
    hn::Mask<Tag> lanes;
    Index first;
    Index second;
  };

  /// The outer loop over rows or columns. Unrolled, a large entry's would overflow the cache of
  /// instructions.
  template <class Body>
  HWY_INLINE void repeat(Body body) const {
    const Index count = size();
    if constexpr (capacity <= 3) {
      for (Index k = 0; k < count; ++k) body(k);
    } else {
#pragma GCC unroll 1
      for (Index k = 0; k < count; ++k) body(k);
    }
  }

  static HWY_INLINE void exchange(hn::Mask<Tag> lanes, Number& first, Number& second) {
    const Number one = first;
    first = one.unless(lanes, second);
    second = second.unless(lanes, one);
  }

  HWY_INLINE void clear_column(Matrix& a, Index k) const {
    const Number inverse = a.at[k][k].reciprocal();
    a.at[k][k] = Number::of(1);
    Number row[capacity];
    for (Index c = 0; c < size(); ++c) a.at[k][c] = row[c] = inverse.times(a.at[k][c]);
    repeat([&](Index r) HWY_ATTR {
      if (r == k) return;
      const Number multiplier = a.at[r][k];
      a.at[r][k] = Number::of(0);
      for (Index c = 0; c < size(); ++c) a.at[r][c] = a.at[r][c].minus(multiplier, row[c]);
    });
  }

  int size_;
  Index lanes_;
};

/// BandKernels::multiply_add
template <class Algebra>
void multiply_add(int order, const double* a, Index a_lanes, const double* b, double* c,
                  int columns, Index lanes) {
  const Algebra entries(order, lanes);
  const Algebra factors(order, a_lanes);
  for (Index lane = 0; lane < lanes; lane += Algebra::width) {
    const double* const own = a + lane % a_lanes;
    for (Index r = 0; r < order; ++r) {
      for (Index j = 0; j < columns; ++j) {
        typename Algebra::Number sum = entries.get(c + lane, r * columns + j);
        for (Index k = 0; k < order; ++k) {
          sum =
              sum.plus(a_lanes == 1 ? factors.template read<true>(a, r, k) : factors.get(own, r, k),
                       entries.get(b + lane, k * columns + j));
        }
        entries.set(c + lane, r * columns + j, sum);
      }
    }
  }
}

/// BandKernels::invert
template <class Algebra>
void invert(int order, double* a, Index lanes) {
  const Algebra entries(order, lanes);
  for (Index lane = 0; lane < lanes; lane += Algebra::width) {
    typename Algebra::Vector norms[Algebra::capacity];
    for (auto& norm : norms) norm = hn::Set(typename Algebra::Tag(), 1);
    typename Algebra::Matrix square;
    entries.load(a + lane, square);
    entries.invert(square, norms);
    entries.store(square, a + lane);
  }
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
