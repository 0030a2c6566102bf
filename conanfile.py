import re
from pathlib import Path

from conan import ConanFile
from conan.tools.build import check_min_cppstd
from conan.tools.files import copy


class Megaroute(ConanFile):
    name = "megaroute"
    description = "Precedence-constrained routing through megalopolises, with costs that depend on pending tasks"
    license = "MIT"
    topics = ("routing", "dynamic-programming", "sequential-ordering", "gtsp", "header-only")
    package_type = "header-library"
    settings = ("os", "arch", "compiler", "build_type")
    options = {"mpi": [True, False]}
    default_options = {"mpi": False}
    exports_sources = ("include/*", "LICENSE")
    no_copy_source = True

    def set_version(self) -> None:
        header = Path(self.recipe_folder, "include/megaroute/version.hpp").read_text()
        self.version = ".".join(re.findall(r"^#define MEGAROUTE_VERSION_\w+ (\d+)$", header, re.MULTILINE))

    def requirements(self) -> None:
        self.requires("boost/[>=1.81 <2]")
        self.requires("onetbb/[>=2021.8 <2024]")
        if self.options.get_safe("mpi"):  # type: ignore[attr-defined]  # Conan replaces the dictionary.
            self.requires("openmpi/[>=4.1 <6]")

    def validate(self) -> None:
        check_min_cppstd(self, 20)

    def package_id(self) -> None:
        self.info.clear()

    def package(self) -> None:
        copy(self, "include/*", self.source_folder, self.package_folder)
        copy(self, "LICENSE", self.source_folder, Path(self.package_folder, "licenses"))

    def package_info(self) -> None:
        # The package-wide target would otherwise take the core's name and bring MPI with it.
        self.cpp_info.set_property("cmake_target_name", "megaroute::all")
        self._add_component("megaroute", ["boost::headers", "onetbb::onetbb"])
        if "openmpi" in self.dependencies:
            self._add_component("mpi", ["megaroute", "openmpi::openmpi"])

    def _add_component(self, name: str, requires: list[str]) -> None:
        component = self.cpp_info.components[name]
        component.set_property("cmake_target_name", f"megaroute::{name}")
        component.requires = requires
        component.bindirs = []
        component.libdirs = []
