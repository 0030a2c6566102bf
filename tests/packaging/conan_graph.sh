#!/usr/bin/env bash
# Resolves the recipe, without building, against stand-ins that ask for hwloc as ConanCenter's oneTBB and Open MPI do.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CONAN_HOME=$scratch/home
conan profile detect -verror >/dev/null

# stand_in NAME VERSION LINE...
stand_in() {
    printf 'from conan import ConanFile\nclass StandIn(ConanFile):\n' >"$scratch/conanfile.py"
    printf '    %s\n' "${@:3}" >>"$scratch/conanfile.py"
    conan export "$scratch" --name "$1" --version "$2" -vwarning
}

for version in 2.11.1 2.12.2; do
    stand_in hwloc "$version" 'options = {"shared": [True, False]}' 'default_options = {"shared": False}'
done
stand_in openmpi 4.1.6 'requires = "hwloc/2.11.1"'
stand_in onetbb 2022.0.0 'requires = "hwloc/[^2.9.3]"' 'default_options = {"hwloc/*:shared": True}'
conan export packaging/conan/boost -vwarning

resolve() {
    conan graph info . --no-remote -verror -s compiler.cppstd=20 -o '&:mpi=True' "$@"
}

resolve --filter options --package-filter 'hwloc/2.11.1*' | grep 'shared: True'
resolve -s os=Windows --filter info_invalid | grep 'does not support Windows'
resolve -s compiler=gcc -s compiler.version=10 -s compiler.libcxx=libstdc++11 --filter info_invalid |
    grep 'needs gcc 11 or later'
