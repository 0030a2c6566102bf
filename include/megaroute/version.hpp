// The library's version. CMake and the Conan recipe read it from here.
#pragma once

#define MEGAROUTE_VERSION_MAJOR 0
#define MEGAROUTE_VERSION_MINOR 2
#define MEGAROUTE_VERSION_PATCH 0

#define MEGAROUTE_DETAIL_QUOTE(x, y, z) #x "." #y "." #z
#define MEGAROUTE_DETAIL_DOTTED(x, y, z) MEGAROUTE_DETAIL_QUOTE(x, y, z)

namespace megaroute {

/// "major.minor.patch"
inline constexpr const char* version =
    MEGAROUTE_DETAIL_DOTTED(MEGAROUTE_VERSION_MAJOR, MEGAROUTE_VERSION_MINOR, MEGAROUTE_VERSION_PATCH);

}  // namespace megaroute

#undef MEGAROUTE_DETAIL_DOTTED
#undef MEGAROUTE_DETAIL_QUOTE
