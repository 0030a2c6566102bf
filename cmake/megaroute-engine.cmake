# Adds megaroute::engine, which compiles the engine once, in the caller's build and with the caller's flags. It is built
# only if something links it. Every route to megaroute includes this file once megaroute::megaroute exists.
if(NOT TARGET megaroute::engine AND CMAKE_CXX_COMPILER_LOADED)
    # One file for each cost type, so that the two compile side by side.
    set(megaroute_engine_source "${CMAKE_CURRENT_BINARY_DIR}/megaroute-detail/engine")
    file(CONFIGURE OUTPUT "${megaroute_engine_source}_real.cpp"
         CONTENT "#define MEGAROUTE_DETAIL_DEFINE_REAL_ENGINE\n#include <megaroute/solve.hpp>\n")
    file(CONFIGURE OUTPUT "${megaroute_engine_source}_integer.cpp"
         CONTENT "#define MEGAROUTE_DETAIL_DEFINE_INTEGER_ENGINE\n#include <megaroute/solve.hpp>\n")

    # Names of targets are global, and a caller may well have a megaroute_engine of its own.
    add_library(megaroute_detail_compiled_engine STATIC EXCLUDE_FROM_ALL "${megaroute_engine_source}_real.cpp"
                "${megaroute_engine_source}_integer.cpp")
    add_library(megaroute::engine ALIAS megaroute_detail_compiled_engine)
    # Joined into one unit, the second source would find the header already read, and define nothing.
    set_target_properties(megaroute_detail_compiled_engine PROPERTIES UNITY_BUILD OFF)
    target_compile_definitions(megaroute_detail_compiled_engine PUBLIC MEGAROUTE_EXTERN_ENGINE)
    target_compile_features(megaroute_detail_compiled_engine PUBLIC cxx_std_20)
    target_link_libraries(megaroute_detail_compiled_engine PUBLIC megaroute::megaroute)
    unset(megaroute_engine_source)
endif()
