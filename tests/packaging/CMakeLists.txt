set(with_mpi OFF)
if(TARGET megaroute::mpi)
    set(with_mpi ON)
endif()

# The scripts configure builds of their own, which must use this build's tools and packages.
function(megaroute_add_script_test name script)
    add_test(NAME packaging/${name} COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/${script}" ${ARGN})
    set(environment "CXX=${CMAKE_CXX_COMPILER}" "CMAKE_GENERATOR=${CMAKE_GENERATOR}")
    foreach(package Boost TBB Catch2 CLI11 fmt nlohmann_json)
        list(APPEND environment "${package}_DIR=${${package}_DIR}")
    endforeach()
    set_tests_properties(packaging/${name} PROPERTIES LABELS packaging ENVIRONMENT "${environment}")
endfunction()

foreach(route find_package add_subdirectory fetch_content)
    megaroute_add_script_test(${route} consume.sh ${route} ${with_mpi})
endforeach()
megaroute_add_script_test(cli_option cli_option.sh $<IF:$<TARGET_EXISTS:megaroute_program>,ON,OFF>)

add_test(NAME packaging/vcpkg_manifests
         COMMAND "${CMAKE_COMMAND}" "-DROOT=${PROJECT_SOURCE_DIR}" -DVERSION=${PROJECT_VERSION}
                 -P "${CMAKE_CURRENT_SOURCE_DIR}/vcpkg_manifests.cmake")
set_tests_properties(packaging/vcpkg_manifests PROPERTIES LABELS packaging)
