"""Idle travel between random open strokes: megaroute beside vpype's linesort --two-opt."""

import argparse
import cmath
import json
import math
import random
import re
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path

SIDE = 1000  # of the square, in both programs' own units


def timed(command: list[str]) -> tuple[str, float]:
    began = time.monotonic()
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return output, time.monotonic() - began


def idle(strokes: list[tuple[complex, complex]]) -> float:
    """Between strokes only, since vpype knows no start."""
    return sum(abs(after[0] - before[1]) for before, after in pairwise(strokes))


def compare(count: int, limit: float, megaroute: str, vpype: str, folder: Path) -> None:
    dice = random.Random(count)
    starts = [complex(dice.uniform(0, SIDE), dice.uniform(0, SIDE)) for _ in range(count)]
    strokes = [(a, a + cmath.rect(dice.uniform(2, 20), dice.uniform(0, math.tau))) for a in starts]
    lines = "".join(f"0\nLINE\n10\n{a.real}\n20\n{a.imag}\n11\n{b.real}\n21\n{b.imag}\n" for a, b in strokes)
    (folder / "in.dxf").write_text(f"0\nSECTION\n2\nENTITIES\n{lines}0\nENDSEC\n0\nEOF\n")
    lines = "".join(f'<line x1="{a.real}" y1="{a.imag}" x2="{b.real}" y2="{b.imag}"/>' for a, b in strokes)
    (folder / "in.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{SIDE}" height="{SIDE}">{lines}</svg>'
    )

    flags = ["--no-return", "--json", "--time-limit", str(limit), "--gcode", f"{folder}/out.nc"]
    output, seconds = timed([megaroute, "solve", f"{folder}/in.dxf", *flags])
    ours = [(complex(*step["from"]), complex(*step["to"])) for step in json.loads(output)["cuts"]]
    print(f"{count} strokes: megaroute {idle(ours):.0f} in {seconds:.1f} s", flush=True)

    _, seconds = timed(
        [vpype, "read", "--no-crop", f"{folder}/in.svg", "linesort", "--two-opt", "write", f"{folder}/out.svg"]
    )
    theirs = []
    for element in re.findall(r"<line [^>]*>", (folder / "out.svg").read_text()):
        at = {key: float(value) for key, value in re.findall(r'([xy][12])="([^"]*)"', element)}
        theirs.append((complex(at["x1"], at["y1"]), complex(at["x2"], at["y2"])))
    assert len(theirs) == count
    print(f"{count} strokes: vpype {idle(theirs):.0f} in {seconds:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("strokes", type=int)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--megaroute", default="build/release/bin/megaroute")
    parser.add_argument("--vpype", default="vpype")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        compare(args.strokes, args.time_limit, args.megaroute, args.vpype, Path(scratch))
