// Decks, and the solver that repeats them.
#include <linewise/drivers/python/native/interpreter.hpp>
#include <linewise/drivers/python/native/ranks.hpp>
#include <linewise/drivers/python/native/stepper.hpp>

#include <pybind11/stl.h>

namespace linewise::python {
namespace {

using Ranges = std::vector<std::pair<Index, Index>>;

void check_signals() {
  call_python([] {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
}

struct InterruptibleJob : DeckJob {
  InterruptibleJob(const Ranks& ranks, const std::string& name, const Node* tree)
      : DeckJob(ranks.communicator, name, tree, check_signals) {}
};

FieldView field_of(const View& view) {
  FieldView field{static_cast<double*>(view.array.data), {1, 1, 1}, {}};
  for (std::size_t i = 0; i < view.array.extents.size(); ++i) {
    field.count[all_axes.at(i)] = view.array.extents[i].count;
    field.stride[all_axes.at(i)] = view.array.extents[i].stride;
  }
  return field;
}

Ranges ranges_of(const Box& block) {
  Ranges ranges;
  for (const Axis axis : all_axes) ranges.emplace_back(block.begin[axis], block.end(axis));
  return ranges;
}

py::buffer_info buffer_of(SolutionBlock& solution) {
  const FieldView values = solution.values.view();
  std::vector<py::ssize_t> shape;
  std::vector<py::ssize_t> strides;
  for (const Axis axis : axes_of(solution.dimensions)) {
    shape.push_back(values.count[axis]);
    strides.push_back(values.stride[axis] * Index{sizeof(double)});
  }
  return {values.data, shape, strides};
}

// The name of each axis, and the coordinates of its points.
std::vector<std::pair<std::string, std::vector<double>>> axes_in(const InterruptibleJob& job) {
  std::vector<std::pair<std::string, std::vector<double>>> axes;
  if (job.elliptic() == nullptr) return axes;
  const Grid& grid = job.elliptic()->problem.grid;
  for (const Axis axis : axes_of(grid.dimensions())) {
    std::vector<double>& coordinates = axes.emplace_back(grid.name(axis), 0).second;
    for (Index i = 0; i < grid.points()[axis]; ++i) coordinates.push_back(grid.coordinate(axis, i));
  }
  return axes;
}

PerAxis<NewValues> per_axis(const std::vector<NewValues>& given) {
  PerAxis<NewValues> values;
  for (std::size_t i = 0; i < given.size(); ++i) values[all_axes.at(i)] = given[i];
  return values;
}

// A list of one conductivity stands for all axes.
void update(Stepper& stepper, const std::vector<NewValues>& conductivity, const NewValues& reaction,
            const std::vector<NewValues>& velocity) {
  NewCoefficients changes{conductivity.at(0), reaction, per_axis(velocity)};
  if (conductivity.size() > 1) changes.conductivity = per_axis(conductivity);
  stepper.update(changes);
}

Answer step(Stepper& stepper, const NewValues& source, const View& solution, bool is_warm) {
  return stepper.step(source, field_of(solution), is_warm ? Start::previous : Start::zero);
}

NewValues read(InterruptibleJob& job, const std::string& path, const Node& node) {
  return job.read(path, node);
}

}  // namespace

void bind_solvers(py::module_& module) {
  py::class_<Answer>(module, "Answer")
      .def_readonly("report", &Answer::report)
      .def_property_readonly("messages", [](const Answer& of) { return py::bytes(of.messages); })
      .def_readonly("missed", &Answer::missed);
  py::class_<SolutionBlock>(module, "SolutionBlock", py::buffer_protocol())
      .def(py::init())
      .def_buffer(buffer_of)
      .def_readonly("is_complex", &SolutionBlock::is_complex)
      .def_property_readonly("block", [](const SolutionBlock& of) { return ranges_of(of.block); });
  py::class_<NewValues>(module, "NewValues")
      .def(py::init())
      .def(py::init([](const View& block) { return NewValues(field_of(block)); }),
           py::keep_alive<1, 2>());
  LibraryClass<InterruptibleJob>(module, "Deck")
      .def(py::init<const Ranks&, const std::string&, const Node*>(), InTurn())
      .def_property_readonly("axes", axes_in)
      .def("solve", &DeckJob::solve, InTurn())
      .def("read", read, InTurn());
  LibraryClass<Stepper>(module, "Stepper")
      .def(py::init<const InterruptibleJob&>(), py::keep_alive<1, 2>(), InTurn())
      .def_property_readonly("block", [](const Stepper& of) { return ranges_of(of.block()); })
      .def("update", update, InTurn())
      .def("step", step, InTurn());
}

}  // namespace linewise::python
