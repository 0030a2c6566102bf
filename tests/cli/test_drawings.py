"""Drawings that ezdxf writes are cut where ezdxf says that their curves lie."""

import importlib.util
import math
import random
import unittest
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from harness import ProgramTest
from program import Run, area, replay

if importlib.util.find_spec("ezdxf") is None:
    raise unittest.SkipTest("ezdxf is not installed")

import ezdxf
import numpy as np

Line = list[complex]


def curves(entities: Any, scale: float) -> Iterator[Line]:
    for entity in entities:
        if entity.dxftype() == "INSERT":
            for single in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from curves(single.virtual_entities(), scale)
        elif entity.dxftype().endswith("POLYLINE"):
            yield from curves(entity.virtual_entities(), scale)
        else:
            fine = {"segments": 64} if entity.dxftype() == "SPLINE" else {}
            straight = entity.dxftype() == "LINE"
            points = [entity.dxf.start, entity.dxf.end] if straight else entity.flattening(0.002 / scale, **fine)
            yield [complex(p.x, p.y) * scale for p in points]


def farthest(lines: list[Line], others: list[Line]) -> float:
    """How far a vertex, or the middle of a segment, of `lines` gets from `others`."""
    a, b = np.array([pair for line in others for pair in pairwise(line) if pair[0] != pair[1]]).T
    points = [p for line in lines for u, v in pairwise(line) for p in (u, (u + v) / 2, v)]
    sample = points[:: 1 + len(points) // 600]
    return max(float(np.abs(a + np.clip(((p - a) / (b - a)).real, 0, 1) * (b - a) - p).min()) for p in sample)


def add_shapes(space: Any, dice: random.Random, modern: bool) -> None:
    def spot() -> tuple[float, float]:
        return dice.uniform(-40, 40), dice.uniform(-40, 40)

    def side() -> dict[str, Any]:
        return {"extrusion": (0, 0, dice.choice([1, -1]))}

    bulged = [(*spot(), dice.choice([0, 0.4, -0.7, 1.6])) for _ in range(4)]
    space.add_line(spot(), spot())
    space.add_circle(spot(), dice.uniform(1, 9), side())
    space.add_arc(spot(), dice.uniform(1, 9), dice.uniform(-360, 360), dice.uniform(0, 360), dxfattribs=side())
    space.add_polyline2d(bulged, format="xyb", close=dice.random() < 0.5, dxfattribs=side())
    space.add_polyline3d([(*spot(), 3) for _ in range(3)])
    if not modern:
        return
    space.add_lwpolyline([(x + 5, y, b) for x, y, b in bulged], format="xyb", close=True, dxfattribs=side())
    space.add_ellipse(spot(), spot(), dice.uniform(0.1, 1), dice.uniform(0, 6), dice.uniform(0, 6), side())
    space.add_ellipse(spot(), spot(), 0.5)
    space.add_open_spline([spot() for _ in range(7)], degree=dice.choice([2, 3, 5]))
    space.add_rational_spline([spot() for _ in range(5)], [dice.uniform(0.3, 3) for _ in range(5)])
    fitted = space.add_spline([spot() for _ in range(5)])
    if dice.random() < 0.5:
        fitted.dxf.start_tangent, fitted.dxf.end_tangent = (1, 0), (0, 1)


def sides(x: float, y: float, width: float, height: float) -> list[Any]:
    return list(pairwise([(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)]))


class Drawings(ProgramTest):
    def cut(self, document: Any, flags: str = "", form: str = "asc") -> tuple[Run, dict[str, Any]]:
        document.saveas(self.folder / "a.dxf", fmt=form)
        found = self.result(f"solve a.dxf --gcode a.nc --work-limit 20 {flags}")
        return replay(self.read("a.nc")), found

    def cut_lines(self, lines: list[Any], seed: int | None = None) -> tuple[Run, dict[str, Any]]:
        """With a seed, in any order and direction."""
        if seed is not None:
            dice = random.Random(seed)
            lines = [dice.sample(line, 2) for line in dice.sample(lines, len(lines))]
        document = ezdxf.new(units=4)
        for a, b in lines:
            document.modelspace().add_line(a, b)
        return self.cut(document)

    def assert_areas(self, run: Run, expected: list[float]) -> None:
        closed = [stroke for stroke in run.strokes if abs(stroke[0] - stroke[-1]) < 1e-3]
        self.assertEqual(sorted(round(abs(area(stroke))) for stroke in closed), sorted(expected))

    def test_every_entity_in_every_version(self) -> None:
        for seed, version in enumerate(["R12", "R2000", "R2004", "R2007", "R2010", "R2013", "R2018", "R12", "R2013"]):
            with self.subTest(version=version, seed=seed):
                dice = random.Random(seed)
                inches = seed % 4 == 1 and version != "R12"
                document = ezdxf.new(version, units=1 if inches else 4)
                space = document.modelspace()
                add_shapes(space, dice, version != "R12")
                add_shapes(document.blocks.new("inner", base_point=(3, -2)), dice, version != "R12")
                mirrored = {"xscale": -0.5, "yscale": 0.5, "rotation": 30}
                document.blocks.new("outer").add_blockref("INNER", (7, 1), mirrored)
                space.add_blockref("outer", (200, 0), {"rotation": 70, "extrusion": (0, 0, -1)})
                space.add_blockref("inner", (0, 200), {"rotation": 20}).grid((2, 2), (150, 170))
                stretched = document.blocks.new("round")
                stretched.add_circle((1, 1), 4)
                stretched.add_arc((20, 0), 5, 10, 250)
                space.add_blockref("round", (300, 0), {"xscale": 2, "yscale": -0.7, "rotation": 15})
                run, found = self.cut(document, form="bin" if seed >= 7 else "asc")
                drawn = list(curves(space, 25.4 if inches else 1))
                self.assertLess(farthest(drawn, run.strokes), 0.03)
                self.assertLess(farthest(run.strokes, drawn), 0.03)
                stubs = 0.5 * found["left_out"].get("stub", 0)  # Random curves may end just past a crossing.
                self.assertAlmostEqual(run.cut, Run(drawn).cut, delta=run.cut / 2000 + stubs)

    def test_a_circle_is_cut_as_arcs_and_a_closed_spline_is_smooth(self) -> None:
        document = ezdxf.new(units=4)
        document.modelspace().add_circle((50, 50), 20)
        run, _ = self.cut(document)
        self.assertIn(run.arcs, (2, 3))
        self.assertNotIn("\nG1 ", self.read("a.nc"))
        ring = [(50 + 20 * math.cos(k * math.tau / 12), 50 + 20 * math.sin(k * math.tau / 12)) for k in range(12)]
        document = ezdxf.new(units=4)
        document.modelspace().add_spline(ring).closed = True
        self.assertLess(farthest(self.cut(document)[0].strokes, run.strokes), 0.01)

    def test_touching_parts_keep_their_outlines_in_any_order(self) -> None:
        grid = [side for x in range(3) for y in range(3) for side in sides(10 * x, 10 * y, 10, 10)]
        corners = [side for x, y in [(1, 0), (0, 1), (2, 1), (1, 2)] for side in sides(10 * x, 10 * y, 10, 10)]
        bricks = sides(0, 0, 20, 10) + sides(20, 0, 10, 20) + sides(10, 20, 20, 10) + sides(0, 10, 10, 20)
        for lines, areas in [(grid, [100] * 9), (corners, [100] * 4), (bricks, [200] * 4)]:
            for seed in (None, 1, 2, 3):
                for copies in (1, 2):
                    with self.subTest(areas=areas, seed=seed, copies=copies):
                        run, found = self.cut_lines(lines * copies, seed)
                        self.assert_areas(run, list(areas))
                        self.assertEqual((len(run.strokes), found["warnings"]), (len(areas), []))

    def test_lines_that_parts_share_are_cut_once_and_after_their_holes(self) -> None:
        lines = [((10 * k, 10 * m), (10 * k, 10 * m + 10)) for k in range(4) for m in range(3)]
        lines += [(a[::-1], b[::-1]) for a, b in lines]
        run, _ = self.cut_lines([*lines, *sides(14, 14, 2, 2)], 1)
        self.assert_areas(run, [4, 900])
        self.assertAlmostEqual(run.cut, 248)
        hole = next(k for k, stroke in enumerate(run.strokes) if abs(stroke[0] - 15 - 15j) < 2)
        self.assertTrue(any(abs((s[0] + s[-1]) / 2 - 15 - 15j) < 6 for s in run.strokes[hole + 1 : -1]))

    def test_small_gaps_close_and_duplicates_go(self) -> None:
        document = ezdxf.new(units=4)
        space = document.modelspace()
        for a, b in [*sides(0, 0, 50, 50)[:3], ((0, 50.004), (0, 0.04)), ((50, 0), (0, 0)), ((10, 0), (20, 0))]:
            space.add_line(a, b)
        space.add_circle((20, 20), 5)
        space.add_lwpolyline([(20, 15, 1), (20, 25, 1)], format="xyb", close=True)
        space.add_line((3, 3), (3, 3))
        run, found = self.cut(document)
        self.assert_areas(run, [79, 2500])
        self.assertEqual(found["left_out"], {"duplicate": 3, "without length": 1})

    def test_layers_and_what_is_left_out(self) -> None:
        for version, page, name in [
            ("R12", "cp1251", "Лист"),
            ("R2000", "cp932", "表示"),
            ("R2004", "cp1252", "Łódź"),
            ("R2018", "cp1252", "板"),
        ]:
            with self.subTest(version):
                document = ezdxf.new(version, units=4)
                document.encoding = page
                space = document.modelspace()
                space.add_polyline2d([(0, 0), (90, 0), (90, 90), (0, 90)], close=True, dxfattribs={"layer": name})
                document.blocks.new("disc").add_circle((0, 0), 5)
                space.add_blockref("disc", (20, 20), {"layer": "Parts"})
                space.add_point((50, 50))
                space.add_point((60, 60), {"layer": "Defpoints"})
                space.add_text("note")
                run, found = self.cut(document, f"--skip-layer {name}")
                self.assertEqual(len(run.strokes), 2)
                self.assertEqual(found["left_out"], {"POINT on Defpoints": 1, "TEXT": 1, "on a skipped layer": 1})
                self.assertIn("Parts / disc", [step.get("name") for step in found["cuts"]])
                self.assertIn(f'"{name}": 1 to cut; it looks like the sheet', self.text("info a.dxf"))
        self.assertIn("to skip", self.result("info a.dxf --skip-layer other")["warnings"][0])
        self.assert_refused(f"solve a.dxf --skip-layer {name} --skip-layer parts --skip-layer 0", "nothing to cut")

    def test_text_as_people_save_it(self) -> None:
        self.cut_lines(sides(0, 0, 1.5, 2))
        text = self.read("a.dxf")
        for saved in [
            text.replace("\n", "\r\n").encode("utf-8-sig"),
            text.replace("\n", "\r").encode(),
            text.encode("utf-16"),
            ("999\nsaved\n" + text.replace("\n1.5\n", "\n1,5\n")).encode(),
        ]:
            self.assertAlmostEqual(self.result("solve - --units in", stdin=saved)["cut_length"], 7 * 25.4)

    def test_a_broken_file_gets_its_line_and_cause(self) -> None:
        def drawing(entities: str, blocks: str = "") -> bytes:
            tags = f"0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
            return "\n".join(tags.split()).encode()

        doubling = " ".join(f"0 BLOCK 2 b{k} {f'0 INSERT 2 b{k + 1} ' * 2} 0 ENDBLK" for k in range(40))
        chain = " ".join(f"0 BLOCK 2 b{k} 0 INSERT 2 b{k + 1} 0 ENDBLK" for k in range(5000))
        for content, cause in [
            (drawing("0 CIRCLE 10 0 20 x 40 1"), ':16: group 20 needs a number, not "x"'),
            (drawing("0 CIRCLE 10 0 20 nan 40 1"), ":16: group 20 needs a finite number"),
            (drawing("0 CIRCLE 10 0 20 0"), ":12: the CIRCLE lacks group 40"),
            (drawing("0 CIRCLE 10 0 20 0 40 1e300"), "from the origin"),
            (drawing("0 CIRCLE ten 0"), ':13: expected a group code, found "ten"'),
            (drawing("0 SPLINE 71 1 40 0 10 0 20 0 10 1 20 1"), "needs 4 knots"),
            (drawing("0 LINE 10 0 20 0 11 1 21 1")[:-15], "may have been cut short"),
            (drawing("0 INSERT 2 lost"), ':12: there is no block "lost"'),
            (drawing("0 INSERT 2 a", "0 BLOCK 2 a 0 INSERT 2 a 0 ENDBLK"), '"a" contains itself'),
            (drawing("0 INSERT 2 b0", doubling + " 0 BLOCK 2 b40 0 ENDBLK"), "expands past the limit"),
            (drawing("0 INSERT 2 a 70 30000 71 30000", "0 BLOCK 2 a 0 ENDBLK"), "expands past the limit"),
            (drawing("0 INSERT 2 b0", chain), "nests deeper than the limit of 64"),
            (b"AutoCAD Binary DXF\r\n\x1a\0\0\0SECTION\0\x0a\0\1", "byte 34: the file ends in the middle"),
            (b"AC1032\0\0\0\0\0", "export it as DXF"),
        ]:
            with self.subTest(cause):
                self.assert_refused("info -", cause, content)
