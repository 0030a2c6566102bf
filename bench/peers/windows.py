#!/usr/bin/env python3
"""Run megaroute, didppy, CP-SAT and PyVRP on tours with time windows, re-price each tour, and print a Markdown table.

A file has the number of places, a matrix of times that include the service at each row's place, and a window for each
place. Place 0 is the depot. The peers need integers, so all numbers are scaled by a power of ten.
"""

import argparse
import json
import re
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import didppy as dp
import pyvrp
from ortools.sat.python import cp_model

from instance import Answer


@dataclass
class Tour:
    times: list[list[int]]
    opens: list[int]
    closes: list[int]
    scale: int

    @classmethod
    def read(cls, file: Path) -> "Tour":
        count, *words = re.sub("#.*", "", file.read_text()).split()
        size, numbers = int(count), [Decimal(word) for word in words]
        scale = next(10**digits for digits in range(10) if all(x * 10**digits % 1 == 0 for x in numbers))
        flat = [int(x * scale) for x in numbers]
        times = [[0 if a == b else flat[a * size + b] for b in range(size)] for a in range(size)]
        windows = flat[size * size : size * size + 2 * size]
        return cls(times, windows[::2], windows[1::2], scale)

    def price(self, places: list[int]) -> int:
        if sorted(places) != list(range(len(self.times))) or places[0] != 0:
            raise ValueError("the tour does not visit each place once")
        now = self.opens[0]
        for a, b in pairwise([*places, 0]):
            now = max(now + self.times[a][b], self.opens[b])
            if now > self.closes[b]:
                raise ValueError(f"the tour is late at place {b}")
        return sum(self.times[a][b] for a, b in pairwise([*places, 0]))

    def shortest(self) -> list[list[int]]:
        least = [row[:] for row in self.times]
        for k in range(1, len(least)):
            least = [[min(direct, row[k] + rest) for direct, rest in zip(row, least[k], strict=True)] for row in least]
        return least

    def has_arc(self, a: int, b: int) -> bool:
        return a != b and self.opens[a] + self.times[a][b] <= self.closes[b]


def by_didppy(tour: Tour, seconds: float) -> Answer:
    """CABS with the time as a resource, a test that each pending place is in reach, and the cheapest arcs as bounds."""
    size, least = len(tour.times), tour.shortest()
    places = range(size)
    model = dp.Model()
    place_type = model.add_object_type(number=size)
    pending = model.add_set_var(object_type=place_type, target=list(places[1:]))
    here = model.add_element_var(object_type=place_type, target=0)
    now = model.add_int_resource_var(target=tour.opens[0], less_is_better=True)
    times, shortest = model.add_int_table(tour.times), model.add_int_table(least)
    for j in places[1:]:
        visit = dp.Transition(
            name=str(j),
            cost=times[here, j] + dp.IntExpr.state_cost(),
            effects=[(pending, pending.remove(j)), (here, j), (now, dp.max(now + times[here, j], tour.opens[j]))],
            preconditions=[pending.contains(j), now + times[here, j] <= tour.closes[j]],
        )
        model.add_transition(visit)
        model.add_state_constr(~pending.contains(j) | (now + shortest[here, j] <= tour.closes[j]))
    model.add_base_case([pending.is_empty(), now + times[here, 0] <= tour.closes[0]], cost=times[here, 0])
    into = model.add_int_table([min(tour.times[a][b] for a in places if tour.has_arc(a, b)) for b in places])
    out_of = model.add_int_table([min(tour.times[a][b] for b in places if tour.has_arc(a, b)) for a in places])
    model.add_dual_bound(into[pending] + into[0])
    model.add_dual_bound(out_of[pending] + out_of[here])
    began = time.perf_counter()
    found = dp.CABS(model, time_limit=seconds, quiet=True).search()
    route = [] if found.cost is None else [0, *(int(step.name) for step in found.transitions)]
    return Answer(route, found.cost, found.best_bound, found.is_optimal, time.perf_counter() - began)


def by_cpsat(tour: Tour, seconds: float) -> Answer:
    """A circuit over the arcs that the windows allow, each of which implies the order of its two times."""
    places = range(len(tour.times))
    model = cp_model.CpModel()
    begins = [model.new_int_var(tour.opens[j], tour.closes[j], "") for j in places]
    arcs = {(a, b): model.new_bool_var("") for a in places for b in places if tour.has_arc(a, b)}
    model.add_circuit([(a, b, used) for (a, b), used in arcs.items()])
    for (a, b), used in arcs.items():
        model.add(begins[b] >= (begins[a] if a > 0 else tour.opens[0]) + tour.times[a][b]).only_enforce_if(used)
    model.minimize(sum(tour.times[a][b] * used for (a, b), used in arcs.items()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer([], None, None, False, solver.wall_time)
    after = {a: b for (a, b), used in arcs.items() if solver.value(used)}
    route = [0]
    while after[route[-1]] != 0:
        route.append(after[route[-1]])
    return Answer(route, round(solver.objective_value), None, status == cp_model.OPTIMAL, solver.wall_time)


def by_pyvrp(tour: Tour, seconds: float) -> Answer:
    model = pyvrp.Model()
    places = [model.add_location(0, 0) for _ in tour.times]
    model.add_depot(places[0])
    model.add_vehicle_type(1, tw_early=tour.opens[0], tw_late=tour.closes[0])
    for place, opens, closes in list(zip(places, tour.opens, tour.closes, strict=True))[1:]:
        model.add_client(place, tw_early=opens, tw_late=closes)
    for source, row in zip(places, tour.times, strict=True):
        for target, duration in zip(places, row, strict=True):
            model.add_edge(source, target, duration, duration)
    found = model.solve(pyvrp.stop.MaxRuntime(seconds), collect_stats=False, display=False)
    if not found.is_feasible():
        return Answer([], None, None, False, found.runtime)
    route = [0, *(step.idx + 1 for step in found.best.routes()[0] if step.is_client())]
    return Answer(route, round(found.cost()), None, False, found.runtime)


def by_megaroute(program: Path, tour: Tour, seconds: float) -> Answer:
    windows = list(zip(tour.opens, tour.closes, strict=True))
    job = {"model": "routing", "durations": tour.times, "end": 0, "depart": tour.opens[0], "end_by": tour.closes[0]}
    job["stops"] = [{"at": j, "windows": [window]} for j, window in enumerate(windows) if j > 0]
    options = ["--json", "--threads", "1", "--time-limit", f"{seconds:g}"]
    run = subprocess.run(
        [program, "solve", "-", *options], input=json.dumps(job).encode(), capture_output=True, check=False
    )
    reply = json.loads(run.stdout)
    route = [0, *(step["task"] + 1 for step in reply["route"])] if reply["route"] else []
    return Answer(route, reply["value"], reply["lower_bound"], reply["status"] == "optimal", reply["seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds a run (default: %(default)s)")
    parser.add_argument("--program", type=Path, default=Path("build/release/bin/megaroute"))
    options = parser.parse_args()
    solvers: dict[str, Callable[[Tour, float], Answer]] = {
        "megaroute": lambda tour, seconds: by_megaroute(options.program, tour, seconds),
        "didppy": by_didppy,
        "CP-SAT": by_cpsat,
        "PyVRP": by_pyvrp,
    }
    proofs, bests = dict.fromkeys(solvers, 0), dict.fromkeys(solvers, 0)
    print(f"| file | {' | '.join(solvers)} |\n|---|{'--:|' * len(solvers)}")
    for file in options.files:
        tour = Tour.read(file)
        runs = {name: solve(tour, options.time_limit) for name, solve in solvers.items()}
        best = min((run.value for run in runs.values() if run.value is not None), default=None)
        cells = []
        for name, run in runs.items():
            if run.tour and (tour.price(run.tour) != run.value or (run.proven and run.value != best)):
                raise ValueError(f"{file}: the value or the proof of {name} is wrong")
            proofs[name] += run.proven
            bests[name] += run.value is not None and run.value == best
            value = "none" if run.value is None else f"{run.value / tour.scale:.10g}"
            cells.append(f"**{value}** in {run.seconds:.2f} s" if run.proven else value)
        print(f"| {file.name} | {' | '.join(cells)} |", flush=True)
    for label, counts in (("proofs", proofs), ("best of the four", bests)):
        print(f"| {label} | {' | '.join(map(str, counts.values()))} |")


if __name__ == "__main__":
    main()
