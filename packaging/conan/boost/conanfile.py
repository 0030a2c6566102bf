from conan import ConanFile


class SystemBoost(ConanFile):
    """The Boost headers on the compiler's default path, for use with no remote. The version is Debian 12's."""

    name = "boost"
    version = "1.81.0"
    package_type = "header-library"

    def package_info(self) -> None:
        self.cpp_info.set_property("cmake_file_name", "Boost")
        headers = self.cpp_info.components["headers"]
        headers.set_property("cmake_target_name", "Boost::headers")
        headers.includedirs = []
        headers.libdirs = []
        headers.bindirs = []
