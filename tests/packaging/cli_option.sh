#!/usr/bin/env bash
# Usage: cli_option.sh HAS_CLI_PACKAGES
# Checks what MEGAROUTE_BUILD_CLI selects, by configuring one build folder several times. Nothing is compiled. The
# cases that turn the command line on run only if the argument is ON, since they need its packages.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# expect 'TARGETS' OPTION...: configures with the options, and compares which of three telling targets exist.
expect() {
    cmake -S . -B "$scratch" --log-level=WARNING --no-warn-unused-cli "${@:2}"
    local found
    found=$(cmake --build "$scratch" --target help |
        grep -owE 'megaroute_(core_tests|example_quickstart|program)' | sed 's/^megaroute_//' | sort -u | xargs)
    if [[ $found != "$1" ]]; then
        echo "with ${*:2}: expected the targets '$1', found '$found'" >&2
        exit 1
    fi
}

hidden=(-DCMAKE_DISABLE_FIND_PACKAGE_{CLI11,fmt,nlohmann_json,Python3,benchmark,MPI}"=ON")
expect 'core_tests example_quickstart' "${hidden[@]}" -DMEGAROUTE_BUILD_{CLI,BENCHMARKS}=OFF

# Hiding a package from CMake leaves its headers on the system's include path, so the sources are checked too.
if grep -rnE --exclude-dir={cli,fuzz,build} '^#include <(CLI|fmt|nlohmann)/' include examples tests; then
    echo "the lines above need a package of the command line" >&2
    exit 1
fi

expect 'core_tests' -UMEGAROUTE_BUILD_CLI -DMEGAROUTE_BUILD_EXAMPLES=OFF

if [[ $1 == ON ]]; then
    expect 'core_tests example_quickstart program' -DMEGAROUTE_BUILD_EXAMPLES=ON \
        -DCMAKE_DISABLE_FIND_PACKAGE_{CLI11,fmt,nlohmann_json}=OFF
    expect 'core_tests' -DMEGAROUTE_BUILD_EXAMPLES=OFF
    expect 'core_tests program' -DMEGAROUTE_BUILD_CLI=ON
fi
