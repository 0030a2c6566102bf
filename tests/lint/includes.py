"""Checks that the library's includes point one way, and that the examples use only its public interface."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = ROOT / "include/megaroute"

# A part is a folder or a single header. A header may include only its own part and earlier ones.
FOUNDATION = [
    "version.hpp",
    "detail/platform.hpp",
    "detail/assert.hpp",
    "stop_token.hpp",
    "problem",
    "options.hpp",
    "result.hpp",
    "detail/runtime",
    "detail/simd",
]
SOLVER = [
    "detail/job",
    "detail/clock",
    "detail/subroute",
    "detail/rules",
    "detail/steps",
    "detail/sources",
    "detail/stand_ins",
    "detail/neighbours",
    "detail/routes",
    "detail/moves",
    "detail/search",
    "detail/quick_bounds",
    "detail/bounds",
    "detail/tuning",
    "detail/layers",
    "detail/direct",
    "detail/engine.hpp",
    "detail/schedule",
    "detail/mpi",
    "check_laws.hpp",
    "solve.hpp",
    "best_track.hpp",
    "replan.hpp",
    "mpi.hpp",
    "megaroute.hpp",
]
# These may not include the solver, so that a program which only reads or prices a job does not compile it.
APPLICATIONS = ["models", "io"]
ORDER = FOUNDATION + SOLVER + APPLICATIONS

INCLUDE = re.compile(r'^\s*#\s*include\s*(?:<megaroute/(?P<header>[^>]+)>|")')
PRIVATE_NAME = re.compile(r"\bdetail(::|/)|::detail\b|\bMEGAROUTE_DETAIL_")


def part_of(header: str) -> str:
    """Returns the part that holds a header, given its path below include/megaroute."""
    folder = header.rpartition("/")[0]
    if folder in ("", "detail"):
        return header
    # A public folder owns its detail/ subfolders, and the schedule owns its activities.
    return re.sub(r"/detail(/.*)?$|(?<=^detail/schedule)/activities$", "", folder)


def numbered_lines(path: Path) -> Iterator[tuple[str, str]]:
    """Yields each line's place, as a message names it, and its text."""
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), start=1):
        yield f"{path.relative_to(ROOT)}:{number}", line


def header_faults(path: Path) -> Iterator[str]:
    part = part_of(path.relative_to(LIBRARY).as_posix())
    if part not in ORDER:
        yield f"{path.relative_to(ROOT)}: {part} is not listed in tests/lint/includes.py"
        return
    allowed = set(ORDER[: ORDER.index(part) + 1])
    if part in APPLICATIONS:
        allowed -= set(SOLVER)
    for place, line in numbered_lines(path):
        if not (include := INCLUDE.match(line)):
            continue
        if include["header"] is None:
            yield f"{place}: write the include as <megaroute/...>, so that its direction can be checked"
        elif (used := part_of(include["header"])) not in allowed:
            yield f"{place}: {part} may not include {used}"


def example_faults(path: Path) -> Iterator[str]:
    for place, line in numbered_lines(path):
        if PRIVATE_NAME.search(line):
            yield f"{place}: an example may not use detail names or headers, since users copy it"


def main() -> int:
    faults = [fault for path in sorted(LIBRARY.rglob("*.hpp")) for fault in header_faults(path)]
    faults += [fault for path in sorted(ROOT.glob("examples/**/*.[ch]pp")) for fault in example_faults(path)]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
