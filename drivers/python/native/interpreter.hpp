// The ways between the interpreter and the library: the lock of each, calls back into Python, and
// the exceptions that those raise.
#pragma once

#include <linewise/drivers/python/native/strided_array.hpp>

#include <pybind11/pybind11.h>

#include <functional>
#include <memory>
#include <mutex>

namespace linewise::python {

namespace py = pybind11;

/// While it lives, other threads may run Python, but not the library: MPI, FFTW's planner and HDF5
/// may serve one thread at a time. It is made with the GIL held.
class Turn {
 public:
  Turn();

 private:
  py::gil_scoped_release released_;
  std::scoped_lock<std::recursive_mutex> lock_;
};

using InTurn = py::call_guard<Turn>;

struct DeleteInTurn {
  template <class Object>
  void operator()(Object* object) const {
    const Turn turn;
    delete object;
  }
};

/// A Python class for objects whose destructor calls MPI.
template <class Object>
using LibraryClass = py::class_<Object, std::unique_ptr<Object, DeleteInTurn>>;

/// Owns a Python object, and may be copied and dropped without the GIL.
template <class Object>
std::shared_ptr<Object> shared_without_gil(Object object) {
  return {new Object(std::move(object)), [](Object* owned) {
            const py::gil_scoped_acquire gil;
            delete owned;
          }};
}

/// Runs `work` with the GIL. If Python raises an exception, an Error unwinds the library in its
/// place, on all ranks, and the exception is raised again when that reaches the interpreter.
void call_python(const std::function<void()>& work);

/// Raises the Python exception for one of the library.
void translate_exception(std::exception_ptr failure);

/// A StridedArray that keeps its array alive.
struct View {
  /// `varies` says for the first axes whether the array stands for more than one value along them.
  View(const py::buffer& given, const std::vector<bool>& varies);

  py::buffer_info buffer;
  StridedArray array;
};

void bind_lines(py::module_& module);
void bind_nodes(py::module_& module);
void bind_solvers(py::module_& module);

}  // namespace linewise::python
