"""Radiation jobs with walls, exits, optional zones and a dose limit."""

import csv
import json
import math
import xml.etree.ElementTree as ET
from itertools import pairwise

from harness import ProgramTest


class Buildings(ProgramTest):
    def test_known_optima(self) -> None:
        """The references come from a coarser quadrature."""
        for name, value, zones in [("", 285.8755, 6), ("-optional", 285.3301, 5), ("-limit", 2870.2421, 3)]:
            with self.subTest(name):
                found = self.result(f"solve sites/rooms6{name}.json --output a.json")
                self.assertEqual((found["status"], len(found["route"])), ("optimal", zones))
                self.assertAlmostEqual(found["value"], value, delta=1e-3)
                prices = [zone.get("skip_cost") for zone in json.loads(self.read(f"sites/rooms6{name}.json"))["zones"]]
                self.assertAlmostEqual(found["value"], found["dose"] + sum(prices[j] for j in found["skipped"]))
                self.assertEqual(self.result(f"check sites/rooms6{name}.json a.json")["value"], found["value"])
                again = self.result(f"solve sites/rooms6{name}.json --initial a.json --method greedy")
                self.assertEqual(again["value"], found["value"])

    def test_the_walks_are_those_of_the_reference(self) -> None:
        found = self.result("solve sites/rooms6.json")
        known = json.loads(self.read("sites/rooms6.solution.json"))
        for key in ("start", "route", "exit", "exit_path"):
            self.assertEqual(found[key], known[key])

    def test_a_limit_that_is_too_low_gives_the_least_dose(self) -> None:
        job = json.loads(self.read("sites/rooms6-optional.json")) | {"dose_limit": 10}
        del job["zones"][3]["skip_cost"]
        found = self.result("solve -", 1, json.dumps(job).encode())
        self.assertEqual((found["status"], found["route"]), ("infeasible", None))
        self.assertIn(f"need {found['least_dose']:.9g}", found["explanation"])
        job["dose_limit"] = found["least_dose"]
        self.assertAlmostEqual(self.result("solve -", 0, json.dumps(job).encode())["dose"], found["least_dose"])
        self.assertIn("more than its limit", self.text("check sites/rooms6-limit.json sites/rooms6.solution.json", 1))

    def test_the_plan_and_the_picture_keep_names_as_text(self) -> None:
        job = json.loads(self.read("sites/rooms6-optional.json"))
        names = ['=SUM(A1,"x")', "<b>&", "Süd, 2", "@a", "-1", "+1"]
        for zone, name in zip(job["zones"], names, strict=True):
            zone["name"] = name
        found = self.result("solve - --csv a.csv --svg a.svg", stdin=json.dumps(job).encode())
        rows = list(csv.DictReader(self.read("a.csv").removeprefix("\ufeff").splitlines()))
        self.assertEqual(len(rows), 6)
        for row, step in zip(rows, found["route"], strict=False):
            name, zone = names[step["task"]], job["zones"][step["task"]]
            self.assertEqual(row["name"], "'" + name if name[0] in "=+-@" else name)
            inside = sum(math.dist(zone["points"][int(row[door])], zone["source"]) for door in ("entry", "exit"))
            walk = sum(math.dist(a, b) for a, b in pairwise(step["path"]))
            self.assertAlmostEqual(float(row["time"]), walk + inside / job["work_speed"] + zone["work_time"], 6)
        self.assertAlmostEqual(sum(float(row["dose"]) for row in rows), found["dose"], 5)
        self.assertAlmostEqual(float(rows[-1]["total_dose"]), found["dose"], 5)
        words = {node.text for node in ET.fromstring(self.read("a.svg")).iter()}
        self.assertLessEqual({*names, "wall", "left standing", "dose rate before the work, logarithmic"}, words)
        self.assert_refused("solve plate.json --csv a.csv", "needs a radiation job")

    def test_an_open_field_may_have_exits(self) -> None:
        job = json.loads(self.read("r6x4.json"))
        self.assertNotIn("dose", self.result("solve r6x4.json --csv a.csv"))
        found = self.result("solve - --svg a.svg", stdin=json.dumps(job | {"exits": [[0, 0]]}).encode())
        self.assertEqual((found["exit"], found["exit_path"][1], found["skipped"]), (0, [0, 0], []))

    def test_a_generated_building_can_be_solved(self) -> None:
        for zones in (1, 5, 11):
            job = self.text(f"generate --building --zones {zones} --seed {zones}")
            found = self.result("solve -", stdin=job.encode())
            self.assertEqual((found["status"], len(found["route"])), ("optimal", zones))
            self.assertGreater(len(found["route"][0]["path"] + found["exit_path"]), 4)

    def test_bad_input_names_the_place(self) -> None:
        inside = self.changed("sites/rooms6.json", '"starts": [[-2.0, 4.0]', '"starts": [[0, 4]')
        self.assert_refused("solve -", "starts[0] at (0, 4) is inside walls[1]", inside)
