! Assertions for the Fortran tests.
module checks
  implicit none
  private
  public :: expect, expect_refusal

contains

  subroutine expect(condition, claim)
    logical, intent(in) :: condition
    character(*), intent(in) :: claim
    if (.not. condition) error stop 'It is not so that ' // claim
  end subroutine

  subroutine expect_refusal(status, words)
    use linewise_linesolvers, only: linewise_input_error, linewise_last_error
    integer, intent(in) :: status
    character(*), intent(in) :: words
    call expect(status == linewise_input_error, 'there is an error about ' // words)
    call expect(index(linewise_last_error(), words) > 0, &
                words // ' is in: ' // linewise_last_error())
  end subroutine

end module
