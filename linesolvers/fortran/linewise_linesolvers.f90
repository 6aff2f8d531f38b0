! The line solvers, from Fortran: tridiagonal systems along one axis of a distributed 1D, 2D or 3D
! array. An array may be any section, such as the inside of its ghost layers, and is not copied.
!
! Each procedure is the function of linewise/linesolvers/c/lines.h or line_kinds.h that has its
! name. The coefficients of a call are all real or all complex; `solve` takes either with real ones.
! Axes count from 1. A failure ends the program, unless the last argument, `status`, is given.
!
! The option 'centre' says what the middle coefficient is: 'diagonal', or one of two sums. They
! differ in the end rows of a line that is not periodic, where lower(1) and upper(n) are not in the
! matrix:
!
!   'matrix_row_sum'  sums only what is in the matrix: diagonal(1) = centre(1) - upper(1).
!                     (-1, 0, -1) has Neumann ends.
!   'row_sum'         counts those two as well: diagonal(1) = centre(1) - lower(1) - upper(1).
!                     (-1, 0, -1) has Dirichlet ends.
module linewise_linesolvers
  use, intrinsic :: iso_c_binding
  use mpi_f08, only: MPI_Comm
  use linewise_arrays
  use linewise_binding
  implicit none
  private
  public :: linewise_last_error

  integer, parameter, public :: linewise_ok = 0, linewise_not_converged = 1, &
    linewise_input_error = 2, linewise_resource_error = 3, linewise_other_error = 4

  ! A handle: a copy refers to the same solver, and only one of the two may be destroyed.
  type, public :: linewise_lines
    private
    type(c_ptr) :: handle = c_null_ptr
    integer :: axis = 1, dimensions = 3
    logical :: has_blocks = .false.
  contains
    procedure, private :: create_mpi, create_mpi_f08, create_complex, create_complex_f08
    procedure, private :: factor_real, factor_complex, solve_real, solve_complex
    procedure, private :: solve_once_real, solve_once_complex
    procedure, private :: factor_pentadiagonal_real, factor_pentadiagonal_complex
    procedure, private :: pentadiagonal_once_real, pentadiagonal_once_complex
    procedure, private :: factor_blocks_real, factor_blocks_complex
    procedure, private :: blocks_once_real, blocks_once_complex
    generic :: create => create_mpi, create_mpi_f08, create_complex, create_complex_f08
    generic :: factor => factor_real, factor_complex
    generic :: solve => solve_real, solve_complex
    generic :: solve_once => solve_once_real, solve_once_complex
    generic :: factor_pentadiagonal => factor_pentadiagonal_real, factor_pentadiagonal_complex
    generic :: solve_pentadiagonal_once => pentadiagonal_once_real, pentadiagonal_once_complex
    generic :: factor_blocks => factor_blocks_real, factor_blocks_complex
    generic :: solve_blocks_once => blocks_once_real, blocks_once_complex
    procedure :: destroy, set_option, set_end_row, set_shift
    procedure :: get_removed_constants, get_number, get_text
  end type

  abstract interface
    integer(c_int) function with_array(handle, data, shape) bind(c)
      import
      type(c_ptr), value :: handle, data, shape
    end function
  end interface

  procedure(with_array), bind(c) :: linewise_lines_set_shift, linewise_lines_solve, &
    linewise_lines_get_removed_constants
  procedure(number_getter), bind(c) :: linewise_lines_get_number
  procedure(text_getter), bind(c) :: linewise_lines_get_text

  interface
    integer(c_int) function linewise_lines_create_f(comm, dimensions, count, axis, handle) bind(c)
      import
      integer(c_int), value :: comm, dimensions, axis
      integer(c_int64_t), intent(in) :: count(*)
      type(c_ptr), intent(out) :: handle
    end function

    subroutine linewise_lines_destroy(handle) bind(c)
      import
      type(c_ptr), intent(inout) :: handle
    end subroutine

    integer(c_int) function linewise_lines_set_option(handle, name, value) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function

    integer(c_int) function linewise_lines_set_end_row(handle, end, lower, centre, upper) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: end(*)
      real(c_double), value :: lower, centre, upper
    end function

    integer(c_int) function linewise_lines_factor(handle, lower, lower_shape, centre, &
                                                  centre_shape, upper, upper_shape) bind(c)
      import
      type(c_ptr), value :: handle, lower, lower_shape, centre, centre_shape, upper, upper_shape
    end function

    integer(c_int) function linewise_lines_solve_once(handle, lower, lower_shape, centre, &
                                                      centre_shape, upper, upper_shape, values, &
                                                      shape) bind(c)
      import
      type(c_ptr), value :: handle, lower, lower_shape, centre, centre_shape, upper, upper_shape
      type(c_ptr), value :: values, shape
    end function
  end interface

contains

  ! Collective. `block` is any array of the shape of this rank's block; its values are not read.
  subroutine create_mpi(self, comm, block, axis, status)
    class(linewise_lines), intent(out) :: self
    integer, intent(in) :: comm, axis
    real(c_double), intent(in), target :: block(..)
    integer, intent(out), optional :: status
    call create_for(self, comm, located(block), axis, status)
  end subroutine

  subroutine create_complex(self, comm, block, axis, status)
    class(linewise_lines), intent(out) :: self
    integer, intent(in) :: comm, axis
    complex(c_double_complex), intent(in), target :: block(..)
    integer, intent(out), optional :: status
    call create_for(self, comm, located(block), axis, status)
  end subroutine

  subroutine create_complex_f08(self, comm, block, axis, status)
    class(linewise_lines), intent(out) :: self
    type(MPI_Comm), intent(in) :: comm
    complex(c_double_complex), intent(in), target :: block(..)
    integer, intent(in) :: axis
    integer, intent(out), optional :: status
    call create_for(self, comm%MPI_VAL, located(block), axis, status)
  end subroutine

  subroutine create_for(self, comm, block, axis, status)
    class(linewise_lines), intent(inout) :: self
    integer, intent(in) :: comm, axis
    type(located_t), intent(in) :: block
    integer, intent(out), optional :: status

    self%axis = axis
    self%dimensions = block%axes
    call report(linewise_lines_create_f(comm, block%axes, block%count, axis - 1, self%handle), &
                status)
  end subroutine

  subroutine create_mpi_f08(self, comm, block, axis, status)
    class(linewise_lines), intent(out) :: self
    type(MPI_Comm), intent(in) :: comm
    real(c_double), intent(in), target :: block(..)
    integer, intent(in) :: axis
    integer, intent(out), optional :: status
    call create_mpi(self, comm%MPI_VAL, block, axis, status)
  end subroutine

  subroutine destroy(self)
    class(linewise_lines), intent(inout) :: self
    call linewise_lines_destroy(self%handle)
  end subroutine

  ! `value` is a text, a number or a logical.
  subroutine set_option(self, name, value, status)
    class(linewise_lines), intent(inout) :: self
    character(*), intent(in) :: name
    class(*), intent(in) :: value
    integer, intent(out), optional :: status
    call report(linewise_lines_set_option(self%handle, c_string(name), text_of(value)), status)
  end subroutine

  subroutine set_end_row(self, end, lower, centre, upper, status)
    class(linewise_lines), intent(inout) :: self
    character(*), intent(in) :: end
    real(c_double), intent(in) :: lower, centre, upper
    integer, intent(out), optional :: status
    call report(linewise_lines_set_end_row(self%handle, c_string(end), lower, centre, upper), &
                status)
  end subroutine

  ! `shift` is a scalar, or has the axes of the block but for that of the lines.
  subroutine set_shift(self, shift, status)
    class(linewise_lines), intent(inout) :: self
    real(c_double), intent(in), target :: shift(..)
    integer, intent(out), optional :: status
    type(array_t), target :: array

    array = array_of(shift)
    call report(linewise_lines_set_shift(self%handle, array%data, shape_pointer(array)), status)
  end subroutine

  ! Collective. Each coefficient is a scalar, a 1D array of this rank's rows that all lines share,
  ! or an array of the shape of the block.
  subroutine factor_real(self, lower, centre, upper, status)
    class(linewise_lines), intent(inout) :: self
    real(c_double), intent(in), target :: lower(..), centre(..), upper(..)
    integer, intent(out), optional :: status
    type(line_array_t), target :: a(3)

    self%has_blocks = .false.
    a = as_coefficient([located(lower), located(centre), located(upper)], 0, self%axis)
    call report(linewise_lines_factor(self%handle, a(1)%data, shape_or_null(a(1)), a(2)%data, &
                                      shape_or_null(a(2)), a(3)%data, shape_or_null(a(3))), status)
  end subroutine

  ! Collective. Replaces the right-hand sides with the solutions.
  subroutine solve_real(self, values, status)
    class(linewise_lines), intent(inout) :: self
    real(c_double), intent(inout), target :: values(..)
    integer, intent(out), optional :: status
    type(line_array_t), target :: array

    array = values_of(self, located(values))
    if (array%components == 0) then
      call report(linewise_lines_solve(self%handle, array%data, c_loc(array%shape)), status)
    else
      call report(linewise_lines_solve_array(self%handle, array), status)
    end if
  end subroutine

  subroutine solve_complex(self, values, status)
    class(linewise_lines), intent(inout) :: self
    complex(c_double_complex), intent(inout), target :: values(..)
    integer, intent(out), optional :: status
    call report(linewise_lines_solve_array(self%handle, &
                                           values_of(self, located(values))), status)
  end subroutine

  ! Collective. `factor` and `solve` in one call, which is faster and keeps no factors.
  subroutine solve_once_real(self, lower, centre, upper, values, status)
    class(linewise_lines), intent(inout) :: self
    real(c_double), intent(in), target :: lower(..), centre(..), upper(..)
    real(c_double), intent(inout), target :: values(..)
    integer, intent(out), optional :: status
    type(line_array_t), target :: a(3), x

    self%has_blocks = .false.
    a = as_coefficient([located(lower), located(centre), located(upper)], 0, self%axis)
    x = values_of(self, located(values))
    call report(linewise_lines_solve_once(self%handle, a(1)%data, shape_or_null(a(1)), a(2)%data, &
                                          shape_or_null(a(2)), a(3)%data, shape_or_null(a(3)), &
                                          x%data, c_loc(x%shape)), status)
  end subroutine

  subroutine factor_complex(self, lower, centre, upper, status)
    class(linewise_lines), intent(inout) :: self
    complex(c_double_complex), intent(in), target :: lower(..), centre(..), upper(..)
    integer, intent(out), optional :: status
    call take_bands(self, [located(lower), located(centre), located(upper)], status)
  end subroutine

  subroutine solve_once_complex(self, lower, centre, upper, values, status)
    class(linewise_lines), intent(inout) :: self
    complex(c_double_complex), intent(in), target :: lower(..), centre(..), upper(..)
    complex(c_double_complex), intent(inout), target :: values(..)
    integer, intent(out), optional :: status
    call take_bands(self, [located(lower), located(centre), located(upper)], status, &
                    located(values))
  end subroutine

  ! Collective. The five bands from the lowest, each given as for `factor`.
  subroutine factor_pentadiagonal_real(self, lower2, lower, diagonal, upper, upper2, status)
    class(linewise_lines), intent(inout) :: self
    real(c_double), intent(in), target :: &
      lower2(..), lower(..), diagonal(..), upper(..), upper2(..)
    integer, intent(out), optional :: status
    call take_bands(self, [located(lower2), located(lower), located(diagonal), &
                           located(upper), located(upper2)], status)
  end subroutine

  subroutine factor_pentadiagonal_complex(self, lower2, lower, diagonal, upper, upper2, status)
    class(linewise_lines), intent(inout) :: self
    complex(c_double_complex), intent(in), target :: &
      lower2(..), lower(..), diagonal(..), upper(..), upper2(..)
    integer, intent(out), optional :: status
    call take_bands(self, [located(lower2), located(lower), located(diagonal), &
                           located(upper), located(upper2)], status)
  end subroutine

  subroutine pentadiagonal_once_real(self, lower2, lower, diagonal, upper, upper2, values, status)
    class(linewise_lines), intent(inout) :: self
    real(c_double), intent(in), target :: &
      lower2(..), lower(..), diagonal(..), upper(..), upper2(..)
    real(c_double), intent(inout), target :: values(..)
    integer, intent(out), optional :: status
    call take_bands(self, [located(lower2), located(lower), located(diagonal), &
                           located(upper), located(upper2)], status, &
                    located(values))
  end subroutine

  subroutine pentadiagonal_once_complex( &
      self, lower2, lower, diagonal, upper, upper2, values, status)
    class(linewise_lines), intent(inout) :: self
    complex(c_double_complex), intent(in), target :: &
      lower2(..), lower(..), diagonal(..), upper(..), upper2(..)
    complex(c_double_complex), intent(inout), target :: values(..)
    integer, intent(out), optional :: status
    call take_bands(self, [located(lower2), located(lower), located(diagonal), &
                           located(upper), located(upper2)], status, &
                    located(values))
  end subroutine

  ! Collective. Each coefficient has the shape (b, b), (b, b, rows) or (b, b, i, j, k), with the
  ! equation first. The right-hand sides then have the shape (b, i, j, k).
  subroutine factor_blocks_real(self, lower, diagonal, upper, status)
    class(linewise_lines), intent(inout) :: self
    real(c_double), intent(in), target :: lower(..), diagonal(..), upper(..)
    integer, intent(out), optional :: status
    call take_blocks(self, [located(lower), located(diagonal), located(upper)], status)
  end subroutine

  subroutine factor_blocks_complex(self, lower, diagonal, upper, status)
    class(linewise_lines), intent(inout) :: self
    complex(c_double_complex), intent(in), target :: lower(..), diagonal(..), upper(..)
    integer, intent(out), optional :: status
    call take_blocks(self, [located(lower), located(diagonal), located(upper)], status)
  end subroutine

  subroutine blocks_once_real(self, lower, diagonal, upper, values, status)
    class(linewise_lines), intent(inout) :: self
    real(c_double), intent(in), target :: lower(..), diagonal(..), upper(..)
    real(c_double), intent(inout), target :: values(..)
    integer, intent(out), optional :: status
    call take_blocks(self, [located(lower), located(diagonal), located(upper)], status, &
                    located(values))
  end subroutine

  subroutine blocks_once_complex(self, lower, diagonal, upper, values, status)
    class(linewise_lines), intent(inout) :: self
    complex(c_double_complex), intent(in), target :: lower(..), diagonal(..), upper(..)
    complex(c_double_complex), intent(inout), target :: values(..)
    integer, intent(out), optional :: status
    call take_blocks(self, [located(lower), located(diagonal), located(upper)], status, &
                    located(values))
  end subroutine

  ! After blocks, an axis more than the block of the grid has is that of the components.
  type(line_array_t) function values_of(self, values)
    class(linewise_lines), intent(in) :: self
    type(located_t), intent(in) :: values
    values_of = as_array(values, merge(1, 0, self%has_blocks .and. values%axes > self%dimensions))
  end function

  ! Factors, or solves once if there are `values`.
  subroutine take_bands(self, bands, status, values)
    class(linewise_lines), intent(inout) :: self
    type(located_t), intent(in) :: bands(:)
    integer, intent(out), optional :: status
    type(located_t), intent(in), optional :: values
    type(line_array_t) :: arrays(size(bands))

    self%has_blocks = .false.
    arrays = as_coefficient(bands, 0, self%axis)
    if (present(values)) then
      call report(linewise_lines_solve_bands_once(self%handle, size(bands), arrays, &
                                                  values_of(self, values)), status)
    else
      call report(linewise_lines_factor_bands(self%handle, size(bands), arrays), status)
    end if
  end subroutine

  subroutine take_blocks(self, blocks, status, values)
    class(linewise_lines), intent(inout) :: self
    type(located_t), intent(in) :: blocks(3)
    integer, intent(out), optional :: status
    type(located_t), intent(in), optional :: values
    type(line_array_t) :: a(3)

    self%has_blocks = .true.
    a = as_coefficient(blocks, 2, self%axis)
    if (present(values)) then
      call report(linewise_lines_solve_blocks_once(self%handle, a(1), a(2), a(3), &
                                                   values_of(self, values)), status)
    else
      call report(linewise_lines_factor_blocks(self%handle, a(1), a(2), a(3)), status)
    end if
  end subroutine

  subroutine get_removed_constants(self, constants, status)
    class(linewise_lines), intent(in) :: self
    real(c_double), intent(inout), target :: constants(..)
    integer, intent(out), optional :: status
    type(array_t), target :: array

    array = array_of(constants)
    call report(linewise_lines_get_removed_constants(self%handle, array%data, &
                                                     c_loc(array%shape)), status)
  end subroutine

  real(c_double) function get_number(self, name, status) result(value)
    class(linewise_lines), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: status
    value = number_from(linewise_lines_get_number, self%handle, name, status)
  end function

  function get_text(self, name, status) result(value)
    class(linewise_lines), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: status
    character(:), allocatable :: value
    value = text_from(linewise_lines_get_text, self%handle, name, status)
  end function

end module
