"""megaroute-mpi on two ranks. Only one of them may print, and an error must end both."""

import os
import struct

from harness import R6X4_OPTIMUM, ProgramTest

# Open MPI's settings for running as root, on few cores, and on loopback alone. Other implementations ignore them.
os.environ.update(
    OMPI_ALLOW_RUN_AS_ROOT="1",
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
    OMPI_MCA_rmaps_base_oversubscribe="1",
    PRTE_MCA_rmaps_default_mapping_policy=":oversubscribe",
    OMPI_MCA_mpi_yield_when_idle="1",
    OMPI_MCA_btl_vader_single_copy_mechanism="none",
    OMPI_MCA_btl_tcp_if_include="127.0.0.0/8",
    OMPI_MCA_oob_tcp_if_include="127.0.0.0/8",
)


class TwoRanks(ProgramTest):
    launch = [os.environ["MPIEXEC"], "-n", "2", os.environ["MEGAROUTE_MPI"]]

    def test_every_scheme(self) -> None:
        for scheme in ("partitioned", "independent", "by-parts"):
            found = self.result(f"solve r6x4.json --scheme {scheme} --threads 1 --memory-limit 1G")
            self.assertAlmostEqual(found["value"], R6X4_OPTIMUM, places=5)
            self.assertEqual(self.result(f"starts groups.pcgtsp --scheme {scheme}")["values"], [118, 209.5])

    def test_standard_input_and_output_files(self) -> None:
        self.assertEqual(self.result("solve - --tour best.tour", stdin=self.read("path.sop").encode())["value"], 35)
        self.assertEqual(self.read("best.tour"), self.read("path.tour"))

    def test_an_error_is_reported_once(self) -> None:
        self.assert_refused("solve absent.sop", "absent.sop: cannot open")
        self.assert_refused("solve path.tour", '"TOUR_SECTION" is not supported')
        self.assert_refused("solve path.sop --tour absent/a", "cannot write")

    def test_a_building_and_a_binary_drawing(self) -> None:
        self.assertAlmostEqual(self.result("solve sites/rooms6-limit.json")["value"], 2870.2421, delta=1e-3)
        tags = b"\0SECTION\0\2ENTITIES\0\0POINT\0\x0a" + struct.pack("<dbd", 3, 20, 4) + b"\0ENDSEC\0"
        (self.folder / "a.dxf").write_bytes(b"AutoCAD Binary DXF\r\n\x1a\0" + tags)
        self.assertEqual(self.result("solve a.dxf")["idle_length"], 10)
