"""Buildings in which each worker has a dose limit."""

import csv
import json
import xml.etree.ElementTree as ET

from harness import ProgramTest

JOB = "sites/rooms6-shifts.json"
PLAN = "sites/rooms6-shifts.solution.json"


class Shifts(ProgramTest):
    def job(self, **changes):
        return json.dumps(json.loads(self.read(JOB)) | changes).encode()

    def test_the_plan_is_that_of_the_reference(self):
        """The reference comes from a coarser quadrature."""
        found = self.result(f"solve {JOB} --output a.json")
        known = json.loads(self.read(PLAN))
        self.assertEqual(found["status"], "optimal")
        self.assertAlmostEqual(found["value"], known["value"], delta=1e-3)
        self.assertAlmostEqual(found["value"], found["dose"] + 2 * 5)
        self.assertAlmostEqual(sum(found["shift_doses"]), found["dose"])
        for key in ("start", "route", "exit", "exit_path"):
            self.assertEqual(found[key], known[key])
        for plan in ("a.json", PLAN):
            self.assertEqual(self.result(f"check {JOB} {plan}")["value"], found["value"])
        self.assertEqual(self.result(f"solve {JOB} --initial a.json --method greedy")["value"], found["value"])

    def test_every_report_has_the_dose_of_each_shift(self):
        doses = self.result(f"solve {JOB} --csv a.csv --svg a.svg")["shift_doses"]
        ways_out = [row for row in csv.DictReader(self.read("a.csv").splitlines()) if row["name"] == "way out"]
        text = self.text(f"check {JOB} {PLAN}")
        words = {node.text for node in ET.fromstring(self.read("a.svg")).iter()}
        for number, (dose, row) in enumerate(zip(doses, ways_out, strict=True), 1):
            self.assertLessEqual(dose, 120)
            self.assertAlmostEqual(float(row["shift_dose"]), dose, 6)
            self.assertRegex(text, rf"Shift {number} +dose {dose:.9g} of at most 120")
            self.assertIn(f"shift {number}, dose {dose:.6g}", words)

    def test_the_limit_of_the_job_leaves_out_the_cost_of_shifts(self):
        self.assertGreater(self.result("solve -", stdin=self.job(dose_limit=285))["value"], 294)
        self.assertIn("in all, and the limit is 284", self.text(f"check - {PLAN}", 1, self.job(dose_limit=284)))

    def test_check_names_the_fault(self):
        self.assertIn("shift 1 takes a dose of", self.text(f"check {JOB} sites/rooms6.solution.json", 1))
        self.assertIn("the job has no shifts", self.text(f"check sites/rooms6.json {PLAN}", 1))
        plan = json.loads(self.read(PLAN))
        for relief, cause in [
            ({"exit": 0, "start": 0}, "before the first zone"),
            ({"exit": 2, "start": 0}, "no relief by exit 2"),
        ]:
            plan["route"][0]["relief"] = relief
            self.assertIn(cause, self.text(f"check {JOB} -", 1, json.dumps(plan).encode()))

    def test_bad_input_names_its_key(self):
        self.assert_refused("solve -", "shifts needs exits", self.job(exits=None))
        self.assert_refused("solve -", 'the key "dose_limit" is missing', self.job(shifts={"cost": 1}))
        self.assert_refused(
            "solve -", "shifts.cost must be zero or positive", self.job(shifts={"dose_limit": 1, "cost": -1})
        )
