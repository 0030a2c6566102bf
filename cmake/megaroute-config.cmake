# Provides megaroute::megaroute and megaroute::engine, and megaroute::mpi with the component "mpi".
include(CMakeFindDependencyMacro)
find_dependency(Boost 1.81 CONFIG)
find_dependency(TBB 2021 CONFIG)
find_dependency(Threads)

include("${CMAKE_CURRENT_LIST_DIR}/megaroute-targets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/megaroute-engine.cmake")

# Nothing is compiled into the package, so the MPI that counts is the consumer's, not the installer's.
if("mpi" IN_LIST megaroute_FIND_COMPONENTS)
    find_package(MPI QUIET COMPONENTS CXX)
    set(megaroute_mpi_FOUND ${MPI_CXX_FOUND})
    if(megaroute_mpi_FOUND AND NOT TARGET megaroute::mpi)
        add_library(megaroute::mpi INTERFACE IMPORTED)
        target_link_libraries(megaroute::mpi INTERFACE megaroute::megaroute MPI::MPI_CXX)
    endif()
endif()

foreach(megaroute_component IN LISTS megaroute_FIND_COMPONENTS)
    if(megaroute_FIND_REQUIRED_${megaroute_component} AND NOT megaroute_${megaroute_component}_FOUND)
        set(megaroute_FOUND FALSE)
        set(megaroute_NOT_FOUND_MESSAGE
            "The component '${megaroute_component}' is unavailable. The only component is 'mpi', which needs MPI.")
    endif()
endforeach()
