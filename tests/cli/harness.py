"""Runs the program named by the environment variable MEGAROUTE, in a scratch folder."""

import json
import os
import shutil
import subprocess
import tempfile
import unittest
from collections.abc import Iterable
from pathlib import Path
from typing import Any

PROGRAM = os.path.abspath(os.environ["MEGAROUTE"])
DATA = Path(__file__).resolve().parent / "data"
R6X4_OPTIMUM = 58.197331


def circles(places: Iterable[tuple[float, float, float]]) -> bytes:
    """A drawing of circles, each given as its centre and radius."""
    entities = "".join(f"0\nCIRCLE\n8\n0\n10\n{x}\n20\n{y}\n40\n{radius}\n" for x, y, radius in places)
    return f"0\nSECTION\n2\nENTITIES\n{entities}0\nENDSEC\n0\nEOF\n".encode()


class ProgramTest(unittest.TestCase):
    """Each test has a copy of the files in data/ as its working folder."""

    launch = [PROGRAM]

    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        shutil.copytree(DATA, self.folder, dirs_exist_ok=True)

    def execute(self, line: str, status: int, stdin: bytes = b"") -> tuple[str, str]:
        done = subprocess.run(
            [*self.launch, *line.split()], cwd=self.folder, input=stdin, capture_output=True, timeout=240, check=False
        )
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout.decode(), done.stderr.decode()

    def text(self, line: str, status: int = 0, stdin: bytes = b"") -> str:
        return self.execute(line, status, stdin)[0]

    def result(self, line: str, status: int = 0, stdin: bytes = b"") -> dict[str, Any]:
        parsed: dict[str, Any] = json.loads(self.text(f"{line} --json", status, stdin))
        return parsed

    def assert_refused(self, line: str, cause: str, stdin: bytes = b"") -> None:
        output, message = self.execute(line, 2, stdin)
        self.assertEqual(output, "")
        self.assertEqual(message.count(cause), 1, message)

    def read(self, name: str) -> str:
        return (self.folder / name).read_text(encoding="utf-8")

    def changed(self, name: str, old: str, new: str) -> bytes:
        self.assertIn(old, self.read(name))
        return self.read(name).replace(old, new, 1).encode()
