"""A planner's questions: an order of their own, names, where the dose comes from, and the greedy rule."""

import csv
import json
import math
import re
import xml.etree.ElementTree as ET
from itertools import product

from harness import ProgramTest

ANNEX = "plans/annex.json"


class Plans(ProgramTest):
    def annex(self):
        return json.loads(re.sub("//.*", "", self.read(ANNEX)))

    def test_a_source_in_line_is_named(self):
        output, warning = self.execute("solve plans/sources-in-line.json --json --output a.json", 0)
        self.assertAlmostEqual(json.loads(output)["value"], 2.00000001e9, delta=10)
        self.assertRegex(
            warning, r"zone 2 \(Filter F-201\) runs through .* zone 3 \(Valve V-202\) at \(11.5, 3\).* move"
        )
        self.assertEqual(self.execute("check plans/sources-in-line.json a.json", 0)[1], warning)
        aside = self.changed("plans/sources-in-line.json", "[11.5,1.5]", "[11.501,1.5]")
        output, warning = self.execute("solve - --json", 0, aside)
        self.assertEqual((round(json.loads(output)["dose"], 2), warning), (12.62, ""))

    def test_a_zone_may_have_its_own_working_distance(self):
        for job in (self.annex(), json.loads(self.read("r6x4.json"))):
            for_all = self.result("solve -", stdin=json.dumps(job | {"softening": 0.3}).encode())["value"]
            self.assertGreater(for_all, self.result("solve -", stdin=json.dumps(job).encode())["value"])
            for zone in job["zones"]:
                zone["softening"] = 0.3
            self.assertEqual(self.result("solve -", stdin=json.dumps(job).encode())["value"], for_all)

    def test_each_step_is_split_by_where_its_dose_comes_from(self):
        job = self.annex()
        report = self.text(f"solve {ANNEX} --csv a.csv --svg a.svg")
        self.assertRegex(report, r"Walk +Own source +Others")
        self.assertRegex(report, r"9[67]\.\d% from each zone's own source")
        for row in csv.DictReader(self.read("a.csv").splitlines()):
            parts = [float(row[f"{part}_dose"]) for part in ("walk", "own", "others")]
            self.assertAlmostEqual(sum(parts), float(row["dose"]))
            self.assertGreater(parts[0], -1e-12)
            if row["zone"]:
                zone, s = job["zones"][int(row["zone"])], job["softening"]
                way_in = math.atan(math.dist(zone["points"][0], zone["source"]) / s) / s / job["work_speed"]
                self.assertAlmostEqual(parts[1], zone["intensity"] * (way_in + zone["work_time"] / s**2))
        self.assertLessEqual(
            {"scale bar", "length 5"}, {node.text for node in ET.fromstring(self.read("a.svg")).iter()}
        )

    def test_an_order_gets_its_best_start_and_exit(self):
        order = [1, 0, 3, 2, 7, 6, 5]
        found = self.result(f"solve {ANNEX} --order {','.join(map(str, order))}")
        self.assertEqual(([step["task"] for step in found["route"]], found["skipped"]), (order, [4]))
        plans = [{"start": start, "exit": end, "route": found["route"]} for start, end in product((0, 1), repeat=2)]
        values = [self.result(f"check {ANNEX} -", stdin=json.dumps(plan).encode())["value"] for plan in plans]
        self.assertEqual((found["status"], found["value"]), ("optimal", min(values)))
        self.assertEqual(self.result(f"solve {ANNEX} --order 1,0,3,2,sump,7,6,5")["route"][4]["task"], 4)
        for order_text, cause in [
            ("0,1", "zone 1 (Pump P-102) must precede zone 0 (Resin tank T-101)"),
            ("1,0,3,2,7,6", "zone 5 (Drum store) is not visited"),
            ("1,Tank", 'there is no zone "Tank"'),
            ("1,8", "there is no zone 8"),
        ]:
            self.assert_refused(f"solve {ANNEX} --order {order_text}", cause)

    def test_precedence_by_names(self):
        def with_pairs(*pairs):
            return json.dumps(self.annex() | {"precedence": pairs}).encode()

        by_name = self.result("solve -", stdin=with_pairs(["Pump P-102", 0], ["Valve V-202", "Filter F-201"]))
        self.assertEqual(by_name["value"], self.result(f"solve {ANNEX}")["value"])
        cycle = "zone 4 (Sump) -> zone 7 (Hot pipe) -> zone 4 (Sump)"
        self.assert_refused("solve -", cycle, with_pairs(["Sump", "Hot pipe"], [7, 4]))
        self.assert_refused("solve -", 'precedence[0][1]: there is no zone "Pit"', with_pairs([0, "Pit"]))
        plan = json.dumps({"start": 0, "exit": 0, "route": [{"task": 2, "entry": 0, "exit": 0}]}).encode()
        violation = self.result(f"check {ANNEX} -", 1, plan)["violation"]
        self.assertEqual(violation, "zone 3 (Valve V-202) must precede zone 2 (Filter F-201)")

    def test_the_greedy_rule_beside_the_optimum(self):
        job = json.loads(self.read("r6x4.json"))
        found = self.result("starts r6x4.json --greedy")
        for start, least, greedy in zip(job["starts"], found["values"], found["greedy_values"], strict=True):
            alone = json.dumps(job | {"starts": [start]}).encode()
            self.assertEqual(greedy, self.result("solve - --method greedy", stdin=alone)["value"])
            self.assertLessEqual(least, greedy)
        self.assertEqual(found["greedy_values"][found["greedy_best"]], min(found["greedy_values"]))
        self.assertRegex(self.text("starts r6x4.json --greedy"), r"Value +Greedy\n(.|\n)*Greedy picks")
