#!/usr/bin/env bash
# Runs `conan create`, without and with MPI, in a throw-away cache that wraps the system's libraries.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

CONAN_HOME=$(mktemp -d)
export CONAN_HOME
trap 'rm -rf "$CONAN_HOME"' EXIT

conan profile detect -vwarning >/dev/null
for wrapper in packaging/conan/*/; do
    conan export "$wrapper" -vwarning
done
for mpi in False True; do
    conan create . --no-remote --build=missing -vwarning -s compiler.cppstd=20 -o "megaroute/*:mpi=$mpi" \
        -c "tools.cmake.cmake_layout:test_folder=$CONAN_HOME/test-mpi-$mpi"
done
