#!/usr/bin/env bash
# Runs `conan create`, without and with MPI, each in a throw-away cache that wraps the system's libraries.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# create True|False
create() {
    export CONAN_HOME=$scratch/mpi-$1
    conan profile detect -verror >/dev/null
    for wrapper in packaging/conan/*/; do
        conan export "$wrapper" -vwarning
    done
    conan create . --no-remote --build=missing -vwarning -s compiler.cppstd=20 -o "megaroute/*:mpi=$1" \
        -c "tools.cmake.cmake_layout:test_folder=$CONAN_HOME/test"
}

tests/packaging/conan_graph.sh

create False &
without_mpi=$!
create True &
with_mpi=$!

status=0
wait "$without_mpi" || status=1
wait "$with_mpi" || status=1
exit "$status"
