"""Replays a cutting program, and refuses what a controller would."""

import cmath
import math
import re
from dataclasses import dataclass, field
from itertools import pairwise


@dataclass
class Run:
    """Points are complex numbers."""

    strokes: list[list[complex]] = field(default_factory=list)
    idle: float = 0
    arcs: int = 0
    last: complex = 0

    @property
    def cut(self) -> float:
        return sum(abs(b - a) for stroke in self.strokes for a, b in pairwise(stroke))


def area(stroke: list[complex]) -> float:
    return sum((a.conjugate() * b).imag for a, b in pairwise(stroke)) / 2


def arc(start: complex, end: complex, center: complex, clockwise: bool) -> list[complex]:
    assert abs(abs(start - center) - abs(end - center)) < 1e-3
    way = -1 if clockwise else 1
    sweep = way * cmath.phase((end - center) / (start - center)) % math.tau or math.tau
    steps = 1 + int(sweep * math.sqrt(abs(start - center) / 0.008))
    return [center + (start - center) * cmath.rect(1, way * sweep * k / steps) for k in range(1, steps)]


def replay(text: str) -> Run:
    run = Run()
    lit = False
    assert text.isascii() and text.endswith("M2\n")
    for line in text.splitlines():
        if re.fullmatch(r"\([^();%!?~]*\)", line):
            continue
        assert re.fullmatch(r"([A-Z]-?[\d.]+ ?)+", line), line
        command = line.split()[0]
        value = {word[0]: float(word[1:]) for word in line.split()}
        if command in ("M3", "M4", "M5"):
            lit = command != "M5"
            run.strokes += [[run.last]] if lit else []
        if command not in ("G0", "G1", "G2", "G3"):
            continue
        assert lit == (command != "G0"), line
        there = complex(value["X"], value["Y"])
        if command in ("G2", "G3"):
            run.strokes[-1] += arc(run.last, there, run.last + complex(value["I"], value["J"]), command == "G2")
            run.arcs += 1
        if lit:
            run.strokes[-1].append(there)
        else:
            run.idle += abs(there - run.last)
        run.last = there
    assert not lit
    return run
