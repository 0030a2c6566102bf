"""megaroute through its command line, answering in the same form as the peers."""

import json
import subprocess
from pathlib import Path

from instance import Answer

NO_SOLUTION = 1  # The exit status of a run that ended normally and found nothing.


def solve(program: Path, file: Path, time_limit: float, threads: int) -> Answer:
    options = ["--json", "--time-limit", f"{time_limit:g}", "--threads", str(threads)]
    run = subprocess.run([program, "solve", file, *options], stdout=subprocess.PIPE, check=False)
    if run.returncode != NO_SOLUTION:
        run.check_returncode()
    reply = json.loads(run.stdout)
    tour = [node - 1 for node in reply.get("tour") or []]
    value = reply["value"] if tour else None
    return Answer(tour, value, reply.get("lower_bound"), reply["status"] == "optimal", reply["seconds"])
