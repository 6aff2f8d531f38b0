! Makes a mistake with no `status`: in a collective call, or in a local one on the last rank alone.
program stops
  use mpi_f08
  use linewise
  implicit none

  type(linewise_poisson) :: poisson
  integer :: rank, ranks

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  call poisson%create(MPI_COMM_WORLD, [8, 8])
  call poisson%set_boundary('all', 'dirichlet')
  if (command_argument_count() == 0) then
    call poisson%set_decomposition([ranks, 2])
  else if (rank == ranks - 1) then
    call poisson%set_option('layuot', 'cell')
  end if
  call poisson%set_up()
  print *, 'The program went on'
  call MPI_Finalize()
end program
