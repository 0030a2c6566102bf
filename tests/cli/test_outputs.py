"""Outputs that clash, fail or are not plain files, and what reaches the terminal."""

import json
import os
import resource
import shutil
import subprocess
import unittest

from harness import PROGRAM, ProgramTest, circles


class Outputs(ProgramTest):
    def test_only_the_output_may_replace_the_solution_that_is_read(self):
        self.text("solve plate.json --output s.json")
        saved = self.read("s.json")
        self.assert_refused("check plate.json s.json --gcode s.json", "is the solution that is read")
        self.assert_refused("solve plate.json --initial s.json --svg ./s.json", "is the solution that is read")
        self.assertEqual(self.read("s.json"), saved)
        self.text("solve plate.json --initial s.json --output s.json")

    def test_a_limit_on_file_size_is_like_a_full_disk(self):
        before = sorted(os.listdir(self.folder))
        done = subprocess.run(
            [PROGRAM, "solve", "plate.json", "--svg", "p.svg"],
            cwd=self.folder,
            capture_output=True,
            check=False,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (512, 512)),
        )
        self.assertEqual(done.returncode, 2)
        self.assertIn(b"optimal", done.stdout)
        self.assertEqual(sorted(os.listdir(self.folder)), before)

    @unittest.skipUnless(os.path.exists("/dev/full"), "needs /dev/full")
    def test_every_output_is_tried_and_each_failure_named(self):
        (self.folder / "full").symlink_to("/dev/full")
        report, message = self.execute("solve plate.json --output /dev/full --svg full --gcode p.nc", 2)
        self.assertIn("optimal", report)
        self.assertEqual([line.split(": ")[1] for line in message.splitlines()], ["/dev/full", "full"])
        self.assertIn("M2", self.read("p.nc"))

    def test_a_file_on_standard_output_stands_alone(self):
        program, report = self.execute("solve plate.json --gcode /dev/stdout", 0)
        self.assertTrue(program.endswith("M2\n"), program)
        self.assertIn("optimal", report)
        result, message = self.execute("solve plate.json --json --output /dev/stdout", 0)
        self.assertEqual((json.loads(result)["status"], message), ("optimal", ""))

    def test_a_link_to_a_new_file_is_written_through(self):
        (self.folder / "link.nc").symlink_to("made.nc")
        self.text("solve plate.json --gcode link.nc")
        self.assertTrue((self.folder / "link.nc").is_symlink())
        self.assertIn("M2", self.read("made.nc"))

    @unittest.skipUnless(os.geteuid() == 0, "only root can make another user's file")
    def test_a_replaced_file_keeps_its_owner(self):
        (self.folder / "p.nc").touch()
        os.chown(self.folder / "p.nc", 1234, 1234)
        self.text("solve plate.json --gcode p.nc")
        self.assertEqual((self.folder / "p.nc").stat().st_uid, 1234)

    @unittest.skipUnless(os.geteuid() == 0, "only root can run as another user")
    def test_a_file_that_cannot_be_replaced_is_written_in_place(self):
        program = shutil.copy(PROGRAM, self.folder)
        for mode in (0o1777, 0o755):  # a sticky folder, and one that takes no new files
            (self.folder / "p.nc").write_text("old")
            (self.folder / "p.nc").chmod(0o666)
            self.folder.chmod(mode)
            subprocess.run(
                [program, "solve", "plate.json", "--gcode", "p.nc"],
                cwd=self.folder,
                user=1234,
                capture_output=True,
                check=True,
            )
            self.assertIn("M2", self.read("p.nc"))


class Terminal(ProgramTest):
    def test_warnings_of_one_kind_are_summed_up(self):
        overlapping = circles((3 * k, 0, 2) for k in range(40))
        result, warnings = self.execute("info - --json", 0, overlapping)
        self.assertEqual(len(json.loads(result)["warnings"]), 39)
        self.assertEqual(len(warnings.splitlines()), 6)
        self.assertIn("34 more of the same kind", warnings)

    def test_control_characters_of_a_name_become_spaces(self):
        job = json.loads(self.read("r6x4.json"))
        x, y = job["zones"][0]["source"]
        job["walls"] = [{"vertices": [[x - 1, y - 1], [x + 1, y - 1], [x, y + 1]]}]
        job["zones"][0]["name"] = "\x1b[31mpump\nroom"
        self.assert_refused("solve -", '" [31mpump room"', json.dumps(job).encode())

    def test_null_for_an_optional_key_means_that_it_is_absent(self):
        job = json.loads(self.read("r6x4.json"))
        job["zones"][0] |= {"name": None, "skip_cost": None}
        found = self.result("solve -", stdin=json.dumps(job | {"walls": None}).encode())
        self.assertEqual(found["route"], self.result("solve r6x4.json")["route"])
        self.assert_refused("solve -", "expected a number, found null", json.dumps(job | {"softening": None}).encode())

    def test_no_job_is_generated_that_the_reader_would_refuse(self):
        self.assert_refused("generate --zones 10000 --points 200", "must be at most 1000000")
