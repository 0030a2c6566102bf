# Sets megaroute_header_version from version.hpp.
set(megaroute_version_header "${CMAKE_CURRENT_LIST_DIR}/../include/megaroute/version.hpp")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${megaroute_version_header}")
file(STRINGS "${megaroute_version_header}" megaroute_version_lines REGEX "^#define MEGAROUTE_VERSION_")
string(REGEX MATCHALL "[0-9]+" megaroute_version_parts "${megaroute_version_lines}")
list(JOIN megaroute_version_parts "." megaroute_header_version)
