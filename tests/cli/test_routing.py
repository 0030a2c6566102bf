"""Routing jobs: time windows, loads, their reports and their faults."""

import csv
import json
import xml.etree.ElementTree as ET

from harness import ProgramTest

TWO_STOPS = {
    "model": "routing",
    "durations": [[0, 5, 5], [5, 0, 20], [5, None, 0]],
    "end": 0,
    "stops": [{"name": "mill", "at": 1, "windows": [[10, 12]], "service": 3, "load": 2}, {"at": 2, "load": -2}],
}


def job(**changes):
    return json.dumps(TWO_STOPS | changes).encode()


def visits(*steps):
    return [{"task": task, "entry": 0, "exit": 0, "reloaded": reloaded} for task, reloaded in steps]


class Routing(ProgramTest):
    def test_known_optima(self):
        for name, cost, finish in [("rush-hour", 407 / 3, 1811 / 3), ("refill", 75, 146), ("side-doors", 44, 88)]:
            for minimize, value in [("cost", cost), ("finish", finish)]:
                with self.subTest(name, minimize=minimize):
                    text = json.dumps(json.loads(self.read(f"routing/{name}.json")) | {"minimize": minimize})
                    (self.folder / "job.json").write_text(text)
                    found = self.result("solve job.json --output a.json")
                    self.assertEqual(found["status"], "optimal")
                    self.assertAlmostEqual(found["value"], value)
                    self.assertEqual(self.result("check job.json a.json")["value"], found["value"])
                    self.assertEqual(
                        self.result("solve job.json --initial a.json --method greedy")["value"], found["value"]
                    )

    def test_each_visit_has_its_times_and_its_load(self):
        found = self.result("solve - --csv a.csv", stdin=job())
        self.assertEqual(found["value"], 30)
        self.assertEqual([(v["arrive"], v["begin"], v["load"]) for v in found["route"]], [(5, 10, 2), (33, 33, 0)])
        rows = list(csv.DictReader(self.read("a.csv").splitlines()))
        self.assertEqual(
            [(r["name"], r["leave"], r["total_cost"]) for r in rows],
            [("mill", "13", "5"), ("", "33", "25"), ("", "38", "30")],
        )
        self.assertRegex(self.text("solve -", stdin=job()), r"1 +0 +1 +5 +10 +13 +2 +5 +5  mill")

    def test_reloads_are_reported(self):
        found = self.result("solve routing/refill.json --csv a.csv")
        self.assertEqual(sum(step.get("reloaded", False) for step in found["route"]), 3)
        self.assertEqual(self.read("a.csv").count(",yes,"), 3)

    def test_the_picture_shows_every_stop(self):
        self.text("solve routing/side-doors.json --svg a.svg")
        words = {node.text for node in ET.fromstring(self.read("a.svg")).iter()}
        self.assertLessEqual({"mill", "tower", "window", "waiting", "4 of 6 stops, ends at 77, value 44"}, words)

    def test_info(self):
        found = self.result("info routing/side-doors.json")
        self.assertEqual((found["type"], found["tasks"], found["counted"]), ("routing", 6, False))

    def test_an_infeasible_job_names_its_stops(self):
        stops = [TWO_STOPS["stops"][0], {"at": 2, "windows": [[0, 20]]}]
        found = self.result("solve -", 1, job(stops=stops))
        self.assertEqual(found["status"], "infeasible")
        self.assertIn("stop 0 (mill)", found["explanation"])
        stops[1]["windows"] = [[0, 4]]
        self.assertIn("reaches stop 1 in time", self.text("solve -", 1, job(stops=stops)))

    def test_check_names_the_fault(self):
        in_order = visits((0, False), (1, False))
        for changes, route, cause in [
            ({}, visits((1, False), (0, False)), "there is no way to stop 0 (mill)"),
            ({"depart": 8}, in_order, "stop 0 (mill) is reached at 13, after its last window"),
            ({"end_by": 37}, in_order, "the end is reached at 38, after end_by"),
            ({"capacity": 1}, in_order, "stop 0 (mill) leaves a load of 2, and the capacity is 1"),
            ({}, visits((0, False), (1, True)), "no reload is allowed before stop 1"),
            ({"reload": {"at": 0}}, visits((0, True), (1, False)), "no reload is allowed before stop 0 (mill)"),
            ({}, visits((0, False)), "stop 1 is not visited"),
        ]:
            with self.subTest(cause):
                (self.folder / "a.json").write_text(json.dumps({"route": route}))
                self.assertEqual(self.result("check - a.json", 1, job(**changes))["violation"], cause)

    def test_bad_input_names_its_key(self):
        for changes, cause in [
            ({"durations": [[0, 1, 1], [1, 0], [1, 1, 0]]}, "durations[1] must have 3 entries"),
            ({"durations": [[0, 1, 1], [1, 0, -1], [1, 1, 0]]}, "durations[1][2] must be a number from 0"),
            ({"durations": [[0, "x", 1]]}, "durations[0][1]: expected a number or null"),
            ({"costs": [[0]]}, "costs must have 3 rows"),
            ({"minimize": "time"}, 'minimize: expected "cost" or "finish"'),
            ({"end": 3}, "end: expected a whole number from 0 to 2"),
            ({"pace": [[5, 1], [4, 2]]}, "pace[1] must not begin before pace[0]"),
            ({"pace": [[5, 0]]}, "the factor of pace[0] must be positive"),
            ({"reload": {"service": 1}}, 'reload: the key "at" is missing'),
            ({"stops": [{"at": []}]}, "stops[0].at must give at least one place"),
            ({"stops": [{"at": 1, "windows": [3, 4]}]}, "stops[0].windows[0]: expected [opens, closes]"),
            ({"stops": [{"at": 1, "windows": [[4, 3]]}]}, "stops[0].windows[0] must not close before it opens"),
            ({"stops": [{"at": 1, "window": [[3, 4]]}]}, 'unknown key "window"'),
        ]:
            with self.subTest(cause):
                self.assert_refused("solve -", cause, job(**changes))

    def test_starts_and_bottlenecks_are_refused(self):
        self.assert_refused("starts -", "has one start", job())
        self.assert_refused("solve - --objective bottleneck", "does not apply to a routing job", job())
