"""JSON input as people save it, and the files that the program writes."""

import json
import os
import subprocess
from xml.etree import ElementTree

from harness import PROGRAM, R6X4_OPTIMUM, ProgramTest


class Input(ProgramTest):
    def test_encodings_and_extensions_do_not_matter(self) -> None:
        text = json.dumps(json.loads(self.read("r6x4.json")) | {"name": "Süd"}, ensure_ascii=False, indent="\t")
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
            (self.folder / "job.sop").write_bytes(text.replace("\n", "\r\n").encode(encoding))
            found = self.result("solve job.sop")
            self.assertEqual(found["name"], "Süd")
            self.assertAlmostEqual(found["value"], R6X4_OPTIMUM, places=5)

    def test_the_model_may_be_in_any_case(self) -> None:
        self.assertEqual(self.result("solve -", stdin=self.changed("plate.json", "sheet_c", "Sheet_C"))["value"], 56)

    def test_a_broken_job_is_refused_with_its_place_and_cause(self) -> None:
        speed = '"cut_speed": 2'
        for old, new, cause in (
            (speed, '"cut_sped": 2', 'standard input: unknown key "cut_sped"'),
            (speed + ",", "", 'the key "cut_speed" is missing'),
            (speed, f"{speed}, {speed}", 'the key "cut_speed" is given twice'),
            (speed, '"cut_speed": 0', "standard input: cut_speed must be"),
            (speed, '"cut_speed": "2,5"', 'cut_speed: expected a number, found "2,5"'),
            (speed, '"cut_speed": 2,5', "write a decimal point"),
            (speed, '"cut_speed": 1e999', "standard input:5: invalid JSON: a number is out of range"),
            (speed, '"cut_speed": NaN', 'input:5: invalid JSON: invalid literal, near ""cut_speed": NaN,"'),
            ("plate with", "C:\\plate", "write a backslash twice"),
            (speed, f'{speed}, "precedence": [[0, 1]]', "precedence has a cycle: 0 -> 1 -> 0"),
            (speed, f'{speed}, "precedence": [[0, 2]]', "precedence[0][1]: expected a whole number from 0 to 1"),
            ("[8, 4]", "[8,5, 4]", "contours[1].vertices[1]: expected [x, y], found a list of 3"),
            ('"pierce_points"', '"pierce_point"', 'contours[0]: unknown key "pierce_point"'),
            ('"pierce_points"', '"vertices"', '"contours[0]": the key "vertices" is given twice'),
            ("true", "1", "return_to_start: expected true or false, found 1"),
            ("sheet_cutting", "cutting", 'model: expected "radiation", "routing" or "sheet_cutting"'),
            ("  ]\n}", "", "invalid JSON: unexpected end of input"),
            ("[[-3, -4]]", "[" * 100_000, "the limit for nesting is 16"),
        ):
            with self.subTest(cause):
                self.assert_refused("solve -", cause, self.changed("plate.json", old, new))

    def test_sizes_are_refused_before_anything_is_built(self) -> None:
        job = json.loads(self.read("r6x4.json"))
        for count, points, cause in (
            (1, 10**12, "zones[0].points: expected a whole number from 0 to 10000"),
            (10_001, 1, "zones: the limit is 10000 items"),
            (101, 10_000, "zones[100]: the limit is 1000000 points"),
        ):
            zones = [job["zones"][0] | {"points": points}] * count
            self.assert_refused("info -", cause, json.dumps(job | {"zones": zones}).encode())
        with open(self.folder / "huge", "wb") as sparse:
            sparse.truncate(2**30 + 1)
        self.assert_refused("info huge", "huge: the file is larger than the limit of 1 GiB")

    def test_a_broken_solution_is_refused(self) -> None:
        self.assert_refused("check plate.json path.tour", "must be JSON too")
        self.assert_refused("check path.sop -", 'the key "tour" is missing', b'{"start": 0, "route": []}')
        self.assert_refused("check path.sop -", "tour[1]: expected a whole number", b'{"tour": [1, 2.5]}')


class Output(ProgramTest):
    def test_saved_solutions_check(self) -> None:
        printed = self.text("solve groups.pcgtsp --json --output best.json --tour best.tour")
        self.assertEqual(printed, self.read("best.json"))
        for name in ("best.json", "best.tour"):
            self.assertEqual(self.result(f"check groups.pcgtsp {name}")["value"], 118)

    def test_pictures(self) -> None:
        for name, caption in (("r6x4.json", "6 zones"), ("plate.json", "2 contours"), ("triangle.gtsp", "5 nodes")):
            self.text(f"solve {name} --svg solved.svg --output best.json")
            self.text(f"check {name} best.json --svg checked.svg")
            self.assertIn(caption, "".join(ElementTree.fromstring(self.read("solved.svg")).itertext()))
            self.assertEqual(self.read("solved.svg"), self.read("checked.svg"))

    def test_names_stay_text(self) -> None:
        name = '<b>"A" & \\B</b>'
        job = self.changed("triangle.gtsp", "triangle", name)
        self.assertEqual(self.result("solve - --svg named.svg", stdin=job)["name"], name)
        self.assertIn(name, "".join(ElementTree.fromstring(self.read("named.svg")).itertext()))
        self.assertIn("a [2Jb", self.text("info -", stdin=self.changed("path.sop", "path", "a\x1b[2Jb")))

    def test_a_file_is_replaced_in_one_step(self) -> None:
        target = self.folder / "best.tour"
        target.write_text("old")
        target.chmod(0o640)
        (self.folder / "link").symlink_to("best.tour")
        before = set(os.listdir(self.folder))
        with open(target) as still_open:
            self.text("solve path.sop --tour link")
            self.assertEqual(still_open.read(), "old")
        self.assertEqual(self.read("best.tour"), self.read("path.tour"))
        self.assertEqual(target.stat().st_mode & 0o777, 0o640)
        self.assertEqual(set(os.listdir(self.folder)), before)

    def test_a_pipe_is_written_and_not_replaced(self) -> None:
        os.mkfifo(self.folder / "pipe")
        reader = os.open(self.folder / "pipe", os.O_RDONLY | os.O_NONBLOCK)
        self.addCleanup(os.close, reader)
        self.text("solve path.sop --tour pipe")
        self.assertEqual(os.read(reader, 1000).decode(), self.read("path.tour"))

    def test_redirected_standard_output_is_not_replaced(self) -> None:
        with open(self.folder / "log", "wb") as log:
            subprocess.run([PROGRAM, "solve", "path.sop", "--tour", "log"], cwd=self.folder, stdout=log, check=True)
        self.assertEqual(self.read("log"), self.read("path.tour"))

    def test_outputs_are_checked_before_the_solve(self) -> None:
        self.text("generate --zones 200 --points 2 --output endless.json")
        before = set(os.listdir(self.folder))
        for line, cause in (
            ("endless.json --svg absent/a.svg", "absent/a.svg: cannot write: No such file or directory"),
            ("endless.json --output .", "cannot write: Is a directory"),
            ("endless.json --output ./endless.json", "is already the job"),
            ("endless.json --output a --svg a", "another output"),
            ("endless.json --tour a", "--tour needs a TSPLIB-family file"),
            ("path.sop --svg a", "--svg needs coordinates"),
        ):
            self.assert_refused(f"solve --time-limit 0 {line}", cause)
        self.assertEqual(set(os.listdir(self.folder)), before)
