#include <linewise/drivers/command/solve/complex_matrices.hpp>
#include <linewise/linesolvers/support/messages.hpp>
#include <linewise/linesolvers/support/split_memory.hpp>

#include <algorithm>
#include <cmath>

namespace linewise {
namespace {

// The matrix is linear in the keys, and those of the end rows are real.
TridiagonalDeck of_imaginary_parts(const TridiagonalDeck& deck) {
  TridiagonalDeck parts = deck;
  parts.lower = deck.imaginary.lower.value_or(0);
  parts.centre = deck.imaginary.centre.value_or(0);
  parts.upper = deck.imaginary.upper.value_or(0);
  for (std::optional<EndRow>* const row : {&parts.first_row, &parts.last_row}) {
    if (*row && (*row)->inner) (*row)->inner = 0.0;
    if (*row && (*row)->centre) (*row)->centre = 0.0;
  }
  return parts;
}

// For each system, x in the row before this rank's, and then in the row after them.
std::array<std::vector<Complex>, 2> neighbours_of(ConstComplexLineView x, const RowSplit& split) {
  const std::vector<Complex> zeros(x.lines.count);
  std::array<std::vector<Complex>, 2> neighbours{zeros, zeros};
  if (x.rows.count == 0) return neighbours;
  const detail::Surroundings& around = detail::SplitMemory::of(split).surroundings;
  const std::array ranks{around.previous_owner, around.next_owner};
  std::vector<Complex> sent = zeros;
  for (const int side : {0, 1}) {
    for (Index k = 0; k < x.lines.count; ++k) sent[k] = x(side == 0 ? x.rows.count - 1 : 0, k);
    detail::Transfers<2> transfers(split.communicator());
    transfers.receive(std::span(neighbours[side]), ranks[side]);
    transfers.send(std::span(sent), ranks[1 - side]);
  }
  return neighbours;
}

}  // namespace

void reduce_wide(std::span<Wide> values, MPI_Op operation, const Communicator& comm) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_LONG_DOUBLE,
                operation, comm.handle());
}

ComplexSeries::ComplexSeries(const Box& box, Variation variation)
    : stored_{variation.by_row ? box.count.first : 1, variation.by_system ? box.count.second : 1,
              1} {
  storage_.resize(product(stored_));
  view_ = {storage_.data(),
           {box.count.first, variation.by_row ? 1 : 0},
           {box.count.second, variation.by_system ? std::max<Index>(stored_.first, 1) : 0}};
}

ComplexSeries::ComplexSeries(const Box& box, const Values& real, const Values& imaginary,
                             const std::string& key)
    : ComplexSeries(box, variation_of(real, box.count.second)) {
  const SeriesArray re(box, real, key);
  const SeriesArray im(box, imaginary, key);
  fill([&](Index row, Index system) {
    return Complex(re.view()(row, system), im.view()(row, system));
  });
}

ConstFieldView ComplexSeries::parts() const {
  const LineView real = real_parts(view_);
  return {
      real.data, {real.rows.count, real.lines.count, 2}, {real.rows.stride, real.lines.stride, 1}};
}

ComplexMatrices::ComplexMatrices(const TridiagonalDeck& deck, const Box& block)
    : by_system_(matrix_variation(deck).by_system),
      matrices_{.lines = deck.series, .periodic = deck.periodic} {
  const TridiagonalDeck imaginary_deck = of_imaginary_parts(deck);
  const SeriesMatrices real(deck, block);
  const SeriesMatrices imaginary(imaginary_deck, block);
  for (ComplexSeries& band : bands_) {
    band = {block, {true, by_system_}};
    matrices_.bands.emplace_back(band.view());
  }
  bands_[0].for_each([&](Index row, Index system) {
    const MatrixRow re = real(row, system);
    const MatrixRow im = imaginary(row, system);
    bands_[0].view()(row, system) = {re.lower, im.lower};
    bands_[1].view()(row, system) = {static_cast<double>(re.diagonal()),
                                     static_cast<double>(im.diagonal())};
    bands_[2].view()(row, system) = {re.upper, im.upper};
  });
}

bool ComplexMatrices::are_dominant(const Communicator& comm) const {
  std::array<double, 1> dominant{1};
  bands_[0].for_each([&](Index row, Index system) {
    const auto modulus = [&](int band) {
      return std::sqrt(squared(bands_[band].view()(row, system)));
    };
    if (modulus(1) * (1 + 0x1p-49) < modulus(0) + modulus(2)) dominant[0] = 0;
  });
  detail::reduce_on_all(dominant, MPI_MIN, comm);
  return dominant[0] != 0;
}

detail::Figures ComplexMatrices::find_residual(const RowSplit& split, ConstComplexLineView f,
                                               ConstComplexLineView x, ComplexLineView r) const {
  const std::array<std::vector<Complex>, 2> neighbours = neighbours_of(x, split);
  std::array<Wide, 2> squares{};  // of r and of f
  std::array<Wide, 2> largest{};  // of |r| and of |A| |x| + |f|
  for (Index system = 0; system < x.lines.count; ++system) {
    for (Index row = 0; row < x.rows.count; ++row) {
      const std::array unknowns{
          row > 0 ? x(row - 1, system) : neighbours[0][system], x(row, system),
          row + 1 < x.rows.count ? x(row + 1, system) : neighbours[1][system]};
      std::complex<Wide> rest = f(row, system);
      squares[1] += squared(rest);
      Wide terms = std::sqrt(squared(rest));
      for (const int band : {0, 1, 2}) {
        const std::complex<Wide> term = std::complex<Wide>(bands_[band].view()(row, system)) *
                                        std::complex<Wide>(unknowns[band]);
        rest -= term;
        terms += std::sqrt(squared(term));
      }
      r(row, system) = Complex(rest);
      squares[0] += squared(rest);
      largest = {std::max(largest[0], std::sqrt(squared(rest))), std::max(largest[1], terms)};
    }
  }
  reduce_wide(squares, MPI_SUM, split.communicator());
  reduce_wide(largest, MPI_MAX, split.communicator());
  if (largest[0] == 0) return {};
  return {.relative_residual = static_cast<double>(std::sqrt(squares[0] / squares[1])),
          .backward_error = static_cast<double>(largest[0] / largest[1])};
}

}  // namespace linewise
