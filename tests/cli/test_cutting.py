"""Cutting jobs in JSON, their faults, and their programs."""

import json
import math
import xml.etree.ElementTree as ET
from itertools import groupby

from harness import ProgramTest
from program import area, replay

JOB = {
    "model": "sheet_cutting",
    "idle_speed": 10,
    "cut_speed": 1,
    "starts": [[0, 0]],
    "end": [0, 100],
    "lead": 2,
    "contours": [
        {"vertices": [[10, 10], [70, 10], [70, 50], [10, 50]], "bulges": [0, 1, 0, 0], "name": "a) G0 X9 (MSG,é<\n"},
        {"center": [30, 30], "radius": 8},
        {"vertices": [[50, 20], [60, 40]], "open": True},
        {"point": [75, 30]},
    ],
}


class Cutting(ProgramTest):
    def test_a_program_follows_the_job(self) -> None:
        found = self.result("solve - --gcode a.nc --svg a.svg --output a.json", stdin=json.dumps(JOB).encode())
        run = replay(self.read("a.nc"))
        self.assertEqual((found["status"], found["route"][-1]["task"], run.last), ("optimal", 0, 100j))
        self.assertAlmostEqual(found["cut_length"], 160 + 36 * math.pi + math.hypot(10, 20) + 4, 6)
        self.assertAlmostEqual(run.cut, found["cut_length"], delta=0.04)
        self.assertAlmostEqual(run.idle, found["idle_length"], delta=0.03)
        self.assertAlmostEqual(found["value"], found["idle_length"] / 10 + found["cut_length"], 6)
        self.assertAlmostEqual(found["saving"], 1 - found["idle_length"] / found["idle_length_as_drawn"])
        for step, stroke in zip(found["cuts"], run.strokes, strict=True):
            self.assertAlmostEqual(complex(*step["from"]), stroke[0], 3)
            self.assertAlmostEqual(complex(*step["to"]), stroke[-1], delta=0.011)
        self.assertIn("(contour 0: a] G0 X9 [MSG,\\U+00E9< )\n", self.read("a.nc"))
        self.assertIn(JOB["contours"][0]["name"], [node.text for node in ET.fromstring(self.read("a.svg")).iter()])  # type: ignore[index]
        self.result("check - a.json --gcode b.nc", stdin=json.dumps(JOB).encode())
        self.assertEqual(self.read("a.nc"), self.read("b.nc"))

    def test_outlines_and_holes_run_opposite_ways(self) -> None:
        for flag, way in [("", 1), ("--reverse", -1)]:
            found = self.result(f"solve - --gcode a.nc {flag}", stdin=json.dumps(JOB).encode())
            strokes = replay(self.read("a.nc")).strokes
            areas = {step["task"]: area(stroke[1:-1]) for step, stroke in zip(found["route"], strokes, strict=True)}
            self.assertAlmostEqual(way * areas[0], -2400 - 200 * math.pi, delta=0.5)
            self.assertAlmostEqual(way * areas[1], 64 * math.pi, delta=0.5)

    def test_machine_options(self) -> None:
        (self.folder / "head").write_text("G64 P0.01\r\nM8")
        (self.folder / "foot").write_text("M9\n")
        machine = "--feed 2500 --power 80 --dwell 0.5 --dynamic-power --header head --footer foot"
        self.text(f"solve plate.json --gcode a.nc --start 1,2 --end -5,7 {machine}")
        program = self.read("a.nc")
        self.assertIn("G64 P0.01\nM8\nG17 G21 G40 G90 G94\nM5\nF2500.\n", program)
        self.assertEqual(program.count("M4 S80\nG4 P0.5\n"), len(replay(program).strokes))
        self.assertTrue(program.endswith("M5\nG0 X-5. Y7.\nM9\nM2\n"))
        self.assert_refused("solve plate.json --feed 100", "--feed needs --gcode")
        self.assert_refused("solve plate.json --gcode a.nc --feed 0", "--feed must be")
        self.assert_refused("solve r6x4.json --gcode a.nc", "--gcode needs a drawing or a cutting job")
        self.assert_refused("solve plate.json --skip-layer a", "--skip-layer needs a drawing")
        self.assert_refused("solve plate.json --gcode plate.json", "is already the job")

    def test_what_was_accepted_gets_a_warning_with_the_place(self) -> None:
        for name, warning in {
            "pierce-inside-good-part": "(3, 3) of contours[0] is in a part",
            "hole-pierced-outside-hole": "(37, 30) of contours[1] is in a part",
            "lead-in-through-neighbour": "(60, 25) of contours[0] is in a part",
            "self-crossing-outline": "contours[0] crosses or touches itself at (50, 30)",
            "duplicate-circle-inscribed": "contours[2] are nearly the same, and both are cut; they touch at (60, 30)",
        }.items():
            with self.subTest(name):
                self.assertIn(warning, self.execute(f"solve cutting/{name}.json --svg a.svg", 0)[1])
                self.assertIn(warning, self.read("a.svg"))

    def test_rounded_contact_is_no_fault(self) -> None:
        self.assertEqual(self.result("solve cutting/common-line-rotated-rounded.json")["warnings"], [])
        found = self.result("solve cutting/hole-touches-outline-rounded.json")
        self.assertEqual(([step["task"] for step in found["route"]], found["warnings"]), ([1, 0], []))
        self.assert_refused("solve cutting/common-line-rotated-rounded.json --tolerance 0", "cross each other")

    def test_all_faults_are_reported_and_drawn(self) -> None:
        message = self.execute("solve cutting/three-faults-one-reported.json --svg a.svg", 2)[1]
        for fault in ["[2] coincide at (10, 10)", "[4] coincide at (30, 10)", "[5] cross each other at (100, 20)"]:
            self.assertIn(fault, message)
            self.assertIn(fault, self.read("a.svg"))
        self.assert_refused("solve cutting/precedence-against-nesting.json", "from nesting: contours[1] at (10, 10)")

    def test_by_part_enters_each_part_once(self) -> None:
        contours = json.loads(self.read("cutting/parts-interleaved.json"))["contours"]
        centres = [sum(complex(*p) for p in c["vertices"]) / len(c["vertices"]) for c in contours]
        radii = [abs(complex(*c["vertices"][0]) - centre) for c, centre in zip(contours, centres, strict=True)]
        tasks = range(len(contours))
        owner = [max((u for u in tasks if abs(at - centres[u]) < radii[u]), key=lambda u: radii[u]) for at in centres]
        for flag, entries in [("", 9), ("--by-part", 6)]:
            found = self.result(f"solve cutting/parts-interleaved.json {flag}")
            self.assertEqual(found["status"], "optimal")
            self.assertEqual(len(list(groupby(owner[step["task"]] for step in found["route"]))), entries)
