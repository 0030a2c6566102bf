# What the project's own programs share. None of it reaches a consumer.
option(MEGAROUTE_WARNINGS_AS_ERRORS "Treat warnings in the project's own programs as errors" OFF)
set(MEGAROUTE_SAMPLE_FLAGS "" CACHE STRING "Extra compiler flags for the small examples and the benchmarks")
set(MEGAROUTE_TEST_FLAGS "-Og" CACHE STRING "How g++ and clang optimise the code of the tests")
mark_as_advanced(MEGAROUTE_SAMPLE_FLAGS MEGAROUTE_TEST_FLAGS)

set(MEGAROUTE_DATA "" CACHE PATH "The folder of public benchmark files, if any")

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

function(megaroute_warnings target)
    if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
        target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                               $<$<BOOL:${MEGAROUTE_WARNINGS_AS_ERRORS}>:-Werror>)
    endif()
endfunction()

# Test code takes far longer to optimise than to run. The engine that it links stays optimised.
function(megaroute_test_code target)
    megaroute_warnings(${target})
    if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
        target_compile_options(${target} PRIVATE ${MEGAROUTE_TEST_FLAGS})
    endif()
endfunction()

# Compiles a target's files as one, so that the headers are read once.
function(megaroute_unity target)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                          UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
endfunction()

get_target_property(megaroute_engine_target megaroute::engine ALIASED_TARGET)
set_target_properties(${megaroute_engine_target} PROPERTIES CXX_EXTENSIONS OFF CXX_SCAN_FOR_MODULES OFF)
megaroute_warnings(${megaroute_engine_target})

# megaroute_add_mpi_test(NAME name RANKS n COMMAND program [argument...] [ENVIRONMENT name=value...])
#
# Open MPI's settings go in the environment, where other implementations ignore them. They let a test run as root
# and on more ranks than cores, leave each rank's threads unpinned, and keep all sockets on loopback.
function(megaroute_add_mpi_test)
    cmake_parse_arguments(PARSE_ARGV 0 test "" "NAME;RANKS" "COMMAND;ENVIRONMENT")
    add_test(NAME ${test_NAME}
             COMMAND "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} ${test_RANKS} ${MPIEXEC_PREFLAGS} ${test_COMMAND}
             WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    set_tests_properties(${test_NAME} PROPERTIES LABELS mpi PROCESSORS ${test_RANKS} TIMEOUT 300)
    set_property(TEST ${test_NAME} PROPERTY ENVIRONMENT
                 OMPI_ALLOW_RUN_AS_ROOT=1
                 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
                 OMPI_MCA_rmaps_base_oversubscribe=1
                 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
                 OMPI_MCA_mpi_yield_when_idle=1
                 OMPI_MCA_hwloc_base_binding_policy=none
                 OMPI_MCA_btl_vader_single_copy_mechanism=none
                 OMPI_MCA_btl_tcp_if_include=127.0.0.0/8
                 OMPI_MCA_oob_tcp_if_include=127.0.0.0/8
                 "MEGAROUTE_DATA=${MEGAROUTE_DATA}"
                 ${test_ENVIRONMENT})
endfunction()
