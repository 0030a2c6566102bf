# libFuzzer harnesses for the readers. No default build makes them, and they link only with clang:
#
#   CXX=clang++-19 cmake -S . -B build/fuzz -DCMAKE_BUILD_TYPE=RelWithDebInfo
#   cmake --build build/fuzz --target megaroute_fuzz_tsplib    # or _tour, _matrix, _json, _dxf
#   mkdir build/fuzz/corpus
#   build/fuzz/bin/megaroute_fuzz_tsplib build/fuzz/corpus tests/cli/data -dict=tests/fuzz/words.dict \
#       -max_len=2048 -max_total_time=600
function(megaroute_instrument target)
    if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
        set(flags -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
        target_compile_options(${target} PRIVATE ${flags})
        target_link_options(${target} PRIVATE ${flags})
    endif()
    target_compile_definitions(${target} PRIVATE _GLIBCXX_ASSERTIONS)
    megaroute_warnings(${target})
endfunction()

function(megaroute_add_fuzzer name)
    add_executable(megaroute_fuzz_${name} EXCLUDE_FROM_ALL ${name}.cpp)
    target_link_libraries(megaroute_fuzz_${name} PRIVATE megaroute::megaroute)
    megaroute_instrument(megaroute_fuzz_${name})
endfunction()

megaroute_add_fuzzer(tsplib)
megaroute_add_fuzzer(tour)
megaroute_add_fuzzer(matrix)
megaroute_add_fuzzer(dxf)

if(MEGAROUTE_BUILD_CLI)
    find_package(fmt CONFIG REQUIRED)
    find_package(nlohmann_json CONFIG REQUIRED)
    # The command line's readers are compiled again here, to be instrumented. They stay out of the compilation
    # database, where clang-tidy would find them twice.
    set(cli "${PROJECT_SOURCE_DIR}/examples/cli")
    add_library(megaroute_fuzz_readers OBJECT EXCLUDE_FROM_ALL "${cli}/cutting_file.cpp" "${cli}/job.cpp"
                "${cli}/json.cpp" "${cli}/judge.cpp" "${cli}/matrix_file.cpp" "${cli}/names.cpp"
                "${cli}/radiation_file.cpp" "${cli}/routing_file.cpp" "${cli}/strings.cpp")
    set_target_properties(megaroute_fuzz_readers PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
    target_include_directories(megaroute_fuzz_readers PUBLIC "${cli}")
    target_link_libraries(megaroute_fuzz_readers PUBLIC megaroute::megaroute fmt::fmt nlohmann_json::nlohmann_json)
    megaroute_instrument(megaroute_fuzz_readers)

    megaroute_add_fuzzer(json)
    target_link_libraries(megaroute_fuzz_json PRIVATE megaroute_fuzz_readers)
endif()
