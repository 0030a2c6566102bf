find_package(benchmark CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
add_executable(megaroute_bench main.cpp)
set_target_properties(megaroute_bench PROPERTIES OUTPUT_NAME megaroute-bench)
target_link_libraries(megaroute_bench PRIVATE megaroute::engine benchmark::benchmark nlohmann_json::nlohmann_json)
target_compile_options(megaroute_bench PRIVATE ${MEGAROUTE_SAMPLE_FLAGS})
megaroute_warnings(megaroute_bench)

# It needs neither the engine nor any data.
add_executable(megaroute_bench_grouping shard_grouping.cpp)
set_target_properties(megaroute_bench_grouping PROPERTIES OUTPUT_NAME megaroute-bench-grouping)
target_link_libraries(megaroute_bench_grouping PRIVATE megaroute::megaroute benchmark::benchmark)
target_compile_options(megaroute_bench_grouping PRIVATE ${MEGAROUTE_SAMPLE_FLAGS})
megaroute_warnings(megaroute_bench_grouping)
