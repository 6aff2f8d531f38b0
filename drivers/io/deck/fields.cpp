#include <linewise/drivers/io/deck/fields.hpp>
#include <linewise/operators/scheme/faces.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace linewise {

using detail::Patch;
using detail::PlacedView;

struct Fields::OnMesh {
  OnMesh(const Grid& grid, const PerAxis<bool>& periodic)
      : mesh(grid, periodic, detail::AxisOrder()) {}

  detail::Mesh mesh;
  std::vector<detail::Quantity> on_cells;
};

// One formula on its fields. Like a formula, it serves one thread at a time.
class Fields::Sampler {
 public:
  Sampler(std::shared_ptr<const OnMesh> fields, FieldFormula formula)
      : fields_(std::move(fields)),
        mesh_(fields_->mesh),
        formula_(std::move(formula)),
        arguments_(formula_.fields.size()) {
    if (formula_.fields.size() > 1 || formula_.has_variables) return;
    for (int label = 0; label < 256; ++label) {
      arguments_.front() = label;
      of_label_.push_back(formula_.evaluate({}, arguments_));
    }
  }

  bool is_distributed() const {
    return std::ranges::any_of(formula_.fields, [&](std::size_t field) {
      return fields_->on_cells[field].is_distributed();
    });
  }

  void on_cells(const PlacedView& out) {
    if (!of_label_.empty()) return look_up(out);
    const detail::Sites centres = mesh_.cell_sites();
    const detail::Tiles tiles(out.box);
    for (Index number = 0; number < tiles.size(); ++number) {
      const std::vector<Patch> samples = read(tiles[number]);
      for_each_index(tiles[number], [&](const Indices& cell) {
        out[cell] = evaluate(place_of(centres, cell), samples, cell);
      });
    }
  }

  void on_vertices(const PlacedView& out) {
    const detail::Sites vertices = mesh_.point_sites();
    const detail::Tiles tiles(out.box);
    for (Index number = 0; number < tiles.size(); ++number) {
      const std::vector<Patch> samples = read(cells_around(mesh_, tiles[number]));
      for_each_index(tiles[number], [&](const Indices& at) {
        out[at] = mean_around(place_of(vertices, at), samples, at);
      });
    }
  }

  double at_place(const PerAxis<double>& place) {
    Indices cell;
    for (const Axis axis : axes_of(mesh_.grid().dimensions()))
      cell[axis] = cell_of(axis, place[axis]);
    for (std::size_t n = 0; n < arguments_.size(); ++n) {
      fields_->on_cells[formula_.fields[n]].sample(
          PlacedView{{cell, {1, 1, 1}}, FieldView::packed(&arguments_[n], {1, 1, 1})});
    }
    return formula_.evaluate(place, arguments_);
  }

 private:
  static PerAxis<double> place_of(const detail::Sites& sites, const Indices& at) {
    PerAxis<double> place;
    for (const Axis axis : all_axes) place[axis] = sites.coordinate(axis, at[axis]);
    return place;
  }

  Index cell_of(Axis axis, double coordinate) const {
    Index first = 0;
    for (Index last = mesh_.grid().cells()[axis] - 1; first < last;) {
      const Index middle = (first + last + 1) / 2;
      if (coordinate >= mesh_.grid().line(axis, middle)) {
        first = middle;
      } else {
        last = middle - 1;
      }
    }
    return first;
  }

  std::vector<Patch> read(const Box& cells) const {
    std::vector<Patch> samples;
    samples.reserve(formula_.fields.size());
    for (const std::size_t field : formula_.fields) {
      samples.push_back(fields_->on_cells[field].sample(cells));
    }
    return samples;
  }

  double evaluate(const PerAxis<double>& place, const std::vector<Patch>& samples,
                  const Indices& cell) {
    for (std::size_t n = 0; n < samples.size(); ++n) arguments_[n] = samples[n][cell];
    return formula_.evaluate(place, arguments_);
  }

  // By volume. Where the cells agree, it is their value to the last bit.
  double mean_around(const PerAxis<double>& place, const std::vector<Patch>& samples,
                     const Indices& at) {
    double mean = 0;
    double volume = 0;
    for_each_index(cells_around(mesh_, {at, {1, 1, 1}}), [&](const Indices& cell) {
      double part = 1;
      for (const Axis axis : all_axes) {
        part *= mesh_[axis].half_volume(at[axis] % mesh_[axis].points(),
                                        cell[axis] < at[axis] ? End::min : End::max);
      }
      volume += part;
      mean += (evaluate(place, samples, cell) - mean) * (part / volume);
    });
    return mean;
  }

  // A formula of one field alone, which most often holds the labels of a scan.
  void look_up(const PlacedView& out) {
    fields_->on_cells[formula_.fields.front()].sample(out);
    double& argument = arguments_.front() = std::numeric_limits<double>::quiet_NaN();
    double result = 0;
    const double labels = static_cast<double>(of_label_.size());
    const FieldView values = out.values;
    for_each_index({.count = values.count}, [&](const Indices& cell) {
      double& value = values[cell];
      const int label = value >= 0 && value < labels ? static_cast<int>(value) : 0;
      if (value == label) {
        value = of_label_[label];
        return;
      }
      if (std::exchange(argument, value) != value) result = formula_.evaluate({}, arguments_);
      value = result;
    });
  }

  std::shared_ptr<const OnMesh> fields_;
  const detail::Mesh& mesh_;
  FieldFormula formula_;
  std::vector<double> arguments_;
  std::vector<double> of_label_;
};

Fields::Fields(const std::vector<GridArray>& arrays, const Grid& grid,
               const PerAxis<bool>& periodic) {
  const std::shared_ptr<OnMesh> fields = std::make_shared<OnMesh>(grid, periodic);
  for (const GridArray& array : arrays) {
    fields->on_cells.emplace_back(array, "fields", fields->mesh.cell_sites());
  }
  fields_ = fields;
}

Values Fields::values_of(const FieldFormula& formula, Wanted wanted) const {
  const std::shared_ptr<Sampler> sampler = std::make_shared<Sampler>(fields_, formula);
  if (formula.has_variables && (wanted == Wanted::on_surface || wanted == Wanted::as_shape)) {
    return [sampler](double first, double second, double third) {
      return sampler->at_place({first, second, third});
    };
  }
  const Grid& grid = fields_->mesh.grid();
  const bool on_cells =
      wanted == Wanted::on_cells || wanted == Wanted::as_shape || grid.points() == grid.cells();
  const auto read = [sampler, on_cells](const Box& box, FieldView out) {
    on_cells ? sampler->on_cells({box, out}) : sampler->on_vertices({box, out});
  };
  return GridArray{detail::as_shape(on_cells ? grid.cells() : grid.points(), grid.dimensions()),
                   read, sampler->is_distributed()};
}

}  // namespace linewise
