! The body of `located`, for the type NUMBER. The strides are measured
! between neighbouring entries.
NUMBER, intent(in), target :: z(..)
type(located_t) :: array
type(c_ptr) :: neighbour(5)
integer :: axis, next(5)

array%is_complex = parts - 1
array%axes = rank(z)
do axis = 1, min(rank(z), 5)
  ! gfortran 12 gives an empty array constructor the size -1.
  array%count(axis) = max(size(z, axis, c_int64_t), 0_c_int64_t)
  array%stride(axis) = 1
end do
if (any(array%count == 0) .or. rank(z) > 5) return

next = merge(2, 1, array%count > 1)
neighbour = c_null_ptr
select rank (z)
rank (0)
  array%data = c_loc(z)
rank (1)
  call locate_1d(z)
rank (2)
  call locate_2d(z)
rank (3)
  call locate_3d(z)
rank (4)
  call locate_4d(z)
rank (5)
  call locate_5d(z)
end select
do axis = 1, rank(z)
  if (next(axis) == 1) cycle
  array%stride(axis) = (transfer(neighbour(axis), 0_c_intptr_t) - &
                        transfer(array%data, 0_c_intptr_t)) / (parts * c_sizeof(0.0_c_double))
end do

contains

! These count from 1 for any argument. Within `select rank`, gfortran 12 counts the entries of an
! expression from 0.
subroutine locate_1d(z)
  NUMBER, intent(in), target :: z(:)
  array%data = c_loc(z(1))
  neighbour(1) = c_loc(z(next(1)))
end subroutine

subroutine locate_2d(z)
  NUMBER, intent(in), target :: z(:, :)
  call locate_1d(z(:, 1))
  neighbour(2) = c_loc(z(1, next(2)))
end subroutine

subroutine locate_3d(z)
  NUMBER, intent(in), target :: z(:, :, :)
  call locate_2d(z(:, :, 1))
  neighbour(3) = c_loc(z(1, 1, next(3)))
end subroutine

subroutine locate_4d(z)
  NUMBER, intent(in), target :: z(:, :, :, :)
  call locate_3d(z(:, :, :, 1))
  neighbour(4) = c_loc(z(1, 1, 1, next(4)))
end subroutine

subroutine locate_5d(z)
  NUMBER, intent(in), target :: z(:, :, :, :, :)
  call locate_4d(z(:, :, :, :, 1))
  neighbour(5) = c_loc(z(1, 1, 1, 1, next(5)))
end subroutine
