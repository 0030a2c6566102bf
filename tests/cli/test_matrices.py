"""Matrices as spreadsheets and services save them. The values of data/matrices come from brute force."""

import csv
import io
import json
import math
from itertools import pairwise, permutations

from harness import ProgramTest

NAMES = ["Depot", "Mill", "Quay", "North gate", "School", "Farm, upper", "Dam", "Yard"]


def table(rows, separator=",", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **dialect).writerows(rows)
    return text.getvalue()


class Matrices(ProgramTest):
    def setUp(self):
        super().setUp()
        self.weights = json.loads(self.read("matrices/rows.json"))

    def named(self, cell=str):
        return [["", *NAMES]] + [[name, *map(cell, row)] for name, row in zip(NAMES, self.weights, strict=True)]

    def test_every_form_of_the_roads(self):
        for name, value, has_names in [
            ("roads.csv", 7846.4, True),
            ("semicolons.csv", 7846.4, True),
            ("rows.json", 7846.4, False),
            ("empty-cells.csv", 8116.2, True),
            ("inf.txt", 8116.2, False),
            ("osrm-table.json", 8116.2, True),
        ]:
            with self.subTest(name):
                line = f"matrices/{name} --matrix tour"
                found = self.result(f"solve {line} --output a.json")
                self.assertEqual(found["status"], "optimal")
                self.assertAlmostEqual(found["value"], value)
                self.assertEqual(found.get("names"), [NAMES[k - 1] for k in found["tour"]] if has_names else None)
                report, warnings = self.execute(f"check {line} a.json", 0)
                self.assertEqual(("Farm, upper" in report, warnings), (has_names, ""))
                self.assert_refused(f"solve matrices/{name}", "--matrix tour")

    def test_the_three_routes(self):
        def cost(places):
            return sum(self.weights[a][b] for a, b in pairwise(places))

        for route, value in [
            ("path", min(cost((0, *rest, 7)) for rest in permutations(range(1, 7)))),
            ("free-end", min(cost((0, *rest)) for rest in permutations(range(1, 8)))),
        ]:
            found = self.result(f"solve matrices/roads.csv --matrix {route}")
            self.assertAlmostEqual(found["value"], value)
            self.assertAlmostEqual(cost([k - 1 for k in found["tour"]]), value)

    def test_other_ways_to_save_them(self):
        named = self.named()
        bare = [row[1:] for row in named[1:]]
        numbered = [["", *range(101, 109)]] + [[101 + k, *row] for k, row in enumerate(bare)]
        grouped = self.named(lambda x: f"{x:,.1f}")
        blank_diagonal = [[("-" if k == m > 0 else x) for m, x in enumerate(row)] for k, row in enumerate(named)]
        forms = {
            "tabs in UTF-16": table(named, "\t").encode("utf-16"),
            "bars and old line ends": table(named, "|", lineterminator="\r").encode(),
            "all in quotes": table(named, quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
            "padding, a title and a note": table([["Roads, 2026"] + [""] * 9, [""] * 10])
            + table(["", *row, ""] for row in named)
            + "\nsaved by 2 people\n",
            "a hint of the separator": "sep=;\n" + table(named, ";").replace(".", ","),
            "decimal commas in quotes": table(self.named(lambda x: str(x).replace(".", ","))),
            "decimal commas between spaces": table(bare, " ").replace(".", ","),
            "thousands by commas": table(grouped),
            "thousands by points": table(grouped, ";").translate(str.maketrans(",.", ".,")),
            "thousands by spaces": table(self.named(lambda x: f"{x:,.1f}".replace(",", "\u202f")), ";"),
            "no names": table(bare).replace(",", ", "),
            "names of columns alone": table([NAMES, *bare]),
            "names of rows alone, between spaces": "\n".join(" ".join(row) for row in named[1:]).replace(",", ""),
            "no corner": table([NAMES, *named[1:]]),
            "numbers as names": table(numbered),
            "numbers as names between tabs": table(numbered, "\t"),
            "numbers for columns alone": table([range(8), *bare]),
            "dashes on the diagonal": table(blank_diagonal),
            "a word on the diagonal, and no names": table(
                [("NA" if k == m else x) for m, x in enumerate(row)] for k, row in enumerate(bare)
            ),
            "numbers as names without a corner": table([range(101, 109), *numbered[1:]], " "),
            "words and numbers for columns": table([["Depot", *range(1, 8)], *bare]),
            "commas and tabs": table(bare).replace(",", ",\t"),
            "a unit in the corner": "[m]" + table(named),
            "words like TSPLIB's": "Dimension: km\n" + table(named, "\t").replace("Dam", "dam_section"),
            "exponents": table(self.named(lambda x: f"{x:.6E}")),
        }
        for form, content in forms.items():
            with self.subTest(form):
                saved = content if isinstance(content, bytes) else content.encode()
                self.assertAlmostEqual(self.result("solve - --matrix tour", stdin=saved)["value"], 7846.4)

    def test_what_is_broken_or_ambiguous_gets_its_cause(self):
        named = self.named()
        for content, cause in [
            (table(named[:-1]), "has 7 rows of 8 weights"),
            (table(row[1:] for row in named[1:-1]), "has 7 rows of 8 weights"),
            (table([*named[:3], named[3][:-1], *named[4:]]), ":4: this row has 8 cells"),
            (table(named).replace(".", ","), "needs quotes, or semicolons"),
            (table([named[0], named[2], named[1], *named[3:]]), '"Mill" is row 1 and column 2'),
            (",A,B,Total\nA,0,1,1\nB,2,0,2\nTotal,2,1,3", "is the row a total"),
            (",A,B,Total\nA,0,1,1\nB,2,0,2\nTotal,2,1,", "is the row a total"),
            (",A,B,Sum,Mean\nA,0,2,2,1\nB,4,0,4,2\nSum,4,2,6,3\nMean,2,1,3,2", "is the row a total"),
            ("A,5,0,3\nB,0,5,7\nC,7,3,0", "the diagonal is not zero"),
            (",A,B,C\nb,5,0,3\na,0,5,7\nc,7,3,0", "have different names"),
            ("name,x,y\nA,1,2\nB,2,3", "have different names"),
            (",5,7,1\n6,0,3,2\n8,3,0,4\n2,2,4,0", "may be names or weights"),
            ("A,0,5,7,\nB,5,0,3,\nC,7,3,0,\nD,,,,", "a place with no way"),
            ("0,nan,nan\nnan,0,5\nnan,5,0", 'every row begins with "nan"'),
            (",A,B,C,D\nA,0,5,7,2\nB,5,0,3,2\nC,7,3,0,1\nD,x,x,x,0", "give its word as the no-way value"),
            ("A;0;1.500;700\nB;1.500;0;9999\nC;700;300;0", '"1.500" is ambiguous'),
            ("3\n0 1\n2 0", "the size in front"),
            (table([["", "B", "A"], ["A", 0, 1], ["B", 2, 0]]), '"A" is row 1 and column 2'),
            (table(named) + "Times\n" + table(named), "give one matrix in a file"),
            (table(named).replace("634.4", "n/a"), ':3: "n/a" in column 3 is not a number'),
            (table(named, ";").replace("634.4", "634,4"), '"634,4" is not a number as the others are written'),
            ("0;1.234\n987;0", '"1.234" is ambiguous'),
            (",5,7\n5,,3\n7,3,", "may be names or weights"),
            ("0,-1\n2,0", "give it as the no-way value"),
            ("[[0, 1], [2]]", "[1]: the matrix is not square"),
            ('{"code": "NoTable"}', 'has answered "NoTable"'),
            ("a letter", "the format is unknown"),
            ("0," * 20_001, "the limit is 10000 places"),
        ]:
            with self.subTest(cause):
                self.assert_refused("solve - --matrix tour", cause, content.encode())

    def test_no_way_may_be_any_number_or_word(self):
        for word in ("-1", "99999", "n/a"):
            content = self.read("matrices/inf.txt").replace("inf", word).encode()
            self.assertAlmostEqual(
                self.result(f"solve - --matrix tour --no-way {word}", stdin=content)["value"], 8116.2
            )
        self.assertIn(
            "--no-way -1", self.execute("solve - --matrix path", 0, b"0,1,5,9\n1,0,-1,2\n3,4,0,1\n1,1,1,0")[1]
        )
        self.assertIn("fill it in", self.execute("solve - --matrix path", 0, b"0,1,5\n,0,2\n,,0")[1])
        found = self.result("check matrices/empty-cells.csv - --matrix tour", 1, b"1 2 3 5 4 6 7 8")
        self.assertEqual(found["violation"], "there is no way from node 3 (Quay) to node 5 (School)")
        self.assert_refused("solve plate.json --no-way 1", "--no-way needs a matrix")

    def test_an_island(self):
        found = self.result("solve - --matrix tour", 1, b",A,B,C,D\nA,0,1,2,\nB,1,0,3,\nC,2,3,0,\nD,,,,")
        self.assertIn("node 4 (D)", found["explanation"])
        output, warning = self.execute("solve matrices/island.txt --matrix tour --json", 0)
        self.assertEqual(json.loads(output)["value"], 4294971965)
        self.assertIn("--no-way 2147483647", warning)
        header = "TYPE: ATSP\nDIMENSION: 8\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        header += "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
        for front in ("", header):
            content = (front + self.read("matrices/island.txt")).encode()
            found = self.result("solve - --matrix tour --no-way 2147483647", 1, content)
            self.assertEqual(found["status"], "infeasible")
            self.assertIn("node 7", found["explanation"])

    def test_rounded_and_exact_distances(self):
        output, warning = self.execute("solve matrices/unit-square.tsp --json", 0)
        self.assertEqual(json.loads(output)["value"], 2)
        self.assertRegex(warning, "rounding decides the tour.*EXACT_2D")
        output, warning = self.execute("solve matrices/exact-2d.tsp --json", 0)
        self.assertEqual(warning, "")
        self.assertTrue(math.isclose(json.loads(output)["value"], 3.009762, abs_tol=1e-6))

    def test_a_node_may_serve_several_groups(self):
        job = "matrices/shared-shops.gtsp"
        found = self.result(f"solve {job} --tour a.tour")
        self.assertEqual((found["status"], found["value"], sorted(found["tour"])), ("optimal", 134, [1, 4, 7, 8]))
        self.assertEqual(self.result(f"check {job} a.tour")["value"], 134)
        # Node 4 must leave group 2 to node 2, which has no other.
        self.assertEqual(self.result(f"check {job} -", stdin=b"4 2 6 8 1")["value"], 40 + 15 + 80 + 48 + 31)
        self.assertIn("is not visited", self.result(f"check {job} -", 1, b"1 4 8")["violation"])
        self.assertIn("serves no group", self.result(f"check {job} -", 1, b"1 2 3 8 5")["violation"])
        ordered = self.changed(job, "EOF", "START_GROUP_SECTION\n1\nGTSP_SET_ORDERING\n2 3 -1")
        self.assert_refused("solve -", "is in several groups", ordered)

    def test_an_order_of_places(self):
        order = "depot,Yard,Farm,upper,2,3,5,Dam,4"
        content = self.read("matrices/roads.csv").replace("Farm, upper", "Farm,upper").encode()
        found = self.result(f"solve - --matrix tour --order {order}", stdin=content)
        self.assertEqual(found["tour"], [1, 8, 6, 2, 3, 5, 7, 4])
        found = self.result("solve matrices/roads.csv --matrix tour --order 2,1,3,4,5,6,7,8,2 --output a.json")
        self.assertEqual((found["tour"], found["order_given"]), ([1, 3, 4, 5, 6, 7, 8, 2], True))
        self.assertEqual(self.result("check matrices/roads.csv a.json --matrix tour")["value"], found["value"])
        found = self.result("solve - --matrix tour --order A,B,C", 1, b",A,B,C\nA,0,,2\nB,5,0,3\nC,7,3,0")
        self.assertRegex(found["explanation"], "^in this order, ")
        self.assertEqual(self.result("solve path.sop --order 3,4,2")["value"], 35)
        self.assert_refused("solve matrices/roads.csv --matrix tour --order 2,3", "node 4 (North gate) is not visited")
