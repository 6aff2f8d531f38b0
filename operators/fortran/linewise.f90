! All of linewise for Fortran: the line solvers, and the solver of  -div(k grad u) + c u = f.
! An array may be any section, such as the inside of its ghost layers.
!
! Each procedure is the function of linewise/operators/c/poisson.h that has its name. Axes and
! points count from 1. A failure ends the program, unless the last argument, `status`, is given.
module linewise
  use, intrinsic :: iso_c_binding
  use mpi_f08, only: MPI_Comm
  use linewise_binding
  use linewise_linesolvers
  use linewise_poisson_binding
  implicit none
  private
  public :: linewise_lines, linewise_last_error, linewise_ok, linewise_not_converged, &
    linewise_input_error, linewise_resource_error, linewise_other_error

  ! A handle: a copy refers to the same solver, and only one of the two may be destroyed.
  type, public :: linewise_poisson
    private
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure, private :: create_mpi, create_mpi_f08, solve_apart, solve_in_place
    generic :: create => create_mpi, create_mpi_f08
    generic :: solve => solve_apart, solve_in_place
    procedure :: destroy, set_option, set_extent, set_grid_lines, set_layout, set_decomposition
    procedure :: set_conductivity, set_face_conductivity, set_reaction
    procedure :: set_inactive_mask, set_fixed_mask, set_fixed_values
    procedure :: set_boundary, set_robin_boundary, set_boundary_values, set_up
    procedure :: get_block, get_number, get_boundary_flux, get_fixed_flux, get_text
  end type

contains

  ! Collective. `cells` has one entry for each axis of the whole grid.
  subroutine create_mpi(self, comm, cells, status)
    class(linewise_poisson), intent(out) :: self
    integer, intent(in) :: comm, cells(:)
    integer, intent(out), optional :: status

    call report(linewise_poisson_create_f(comm, size(cells), int(cells, c_int64_t), self%handle), &
                status)
  end subroutine

  subroutine create_mpi_f08(self, comm, cells, status)
    class(linewise_poisson), intent(out) :: self
    type(MPI_Comm), intent(in) :: comm
    integer, intent(in) :: cells(:)
    integer, intent(out), optional :: status
    call create_mpi(self, comm%MPI_VAL, cells, status)
  end subroutine

  subroutine destroy(self)
    class(linewise_poisson), intent(inout) :: self
    call linewise_poisson_destroy(self%handle)
  end subroutine

  ! `value` is a text or a number.
  subroutine set_option(self, name, value, status)
    class(linewise_poisson), intent(inout) :: self
    character(*), intent(in) :: name
    class(*), intent(in) :: value
    integer, intent(out), optional :: status
    call report(linewise_poisson_set_option(self%handle, c_string(name), text_of(value)), status)
  end subroutine

  subroutine set_extent(self, axis, from, to, status)
    class(linewise_poisson), intent(inout) :: self
    integer, intent(in) :: axis
    real(c_double), intent(in) :: from, to
    integer, intent(out), optional :: status
    call report(linewise_poisson_set_extent(self%handle, axis - 1, from, to), status)
  end subroutine

  subroutine set_grid_lines(self, axis, coordinates, status)
    class(linewise_poisson), intent(inout) :: self
    integer, intent(in) :: axis
    real(c_double), intent(in) :: coordinates(:)
    integer, intent(out), optional :: status
    call report(linewise_poisson_set_grid_lines( &
                self%handle, axis - 1, size(coordinates, 1, c_int64_t), coordinates), status)
  end subroutine

  subroutine set_layout(self, axis, layout, status)
    class(linewise_poisson), intent(inout) :: self
    integer, intent(in) :: axis
    character(*), intent(in) :: layout
    integer, intent(out), optional :: status
    call report(linewise_poisson_set_layout(self%handle, axis - 1, c_string(layout)), status)
  end subroutine

  ! A coefficient, a mask or the fixed values may be a scalar, or an array of this rank's block.
  subroutine set_conductivity(self, conductivity, status)
    class(linewise_poisson), intent(inout) :: self
    real(c_double), intent(in), target :: conductivity(..)
    integer, intent(out), optional :: status
    call give_values(linewise_poisson_set_conductivity, self, conductivity, status)
  end subroutine

  subroutine set_face_conductivity(self, axis, conductivity, status)
    class(linewise_poisson), intent(inout) :: self
    integer, intent(in) :: axis
    real(c_double), intent(in), target :: conductivity(..)
    integer, intent(out), optional :: status
    type(array_t), target :: array

    array = array_of(conductivity)
    call report(linewise_poisson_set_face_conductivity(self%handle, axis - 1, array%data, &
                                                       shape_pointer(array)), status)
  end subroutine

  subroutine set_reaction(self, reaction, status)
    class(linewise_poisson), intent(inout) :: self
    real(c_double), intent(in), target :: reaction(..)
    integer, intent(out), optional :: status
    call give_values(linewise_poisson_set_reaction_values, self, reaction, status)
  end subroutine

  subroutine set_inactive_mask(self, mask, status)
    class(linewise_poisson), intent(inout) :: self
    logical, intent(in) :: mask(..)
    integer, intent(out), optional :: status
    call give_mask(linewise_poisson_set_inactive_mask, self, mask, status)
  end subroutine

  subroutine set_fixed_mask(self, mask, status)
    class(linewise_poisson), intent(inout) :: self
    logical, intent(in) :: mask(..)
    integer, intent(out), optional :: status
    call give_mask(linewise_poisson_set_fixed_mask, self, mask, status)
  end subroutine

  subroutine set_fixed_values(self, values, status)
    class(linewise_poisson), intent(inout) :: self
    real(c_double), intent(in), target :: values(..)
    integer, intent(out), optional :: status
    call give_values(linewise_poisson_set_fixed_values, self, values, status)
  end subroutine

  subroutine give_values(set, self, values, status)
    procedure(with_array) :: set
    class(linewise_poisson), intent(inout) :: self
    real(c_double), intent(in), target :: values(..)
    integer, intent(out), optional :: status
    type(array_t), target :: array

    array = array_of(values)
    call report(set(self%handle, array%data, shape_pointer(array)), status)
  end subroutine

  ! C takes integers, so the mask is copied.
  subroutine give_mask(set, self, mask, status)
    procedure(with_array) :: set
    class(linewise_poisson), intent(inout) :: self
    logical, intent(in) :: mask(..)
    integer, intent(out), optional :: status
    integer(c_int), allocatable, target :: flags(:)
    type(array_t), target :: array

    allocate (flags(max(size(mask), 1)), source=0_c_int)
    array = array_t(c_loc(flags), dimensions=rank(mask))
    array%shape%count = reshape(shape(mask, c_int64_t), [3], pad=[1_c_int64_t])
    array%shape%stride = [1_c_int64_t, array%shape%count(1), product(array%shape%count(1:2))]
    select rank (mask)
    rank (0)
      flags = merge(1, 0, mask)
    rank (1)
      flags(:size(mask)) = merge(1, 0, mask)
    rank (2)
      flags(:size(mask)) = reshape(merge(1, 0, mask), [size(mask)])
    rank (3)
      flags(:size(mask)) = reshape(merge(1, 0, mask), [size(mask)])
    rank default
      array%shape%count = -1  ! which C refuses
    end select
    call report(set(self%handle, array%data, shape_pointer(array)), status)
  end subroutine

  subroutine set_boundary(self, sides, kind, status)
    class(linewise_poisson), intent(inout) :: self
    character(*), intent(in) :: sides, kind
    integer, intent(out), optional :: status
    call report(linewise_poisson_set_boundary(self%handle, c_string(sides), c_string(kind)), status)
  end subroutine

  subroutine set_robin_boundary(self, sides, a, b, status)
    class(linewise_poisson), intent(inout) :: self
    character(*), intent(in) :: sides
    real(c_double), intent(in) :: a, b
    integer, intent(out), optional :: status
    call report(linewise_poisson_set_robin_boundary(self%handle, c_string(sides), a, b), status)
  end subroutine

  ! `coordinates` count from 0, as those of MPI_Cart_coords do.
  subroutine set_decomposition(self, process_grid, coordinates, local_points, status)
    class(linewise_poisson), intent(inout) :: self
    integer, intent(in) :: process_grid(:)
    integer, intent(in), optional :: coordinates(:), local_points(:)
    integer, intent(out), optional :: status
    integer(c_int), allocatable :: place(:)  ! while not allocated, it is passed as absent
    integer(c_int64_t), allocatable :: points(:)

    if (present(coordinates)) allocate (place(3), source=padded(coordinates))
    if (present(local_points)) allocate (points(3), source=int(padded(local_points), c_int64_t))
    call report(linewise_poisson_set_decomposition(self%handle, padded(process_grid), place, &
                                                   points), status)
  end subroutine

  ! An entry for each axis. One that the caller has left out is -1, which set-up refuses.
  function padded(values)
    integer, intent(in) :: values(:)
    integer :: padded(3)
    padded = reshape(values, [3], pad=[-1])
  end function

  ! Collective.
  subroutine set_up(self, status)
    class(linewise_poisson), intent(inout) :: self
    integer, intent(out), optional :: status
    call report(linewise_poisson_set_up(self%handle), status)
  end subroutine

  ! This rank holds the points from first(axis) to last(axis). Beyond the grid's axes, both are 1.
  subroutine get_block(self, first, last, status)
    class(linewise_poisson), intent(in) :: self
    integer, intent(out) :: first(:), last(:)
    integer, intent(out), optional :: status
    integer(c_int64_t) :: begin(3), count(3)

    begin = 0
    count = 1
    call report(linewise_poisson_get_block(self%handle, begin, count), status)
    first = reshape(int(begin + 1), shape(first), pad=[1])
    last = reshape(int(begin + count), shape(last), pad=[1])
  end subroutine

  ! `values` is a scalar, or has the axes of the block but for that of the sides.
  subroutine set_boundary_values(self, sides, values, status)
    class(linewise_poisson), intent(inout) :: self
    character(*), intent(in) :: sides
    real(c_double), intent(in), target :: values(..)
    integer, intent(out), optional :: status
    type(array_t), target :: array

    array = array_of(values)
    call report(linewise_poisson_set_boundary_values(self%handle, c_string(sides), array%data, &
                                                     shape_pointer(array)), status)
  end subroutine

  ! Collective.
  subroutine solve_apart(self, source, solution, status)
    class(linewise_poisson), intent(inout) :: self
    real(c_double), intent(in), target :: source(..)
    real(c_double), intent(inout), target :: solution(..)
    integer, intent(out), optional :: status
    type(array_t), target :: f, u

    f = array_of(source)
    u = array_of(solution)
    call report(linewise_poisson_solve(self%handle, f%data, c_loc(f%shape), &
                                       u%data, c_loc(u%shape)), status)
  end subroutine

  ! Collective. Replaces the source with the solution.
  subroutine solve_in_place(self, values, status)
    class(linewise_poisson), intent(inout) :: self
    real(c_double), intent(inout), target :: values(..)
    integer, intent(out), optional :: status
    type(array_t), target :: u

    u = array_of(values)
    call report(linewise_poisson_solve(self%handle, u%data, c_loc(u%shape), &
                                       u%data, c_loc(u%shape)), status)
  end subroutine

  real(c_double) function get_number(self, name, status) result(value)
    class(linewise_poisson), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: status
    value = number_from(linewise_poisson_get_number, self%handle, name, status)
  end function

  ! Collective.
  subroutine get_boundary_flux(self, sides, flux, error_estimate, status)
    class(linewise_poisson), intent(in) :: self
    character(*), intent(in) :: sides
    real(c_double), intent(out) :: flux, error_estimate
    integer, intent(out), optional :: status

    flux = 0
    error_estimate = 0
    call report(linewise_poisson_get_boundary_flux(self%handle, c_string(sides), flux, &
                                                   error_estimate), status)
  end subroutine

  ! Collective.
  subroutine get_fixed_flux(self, flux, error_estimate, status)
    class(linewise_poisson), intent(in) :: self
    real(c_double), intent(out) :: flux, error_estimate
    integer, intent(out), optional :: status

    flux = 0
    error_estimate = 0
    call report(linewise_poisson_get_fixed_flux(self%handle, flux, error_estimate), status)
  end subroutine

  function get_text(self, name, status) result(value)
    class(linewise_poisson), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: status
    character(:), allocatable :: value
    value = text_from(linewise_poisson_get_text, self%handle, name, status)
  end function

end module
