find_package(Catch2 CONFIG REQUIRED)
include(Catch)

if(NOT MEGAROUTE_DATA)
    message(STATUS "MEGAROUTE_DATA is not set: tests on the public benchmark files will be skipped")
endif()

string(REGEX MATCH "^[0-9]+" catch_major "${Catch2_VERSION}")
add_library(megaroute_test_support INTERFACE)
target_include_directories(megaroute_test_support INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(megaroute_test_support INTERFACE MEGAROUTE_CATCH_MAJOR=${catch_major})
target_link_libraries(megaroute_test_support INTERFACE megaroute::engine Catch2::Catch2)

add_library(megaroute_test_main OBJECT support/main.cpp)
target_link_libraries(megaroute_test_main PUBLIC megaroute_test_support)
megaroute_test_code(megaroute_test_main)

# One program from the .cpp files of a folder, and one ctest entry for each of its test cases.
function(megaroute_add_suite name folder)
    file(GLOB sources CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}*.cpp")
    set(target megaroute_${name}_tests)
    add_executable(${target} ${sources})
    target_link_libraries(${target} PRIVATE megaroute_test_main)
    megaroute_unity(${target})
    megaroute_test_code(${target})
    set(properties LABELS ${name})
    if(MEGAROUTE_DATA)
        list(APPEND properties ENVIRONMENT "MEGAROUTE_DATA=${MEGAROUTE_DATA}")
    endif()
    catch_discover_tests(${target} TEST_PREFIX "${name}/" PROPERTIES ${properties})
endfunction()

megaroute_add_suite(core "")
set_target_properties(megaroute_core_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 6)
megaroute_add_suite(combined combined/)
set_target_properties(megaroute_combined_tests PROPERTIES UNITY_BUILD OFF)
megaroute_add_suite(io io/)
megaroute_add_suite(models models/)

# Each of these must be rejected by the compiler, with the text on its first line.
file(GLOB rejected CONFIGURE_DEPENDS compile_fail/*.cpp)
foreach(source IN LISTS rejected)
    get_filename_component(name "${source}" NAME_WE)
    add_test(NAME compile_fail/${name}
             COMMAND "${CMAKE_COMMAND}" "-DCOMPILER=${CMAKE_CXX_COMPILER}" "-DSOURCE=${source}"
                     "-DINCLUDES=$<TARGET_PROPERTY:megaroute_test_main,INCLUDE_DIRECTORIES>"
                     -P "${PROJECT_SOURCE_DIR}/cmake/expect_compile_error.cmake")
    set_tests_properties(compile_fail/${name} PROPERTIES LABELS compile_fail)
endforeach()

if(TARGET megaroute::mpi)
    add_executable(megaroute_mpi_tests mpi/distributed.cpp)
    target_link_libraries(megaroute_mpi_tests PRIVATE megaroute_test_support megaroute::mpi)
    megaroute_test_code(megaroute_mpi_tests)
    # Catch2 v3 may shuffle test cases by a seed of each process's own; collectives need one order on all ranks.
    set(command $<TARGET_FILE:megaroute_mpi_tests> --order decl)
    foreach(ranks 1 2 3 5)
        megaroute_add_mpi_test(NAME mpi/ranks_${ranks} RANKS ${ranks} COMMAND ${command})
    endforeach()
    megaroute_add_mpi_test(NAME mpi/tcp_loopback RANKS 2 COMMAND ${command}
                           ENVIRONMENT OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,tcp)
endif()

if(MEGAROUTE_BUILD_CLI)
    add_subdirectory(cli)
endif()
# The programs that the tests run, without the small examples.
add_custom_target(megaroute_tested)
add_dependencies(megaroute_tested megaroute_core_tests megaroute_combined_tests megaroute_io_tests megaroute_models_tests)
if(TARGET megaroute_program)
    add_dependencies(megaroute_tested megaroute_program)
endif()
add_subdirectory(fuzz)
add_subdirectory(packaging)
