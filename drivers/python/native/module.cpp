// linewise._native, the thin layer under the package. _native.pyi describes it.
#include <linewise/drivers/python/native/interpreter.hpp>
#include <linewise/drivers/python/native/ranks.hpp>
#include <linewise/drivers/version.hpp>
#include <linewise/linesolvers/support/communicator_pool.hpp>

#include <pybind11/stl.h>

namespace linewise::python {
namespace {

py::list gather(const Ranks& ranks, const std::string& own) {
  std::vector<std::string> all;
  {
    const Turn turn;
    all = ranks.gather(own);
  }
  py::list texts;
  for (const std::string& text : all) texts.append(py::bytes(text));
  return texts;
}

void start() {
  detail::share_communicators_between_solvers();  // each call holds a Turn
  // This comes after the interpreter's own end, so no object of ours is in use.
  if (start_mpi()) Py_AtExit(end_mpi);
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  py::register_local_exception_translator(translate_exception);
  module.attr("version") = version();
  module.def("mpi_library", mpi_library);
  module.def("start_mpi", start);
  LibraryClass<Ranks>(module, "Ranks")
      .def(py::init<std::optional<MPI_Fint>>(), InTurn())
      .def_property_readonly("rank", [](const Ranks& ranks) { return ranks.communicator.rank(); })
      .def_property_readonly("size", [](const Ranks& ranks) { return ranks.communicator.size(); })
      .def("gather", gather);
  py::class_<View>(module, "View").def(py::init<const py::buffer&, const std::vector<bool>&>());
  bind_lines(module);
  bind_nodes(module);
  bind_solvers(module);
}

}  // namespace linewise::python
