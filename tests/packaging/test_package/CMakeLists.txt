cmake_minimum_required(VERSION 3.21)
project(test_package LANGUAGES CXX)

find_package(megaroute CONFIG REQUIRED)

if(WITH_MPI)
    add_executable(example ../../../examples/mpi.cpp)
    target_link_libraries(example PRIVATE megaroute::mpi megaroute::engine)
else()
    add_executable(example ../../../examples/quickstart.cpp)
    target_link_libraries(example PRIVATE megaroute::megaroute)
endif()
