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
        self.cpp_info.set_property("cmake_file_name", "MPI")
        mpi = self.cpp_info.components["ompi-c"]
        mpi.set_property("cmake_target_name", "MPI::MPI_C")
        mpi.includedirs = ask_mpicc("incdirs")
        mpi.libdirs = ask_mpicc("libdirs")
        mpi.bindirs = []
        mpi.system_libs = ask_mpicc("libs")
