#!/usr/bin/env python3
"""Run megaroute, didppy and CP-SAT on SOP and PCGLNS files, re-price each route, and print a Markdown table.

A peer's time is that of its search alone: reading the file and building the model in Python are not counted.
"""

import argparse
import sys
from pathlib import Path

import instance
import megaroute_cli
from results import SOLVERS, Results

BUILT_PROGRAM = Path(__file__).resolve().parents[2] / "build/release/bin/megaroute"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("files", nargs="*", help="relative to the data folder (default: those in --results)")
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=SOLVERS, help="name none to print only")
    parser.add_argument("--time-limit", type=float, default=30, help="seconds a run (default: %(default)s)")
    parser.add_argument("--threads", type=int, default=2, help="(default: %(default)s)")
    parser.add_argument("--results", type=Path, help="a JSON file to keep runs in; new runs are merged into it")
    parser.add_argument("--megaroute", type=Path, default=BUILT_PROGRAM, help="the command-line program")
    return parser.parse_args()


def run(solver: str, file: Path, options: argparse.Namespace) -> instance.Answer:
    """One solver's answer, re-priced. A peer is imported only when it runs, so each can be installed alone."""
    problem = instance.read(file)
    if solver == "didppy":
        import didp_model

        answer = didp_model.solve(problem, options.time_limit, options.threads)
    elif solver == "cpsat":
        import cpsat_model

        answer = cpsat_model.solve(problem, options.time_limit, options.threads)
    else:
        answer = megaroute_cli.solve(options.megaroute, file, options.time_limit, options.threads)
    if answer.value is not None and (cost := problem.price(answer.tour)) != answer.value:
        raise ValueError(f"the route is claimed at {answer.value} and costs {cost}")
    return answer


def main() -> None:
    options = arguments()
    results = Results(options.time_limit, options.threads)
    if options.results and options.results.exists():
        results = Results.load(options.results)
    if options.solvers and (results.time_limit, results.threads) != (options.time_limit, options.threads):
        sys.exit(f"{options.results} was run with --time-limit {results.time_limit:g} --threads {results.threads}")
    files = options.files or list(results.runs)
    if not files:
        sys.exit("name at least one file, or --results with earlier runs")

    for file in files:
        for solver in options.solvers:
            print(f"{file}: {solver}", file=sys.stderr)
            try:
                results.record(file, solver, run(solver, options.data / file, options))
            except (OSError, ValueError) as error:
                sys.exit(f"{file}, {solver}: {error}")
            if options.results:
                results.save(options.results)
    print(results.markdown())


if __name__ == "__main__":
    main()
