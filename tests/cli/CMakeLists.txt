# Runs the built programs as a user would. Each test_*.py file is one ctest entry.
find_package(Python3 3.9 COMPONENTS Interpreter)
if(NOT Python3_Interpreter_FOUND)
    message(STATUS "Python 3.9 was not found: the command line will not be tested")
    return()
endif()

set(environment "MEGAROUTE=$<TARGET_FILE:megaroute_program>" "MEGAROUTE_DATA=${MEGAROUTE_DATA}")
set(names buildings commands cutting drawings files formats limits matrices outputs plans public_data routing
          shifts untidy)
if(TARGET megaroute_mpi_program)
    list(APPEND names mpi)
    list(APPEND environment "MEGAROUTE_MPI=$<TARGET_FILE:megaroute_mpi_program>" "MPIEXEC=${MPIEXEC_EXECUTABLE}")
endif()

foreach(name IN LISTS names)
    add_test(NAME cli/${name} COMMAND Python3::Interpreter -B -m unittest --verbose test_${name}
             WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
    set_tests_properties(cli/${name} PROPERTIES LABELS cli TIMEOUT 600 ENVIRONMENT "${environment}")
endforeach()
set_tests_properties(cli/public_data PROPERTIES SKIP_REGULAR_EXPRESSION "MEGAROUTE_DATA is not set")
set_tests_properties(cli/drawings PROPERTIES SKIP_REGULAR_EXPRESSION "ezdxf is not installed")
