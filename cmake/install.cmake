# Installs the headers and a relocatable package for find_package(megaroute CONFIG).
include(CMakePackageConfigHelpers)

set(MEGAROUTE_INSTALL_CMAKEDIR "${CMAKE_INSTALL_DATADIR}/cmake/megaroute"
    CACHE STRING "Where the CMake package goes, relative to the prefix")

install(DIRECTORY include/megaroute DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/megaroute")
install(TARGETS megaroute_library EXPORT megaroute-targets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT megaroute-targets NAMESPACE megaroute:: DESTINATION "${MEGAROUTE_INSTALL_CMAKEDIR}")

# A new minor version keeps the released interface, before 1.0 too, so it satisfies a request for an earlier one.
write_basic_package_version_file(megaroute-config-version.cmake COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
install(FILES cmake/megaroute-config.cmake cmake/megaroute-engine.cmake
              "${PROJECT_BINARY_DIR}/megaroute-config-version.cmake"
        DESTINATION "${MEGAROUTE_INSTALL_CMAKEDIR}")
