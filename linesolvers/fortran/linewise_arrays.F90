! How real and complex arrays of numbers, vectors and blocks cross to line_kinds.h. This module is
! not for users.
module linewise_arrays
  use, intrinsic :: iso_c_binding
  use linewise_binding, only: shape_t
  implicit none
  private
  public :: located_t, line_array_t, located, as_coefficient, as_array, shape_or_null
  public :: linewise_lines_factor_bands, linewise_lines_factor_blocks, linewise_lines_solve_array
  public :: linewise_lines_solve_bands_once, linewise_lines_solve_blocks_once

  ! Any section of up to 5 axes, where it lies.
  type :: located_t
    type(c_ptr) :: data = c_null_ptr
    integer(c_int) :: is_complex = 0
    integer :: axes = 0
    integer(c_int64_t) :: count(5) = 1, stride(5) = 0
  end type

  ! A linewise_array.
  type, bind(c) :: line_array_t
    type(c_ptr) :: data = c_null_ptr
    integer(c_int) :: is_complex = 0
    type(shape_t) :: shape
    integer(c_int64_t) :: components = 0, component_stride = 0, equation_stride = 0
  end type

  interface located
    module procedure located_real, located_complex
  end interface

  interface
    integer(c_int) function linewise_lines_factor_bands(handle, count, bands) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: count
      type(line_array_t), intent(in) :: bands(*)
    end function

    integer(c_int) function linewise_lines_factor_blocks(handle, lower, diagonal, upper) bind(c)
      import
      type(c_ptr), value :: handle
      type(line_array_t), intent(in) :: lower, diagonal, upper
    end function

    integer(c_int) function linewise_lines_solve_array(handle, values) bind(c)
      import
      type(c_ptr), value :: handle
      type(line_array_t), intent(in) :: values
    end function

    integer(c_int) function linewise_lines_solve_bands_once(handle, count, bands, values) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: count
      type(line_array_t), intent(in) :: bands(*), values
    end function

    integer(c_int) function linewise_lines_solve_blocks_once(handle, lower, diagonal, upper, &
                                                             values) bind(c)
      import
      type(c_ptr), value :: handle
      type(line_array_t), intent(in) :: lower, diagonal, upper, values
    end function
  end interface

contains

  function located_real(z) result(array)
    integer, parameter :: parts = 1
#define NUMBER real(c_double)
#include "located.inc"
#undef NUMBER
  end function

  function located_complex(z) result(array)
    integer, parameter :: parts = 2
#define NUMBER complex(c_double_complex)
#include "located.inc"
#undef NUMBER
  end function

  ! The `leading` axes are those of a vector or a block. C refuses any that do not fit.
  elemental function as_array(given, leading) result(array)
    type(located_t), intent(in) :: given
    integer, intent(in) :: leading
    type(line_array_t) :: array

    array = line_array_t(given%data, given%is_complex, &
                         shape_t(given%count(leading + 1:leading + 3), &
                                 given%stride(leading + 1:leading + 3)))
    if (given%axes > leading + 3) array%shape%count = -1
    if (leading == 0) return
    array%components = given%count(leading)
    array%component_stride = given%stride(leading)
    array%equation_stride = given%stride(1)
    if (given%axes < leading .or. given%count(1) /= given%count(leading)) array%components = -1
  end function

  ! One axis behind the leading ones is that of the rows.
  elemental function as_coefficient(given, leading, axis) result(array)
    type(located_t), intent(in) :: given
    integer, intent(in) :: leading, axis
    type(line_array_t) :: array

    array = as_array(given, leading)
    if (given%axes /= leading + 1) return
    array%shape%count = cshift(array%shape%count, 1 - axis)
    array%shape%stride = cshift(array%shape%stride, 1 - axis)
  end function

  ! Null for a scalar, which is how lines.h is told of a single number.
  type(c_ptr) function shape_or_null(array)
    type(line_array_t), intent(in), target :: array
    shape_or_null = c_null_ptr
    if (any(array%shape%stride /= 0)) shape_or_null = c_loc(array%shape)
  end function

end module
