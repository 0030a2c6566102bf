#!/usr/bin/env bash
# Usage: consume.sh find_package|add_subdirectory|fetch_content WITH_MPI
# Builds and runs a program as another project would, in a temporary folder outside the checkout.
set -euo pipefail

readonly route=$1 with_mpi=$2
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# A consumer has Boost and TBB, and none of what the project's own programs use.
bare=(--no-warn-unused-cli)
for package in Catch2 benchmark CLI11 fmt nlohmann_json; do
    bare+=("-DCMAKE_DISABLE_FIND_PACKAGE_$package=ON")
done
readonly no_mpi=-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON

mkdir 'library source'
cp -R "$checkout"/{CMakeLists.txt,LICENSE,cmake,include} 'library source'
cp -R "$checkout/tests/packaging/consumer" "$checkout/examples/quickstart.cpp" .
mv quickstart.cpp consumer

case $route in
find_package)
    cmake -S 'library source' -B library-build "${bare[@]}" $no_mpi -DMEGAROUTE_BUILD_{TESTS,EXAMPLES,BENCHMARKS}=OFF
    cmake --install library-build --prefix "$scratch/installed"
    mv installed 'moved prefix'
    rm -r 'library source' library-build
    location=("-DCMAKE_PREFIX_PATH=$scratch/moved prefix")
    ;;
add_subdirectory)
    location=("-DLOCATION=$scratch/library source")
    ;;
fetch_content)
    # A repository of the files as they are now, so that uncommitted changes are tested too.
    mv 'library source' repository
    git -C repository init --quiet
    git -C repository add .
    git -C repository -c user.name=megaroute -c user.email= -c commit.gpgsign=false commit --quiet -m Snapshot
    location=("-DLOCATION=file://$scratch/repository" "-DREVISION=$(git -C repository rev-parse HEAD)")
    ;;
*)
    echo "unknown route: $route" >&2
    exit 2
    ;;
esac

cmake -S consumer -B build "-DROUTE=$route" "${location[@]}" "${bare[@]}" $no_mpi -DCMAKE_UNITY_BUILD=ON
cmake --build build --target program
build/program

# What follows is the same for every route, so it runs once.
if [[ $route == find_package ]]; then
    if cmake -S consumer -B refused "-DROUTE=$route" "${location[@]}" -DWITH_MPI=ON $no_mpi >refusal 2>&1; then
        echo "the component mpi was found without MPI" >&2
        exit 1
    fi
    grep "component 'mpi' is unavailable" refusal

    cmake -S consumer -B linked "-DROUTE=$route" "${location[@]}" "-DWITH_MPI=$with_mpi" "${bare[@]}"
    cmake --build linked --target two_units
    linked/two_units
fi
