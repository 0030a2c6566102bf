"""Print a routing job of scattered stops, whose time windows lie around the times of a hidden tour."""

import argparse
import json
import random
from itertools import pairwise

SIDE = 1000  # of the square in which the places lie


def hidden_tour(durations: list[list[int]], choices: int, dice: random.Random) -> list[int]:
    """Start at place 0, and always go to one of the nearest `choices` places that are left."""
    tour = [0]
    left = set(range(1, len(durations)))
    while left:
        tour.append(dice.choice(sorted(left, key=durations[tour[-1]].__getitem__)[:choices]))
        left.remove(tour[-1])
    return tour


def windows_job(count: int, width: float, choices: int, seed: int) -> dict[str, object]:
    dice = random.Random(seed)
    places = [complex(dice.uniform(0, SIDE), dice.uniform(0, SIDE)) for _ in range(count + 1)]
    durations = [[round(abs(a - b)) for b in places] for a in places]
    tour = hidden_tour(durations, choices, dice)
    mean_move = sum(durations[a][b] for a, b in pairwise(tour)) / count
    now = 0
    stops = {}
    for a, b in pairwise(tour):
        now += durations[a][b]
        before, after = (round(dice.uniform(0, width * mean_move)) for _ in range(2))
        stops[b] = {"at": b, "windows": [[max(now - before, 0), now + after]]}
    return {"model": "routing", "durations": durations, "end": 0, "stops": [stops[b] for b in sorted(stops)]}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stops", type=int)
    parser.add_argument("--width", type=float, default=20, help="of a window on average, in moves of the hidden tour")
    parser.add_argument("--choices", type=int, default=2, help="the hidden tour goes to one of this many nearest stops")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print(json.dumps(windows_job(args.stops, args.width, args.choices, args.seed)))
