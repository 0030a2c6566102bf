set(with_mpi OFF)
if(TARGET megaroute::mpi)
    set(with_mpi ON)
endif()

foreach(route find_package add_subdirectory fetch_content)
    add_test(NAME packaging/${route} COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/consume.sh" ${route} ${with_mpi})
    set_tests_properties(packaging/${route} PROPERTIES LABELS packaging)
    set_property(TEST packaging/${route} PROPERTY ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER}"
                 "CMAKE_GENERATOR=${CMAKE_GENERATOR}" "Boost_DIR=${Boost_DIR}" "TBB_DIR=${TBB_DIR}")
endforeach()

add_test(NAME packaging/vcpkg_manifests
         COMMAND "${CMAKE_COMMAND}" "-DROOT=${PROJECT_SOURCE_DIR}" -DVERSION=${PROJECT_VERSION}
                 -P "${CMAKE_CURRENT_SOURCE_DIR}/vcpkg_manifests.cmake")
set_tests_properties(packaging/vcpkg_manifests PROPERTIES LABELS packaging)
