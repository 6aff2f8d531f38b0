! The functions of linewise/operators/c/poisson.h, as Fortran sees them. This module is not for users.
module linewise_poisson_binding
  use, intrinsic :: iso_c_binding
  use linewise_binding, only: number_getter, text_getter
  implicit none

  abstract interface
    integer(c_int) function with_texts(handle, first, second) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: first(*), second(*)
    end function

    integer(c_int) function with_array(handle, data, shape) bind(c)
      import
      type(c_ptr), value :: handle, data, shape
    end function
  end interface

  procedure(with_texts), bind(c) :: linewise_poisson_set_option, linewise_poisson_set_boundary
  procedure(with_array), bind(c) :: linewise_poisson_set_conductivity, &
    linewise_poisson_set_reaction_values, linewise_poisson_set_inactive_mask, &
    linewise_poisson_set_fixed_mask, linewise_poisson_set_fixed_values
  procedure(number_getter), bind(c) :: linewise_poisson_get_number
  procedure(text_getter), bind(c) :: linewise_poisson_get_text

  interface
    integer(c_int) function linewise_poisson_create_f(comm, dimensions, cells, handle) bind(c)
      import
      integer(c_int), value :: comm, dimensions
      integer(c_int64_t), intent(in) :: cells(*)
      type(c_ptr), intent(out) :: handle
    end function

    subroutine linewise_poisson_destroy(handle) bind(c)
      import
      type(c_ptr), intent(inout) :: handle
    end subroutine

    integer(c_int) function linewise_poisson_set_extent(handle, axis, from, to) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: axis
      real(c_double), value :: from, to
    end function

    integer(c_int) function linewise_poisson_set_grid_lines(handle, axis, count, lines) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: axis
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: lines(*)
    end function

    integer(c_int) function linewise_poisson_set_layout(handle, axis, layout) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: axis
      character(kind=c_char), intent(in) :: layout(*)
    end function

    integer(c_int) function linewise_poisson_set_face_conductivity(handle, axis, k, shape) bind(c)
      import
      type(c_ptr), value :: handle, k, shape
      integer(c_int), value :: axis
    end function

    integer(c_int) function linewise_poisson_get_fixed_flux(handle, flux, error) bind(c)
      import
      type(c_ptr), value :: handle
      real(c_double), intent(inout) :: flux, error
    end function

    integer(c_int) function linewise_poisson_set_robin_boundary(handle, sides, a, b) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: sides(*)
      real(c_double), value :: a, b
    end function

    integer(c_int) function linewise_poisson_set_decomposition(handle, ranks, place, points) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int), intent(in) :: ranks(*)
      integer(c_int), intent(in), optional :: place(*)
      integer(c_int64_t), intent(in), optional :: points(*)
    end function

    integer(c_int) function linewise_poisson_set_up(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end function

    integer(c_int) function linewise_poisson_get_block(handle, begin, count) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), intent(inout) :: begin(*), count(*)
    end function

    integer(c_int) function linewise_poisson_set_boundary_values(handle, sides, data, shape) bind(c)
      import
      type(c_ptr), value :: handle, data, shape
      character(kind=c_char), intent(in) :: sides(*)
    end function

    integer(c_int) function linewise_poisson_get_boundary_flux(handle, sides, flux, error) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: sides(*)
      real(c_double), intent(inout) :: flux, error
    end function

    integer(c_int) function linewise_poisson_solve(handle, f, f_shape, u, u_shape) bind(c)
      import
      type(c_ptr), value :: handle, f, f_shape, u, u_shape
    end function
  end interface

end module
