# Sets the cache variable, unless it is set, to a Python in which the code `probe` succeeds. The
# first one on the path need not be the one that the system's packages serve.
function(linewise_choose_python variable probe description)
  find_program(on_path python3 NO_CACHE)
  foreach(python ${on_path} /usr/bin/python3)
    if(NOT ${variable})
      execute_process(COMMAND ${python} -c "${probe}" RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
      if(status EQUAL 0)
        set(${variable} ${python} CACHE FILEPATH "${description}" FORCE)
      endif()
    endif()
  endforeach()
endfunction()
