"""Checks that the code in the README and the tutorial is that of the examples, which the tests compile and run."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = {"README.md": "examples/quickstart.cpp", "docs/tutorial.md": "examples/tutorial.cpp"}


def words_of(code: str) -> list[str]:
    """Leaves out the comment lines, which a page replaces by its own text."""
    return re.sub(r"^\s*//.*$", "", code, flags=re.MULTILINE).split()


def main() -> int:
    faults = 0
    for page, example in EXAMPLES.items():
        blocks = re.findall(r"```cpp\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
        if words_of("".join(blocks)) != words_of((ROOT / example).read_text(encoding="utf-8")):
            print(f"{page}: its C++ blocks together are not {example}", file=sys.stderr)
            faults += 1
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
