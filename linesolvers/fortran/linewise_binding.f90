! How Fortran's arrays, strings and optional statuses cross to the C interface. This module is not
! for users: what they need of it, they get from linewise_linesolvers.
module linewise_binding
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit, int32, int64, real32, real64
  use mpi_f08, only: MPI_Abort, MPI_Comm_rank, MPI_COMM_WORLD, MPI_Finalized, MPI_Initialized
  implicit none
  private
  public :: shape_t, array_t, array_of, shape_pointer, c_string, text_of, report
  public :: number_getter, text_getter, number_from, text_from, linewise_last_error

  type, bind(c) :: shape_t
    integer(c_int64_t) :: count(3) = 1
    integer(c_int64_t) :: stride(3) = 0
  end type

  type :: array_t
    type(c_ptr) :: data = c_null_ptr
    type(shape_t) :: shape
    integer :: dimensions = 0
  end type

  abstract interface
    integer(c_int) function number_getter(handle, name, value) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: value
    end function

    integer(c_int) function text_getter(handle, name, value) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(inout) :: value
    end function
  end interface

  interface
    type(c_ptr) function c_last_error() bind(c, name='linewise_last_error')
      import
    end function

    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function

    integer(c_int) function c_sleep(seconds) bind(c, name='sleep')
      import
      integer(c_int), value :: seconds
    end function
  end interface

contains

  ! Describes any section where it lies. The strides are measured between neighbouring entries.
  function array_of(values) result(array)
    real(c_double), intent(in), target :: values(..)
    type(array_t) :: array
    type(c_ptr) :: neighbour(3)
    integer :: axis, next(3)

    array%dimensions = rank(values)
    if (rank(values) > 3) then
      array%shape = shape_t(count=-1)  ! which C refuses
      return
    end if
    do axis = 1, rank(values)
      array%shape%count(axis) = size(values, axis, c_int64_t)
      array%shape%stride(axis) = 1
    end do
    if (any(array%shape%count == 0)) return

    next = merge(2, 1, array%shape%count > 1)
    neighbour = c_null_ptr
    select rank (values)
    rank (0)
      array%data = c_loc(values)
    rank (1)
      call locate_1d(values)
    rank (2)
      call locate_2d(values)
    rank (3)
      call locate_3d(values)
    end select
    do axis = 1, rank(values)
      if (next(axis) == 2) array%shape%stride(axis) = distance(array%data, neighbour(axis))
    end do

  contains

    ! These count from 1 for any argument. Within `select rank`, gfortran 12 counts the entries of
    ! an expression from 0.
    subroutine locate_1d(a)
      real(c_double), intent(in), target :: a(:)
      array%data = c_loc(a(1))
      neighbour(1) = c_loc(a(next(1)))
    end subroutine

    subroutine locate_2d(a)
      real(c_double), intent(in), target :: a(:, :)
      call locate_1d(a(:, 1))
      neighbour(2) = c_loc(a(1, next(2)))
    end subroutine

    subroutine locate_3d(a)
      real(c_double), intent(in), target :: a(:, :, :)
      call locate_2d(a(:, :, 1))
      neighbour(3) = c_loc(a(1, 1, next(3)))
    end subroutine
  end function

  integer(c_int64_t) function distance(from, to)
    type(c_ptr), intent(in) :: from, to
    distance = (transfer(to, 0_c_intptr_t) - transfer(from, 0_c_intptr_t)) / c_sizeof(0.0_c_double)
  end function

  ! Null for a scalar, which is how C is told of a single number.
  type(c_ptr) function shape_pointer(array)
    type(array_t), intent(in), target :: array
    shape_pointer = c_null_ptr
    if (array%dimensions > 0) shape_pointer = c_loc(array%shape)
  end function

  function c_string(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: c_string
    c_string = trim(text) // c_null_char
  end function

  function fortran_string(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)

    text = ''
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, letters, [strlen(pointer)])
    text = transfer(letters, repeat(' ', size(letters)))
  end function

  ! The value of an option as C takes it.
  function text_of(value) result(text)
    class(*), intent(in) :: value
    character(:), allocatable :: text
    character(40) :: buffer

    select type (value)
    type is (character(*))
      text = c_string(value)
      return
    type is (logical)
      buffer = merge('true ', 'false', value)
    type is (integer(int32))
      write (buffer, '(i0)') value
    type is (integer(int64))
      write (buffer, '(i0)') value
    type is (real(real32))
      write (buffer, '(es16.8e3)') value
    type is (real(real64))
      write (buffer, '(es25.16e3)') value
    class default
      buffer = '(not a text, a number or a logical)'
    end select
    text = c_string(adjustl(buffer))
  end function

  ! As with `allocate`, a failure ends the program unless the caller has asked for the status.
  subroutine report(code, status)
    integer(c_int), intent(in) :: code
    integer, intent(out), optional :: status

    if (present(status)) then
      status = code
    else if (code /= 0) then
      call end_program(linewise_last_error())
    end if
  end subroutine

  ! Most mistakes are made on all ranks, and one message is enough. But a rank cannot ask the
  ! others, which may not have failed. So each gives those before it time to end the program.
  subroutine end_program(message)
    character(*), intent(in) :: message
    logical :: started, ended
    integer :: rank
    integer(c_int) :: seconds

    call MPI_Initialized(started)
    call MPI_Finalized(ended)
    if (ended .or. .not. started) error stop message
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    seconds = nint(5 * log(1.0 + real(rank)))
    do while (seconds > 0)
      seconds = c_sleep(seconds)
    end do
    write (error_unit, '(a)') message
    flush (error_unit)
    call MPI_Abort(MPI_COMM_WORLD, 1)
  end subroutine

  ! After a failure, the number is 0 and the text is empty.
  real(c_double) function number_from(get, handle, name, status) result(number)
    procedure(number_getter) :: get
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: name
    integer, intent(out), optional :: status

    number = 0
    call report(get(handle, c_string(name), number), status)
  end function

  function text_from(get, handle, name, status) result(text)
    procedure(text_getter) :: get
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: name
    integer, intent(out), optional :: status
    character(:), allocatable :: text
    type(c_ptr) :: letters

    letters = c_null_ptr
    call report(get(handle, c_string(name), letters), status)
    text = fortran_string(letters)
  end function

  ! Why this thread's last failed call failed.
  function linewise_last_error() result(text)
    character(:), allocatable :: text
    text = fortran_string(c_last_error())
  end function

end module
