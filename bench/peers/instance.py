"""SOP and PCGTSP files in the one form that both peer models take, and the price of a tour."""

import math
from dataclasses import dataclass
from pathlib import Path

PRECEDES = -1  # At row i and column j of a matrix: the group of j comes before the group of i.


@dataclass(frozen=True)
class Instance:
    """A closed tour through one node of each group, from the depot, which is alone in group 0.

    A SOP has one node in each group and a free arc from its last node back to its first.
    """

    weights: list[list[int]]
    groups: list[list[int]]
    before: list[set[int]]  # For each group, all that precede it, directly or not. Group 0 precedes the rest.

    @property
    def depot(self) -> int:
        return self.groups[0][0]

    @property
    def is_sop(self) -> bool:
        return len(self.groups) == len(self.weights)

    def after(self) -> list[set[int]]:
        """For each group, all that follow it."""
        return [{h for h, earlier in enumerate(self.before) if g in earlier} for g in range(len(self.groups))]

    def group_arcs(self) -> list[tuple[int, int]]:
        """The pairs of groups that precedence lets a tour visit one straight after the other."""
        after = self.after()
        everyone = range(len(self.groups))
        onward = [
            (g, h)
            for g in everyone
            for h in everyone
            if g != h and h not in self.before[g] and after[g].isdisjoint(self.before[h])
        ]
        return onward + [(g, 0) for g in everyone if not after[g]]

    def price(self, tour: list[int]) -> int:
        """The cost of a tour of zero-based nodes; raises ValueError if it is infeasible."""
        group_of = {node: g for g, nodes in enumerate(self.groups) for node in nodes}
        order = [group_of.get(node, -1) for node in tour]
        if sorted(order) != list(range(len(self.groups))):
            raise ValueError("the tour does not visit every group once")
        for position, group in enumerate(order):
            if not self.before[group].issubset(order[:position]):
                raise ValueError(f"node {tour[position] + 1} is visited before one of its predecessors")
        return sum(self.weights[a][b] for a, b in zip(tour, [*tour[1:], self.depot], strict=True))


@dataclass(frozen=True)
class Answer:
    """What a solver claims. The tour is empty, and the value None, if it found no solution."""

    tour: list[int]
    value: int | None
    lower_bound: float | None
    proven: bool
    seconds: float


def read(path: Path) -> Instance:
    """Read a TSPLIB SOP file, a bare SOPLIB matrix or a PCGLNS file, with integer weights."""
    sections = _sections(path.read_text(errors="replace"))
    numbers = sections["EDGE_WEIGHT_SECTION"]
    size = math.isqrt(len(numbers))
    if size < 2 or numbers[: -size * size] not in ([], [size]) or "NODE_WEIGHT_SECTION" in sections:
        raise ValueError("the peer models need a full matrix and no node weights")
    numbers = numbers[-size * size :]
    weights = [numbers[row * size : (row + 1) * size] for row in range(size)]

    is_sop = "GTSP_SET_SECTION" not in sections
    groups = [[node] for node in range(size)] if is_sop else _groups(sections)
    before = [{h for h, other in enumerate(groups) if weights[nodes[0]][other[0]] == PRECEDES} for nodes in groups]
    if is_sop:
        before[-1].update(range(size - 1))
    for earlier in before[1:]:
        earlier.add(0)
    for middle in range(len(groups)):
        for earlier in before:
            if middle in earlier:
                earlier.update(before[middle])

    depot = groups[0][0]
    for row in weights:
        if is_sop or row[depot] == PRECEDES:
            row[depot] = 0
    return Instance(weights, groups, before)


def _sections(text: str) -> dict[str, list[int]]:
    current: list[int] = []
    sections = {"EDGE_WEIGHT_SECTION": current}  # A bare matrix has no keyword in front.
    for line in text.splitlines():
        if line.lstrip()[:1].isalpha():
            current = sections[line.split(":")[0].strip()] = []
        else:
            current.extend(map(int, line.split()))
    return sections


def _groups(sections: dict[str, list[int]]) -> list[list[int]]:
    listed = iter(sections["GTSP_SET_SECTION"])
    nodes_of = {group: [node - 1 for node in iter(listed.__next__, -1)] for group in listed}
    start = sections.get("START_GROUP_SECTION")
    if not start or len(nodes_of[start[0]]) != 1:
        raise ValueError("the peer models need a start group of one node")
    return [nodes_of.pop(start[0]), *nodes_of.values()]
