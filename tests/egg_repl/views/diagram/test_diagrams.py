"""The geometry of %heap's pictures, measured on the SVG."""

import random
import re
from dataclasses import dataclass
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest
from support import checked_session
from support.structures import CROSSED, DEFINITIONS, PLANAR

from egg_repl.views.diagram.boxes import ARROW, EDGE, PAPER

PAGE = 700


@dataclass(eq=False)
class Box:
    left: float
    top: float
    right: float
    bottom: float
    texts: list
    children: list  # in the order of its fields, without the arrows that close cycles

    def holds(self, x, y, margin=0):
        return self.left - margin <= x <= self.right + margin and self.top - margin <= y <= self.bottom + margin


class Picture:
    def __init__(self, session, operand):
        result = session.run(f"%heap {operand}")
        assert result.error is None, result.error.text
        svg = ElementTree.fromstring(result.displays[0].svg)
        self.width, self.height = float(svg.get("width")), float(svg.get("height"))
        self.boxes, self.lines, self.arrows = [], [], []
        for element in svg:
            tag, get = element.tag.partition("}")[2], element.get
            if tag == "rect" and get("stroke") == EDGE:
                x, y, width, height = (float(get(name)) for name in ("x", "y", "width", "height"))
                if get("fill") != PAPER:
                    self.boxes.append(Box(x, y, x + width, y, [], []))
                self.boxes[-1].bottom = y + height
            elif tag == "text":
                self.boxes[-1].texts.append(element.text)
            elif tag == "path":
                points = [(float(x), float(y)) for x, y in re.findall(r"(-?[\d.]+) (-?[\d.]+)", get("d"))]
                if get("fill") == "none":
                    self.lines.append(points)
                    continue
                source, target = self.box_at(*self.lines[-1][0]), self.box_at(*points[0])
                self.arrows.append((source, target))
                source.children += [target] * (get("fill") == ARROW)
        self.objects = [box for box in self.boxes if box.texts[0].startswith("length")]

    def box_at(self, x, y):
        [box] = [box for box in self.boxes if box.holds(x, y)]
        return box

    def check_nothing_overlaps(self):
        for a, b in combinations(self.boxes, 2):
            assert a.right < b.left or b.right < a.left or a.bottom < b.top or b.bottom < a.top
        for line, (source, _) in zip(self.lines, self.arrows, strict=True):
            for part, ((x, y), (to_x, to_y)) in enumerate(pairwise(line)):
                steps = int(abs(to_x - x) + abs(to_y - y)) // 8 + 1
                for point in [(x + (to_x - x) * i / steps, y + (to_y - y) * i / steps) for i in range(1, steps + 1)]:
                    assert 0 < point[0] < self.width
                    assert 0 < point[1] < self.height
                    assert not any(box.holds(*point, -0.5) for box in self.boxes if part or box is not source)

    def crossings(self):
        def side(p, q, r):
            return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])

        def meet(a, b, c, d):
            apart = any(max(a[i], b[i]) < min(c[i], d[i]) or max(c[i], d[i]) < min(a[i], b[i]) for i in (0, 1))
            return not apart and side(a, b, c) * side(a, b, d) <= 0 and side(c, d, a) * side(c, d, b) <= 0

        pairs = combinations(self.lines, 2)
        return sum(any(meet(*p, *q) for p in pairwise(a) for q in pairwise(b)) for a, b in pairs)

    def swapped_children(self):
        pairs = [pair for box in self.boxes for pair in combinations(dict.fromkeys(box.children), 2)]
        return sum(a.left + a.right >= b.left + b.right for a, b in pairs)


@pytest.fixture(scope="module")
def session():
    with checked_session() as session:
        assert session.run(DEFINITIONS).error is None
        yield session


@pytest.mark.parametrize("name", PLANAR)
def test_the_usual_structures_are_planar_in_order_and_fit_the_page(session, name):
    picture = Picture(session, PLANAR[name])
    picture.check_nothing_overlaps()
    assert (picture.crossings(), picture.swapped_children()) == (0, 0)
    assert picture.width <= PAGE


@pytest.mark.parametrize("name", CROSSED)
def test_field_order_comes_before_crossings(session, name):
    picture = Picture(session, CROSSED[name])
    picture.check_nothing_overlaps()
    assert picture.swapped_children() == 0
    assert picture.crossings() <= 4


@pytest.mark.parametrize("seed", range(20))
def test_versions_of_a_search_tree_keep_their_sides(session, seed):
    keys = random.Random(seed).sample(range(100), 12)
    first = "(insert " * 9 + "nil " + " ".join(f"{key})" for key in keys[:9])
    versions = [
        f"(define v0 {first}) v0",
        *[f"(define v{n + 1} (insert v{n} {keys[9 + n]})) v{n + 1}" for n in range(3)],
    ]
    picture = Picture(session, " ".join(versions[: 2 + seed % 3]))
    picture.check_nothing_overlaps()
    assert picture.swapped_children() == 0


@pytest.mark.parametrize("name", ["list", "ring", "doubly linked", "doubly linked, next first", "doubly linked ring"])
def test_a_list_is_a_row(session, name):
    assert len({box.top for box in Picture(session, PLANAR[name]).objects}) == 1


def test_an_only_child_is_on_its_own_side(session):
    picture = Picture(session, PLANAR["lopsided tree"])
    lefts = {box.texts[2]: box.left for box in picture.objects}
    assert lefts["5"] > lefts["1"] < lefts["4"] > lefts["2"]
    assert len({box.top for box in picture.objects}) == 4


@pytest.mark.parametrize("seed", range(10))
def test_any_graph_is_drawn_truly(session, seed):
    choose, count, fields = random.Random(seed).randrange, 4 + seed, 1 + seed % 4
    edges = {(n, field): choose(count) for n in range(count) for field in range(1, fields + 1) if choose(4)}
    nodes = [f"(define n{n} (tuple {n}{' nil' * fields}))" for n in range(count)]
    links = [f"(update! n{n} {field} n{target})" for (n, field), target in edges.items()]
    picture = Picture(session, f"{' '.join(nodes)} (block {' '.join(links)} n0) n1 n2")
    picture.check_nothing_overlaps()
    drawn = [(int(a.texts[2]), int(b.texts[2])) for a, b in picture.arrows if a in picture.objects]
    shown = {int(box.texts[2]) for box in picture.objects}
    assert sorted(drawn) == sorted((n, target) for (n, _), target in edges.items() if n in shown)
