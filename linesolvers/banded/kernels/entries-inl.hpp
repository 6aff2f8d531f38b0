// The algebra of small square matrices, one for each lane of a vector, where they lie in a panel.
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

  /// sums[r] += the sum of the magnitudes in row r of a
  HWY_INLINE void add_row_sums(const double* a, Vector* sums) const {
    for (Index r = 0; r < size(); ++r) {
      for (Index c = 0; c < size(); ++c) sums[r] = sums[r] + get(a, r, c).magnitude();
    }
  }

  /// The largest entry of |a| weights.
  HWY_INLINE Vector weighted_norm(const double* a, const Vector* weights) const {
    Vector norm = hn::Zero(Tag());
    for (Index r = 0; r < size(); ++r) {
      Vector sum = get(a, r, 0).magnitude() * weights[0];
      for (Index c = 1; c < size(); ++c)
        sum = hn::MulAdd(get(a, r, c).magnitude(), weights[c], sum);
      norm = r == 0 ? sum : hn::Max(norm, sum);
    }
    return norm;
  }

  /// c -= a b
  HWY_INLINE void subtract_product(const double* a, const double* b, double* c) const {
    for (Index r = 0; r < size(); ++r) {
      Number row[capacity];
      for (Index k = 0; k < size(); ++k) row[k] = get(a, r, k);
      for (Index j = 0; j < size(); ++j) {
        Number sum = get(c, r, j);
        for (Index k = 0; k < size(); ++k) sum = sum.minus(row[k], get(b, k, j));
        set(c, r, j, sum);
      }
    }
  }

  /// b = a b;  sums[r] += the sum of the gains in row r of that.
  HWY_INLINE void premultiply(const double* a, double* b, Vector* sums) const {
    for (Index j = 0; j < size(); ++j) {
      Number column[capacity];
      for (Index k = 0; k < size(); ++k) column[k] = get(b, k, j);
      for (Index r = 0; r < size(); ++r) {
        Number sum = get(a, r, 0).times(column[0]);
        for (Index k = 1; k < size(); ++k) sum = sum.plus(get(a, r, k), column[k]);
        set(b, r, j, sum);
        sums[r] = sums[r] + sum.gain();
      }
    }
  }

  /// Gauss-Jordan elimination in place. Each lane takes as its pivot the entry of the column that
  /// is largest beside the `norms` of the rows, which are exchanged with them.
  HWY_INLINE void invert(double* a, Vector* norms) const {
    Exchange exchanges[capacity * (capacity - 1) / 2 + 1];
    int count = 0;
    for (Index k = 0; k < size(); ++k) {
      for (Index r = k + 1; r < size(); ++r) {
        const hn::Mask<Tag> better =
            hn::Gt(get(a, r, k).magnitude() * norms[k], get(a, k, k).magnitude() * norms[r]);
        if (hn::AllFalse(Tag(), better)) continue;
        exchange(better, a + k * size() * step(), a + r * size() * step(), 1);
        const Vector norm = norms[k];
        norms[k] = hn::IfThenElse(better, norms[r], norm);
        norms[r] = hn::IfThenElse(better, norm, norms[r]);
        exchanges[count++] = {better, k, r};
      }
      clear_column(a, k);
    }
    // To exchange rows of a matrix is to exchange columns of its inverse.
    while (count-- > 0) {
      const Exchange& made = exchanges[count];
      exchange(made.lanes, a + made.first * step(), a + made.second * step(), size());
    }
  }

 private:
  struct Exchange {
    hn::Mask<Tag> lanes;
    Index first;
    Index second;
  };

  HWY_NOINLINE void exchange(hn::Mask<Tag> lanes, double* first, double* second,
                             Index stride) const {
    for (Index k = 0; k < size() * stride; k += stride) {
      const Number one = get(first, k);
      const Number other = get(second, k);
      set(first, k, one.unless(lanes, other));
      set(second, k, other.unless(lanes, one));
    }
  }

  HWY_INLINE void clear_column(double* a, Index k) const {
    const Number inverse = get(a, k, k).reciprocal();
    Number row[capacity];
    for (Index c = 0; c < size(); ++c) {
      row[c] = c == k ? inverse : inverse.times(get(a, k, c));
      set(a, k, c, row[c]);
    }
    for (Index r = 0; r < size(); ++r) {
      if (r == k) continue;
      const Number multiplier = get(a, r, k);
      set(a, r, k, Number::of(0));
      for (Index c = 0; c < size(); ++c) set(a, r, c, get(a, r, c).minus(multiplier, row[c]));
    }
  }

  int size_;
  Index lanes_;
};

/// BandKernels::multiply_add
template <class Algebra>
void multiply_add(int order, const double* a, Index a_lanes, const double* b, double* c,
                  int columns, Index lanes) {
  const Algebra entries(order, lanes);
  for (Index lane = 0; lane < lanes; lane += Algebra::width) {
    for (Index r = 0; r < order; ++r) {
      for (Index j = 0; j < columns; ++j) {
        typename Algebra::Number sum = entries.get(c + lane, r * columns + j);
        for (Index k = 0; k < order; ++k) {
          sum = sum.plus(
              a_lanes == 1 ? entries.template read<true>(a, r, k) : entries.get(a + lane, r, k),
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
    entries.invert(a + lane, norms);
  }
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
