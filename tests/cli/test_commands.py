"""Each command on small files whose answers were worked out by hand."""

import json
import math

from harness import R6X4_OPTIMUM, ProgramTest


class Solve(ProgramTest):
    def test_tsplib_family(self) -> None:
        for method in ("auto", "full", "beam"):
            for name, value, tour in (("path.sop", 35, [1, 3, 4, 2, 5]), ("groups.pcgtsp", 118, [1, 5, 4])):
                found = self.result(f"solve {name} --method {method}")
                self.assertEqual((found["value"], found["tour"]), (value, tour))
        found = self.result("solve triangle.gtsp")
        self.assertEqual((found["status"], found["stop_reason"]), ("optimal", "completed"))
        self.assertEqual((found["value"], found["lower_bound"], found["tour"][0]), (120, 120, 3))
        self.assertGreater(found["seconds"], 0)
        self.assertEqual(set(found["statistics"]), {"states", "largest_layer", "sweeps", "work", "peak_memory"})

    def test_radiation(self) -> None:
        found = self.result("solve r6x4.json --threads 1")
        self.assertAlmostEqual(found["value"], R6X4_OPTIMUM, places=5)
        self.assertEqual(sorted(step["task"] for step in found["route"]), list(range(6)))
        self.assertEqual(self.result("solve r6x4.json --method greedy")["status"], "feasible")

    def test_listed_doors(self) -> None:
        zone = {"points": [[3, 0]], "source": [4, 0], "intensity": 12, "work_time": 2}
        site = {"model": "radiation", "travel_speed": 3, "work_speed": 1, "softening": 1}
        job = json.dumps(site | {"starts": [[0, 0]], "zones": [zone]})
        dose = 12 * (1 - 1 / 4) / 3 + 12 * math.atan(1) + 12 * 2
        self.assertAlmostEqual(self.result("solve -", stdin=job.encode())["value"], dose)

    def test_sheet_cutting(self) -> None:
        found = self.result("solve plate.json")
        idle, piercing, cutting, heat = 20 / 10, 2, 100 / 2, 8 * 0.5**2
        self.assertAlmostEqual(found["value"], idle + piercing + cutting + heat)
        self.assertEqual(found["route"], [{"task": 1, "entry": 0, "exit": 0}, {"task": 0, "entry": 0, "exit": 0}])

    def test_bottleneck(self) -> None:
        self.assertEqual(self.result("solve path.sop --objective bottleneck")["value"], 20)

    def test_large_integers_are_printed_exactly(self) -> None:
        self.assertEqual(self.result("solve -", stdin=b"0 9007199254740993 -1 0")["value"], 9007199254740993)

    def test_report_lists_each_step_and_the_running_total(self) -> None:
        rows = [line.split() for line in self.text("solve path.sop").splitlines()]
        steps = [["1", "3", "7", "7"], ["2", "4", "3", "10"], ["3", "2", "5", "15"], ["4", "5", "20", "35"]]
        self.assertEqual(rows[3:7], steps)
        self.assertIn(["Status", "optimal"], rows)
        self.assertRegex(self.text("solve groups.pcgtsp"), r"home +1 +100\.0+ +118\.0+\n")

    def test_warm_start(self) -> None:
        best = self.text("solve r6x4.json --json").encode()
        found = self.result("solve r6x4.json --method greedy --initial -", stdin=best)
        self.assertAlmostEqual(found["value"], R6X4_OPTIMUM, places=5)
        self.assert_refused("solve path.sop --initial -", "infeasible: node 4 must precede node 2", b"1 2 3 4 5")


class OtherCommands(ProgramTest):
    def test_starts(self) -> None:
        found = self.result("starts groups.pcgtsp")
        self.assertEqual((found["values"], found["best"], found["nodes"]), ([118, 209.5], 0, [1, 2]))
        self.assertRegex(self.text("starts groups.pcgtsp --method full"), r"node 2 +209\.50+\n\nBest start +node 1\n")

    def test_check_prices_a_solution_itself(self) -> None:
        self.assertEqual(self.result("check path.sop path.tour"), {"feasible": True, "value": 35, "violation": None})
        self.assertEqual(self.result("check path.sop -", stdin=b'{"tour": [1, 4, 2, 3, 5], "value": 1}')["value"], 59)
        self.assertEqual(self.result("check path.sop path.tour --objective bottleneck")["value"], 20)

    def test_check_names_the_first_violation(self) -> None:
        outer_first = b'{"start": 0, "route": [{"task": 0, "entry": 0, "exit": 0}]}'
        for name, solution, violation in (
            ("path.sop", b"1 2 3 4 5", "node 4 must precede node 2"),
            ("path.sop", b"1 3 3", "node 3 is visited twice"),
            ("path.sop", b"1 3 4 2", "node 5 is not visited"),
            ("path.sop", b"1 9", "there is no node 9"),
            ("groups.pcgtsp", b"1 4 5", "node 5 must precede the group of node 4"),
            ("plate.json", outer_first, "task 1 must precede task 0"),
        ):
            self.assertEqual(self.result(f"check {name} -", 1, solution)["violation"], violation)
            self.assertIn(violation, self.text(f"check {name} -", 1, solution))

    def test_info(self) -> None:
        found = self.result("info r6x4.json")
        self.assertEqual([found[key] for key in ("tasks", "points", "starts", "precedence_pairs")], [6, 24, 10, 3])
        # Four tasks in a zigzag allow 8 sets, and each of the two free tasks doubles that.
        self.assertEqual((found["feasible_sets"], found["counted"]), (32, True))
        self.assertIn("32 (counted)", self.text("info r6x4.json"))

    def test_generate(self) -> None:
        line = "generate --zones 7 --points 3 --starts 2 --pairs 4 --seed"
        text = self.text(f"{line} 5")
        job = json.loads(text)
        self.assertEqual([len(job[key]) for key in ("zones", "starts", "precedence")], [7, 2, 4])
        self.assertEqual(self.result("info -", stdin=text.encode())["points"], 21)
        self.assertEqual(text, self.text(f"{line} 5"))
        self.assertNotEqual(text, self.text(f"{line} 6"))

    def test_generate_with_the_pairs_of_another_job(self) -> None:
        job = json.loads(self.text("generate --pairs-from r6x4.json"))
        self.assertEqual((len(job["zones"]), job["precedence"]), (6, [[2, 1], [5, 1], [5, 4]]))
        self.assert_refused("generate --pairs-from r6x4.json --zones 5", "--zones must be at least 6")


class Usage(ProgramTest):
    def test_help_and_version(self) -> None:
        self.assertIn("generate", self.text("--help"))
        self.assertIn("--time-limit", self.text("solve --help"))
        self.assertRegex(self.text("--version"), r"^megaroute \d+\.\d+\.\d+\n$")

    def test_mistakes(self) -> None:
        for line, cause in (
            ("", "give a command"),
            ("solve", "file is required"),
            ("solve absent.sop", "absent.sop: cannot open"),
            ("solve path.sop --method best", "--method must be auto|full|greedy|beam"),
            ("solve path.sop --width 5", "--width needs --method beam"),
            ("solve path.sop --threads=-1", "--threads must be a whole number"),
            ("solve path.sop --time-limit nan", "--time-limit must be"),
            ("solve path.sop --memory-limit 4X", "--memory-limit must be"),
            ("solve path.sop --memory-limit 4", "--memory-limit is below"),
            ("solve path.sop --scheme independent", "--scheme"),
            ("check - -", "only one file"),
            ("generate --zones 3 --pairs 4", "must be from 0 to 3"),
        ):
            with self.subTest(line):
                self.assert_refused(line, cause)
