"""The less usual forms of input, and the files of version 1, which must keep their meaning."""

import json
from xml.etree import ElementTree

from harness import R6X4_OPTIMUM, ProgramTest


class Forms(ProgramTest):
    def test_sets_and_agents(self) -> None:
        self.assertEqual(self.result("solve type-tsp-with-sets.gtsp")["value"], 10)
        self.assertEqual(self.result("solve node-agent.pcgtsp")["value"], 6)
        self.assert_refused("solve -", "different agents", self.changed("node-agent.pcgtsp", "1 1 1\n", "1 2 1\n"))

    def test_a_bare_symmetric_matrix_warns_until_the_choice_is_made(self) -> None:
        line = "solve bare-symmetric-matrix.txt --json"
        output, warning = self.execute(line, 0)
        self.assertEqual(json.loads(output)["value"], 10)
        self.assertRegex(warning, "^megaroute: warning: .* SOP path .* --matrix tour")
        for kind, value in (("path", 10), ("tour", 14)):
            output, warning = self.execute(f"{line} --matrix {kind}", 0)
            self.assertEqual((json.loads(output)["value"], warning), (value, ""))
        self.assertEqual(self.result("check bare-symmetric-matrix.txt - --matrix tour", stdin=b"2 3 4 1")["value"], 14)
        self.assert_refused(f"{line} --matrix loop", "--matrix must be path|tour")

    def test_a_tour_in_brackets(self) -> None:
        for tour in (b"[1, 3, 4, 2, 5]", b"[1 3 4 2 5]\n", b"// best\n[1, 3, 4, /* then */ 2, 5]"):
            self.assertEqual(self.result("check path.sop -", stdin=tour)["value"], 35)

    def test_json_with_comments(self) -> None:
        job = b"// {\n/* one\n two */ " + self.changed("plate.json", '"cut_speed": 2,', '"cut_speed": /**/ 2, // mm/s')
        self.assertEqual(self.result("solve -", stdin=job + b"// end")["value"], 56)
        self.assertEqual(
            self.result("info -", stdin=self.changed("plate.json", "plate with a ", "//"))["name"], "//hole"
        )
        self.assert_refused("solve -", "missing closing '*/'", b"/* {}")


class FixedEdges(ProgramTest):
    def test_every_output_lists_all_nodes(self) -> None:
        found = self.result("solve fixed.tsp --tour best.tour --svg best.svg")
        self.assertEqual((found["status"], found["value"]), ("optimal", 28))
        self.assertIn(
            found["tour"],
            (
                [1, 4, 2, 5, 3, 6],
                [1, 6, 3, 5, 2, 4],
                [1, 4, 2, 3, 5, 6],
                [1, 6, 5, 3, 2, 4],
                [1, 4, 5, 2, 3, 6],
                [1, 6, 3, 2, 5, 4],
            ),
        )
        self.assertEqual(self.result("check fixed.tsp best.tour")["value"], 28)
        labels = {text.strip() for text in ElementTree.fromstring(self.read("best.svg")).itertext()}
        self.assertLessEqual(set("12345"), labels)
        rows = [line.split()[1:] for line in self.text("check fixed.tsp -", stdin=b"5 3 6 1 4 2").splitlines()]
        steps = ["4 5 5", "2 4 9", "5 5 14", "3 5 19", "6 4 23", "1 5 28", "", "node 1"]
        self.assertEqual([" ".join(row) for row in rows[3:11]], steps)

    def test_a_bottleneck_is_one_edge_and_not_one_chain(self) -> None:
        self.assertEqual(self.result("solve fixed.tsp --objective bottleneck")["value"], 5)

    def test_every_node_may_be_in_a_chain(self) -> None:
        for more, value in (("2 5\n5 3", 28), ("6 5\n5 2\n2 3\n3 4", 31)):
            for method in ("auto", "full", "beam"):
                job = self.changed("fixed.tsp", "-1", f"{more}\n-1")
                found = self.result(f"solve - --method {method}", stdin=job)
                self.assertEqual((found["value"], sorted(found["tour"])), (value, [1, 2, 3, 4, 5, 6]))

    def test_check_names_the_fixed_edge(self) -> None:
        found = self.result("check fixed.tsp -", 1, b"1 3 6 5 4 2")
        self.assertEqual(found["violation"], "the fixed edge from node 4 to node 1 is not used")

    def test_a_sop_keeps_its_fixed_edge(self) -> None:
        (self.folder / "fixed.sop").write_bytes(self.changed("path.sop", "EOF", "FIXED_EDGES_SECTION\n2 3\n-1"))
        found = self.result("solve fixed.sop")
        self.assertEqual((found["value"], found["tour"]), (59, [1, 4, 2, 3, 5]))
        found = self.result("check fixed.sop path.tour", 1)
        self.assertEqual(found["violation"], "the step from node 1 to node 3 displaces a fixed edge")

    def test_a_fixed_edge_against_precedence_is_infeasible(self) -> None:
        job = self.changed("path.sop", "EOF", "FIXED_EDGES_SECTION\n1 2\n-1")
        for method in ("auto", "full"):
            found = self.result(f"solve - --method {method} --tour none.tour", 1, job)
            self.assertEqual((found["status"], found["value"], found["tour"]), ("infeasible", None, None))
        self.assertRegex(self.text("solve -", 1, job), "Status +infeasible")
        self.assertFalse((self.folder / "none.tour").exists())


class Version1(ProgramTest):
    """data/version1 holds jobs, and the solutions that release 0.1.0 wrote for them. Never rewrite these files."""

    def test_jobs_and_solutions_keep_their_values(self) -> None:
        for job, value in (("radiation.json", R6X4_OPTIMUM), ("cutting.json", 56), ("groups.pcgtsp", 118)):
            solution = f"version1/{job.split('.')[0]}.solution.json"
            saved = json.loads(self.read(solution))
            self.assertAlmostEqual(saved["value"], value, places=5)
            self.assertAlmostEqual(self.result(f"check version1/{job} {solution}")["value"], saved["value"], places=11)
            found = self.result(f"solve version1/{job} --initial {solution}")
            self.assertAlmostEqual(found["value"], saved["value"], places=11)
            self.assertLessEqual(set(saved), set(found))
