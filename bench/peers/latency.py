#!/usr/bin/env python3
"""Run didppy on the minimum-latency files, re-price each tour, and print a Markdown table.

A leg is paid for by every city that still waits and by the return. `megaroute-bench-models` solves the same files.
"""

import argparse
import csv
import math
import time
from itertools import pairwise
from pathlib import Path

import didppy as dp

from instance import Answer

Matrix = list[list[int]]


def read(file: Path) -> Matrix:
    """The lengths of a TSPLIB file of type EUC_2D or ATT, or with a LOWER_DIAG_ROW matrix."""
    words = file.read_text().replace(":", " ").split()
    size = int(words[words.index("DIMENSION") + 1])
    kind = words[words.index("EDGE_WEIGHT_TYPE") + 1]
    if "LOWER_DIAG_ROW" in words:
        numbers = iter(words[words.index("EDGE_WEIGHT_SECTION") + 1 :])
        lower = [[int(next(numbers)) for _ in range(row + 1)] for row in range(size)]
        return [[lower[max(a, b)][min(a, b)] for b in range(size)] for a in range(size)]
    if kind not in ("EUC_2D", "ATT"):
        raise ValueError(f"{file}: the edge weight type {kind} is not read")
    rows = words[words.index("NODE_COORD_SECTION") + 1 :]
    cities = [(float(rows[3 * k + 1]), float(rows[3 * k + 2])) for k in range(size)]
    squares = [[(x - u) ** 2 + (y - v) ** 2 for u, v in cities] for x, y in cities]
    return [
        [math.ceil(math.sqrt(s / 10)) if kind == "ATT" else int(math.sqrt(s) + 0.5) for s in row] for row in squares
    ]


def price(lengths: Matrix, tour: list[int]) -> int:
    if sorted(tour) != list(range(len(lengths))):
        raise ValueError("the tour does not visit each city once")
    return sum((len(tour) - k) * lengths[a][b] for k, (a, b) in enumerate(pairwise([*tour, 0])))


def model_of(lengths: Matrix) -> dp.Model:
    """A state is the set of pending cities and the current one.

    The dual bound enters each pending city by its shortest arc, shortest first. So each such arc is paid for by its own
    city and by the return, and the shorter of any two by the other city too. The state carries that sum along.
    """
    size = len(lengths)
    others = range(1, size)
    enter = [min(lengths[a][b] for a in range(size) if a != b) for b in range(size)]
    shorter = [[min(a, b) for b in enter] for a in enter]
    at_start = sum(enter[a] + sum(shorter[a][a:]) for a in others)

    model = dp.Model()
    city_type = model.add_object_type(number=size)
    pending = model.add_set_var(object_type=city_type, target=list(others))
    here = model.add_element_var(object_type=city_type, target=0)
    rest = model.add_int_var(target=at_start)
    length = model.add_int_table(lengths)
    shared = model.add_int_table(shorter)
    for city in others:
        visit = dp.Transition(
            name=str(city),
            cost=(pending.len() + 1) * length[here, city] + dp.IntExpr.state_cost(),
            effects=[(pending, pending.remove(city)), (here, city), (rest, rest - enter[city] - shared[city, pending])],
            preconditions=[pending.contains(city)],
        )
        model.add_transition(visit)
    model.add_base_case([pending.is_empty()], cost=length[here, 0])
    model.add_dual_bound(rest + enter[0])
    return model


def solve(lengths: Matrix, time_limit: float, threads: int) -> Answer:
    model = model_of(lengths)
    began = time.perf_counter()
    solution = dp.CABS(model, time_limit=time_limit, threads=threads, quiet=True).search()
    seconds = time.perf_counter() - began
    tour = [0, *(int(transition.name) for transition in solution.transitions)]
    if price(lengths, tour) != solution.cost:
        raise ValueError(f"the tour is claimed at {solution.cost} and costs {price(lengths, tour)}")
    return Answer(tour, int(solution.cost), solution.best_bound, solution.is_optimal, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds a run (default: %(default)s)")
    parser.add_argument("--threads", type=int, default=2, help="(default: %(default)s)")
    options = parser.parse_args()
    folder = options.data / "latency"

    print("| file | optimum | value | bound | proven | seconds |\n|---|--:|--:|--:|---|--:|")
    for name, listed, *_ in list(csv.reader((folder / "optima.csv").read_text().splitlines()))[1:]:
        optimum = int(listed)
        run = solve(read(folder / f"{name}.tsp"), options.time_limit, options.threads)
        bound = run.lower_bound or 0
        if run.value is None or not bound <= optimum <= run.value:
            raise ValueError(f"{name}: the optimum {optimum} is not between {bound} and {run.value}")
        proven = "yes" if run.proven else "no"
        print(
            f"| {name} | {optimum} | {run.value} | {bound / optimum:.1%} | {proven} | {run.seconds:.1f} |", flush=True
        )


if __name__ == "__main__":
    main()
