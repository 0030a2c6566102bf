"""Limits, signals and the progress line, on a job that no method can finish."""

import json
import os
import pty
import signal
import subprocess
import time

from harness import PROGRAM, ProgramTest, circles


class Limits(ProgramTest):
    def setUp(self) -> None:
        super().setUp()
        self.text("generate --zones 90 --points 2 --starts 2 --output large.json")

    def test_time_limit(self) -> None:
        found = self.result("solve large.json --time-limit 2")
        self.assertEqual((found["status"], found["stop_reason"]), ("feasible", "time_limit"))

    def test_work_limit_repeats(self) -> None:
        first, second = (self.result("solve large.json --work-limit 50 --seed 3") for _ in range(2))
        self.assertEqual(first["stop_reason"], "work_limit")
        self.assertEqual(first["route"], second["route"])

    def test_gap_limit(self) -> None:
        for percent in ("95", "95%"):
            found = self.result(f"solve large.json --work-limit 20000 --threads 1 --gap-limit {percent}")
            self.assertEqual((found["status"], found["stop_reason"]), ("feasible", "gap_limit"))
            self.assertGreater(found["lower_bound"], 0.05 * found["value"])
        self.assert_refused("solve large.json --gap-limit 101", "a percentage from 0 to 100")

    def test_stalls(self) -> None:
        for option in ("--work-limit 20000 --stall-work 5", "--time-limit 0 --stall-time 0.01"):
            found = self.result(f"solve large.json --threads 1 {option}")
            self.assertEqual((found["status"], found["stop_reason"]), ("feasible", "stalled"))

    def test_no_solution_is_status_1(self) -> None:
        found = self.result("starts large.json --time-limit 0.2", 1)
        self.assertEqual((found["values"], found["best"], found["stop_reason"]), ([], None, "time_limit"))

    def test_a_full_solve_that_cannot_fit_is_refused(self) -> None:
        output, message = self.execute("solve large.json --method full --memory-limit 2G", 2)
        self.assertEqual(output, "")
        self.assertRegex(message, "memory|limit")

    def test_a_signal_prints_and_saves_the_best_solution(self) -> None:
        for request in (signal.SIGINT, signal.SIGTERM):
            screen, terminal = pty.openpty()
            self.addCleanup(os.close, screen)
            command = [PROGRAM, "solve", "large.json", "--json", "--output", "best.json"]
            environment = os.environ | {"TERM": "xterm"}
            with subprocess.Popen(
                command, cwd=self.folder, env=environment, stdout=subprocess.PIPE, stderr=terminal
            ) as process:
                os.close(terminal)
                shown = b""
                while b" best " not in shown:
                    shown += os.read(screen, 1000)
                process.send_signal(request)
                found = json.loads(process.communicate(timeout=60)[0])
            self.assertEqual((process.returncode, found["stop_reason"]), (0, "cancelled"))
            self.assertNotIn(b"\n", shown)
            self.assertAlmostEqual(self.result("check large.json best.json")["value"], found["value"])

    def test_a_killed_run_leaves_its_best_solution(self) -> None:
        greedy = self.result("solve large.json --method greedy")["value"]
        command = [PROGRAM, "solve", "large.json", "--time-limit", "200", "--output", "best.json"]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL) as process:
            while not (self.folder / "best.json").exists() or json.loads(self.read("best.json"))["value"] >= greedy:
                self.assertIsNone(process.poll())
                time.sleep(0.05)
            process.kill()
        saved = json.loads(self.read("best.json"))
        self.assertEqual((process.returncode, saved["status"]), (-signal.SIGKILL, "feasible"))
        self.assertAlmostEqual(self.result("check large.json best.json")["value"], saved["value"])

    def test_there_is_no_progress_line_without_a_terminal(self) -> None:
        self.assertEqual(self.execute("solve large.json --method greedy", 0)[1], "")


class WholeCommand(ProgramTest):
    def write_slow_hall(self):
        """The walks between 20,000 pillars take far longer to prepare than any test waits."""
        corners = ((0, 0), (1, 0), (1, 1), (0, 1))
        walls = [{"vertices": [[k % 150 * 9 + x, k // 150 * 9 + y + 999] for x, y in corners]} for k in range(20_000)]
        (self.folder / "hall.json").write_text(json.dumps(json.loads(self.read("r6x4.json")) | {"walls": walls}))

    def test_the_time_limit_covers_building_the_model(self):
        self.write_slow_hall()
        found = self.result("solve hall.json --time-limit 0.5 --output s.json", 1)
        self.assertEqual((found["status"], found["stop_reason"], found["route"]), ("unknown", "time_limit", None))
        self.assertEqual(json.loads(self.read("s.json"))["status"], "unknown")
        self.assertEqual(self.result("starts hall.json --time-limit 0.5", 1)["values"], [])

    def test_a_signal_is_answered_before_the_solve(self):
        self.write_slow_hall()
        os.mkfifo(self.folder / "pipe")
        command = [PROGRAM, "solve", "pipe", "--json"]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE) as process:
            (self.folder / "pipe").write_text(self.read("hall.json"))  # returns once the program reads
            process.send_signal(signal.SIGINT)
            found = json.loads(process.communicate(timeout=60)[0])
        self.assertEqual((process.returncode, found["stop_reason"]), (1, "cancelled"))

    def test_a_signal_is_answered_while_an_output_blocks(self):
        os.mkfifo(self.folder / "unread")
        command = [PROGRAM, "solve", "plate.json", "--gcode", "p.nc", "--svg", "unread"]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            while not (self.folder / "p.nc").exists():
                self.assertIsNone(process.poll())
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            report, message = process.communicate(timeout=60)
        self.assertEqual(process.returncode, 2)
        self.assertIn(b"optimal", report)
        self.assertIn(b"unread: not written", message)

    def test_an_array_over_the_memory_limit_is_refused_before_it_is_expanded(self):
        block = "0 SECTION 2 BLOCKS 0 BLOCK 2 H 0 CIRCLE 10 0 20 0 40 2 0 ENDBLK 0 ENDSEC"
        array = "0 SECTION 2 ENTITIES 0 INSERT 2 H 10 0 20 0 70 1000 71 1000 44 10 45 10 0 ENDSEC 0 EOF"
        drawing = f"{block} {array}".replace(" ", "\n").encode()
        self.assert_refused("solve - --memory-limit 200M", "over the memory limit", drawing)

    def test_a_job_over_the_memory_limit_is_refused(self):
        holes = circles((k % 200 * 10, k // 200 * 10, 2) for k in range(20_000))
        self.assert_refused("solve - --lead 2 --memory-limit 16M", "--memory-limit is below", holes)
