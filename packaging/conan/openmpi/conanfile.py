import subprocess

from conan import ConanFile


def ask_mpicc(what: str) -> list[str]:
    return subprocess.check_output(["mpicc", f"--showme:{what}"], text=True).split()


class SystemOpenMpi(ConanFile):
    """The Open MPI whose mpicc is on the path, for use with no remote. The version is Debian 12's."""

    name = "openmpi"
    version = "4.1.4"
    package_type = "shared-library"

    def package_info(self) -> None:
        self.cpp_info.includedirs = ask_mpicc("incdirs")
        self.cpp_info.libdirs = ask_mpicc("libdirs")
        self.cpp_info.bindirs = []
        self.cpp_info.system_libs = ask_mpicc("libs")
        self.cpp_info.defines = ["OMPI_SKIP_MPICXX"]
