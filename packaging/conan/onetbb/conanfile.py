from conan import ConanFile


class SystemTbb(ConanFile):
    """The oneTBB on the compiler's default paths, for use with no remote. The version is Debian 12's."""

    name = "onetbb"
    version = "2021.8.0"
    package_type = "shared-library"

    def package_info(self) -> None:
        self.cpp_info.set_property("cmake_file_name", "TBB")
        tbb = self.cpp_info.components["libtbb"]
        tbb.set_property("cmake_target_name", "TBB::tbb")
        tbb.includedirs = []
        tbb.libdirs = []
        tbb.bindirs = []
        tbb.system_libs = ["tbb", "pthread"]
