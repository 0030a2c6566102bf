# cmake -DROOT=... -DVERSION=... -P vcpkg_manifests.cmake
# The port cannot read version.hpp or the checkout's manifest, so it repeats them. This keeps the copies equal.
cmake_minimum_required(VERSION 3.21)

file(READ "${ROOT}/vcpkg.json" manifest)
file(READ "${ROOT}/packaging/vcpkg/megaroute/vcpkg.json" port)

string(JSON port_version GET "${port}" version)
if(NOT port_version STREQUAL VERSION)
    message(FATAL_ERROR "The port has version ${port_version}, and version.hpp has ${VERSION}")
endif()

string(JSON platforms GET "${manifest}" supports)
string(JSON port_platforms GET "${port}" supports)
if(NOT port_platforms STREQUAL platforms)
    message(FATAL_ERROR "The port supports ${port_platforms}, and the checkout ${platforms}")
endif()

string(JSON count LENGTH "${manifest}" dependencies)
string(JSON port_dependencies GET "${port}" dependencies)
math(EXPR last "${count} - 1")
foreach(index RANGE ${last})
    string(JSON dependency GET "${manifest}" dependencies ${index})
    if(NOT port_dependencies MATCHES "\"${dependency}\"")
        message(FATAL_ERROR "The port lacks the dependency ${dependency}")
    endif()
endforeach()

# vcpkg installs each Boost library by itself, so the manifest must list every one that a header includes.
file(GLOB_RECURSE headers "${ROOT}/include/*.hpp")
foreach(header IN LISTS headers)
    file(STRINGS "${header}" includes REGEX "^#include <boost/")
    foreach(line IN LISTS includes)
        string(REGEX REPLACE "^#include <boost/([a-z_0-9]+).*" "boost-\\1" library "${line}")
        string(REPLACE "_" "-" library "${library}")
        if(NOT manifest MATCHES "\"${library}\"")
            message(FATAL_ERROR "${header} needs ${library}, which vcpkg.json does not list")
        endif()
    endforeach()
endforeach()
