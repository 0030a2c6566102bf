import re
from pathlib import Path
from typing import Any

from conan import ConanFile
from conan.errors import ConanInvalidConfiguration
from conan.tools.build import check_min_cppstd
from conan.tools.files import copy
from conan.tools.scm import Version

ENGINE_MODULE = "cmake/megaroute-engine.cmake"
# Older compilers lack std::bit_cast, cannot read the <ranges> of libstdc++, or cannot capture a structured binding.
# apple-clang 15 is the release that is based on clang 16.
OLDEST_COMPILERS = {"gcc": "11", "clang": "16", "apple-clang": "15", "msvc": "192"}


class Megaroute(ConanFile):
    name = "megaroute"
    description = "Precedence-constrained routing through megalopolises, with costs that depend on pending tasks"
    license = "MIT"
    topics = ("routing", "dynamic-programming", "sequential-ordering", "gtsp", "header-only")
    package_type = "header-library"
    settings = ("os", "arch", "compiler", "build_type")
    options = {"mpi": [True, False]}
    # oneTBB accepts only a shared hwloc, and Open MPI, which reaches hwloc first, would leave it static.
    default_options = {"mpi": False, "hwloc/*:shared": True}
    exports_sources = ("include/*", ENGINE_MODULE, "LICENSE")
    no_copy_source = True
    test_package_folder = "tests/packaging/test_package"

    def set_version(self) -> None:
        header = Path(self.recipe_folder, "include/megaroute/version.hpp").read_text()
        self.version = ".".join(re.findall(r"^#define MEGAROUTE_VERSION_\w+ (\d+)$", header, re.MULTILINE))

    def requirements(self) -> None:
        self.requires("boost/[>=1.81 <2]")
        # Open MPI pins a version of hwloc, and oneTBB takes a range. The pin must come first, or the two conflict.
        if self.options.get_safe("mpi"):  # type: ignore[attr-defined]  # Conan replaces the dictionary.
            self.requires("openmpi/[>=4.1 <6]")
        self.requires("onetbb/[>=2021.8 <2024]")

    def validate(self) -> None:
        check_min_cppstd(self, 20)
        settings: Any = self.settings  # Conan replaces the tuple.
        oldest = OLDEST_COMPILERS.get(str(settings.compiler))
        if oldest and Version(settings.compiler.version) < oldest:
            raise ConanInvalidConfiguration(f"megaroute needs {settings.compiler} {oldest} or later")
        if settings.os == "Windows" and "openmpi" in self.dependencies:
            raise ConanInvalidConfiguration("mpi=True needs Open MPI, which does not support Windows")

    def package_id(self) -> None:
        self.info.clear()

    def package(self) -> None:
        copy(self, "include/*", self.source_folder, self.package_folder)
        copy(self, ENGINE_MODULE, self.source_folder, self.package_folder)
        copy(self, "LICENSE", self.source_folder, Path(self.package_folder, "licenses"))

    def package_info(self) -> None:
        # The package-wide target would otherwise take the core's name and bring MPI with it.
        self.cpp_info.set_property("cmake_target_name", "megaroute::all")
        self.cpp_info.set_property("cmake_build_modules", [ENGINE_MODULE])
        self._add_component("megaroute", ["boost::headers", "onetbb::libtbb"])
        if "openmpi" in self.dependencies:
            self._add_component("mpi", ["megaroute", "openmpi::ompi-c"])
            # Only the C library is linked, so <mpi.h> must not declare the obsolete C++ bindings.
            self.cpp_info.components["mpi"].defines = ["OMPI_SKIP_MPICXX"]

    def _add_component(self, name: str, requires: list[str]) -> None:
        component = self.cpp_info.components[name]
        component.set_property("cmake_target_name", f"megaroute::{name}")
        component.requires = requires
        component.bindirs = []
        component.libdirs = []
