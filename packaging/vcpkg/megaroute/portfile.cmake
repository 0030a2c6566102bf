# An overlay port: it installs the checkout that it lies in.
get_filename_component(SOURCE_PATH "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

set(VCPKG_BUILD_TYPE release) # Header-only.

# The feature "mpi" only adds a dependency: the installed package looks for MPI when a consumer asks for it.
vcpkg_cmake_configure(
    SOURCE_PATH "${SOURCE_PATH}"
    OPTIONS
        -DMEGAROUTE_BUILD_TESTS=OFF
        -DMEGAROUTE_BUILD_EXAMPLES=OFF
        -DMEGAROUTE_BUILD_BENCHMARKS=OFF
        -DMEGAROUTE_WITH_MPI=OFF
        -DMEGAROUTE_INSTALL_CMAKEDIR=share/${PORT}
)
vcpkg_cmake_install()

file(REMOVE_RECURSE "${CURRENT_PACKAGES_DIR}/share/doc")
file(INSTALL "${CMAKE_CURRENT_LIST_DIR}/usage" DESTINATION "${CURRENT_PACKAGES_DIR}/share/${PORT}")
vcpkg_install_copyright(FILE_LIST "${SOURCE_PATH}/LICENSE")
