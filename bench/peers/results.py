"""The runs of a comparison: stored as JSON, shown as Markdown."""

import json
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path

from instance import Answer

SUBJECT = "megaroute"
SOLVERS = (SUBJECT, "didppy", "cpsat")
SHORTEST = 0.01  # Seconds. Shorter runs count as this long, so that timer noise cannot inflate a ratio.


@dataclass
class Results:
    time_limit: float
    threads: int
    runs: dict[str, dict[str, Answer]] = field(default_factory=dict)  # By file, then by solver.

    @classmethod
    def load(cls, path: Path) -> "Results":
        stored = json.loads(path.read_text())
        runs = {file: {solver: Answer(**run) for solver, run in row.items()} for file, row in stored["runs"].items()}
        return cls(stored["time_limit"], stored["threads"], runs)

    def save(self, path: Path) -> None:
        draft = path.with_name(path.name + ".new")
        draft.write_text(json.dumps(asdict(self)) + "\n")
        draft.replace(path)

    def record(self, file: str, solver: str, answer: Answer) -> None:
        """Add a run; raises ValueError if one solver's bound on this file lies above another's solution."""
        row = self.runs.get(file, {}) | {solver: answer}
        values = [run.value for run in row.values() if run.value is not None]
        for name, run in row.items():
            bound = run.value if run.proven else run.lower_bound
            if values and bound is not None and bound > min(values) + 1e-6:
                raise ValueError(f"{name} claims the bound {bound}, above a solution of {min(values)}")
        self.runs[file] = row

    def markdown(self) -> str:
        solvers = [solver for solver in SOLVERS if any(solver in row for row in self.runs.values())]
        table = [["file", *solvers], ["---"] * (len(solvers) + 1)]
        table += [[file, *(_cell(row.get(solver)) for solver in solvers)] for file, row in self.runs.items()]
        table.append(["proofs", *map(self._proofs, solvers)])
        if SUBJECT in solvers:
            ratios = ("" if solver == SUBJECT else self._ratio(solver) for solver in solvers)
            table.append([f"time over {SUBJECT}'s, geometric mean where both prove", *ratios])
        caption = f"Limit {self.time_limit:g} s, {self.threads} threads. Runs under {SHORTEST} s count as {SHORTEST} s."
        return "\n".join([caption, "", *(f"| {' | '.join(row)} |" for row in table)])

    def _proofs(self, solver: str) -> str:
        runs = [row[solver] for row in self.runs.values() if solver in row]
        return f"{sum(run.proven for run in runs)} of {len(runs)}"

    def _ratio(self, peer: str) -> str:
        ratios = [
            _seconds(row[peer]) / _seconds(row[SUBJECT])
            for row in self.runs.values()
            if all(solver in row and row[solver].proven for solver in (peer, SUBJECT))
        ]
        return f"{statistics.geometric_mean(ratios):.1f} (n = {len(ratios)})" if ratios else "no common proof"


def _seconds(run: Answer) -> float:
    return max(run.seconds, SHORTEST)


def _cell(run: Answer | None) -> str:
    if run is None:
        return "not run"
    if run.proven:
        return f"**{run.value}** proven in {_seconds(run):.2f} s"
    found = "no solution" if run.value is None else str(run.value)
    return found if run.lower_bound is None else f"{found}, bound {run.lower_bound:.0f}"
