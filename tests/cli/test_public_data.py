"""The public benchmark files, in the folder that MEGAROUTE_DATA names."""

import csv
import os
import unittest
from pathlib import Path

from harness import ProgramTest

PUBLIC = os.environ.get("MEGAROUTE_DATA")


@unittest.skipUnless(PUBLIC, "MEGAROUTE_DATA is not set")
class PublicData(ProgramTest):
    def setUp(self) -> None:
        super().setUp()
        (self.folder / "public").symlink_to(Path(PUBLIC or "").resolve())
        rows = csv.DictReader(self.read("public/reference.csv").splitlines())
        self.best_known = {row["file"]: row["best_known"] for row in rows}

    def test_every_tsplib_family_file_is_read(self) -> None:
        names = [name for name in self.best_known if not name.endswith(".json")]
        self.assertGreater(len(names), 100)
        for name in names:
            with self.subTest(name):
                self.assertIn("is not visited", self.result(f"check public/{name} -", 1, b'{"tour": []}')["violation"])

    def test_published_optima_in_every_format(self) -> None:
        gtsp = ["3burma14", "4br17", "4gr17", "5ulysses22", "6bayg29", "6bays29", "10att48", "11eil51"]
        others = ["sop/ESC12.sop", "soplib/R.200.100.60.sop", "pcgtsp/ESC07.pcglns", "cnc/e1x_6.pcglns"]
        for name in [f"gtsp/{stem}.gtsp" for stem in gtsp] + others:
            with self.subTest(name):
                found = self.result(f"solve public/{name} --method full")
                self.assertEqual((found["status"], found["value"]), ("optimal", int(self.best_known[name])))
