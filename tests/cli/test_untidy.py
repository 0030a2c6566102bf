"""Untidy drawings, marks, and the options for a machine. Most of data/drawings is a plate with two round holes."""

import cmath
import json
import math
from itertools import pairwise

from harness import ProgramTest, circles
from program import area, replay
from untidy import drawing_of, encloses, made_untidy, sides_of

PLATE = [0, 100, 100 + 60j, 60j]
HOLES = "0 CIRCLE 10 25 20 30 40 6 0 CIRCLE 10 75 20 30 40 6"


def ring(center, radius, corners):
    return [center + cmath.rect(radius, math.tau * k / corners) for k in range(corners)]


class Untidy(ProgramTest):
    def cut(self, source, flags=""):
        """`source` names a file of data/drawings, or is a drawing."""
        name, content = ("-", source) if isinstance(source, bytes) else (f"drawings/{source}.dxf", b"")
        found = self.result(f"solve {name} --lead 2 --gcode a.nc --work-limit 20 {flags}", stdin=content)
        return replay(self.read("a.nc")), found

    def assert_holes_first(self, run, centers=(25 + 30j, 75 + 30j), radius=6):
        """Each is pierced inside, or on its line."""
        for stroke in run.strokes[:2]:
            self.assertLess(min(abs(stroke[0] - center) for center in centers), radius + 1e-3)

    def test_an_outline_is_closed_in_spite_of_stubs_and_overlaps(self):
        for name, length in [("stubs-on-an-edge", 424.7), ("overlapping-lines", 420.5), ("crossed-corners", 420.5)]:
            with self.subTest(name):
                run, found = self.cut(name)
                self.assertEqual(len(run.strokes), 3)
                self.assertAlmostEqual(found["cut_length"] - 3 * 2, length, delta=0.1)
                self.assert_holes_first(run, (35 + 40j, 85 + 40j), 8 - 1.9)

    def test_open_paths_that_enclose_holes_together_come_after_them(self):
        tabbed = [(a + (b - a) * 0.02, b) for a, b in sides_of([PLATE])]
        crossed = [(a - (b - a) * 0.3, b + (b - a) * 0.3) for a, b in sides_of([PLATE])]
        by_a_corner = [(-0.3, 1), (3, 100), (100, 100 + 60j), (100 + 60j, 52 + 60j), (50 + 60j, 60j), (60j, -0.3j)]
        with_leads = list(pairwise([51 - 3j, 51, 100, 100 + 60j, 51 + 60j, 51 + 63j]))
        with_leads += pairwise([49 + 63j, 49 + 60j, 60j, 0, 49, 49 - 3j])
        over_and_short = [*pairwise([-1.2, 100, 100 + 59.98j]), *pairwise([101.2 + 60j, 60j, 0.02j])]
        for source, paths in [
            (drawing_of(with_leads, HOLES), 2),
            (drawing_of(over_and_short, HOLES), 2),
            ("two-tabs", 2),
            (drawing_of(tabbed, HOLES), 4),
            (drawing_of(crossed, HOLES), 4),
            (drawing_of(by_a_corner, HOLES), 3),
        ]:
            for flags in ("", "--by-part"):
                run, found = self.cut(source, flags)
                self.assertEqual(len(run.strokes), 2 + paths)
                self.assert_holes_first(run)
                self.assertTrue(any("together enclose" in warning for warning in found["warnings"]))
        self.assertAlmostEqual(self.cut("two-tabs")[1]["cut_length"], 316 + 24 * math.pi)

    def test_no_lead_in_begins_in_a_part_with_tabs(self):
        tabbed = [(a + (b - a) * 0.02, b) for a, b in sides_of([PLATE])]
        run, _ = self.cut(drawing_of(tabbed, "0 CIRCLE 10 110.5 20 30 40 10"), "--start 90,30 --end 90,30")
        self.assertFalse(any(1 < stroke[0].real < 99.9 and 1 < stroke[0].imag < 59 for stroke in run.strokes))

    def test_a_part_that_a_closed_contour_helps_to_enclose(self):
        beside = "0 LWPOLYLINE 70 1 10 -50 20 -9 10 0 20 -9 10 0 20 70 10 -50 20 70 "
        for gap in (0, 0.02, 0.4):
            run, _ = self.cut(drawing_of(sides_of([[gap, 100, 100 + 60j, gap + 60j]])[:3], beside + HOLES))
            self.assertEqual(len(run.strokes), 4)
            for center in (25 + 30j, 75 + 30j):
                self.assertTrue(any(abs(stroke[0] - center) < 6.001 for stroke in run.strokes[:3]))

    def test_an_untidy_part_against_the_edge_of_a_hole(self):
        frames = [
            [x + y * 1j for x, y in [(a, b), (c, b), (c, d), (a, d)]]
            for a, b, c, d in [(-20, -40, 160, 120), (0, -20, 140, 100)]
        ]
        for seed in range(60):
            with self.subTest(seed):
                run, _ = self.cut(drawing_of(made_untidy(sides_of([*frames, PLATE]), seed), HOLES))
                for center in (25 + 30j, 75 + 30j):
                    self.assertTrue(any(abs(stroke[0] - center) < 6.001 for stroke in run.strokes))

    def test_a_dense_hatching_does_not_hide_the_crossed_corners_beside_it(self):
        crossed = [(a - (b - a) * 0.03, b + (b - a) * 0.03) for a, b in sides_of([PLATE])]
        hatching = [(300 + k / 2 - 1j, 300 + k / 2 + 251j) for k in range(500)]
        hatching += [(299 + k * 0.5j, 551 + k * 0.5j) for k in range(500)]
        run, _ = self.cut(drawing_of(crossed + hatching, HOLES))
        for center in (25 + 30j, 75 + 30j):
            self.assertTrue(any(abs(stroke[0] - center) < 6.001 for stroke in run.strokes))

    def test_a_loop_that_strokes_form_by_chance_does_not_order_the_others(self):
        letter = [(-50 + 10j, -40 + 40j), (-40 + 40j, -30 + 10j), (-45 + 25j, -35 + 25j)]
        grid = [(k * 10 - 5j, k * 10 + 595j) for k in range(60)] + [(k * 10j - 5, k * 10j + 595) for k in range(60)]
        content = drawing_of([*letter, *grid, (23 + 25j, 27 + 25j)])
        self.assertIn(" 0 precedence pairs", self.execute("info -", 0, content)[0])

    def test_strokes_that_overlap_in_a_tangle_are_drawn_once(self):
        slant = [(k * 1.1 + k * 1.1j, k * 1.1 + 10 + k * 1.1j) for k in range(600)]
        tangle = slant + [(a + 5 - 5j, a + 5 + 5j) for a, _ in slant]
        doubled = [(-50, -40), (-50, -45), (-45, -40), (-50 + 9j, -40 + 9j), (-45 + 9j, -35 + 9j)]
        found = self.result("solve - --method greedy", stdin=drawing_of(tangle + doubled))
        self.assertAlmostEqual(found["cut_length"], 10 * len(tangle) + 10 + 15, 3)

    def test_a_letter_keeps_its_strokes(self):
        letter = "0 LWPOLYLINE 62 5 10 10 20 10 10 20 20 40 10 30 20 10 0 LINE 62 5 10 15 20 25 11 25 21 25"
        for flag in ("--keep-direction", "--mark-color 5"):
            run, _ = self.cut(drawing_of([], letter), flag)
            ends = {frozenset((stroke[0], stroke[-1])) for stroke in run.strokes}
            self.assertEqual(ends, {frozenset((10 + 10j, 30 + 10j)), frozenset((15 + 25j, 25 + 25j))})

    def test_a_mark_has_no_lead_in_and_cannot_follow_a_cut(self):
        square = [[0, 0], [50, 0], [50, 50], [0, 50]]
        mark = {"vertices": [[9, 9], [20, 9], [20, 20]], "marked": True, "pierce_points": [[30, 15]]}
        job = {"model": "sheet_cutting", "idle_speed": 1, "cut_speed": 1, "starts": [[0, 0]]}
        job["contours"] = [{"vertices": square}, mark]
        self.result("solve - --gcode a.nc", stdin=json.dumps(job).encode())
        self.assertEqual(replay(self.read("a.nc")).strokes[0][0], 20 + 15j)
        self.assert_refused(
            "solve -", "marks come before all cuts", json.dumps(job | {"precedence": [[0, 1]]}).encode()
        )

    def test_slits_and_lead_ins_stay_as_they_are_drawn(self):
        slits = [(5 + 22j, 95 + 22j), (5 + 38j, 95 + 38j), (25 + 30j + 6, 25 + 30j + 6.5)]
        run, found = self.cut(drawing_of(sides_of([PLATE]) + slits, HOLES + " 0 CIRCLE 10 25 20 30 40 6.5"))
        self.assertEqual((len(run.strokes), found["left_out"]), (7, {}))
        self.assertFalse(any("enclose" in warning for warning in found["warnings"]))
        run, _ = self.cut(drawing_of([], "0 LWPOLYLINE 10 -5 20 -5 10 0 20 0 10 50 20 0 10 0 20 50 10 0 20 0"))
        self.assertEqual(len(run.strokes), 1)

    def test_holes_across_the_lines_of_a_window(self):
        run, _ = self.cut("hole-on-line")
        self.assertAlmostEqual(abs(area(run.strokes[-1][1:-1])), 6000, delta=1)
        self.assertEqual(sum(abs(abs(area(stroke[1:])) - 9 * math.pi) < 0.5 for stroke in run.strokes), 4)

    def test_the_nesting_of_a_sheet_survives_random_untidiness(self):
        comb = [0, 40, 40 + 9j, 30 + 9j, 30 + 2j, 29 + 2j, 29 + 9j, 0.2 + 9j, 8.8j]
        polygons = [PLATE, ring(30 + 30j, 25, 150), ring(30 + 30j, 18, 7), ring(30 + 30j, 4, 24), ring(80 + 30j, 9, 3)]
        polygons.append([corner + 110 for corner in comb])
        tidy, _ = self.cut(drawing_of(sides_of(polygons)))
        for seed in range(60):
            with self.subTest(seed):
                run, _ = self.cut(
                    drawing_of(made_untidy(sides_of(polygons), seed, 0.1 + seed % 3 * 0.2, 3 + seed % 2 * 6))
                )
                # The sign of an area tells a hole from a part.
                areas = [sorted(area(stroke[1:-1]) for stroke in each.strokes) for each in (run, tidy)]
                self.assertEqual(len(areas[0]), len(polygons))
                for found, expected in zip(*areas, strict=True):
                    self.assertAlmostEqual(found, expected, delta=1)
                for stroke in run.strokes:
                    self.assertEqual(sum(encloses(corners, stroke[0]) for corners in polygons) % 2, 0)

    def test_open_paths_that_only_touch_stay_whole(self):
        lines = [(0, 50), (10, 10 + 20j), (20 - 5j, 20 + 5j), (30 - 0.2j, 30 + 9j)]
        run, found = self.cut(drawing_of(lines))
        self.assertEqual((len(run.strokes), found["warnings"]), (4, []))
        self.assertAlmostEqual(run.cut, sum(abs(b - a) for a, b in lines))

    def test_a_closed_spline_as_librecad_writes_it(self):
        for name in ("closed-spline", "closed-spline-one-period"):
            run, found = self.cut(name)
            self.assertAlmostEqual(found["cut_length"] - 3 * 2 - 24 * math.pi, 327.2, delta=0.05)
            self.assert_holes_first(run, radius=6 - 1.9)

    def test_what_is_not_meant_is_left_out(self):
        for name, left_out in [("invisible", {"invisible": 2}), ("specks", {"speck": 3})]:
            run, found = self.cut(name)
            self.assertEqual((len(run.strokes), found["left_out"], found["warnings"]), (3, left_out, []))

    def test_what_may_not_be_meant_gets_a_warning(self):
        for name, warning in {
            "upright-sketch": r"the XZ plane.* at \(110, 0\)",
            "marked-by-colour": r"several colours.* colour 5 at \(20, 20\); --skip-color",
            "frozen-insert": "is hidden in the drawing, and is cut",
            "clipped-insert": '"B" is clipped',
            "xref": r'"B" is an external reference.* at \(120, 0\)',
            "no-plot-layer": "is hidden when the drawing is plotted, and is cut",
            "defpoints": '"Defpoints" is hidden when the drawing is plotted',
            "bend-dashed": 'line type "DASHED"',
            "bend-centre-line": 'line type "CENTER"',
            "says-metres": "100000 x 60000 mm, by the unit of 1000 mm",
            "unitless-imperial": "may be in inches; --units",
            "far-from-origin": "far from the origin.* 308 m",
        }.items():
            with self.subTest(name):
                self.assertRegex("\n".join(self.cut(name)[1]["warnings"]), warning)
        for more, warning in [
            ("0 CIRCLE 420 255 10 9 20 9 40 3", r"several colours.* true colour 255 at \(12, 9\)"),
            ("0 CIRCLE 10 9 20 9 40 0.02", "left out as a speck.* in inches"),
        ]:
            self.assertRegex("\n".join(self.cut(drawing_of(sides_of([ring(0, 25, 4)]), more))[1]["warnings"]), warning)
        self.assertEqual(self.cut("says-metres", "--units mm")[1]["warnings"], [])
        self.assertEqual(self.cut("far-from-origin", "--place 5,5")[1]["warnings"], [])

    def test_marks_come_first_and_take_no_part_in_the_nesting(self):
        on_layer = self.changed("drawings/marked-by-colour.dxf", "8\n0\n62\n5", "8\nEtch\n62\n1")
        for source, flag in [("marked-by-colour", "--mark-color 5"), (on_layer, "--mark-layer etch --by-part")]:
            run, found = self.cut(source, f"{flag} --mark-feed 3000 --mark-power 80 --dwell 1")
            self.assertEqual((len(run.strokes), found["warnings"]), (4, []))
            self.assertAlmostEqual(sum(abs(b - a) for a, b in pairwise(run.strokes[0])), 240)
            self.assertAlmostEqual(found["cut_length"] - 240 - 3 * 2, 420.5, delta=0.05)
            self.assertLess(min(abs(run.strokes[1][0] - center) for center in (35 + 40j, 85 + 40j)), 6.1)
            self.assertRegex(self.read("a.nc"), r"F3000\.\nG0 .*\nM3 S80\nG1(.*\n)*F1000\.\nG0 .*\nM3 S1000\nG4 P1\.")
        run, found = self.cut("marked-by-colour", "--skip-color 5")
        self.assertEqual((len(run.strokes), found["left_out"]), (3, {"of a skipped colour": 1}))
        self.assertIn("colour 4 to mark", self.cut("marked-by-colour", "--mark-color 4")[1]["warnings"][0])

    def test_colours_by_layer_and_by_block(self):
        words = (
            "0 SECTION 2 TABLES 0 LAYER 2 A 62 3 0 ENDSEC 0 SECTION 2 BLOCKS 0 BLOCK 2 b "
            "0 CIRCLE 62 0 10 0 20 0 40 9 0 CIRCLE 10 30 20 0 40 9 0 CIRCLE 62 1 10 60 20 0 40 9 0 ENDBLK 0 ENDSEC "
            "0 SECTION 2 ENTITIES 0 INSERT 2 b 8 A 62 4 0 ENDSEC 0 EOF"
        )
        found = self.result("info - --skip-color 4", stdin="\n".join(words.split()).encode())
        self.assertEqual((found["colors"], found["tasks"]), ({"1": 1, "3": 1, "4": 1}, 2))

    def test_open_paths_can_keep_their_direction(self):
        lines = [(50, 10), (10, 10 + 20j), (50 + 20j, 10 + 20j), (90, 60)]
        self.assertEqual(len(self.cut(drawing_of(lines))[0].strokes), 2)
        run, _ = self.cut(drawing_of(lines), "--keep-direction")
        ends = {(stroke[0], stroke[-1]) for stroke in run.strokes}
        self.assertEqual(ends, {(50, 10 + 20j), (50 + 20j, 10 + 20j), (90, 60)})

    def test_an_overcut_goes_on_along_the_contour(self):
        for flags in ("", "--reverse"):
            run, found = self.cut(circles([(30, 30, 20), (30, 30, 5)]), f"--overcut 3 {flags}")
            self.assertAlmostEqual(found["cut_length"], 50 * math.pi + 2 * (2 + 3))
            self.assertAlmostEqual(run.cut, found["cut_length"], delta=0.04)
            self.assertAlmostEqual(run.idle, found["idle_length"], delta=1e-3)
            for stroke, radius in zip(run.strokes, (5, 20), strict=True):
                self.assertTrue(all(abs(abs(p - 30 - 30j) - radius) < 1e-3 for p in stroke[1:]))

    def test_place_moves_the_corner_of_the_lines(self):
        run, _ = self.cut(circles([(-300, 70, 20)]), "--place 10,5")
        self.assertTrue(all(abs(abs(p - 30 - 25j) - 20) < 1e-3 for p in run.strokes[0][1:]))

    def test_each_machine_gets_its_own_words(self):
        def program(flags):
            found = self.result(f"solve drawings/point.dxf --gcode a.nc --dynamic-power --dwell 0.5 {flags}")
            return self.read("a.nc"), "".join(found["warnings"])

        plain, warning = program("")
        self.assertNotRegex(plain, r"G91\.1|G64")
        self.assertIn("stays dark", warning)
        grbl, warning = program("--machine grbl")
        self.assertEqual((grbl.index("G91.1") < grbl.index("G0"), "G64" in grbl, warning), (True, False, ""))
        self.assertEqual(grbl.count("G4"), grbl.count("G4 P0.5\nM4") + grbl.count("G40"))
        self.assertRegex(grbl, r"G0 (X.* Y.*)\nM3 S1000\nG1 \1\nG4 P0.5\nM4 S1000\nM5")
        self.assertIn("G91.1\nG64 P0.01\n", program("--machine linuxcnc")[0])
        marlin, _ = program("--machine marlin")
        self.assertIn("M4 S255\nG4 P500\n", marlin)
        for line in marlin.splitlines():
            self.assertRegex(line, r"^(; .*|(G([0-4]|21|90)|M[345])( [XYIJFSP]-?[\d.]+)*)$")
        self.assertEqual(marlin.count(" F1000"), 1)
        self.assertIn("0 to 255", program("--machine marlin --power 300")[1])

    def test_a_job_that_overlaps_by_a_hair_is_told_the_tolerance(self):
        squares = [[[x, y], [x + 50, y], [x + 50, y + 50], [x, y + 50]] for x, y in ((0, 0), (49.97, 10))]
        job = {"model": "sheet_cutting", "idle_speed": 1, "cut_speed": 1, "starts": [[0, 0]]}
        content = json.dumps(job | {"contours": [{"vertices": square} for square in squares]}).encode()
        self.assert_refused("solve -", "overlap by 0.03, so a tolerance of 0.031 would accept them", content)
        self.assertEqual(self.result("solve - --tolerance 0.031", stdin=content)["warnings"], [])
