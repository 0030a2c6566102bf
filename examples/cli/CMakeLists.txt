find_package(CLI11 CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

# Everything but main. None of it includes the solver, so a change there rebuilds one file per program.
add_library(megaroute_cli STATIC arguments.cpp checkpoint.cpp commands.cpp cutting_file.cpp cutting_report.cpp job.cpp
                                 json.cpp json_report.cpp judge.cpp matrix_file.cpp memory_cap.cpp names.cpp outputs.cpp
                                 picture.cpp radiation_file.cpp radiation_report.cpp radiation_steps.cpp
                                 routing_file.cpp routing_report.cpp strings.cpp supervisor.cpp system.cpp text_report.cpp)
target_link_libraries(megaroute_cli PUBLIC megaroute::megaroute
                      PRIVATE CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
# Most of their compile time goes to the headers that they share.
megaroute_unity(megaroute_cli)
megaroute_warnings(megaroute_cli)

function(megaroute_add_program target name main)
    add_executable(${target} ${main})
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name})
    target_link_libraries(${target} PRIVATE megaroute_cli megaroute::engine ${ARGN})
    megaroute_warnings(${target})
    if(MEGAROUTE_INSTALL)
        install(TARGETS ${target} RUNTIME DESTINATION "${CMAKE_INSTALL_BINDIR}")
    endif()
endfunction()

megaroute_add_program(megaroute_program megaroute main.cpp)
if(TARGET megaroute::mpi)
    megaroute_add_program(megaroute_mpi_program megaroute-mpi main_mpi.cpp megaroute::mpi)
endif()
