#include <linewise/operators/scheme/patches.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <utility>

namespace linewise::detail {
namespace {

// One quantity for each piece. It has its own room, since loading allocates nothing.
class Mosaic {
 public:
  Mosaic(std::vector<Quantity> wheres, std::vector<Quantity> values)
      : wheres_(std::move(wheres)), values_(std::move(values)), room_({Tiles::max_points, 2}) {}

  void sample(const PlacedView& out) {
    values_.back().sample(out);
    const Tiles tiles(out.box);
    for (std::size_t piece = values_.size() - 1; piece-- > 0;) {
      for (Index number = 0; number < tiles.size(); ++number) overlay(piece, tiles[number], out);
    }
  }

 private:
  void overlay(std::size_t piece, const Box& tile, const PlacedView& out) {
    const PlacedView applies{tile, FieldView::packed(&room_.view()(0, 0), tile.count)};
    const PlacedView values{tile, FieldView::packed(&room_.view()(0, 1), tile.count)};
    wheres_[piece].sample(applies);
    values_[piece].sample(values);
    for_each_index(tile, [&](const Indices& at) {
      if (std::isnan(applies[at])) {
        wheres_[piece].refuse(applies[at], at, "`where` must be 0 outside a patch, and 1 inside");
      }
      if (applies[at] != 0) out[at] = values[at];
    });
  }

  std::vector<Quantity> wheres_;
  std::vector<Quantity> values_;
  Field room_;
};

Values joined(const std::vector<SidePiece>& pieces, const Sites& sites,
              const std::function<Quantity(const SideCondition&)>& part) {
  std::vector<Quantity> wheres;
  std::vector<Quantity> values;
  for (const SidePiece& piece : pieces) {
    wheres.push_back(piece.where);
    values.push_back(part(piece.condition));
  }
  const double* const constant = values.back().values().constant();
  if (constant != nullptr &&
      std::ranges::all_of(values, [&](const Quantity& value) { return value.is(*constant); })) {
    return *constant;
  }
  const bool distributed = std::ranges::any_of(wheres, &Quantity::is_distributed) ||
                           std::ranges::any_of(values, &Quantity::is_distributed);
  const auto read = [mosaic = std::make_shared<Mosaic>(std::move(wheres), std::move(values)),
                     order = sites.order](const Box& box, FieldView out) {
    mosaic->sample({order.inward(box), order.inward(out)});
  };
  return GridArray{as_shape(sites.shape, sites.dimensions), read, distributed};
}

}  // namespace

SideCondition join_pieces(const std::vector<SidePiece>& pieces, const std::string& subject,
                          const Sites& sites) {
  const auto of = [&](const std::function<Quantity(const SideCondition&)>& part) -> Quantity {
    return {joined(pieces, sites, part), subject, sites};
  };
  const auto where_is = [&](SideKind kind) -> Quantity {
    return of([&](const SideCondition& condition) -> Quantity {
      return {condition.kind == kind ? 1.0 : 0.0, subject, sites};
    });
  };
  SideCondition side{pieces.back().condition.kind, of(&SideCondition::a), of(&SideCondition::b),
                     of(&SideCondition::value)};
  if (where_is(side.kind).is(1)) return side;
  side.kind = SideKind::robin;
  side.is_flux = where_is(SideKind::flux);
  side.is_fixed = where_is(SideKind::fixed);
  return side;
}

}  // namespace linewise::detail
