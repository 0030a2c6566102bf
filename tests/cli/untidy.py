"""Draws polygons as loose lines, the way that CAD programs and their users leave them."""

import random
from itertools import pairwise


def sides_of(polygons):
    """Points are complex numbers."""
    return [(a, b) for corners in polygons for a, b in pairwise([*corners, corners[0]]) if a != b]


def made_untidy(lines, seed, share=0.2, decimals=9):
    """Splits, doubles, overlaps, overshoots and reverses that share of the lines each, and shuffles all."""
    dice = random.Random(seed)
    drawn = []
    for a, b in lines:
        for _ in range(2 if dice.random() < share else 1):
            cut = dice.uniform(0.2, 0.8)
            overlap = dice.uniform(0, 0.2) if dice.random() < 0.5 else 0
            spans = [(0, cut + overlap), (cut, 1)] if dice.random() < 2 * share else [(0, 1)]
            for first, last in spans:
                early, late = (dice.uniform(0, 0.3) / abs(b - a) * (dice.random() < share) for _ in range(2))
                ends = [a + (first - early) * (b - a), a + (last + late) * (b - a)]
                drawn.append([complex(round(p.real, decimals), round(p.imag, decimals)) for p in dice.sample(ends, 2)])
    dice.shuffle(drawn)
    return drawn


def drawing_of(lines, more=""):
    """`more` has further entities, as words."""
    words = "".join(f"0 LINE 10 {a.real!r} 20 {a.imag!r} 11 {b.real!r} 21 {b.imag!r} " for a, b in lines)
    return "\n".join(f"0 SECTION 2 ENTITIES {words} {more} 0 ENDSEC 0 EOF".split()).encode()


def encloses(corners, point):
    crossings = [
        (a.real + (point.imag - a.imag) / (b.imag - a.imag) * (b.real - a.real)) > point.real
        for a, b in sides_of([corners])
        if (a.imag > point.imag) != (b.imag > point.imag)
    ]
    return sum(crossings) % 2 == 1
