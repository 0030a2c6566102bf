"""Limits, signals and the progress line, on a job that no method can finish."""

import json
import os
import pty
import signal
import subprocess
import time

from harness import PROGRAM, ProgramTest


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
