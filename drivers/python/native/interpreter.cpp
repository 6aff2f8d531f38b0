#include <linewise/drivers/python/native/interpreter.hpp>
#include <linewise/linesolvers/error.hpp>

#include <complex>
#include <optional>
#include <utility>

namespace linewise::python {
namespace {

std::recursive_mutex library_mutex;

// What Python has raised in this thread's call of the library.
thread_local std::optional<py::error_already_set> raised;

// A message may quote a file's name, which need not be UTF-8.
void raise(const char* class_name, const char* message) {
  const py::object text = py::bytes(message).attr("decode")("utf-8", "replace");
  PyErr_SetObject(py::module_::import("linewise._errors").attr(class_name).ptr(), text.ptr());
}

}  // namespace

Turn::Turn() : lock_(library_mutex) {}

void call_python(const std::function<void()>& work) {
  const py::gil_scoped_acquire gil;
  try {
    work();
  } catch (const py::error_already_set& error) {
    raised = error;
    throw Error("", "Python has raised an exception on one of the ranks");
  }
}

void translate_exception(std::exception_ptr failure) {
  std::optional<py::error_already_set> cause = std::exchange(raised, std::nullopt);
  if (cause) return cause->restore();
  try {
    std::rethrow_exception(std::move(failure));
  } catch (const InputError& error) {
    raise("InputError", error.what());
  } catch (const ResourceError& error) {
    raise("ResourceError", error.what());
  } catch (const Error& error) {
    raise("LibraryError", error.what());
  }
}

View::View(const py::buffer& given, const std::vector<bool>& varies)
    : buffer(given.request()), array{buffer.ptr, buffer.itemsize == sizeof(std::complex<double>)} {
  for (std::size_t axis = 0; axis < buffer.shape.size(); ++axis) {
    // NumPy is free in the stride of an axis that is never stepped along.
    const bool is_stepped = buffer.shape[axis] > 1 && buffer.size > 0;
    const Index stride = is_stepped ? buffer.strides[axis] / buffer.itemsize : 1;
    const bool is_constant = axis < varies.size() && !varies[axis];
    array.extents.push_back({buffer.shape[axis], is_constant ? 0 : stride});
  }
}

}  // namespace linewise::python
