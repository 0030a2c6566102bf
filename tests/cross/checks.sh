# shellcheck shell=bash disable=SC2154 # dev sets build_packages.
# The checks of `./dev cross`, which reads this file. docs/packaging.md says what each one shows.

readonly cross=$PWD/build/cross
readonly cross_flags=(-std=c++20 -Iinclude -Wall -Wextra -Werror)
readonly zig_version=0.15.2

# Gives a foreign compiler Boost, TBB and MPI without the rest of the system's headers.
foreign_headers() {
    need "${build_packages[@]}"
    mkdir -p "$cross/include"
    ln -sfn /usr/include/{boost,oneapi,tbb,catch2} "$cross/include"
    local folder
    for folder in $(mpicxx --showme:incdirs); do
        cp -RLf "$folder"/. "$cross/include"
    done
}

# zig_compile TARGET [FLAG...]
zig_compile() {
    foreign_headers
    need python3-venv
    [[ -x $cross/venv/bin/pip ]] || python3 -m venv "$cross/venv"
    "$cross/venv/bin/pip" install --quiet --disable-pip-version-check "ziglang==$zig_version"
    ZIG_GLOBAL_CACHE_DIR=$cross/zig "$cross/venv/bin/python" -m ziglang c++ -target "$1" "${cross_flags[@]}" "${@:2}" \
        -O0 -g0 -Wno-nullability-completeness -isystem "$cross/include" -c tests/cross/probe.cpp -o "$cross/$1.o"
}

# run_probe COMPILER [FLAG...]
run_probe() {
    need "${build_packages[@]}"
    mkdir -p "$cross"
    "$1" "${cross_flags[@]}" "${@:2}" tests/cross/probe.cpp -ltbb -pthread -o "$cross/probe"
    "$cross/probe"
}

cross_aarch64() {
    foreign_headers
    need g++-aarch64-linux-gnu qemu-user
    local root=$cross/aarch64 package
    if [[ ! -e $root/usr/lib/aarch64-linux-gnu/libtbb.so ]]; then
        # With package lists of its own, so that the system's architectures stay as they are.
        local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
            -o "Dir::State::Lists=$root/lists" -o "Dir::Cache=$root/cache")
        mkdir -p "$root/lists/partial" "$root/cache"
        "${apt[@]}" update
        (cd "$root" && "${apt[@]}" download libtbb12:arm64 libtbb-dev:arm64)
        for package in "$root"/*.deb; do
            dpkg-deb -x "$package" "$root"
        done
    fi
    local libraries=$root/usr/lib/aarch64-linux-gnu
    local compile=(aarch64-linux-gnu-g++ "${cross_flags[@]}" -Wno-psabi -O1 -Itests -isystem "$cross/include"
        -DMEGAROUTE_EXTERN_ENGINE)
    printf '#include "%s"\n' "$PWD"/tests/*.cpp >"$root/core.cpp"
    printf '#define MEGAROUTE_DEFINE_ENGINE\n#include <megaroute/solve.hpp>\n#include "support/main.cpp"\n' >"$root/engine.cpp"
    printf '%s\0' "$root/core" "$root/engine" | xargs -0 -P 2 -I '{}' "${compile[@]}" -c '{}.cpp' -o '{}.o'
    "${compile[@]}" "$root/core.o" "$root/engine.o" -L "$libraries" -ltbb -pthread -o "$root/tests"
    local run=(qemu-aarch64 -L /usr/aarch64-linux-gnu -E "LD_LIBRARY_PATH=$libraries" "$root/tests")
    # Catch2 v2 exits with the number of names that it lists.
    { "${run[@]}" --list-test-names-only '~[.]' || true; } | sed 's/[][,]/\\&/g' >"$root/names"
    [[ -s $root/names ]]
    xargs -a "$root/names" -d '\n' -n 1 -P "$(getconf _NPROCESSORS_ONLN)" "${run[@]}" --warn NoTests --reporter compact
}

cross_macos() { zig_compile aarch64-macos -DWITH_MPI -DOMPI_SKIP_MPICXX; }
cross_windows() { zig_compile x86_64-windows-gnu; }
cross_bits32() { zig_compile x86-linux-gnu -DWITH_MPI -DOMPI_SKIP_MPICXX; }

cross_libcxx() {
    need clang-19 libc++-19-dev libc++abi-19-dev
    run_probe clang++-19 -stdlib=libc++
}

# The nearest that there is to MSVC: the headers that the library depends on are read, and then the GNU names are banned.
cross_standard() {
    mkdir -p "$cross"
    {
        grep -rhoE '^#include <[^>]+>' include tests/cross/probe.cpp tests/support/random_models.hpp |
            grep -vE 'megaroute/|mpi\.h|windows\.h|mach/' | sort -u
        echo '#pragma GCC poison __attribute__ __restrict gnu __int128 __atomic_fetch_or'
        grep -rhoE '__builtin_[a-z_]+' include | sort -u | sed 's/^/#pragma GCC poison /'
    } >"$cross/poison.hpp"
    run_probe g++ -DMEGAROUTE_STANDARD_CXX -pedantic-errors -include "$cross/poison.hpp"
}

cross_fastmath() {
    need clang-19
    run_probe g++ -O2 -ffast-math
    run_probe clang++-19 -O2 -ffast-math -Wno-nan-infinity-disabled
}
