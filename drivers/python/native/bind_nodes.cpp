// The nodes of a deck that Python builds, with its arrays and its functions.
#include <linewise/drivers/io/deck/tree.hpp>
#include <linewise/drivers/io/files/read/stored_array.hpp>
#include <linewise/drivers/python/native/interpreter.hpp>

#include <pybind11/stl.h>

#include <algorithm>
#include <array>

namespace linewise::python {
namespace {

using Variables = PerAxis<std::string>;
using Coordinates = PerAxis<std::span<const double>>;

// `array` has no gaps, and `kind` is NumPy's letter for its numbers.
void attach_array(Node& node, const py::buffer& array, char kind, bool is_fortran) {
  const std::shared_ptr<py::buffer_info> buffer = shared_without_gil(array.request());
  const std::size_t size = buffer->size * buffer->itemsize;
  const SharedBytes bytes{buffer, {static_cast<const char*>(buffer->ptr), size}};
  const Index parts = kind == 'c' ? 2 : 1;
  const NumberType type{.kind = kind == 'f' || kind == 'c' ? NumberKind::real
                                : kind == 'i'              ? NumberKind::signed_integer
                                                           : NumberKind::unsigned_integer,
                        .bytes = buffer->itemsize / parts,
                        .parts = parts};
  const std::vector<Index> shape(buffer->shape.begin(), buffer->shape.end());
  const StorageOrder order = is_fortran ? StorageOrder::fortran : StorageOrder::c;
  node.attached = [=](const Variables&) -> Values {
    return stored_array(bytes, type, shape, order);
  };
  if (parts == 1) return;
  node.imaginary = [=]() -> Values { return stored_array(bytes, type, shape, order, 1); };
}

void attach_complex_number(Node& node, double real, double imaginary) {
  node.attached = [real](const Variables&) -> Values { return real; };
  node.imaginary = [imaginary]() -> Values { return imaginary; };
}

// Python gets copies of the coordinates, since it may keep them.
void evaluate(const py::object& sampler, const Coordinates& at, std::span<double> values) {
  call_python([&] {
    const auto copied = [&](Axis axis) {
      return py::bytearray(reinterpret_cast<const char*>(at[axis].data()), at[axis].size_bytes());
    };
    const py::buffer found =
        sampler(copied(Axis::first), copied(Axis::second), copied(Axis::third));
    std::copy_n(static_cast<const double*>(found.request().ptr), values.size(), values.begin());
  });
}

Function function_of(const py::object& given) {
  const std::shared_ptr<py::object> sampler = shared_without_gil(given);
  const auto many = [sampler](const Coordinates& at, std::span<double> values) {
    evaluate(*sampler, at, values);
  };
  const auto one = [many](double first, double second, double third) {
    double value = 0;
    many({std::span(&first, 1), std::span(&second, 1), std::span(&third, 1)}, {&value, 1});
    return value;
  };
  const std::array<bool, 3> varies = given.attr("varies").cast<std::array<bool, 3>>();
  return {one, {varies[0], varies[1], varies[2]}, many};
}

// `make_sampler` takes the names of the variables.
void attach_function(Node& node, const py::object& make_sampler) {
  node.attached = [make = shared_without_gil(make_sampler)](const Variables& names) {
    Values values;
    call_python([&] { values = function_of((*make)(names.first, names.second, names.third)); });
    return values;
  };
}

Node make_node(const std::string& kind, const std::string& place, const std::string& text) {
  constexpr std::array kinds{"empty", "scalar", "list", "map", "attached"};
  const auto number = std::ranges::find(kinds, kind) - kinds.begin();
  return {.kind = static_cast<Node::Kind>(number), .place = place, .text = text};
}

void append(Node& node, const std::string& key, const Node& child) {
  node.children.emplace_back(child).key = key;
}

}  // namespace

void bind_nodes(py::module_& module) {
  py::class_<Node>(module, "Node")
      .def(py::init(&make_node))
      .def("append", append)
      .def("attach_array", attach_array)
      .def("attach_complex_number", attach_complex_number)
      .def("attach_function", attach_function);
  module.def("canonical_key", canonical_key);
}

}  // namespace linewise::python
