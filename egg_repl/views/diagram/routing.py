"""Finds each arrow's way. One to the next box in a row, or to the level below, goes straight if it crosses nothing.

Any other follows the grid, by the cheapest path (A*) that keeps clear of the boxes. Crossing another arrow costs as
much as a long way round.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import pairwise
from math import dist

from egg_repl.views.diagram.boxes import CELL, PITCH, Arrow, CellBox
from egg_repl.views.drawing import Point

# Costs, in steps along the grid.
BEND, CROSSING, CLOSE_TO_BOX, FROM_THE_SIDE, FROM_BELOW = 3, 90, 0.6, 3, 24
LONGEST_SLANT = 200  # pixels sideways
EFFORT, MOST_TRIES = 48, 4  # the first is a number of searches
MARGIN = 5  # steps beyond the boxes

Spot = tuple[int, int]  # on the grid; also a step from one spot to the next
Pose = tuple[Spot, Spot]  # a spot, and the step that reached it
DOWN, UP, LEFT, RIGHT = STEPS = (0, 1), (0, -1), (-1, 0), (1, 0)


def route(boxes: list[CellBox], tree_edges: list[Arrow]) -> None:
    arrows = [arrow for box in boxes for arrow in box.arrows]
    arrows.sort(key=lambda arrow: dist(arrow.start, (arrow.target.centre, arrow.target.top)))
    arrows.sort(key=lambda arrow: arrow not in tree_edges and not arrow.is_in_row)
    slants: list[tuple[Point, Point]] = []
    for arrow in arrows:
        _go_straight(arrow, slants, arrow in tree_edges)
    if winding := [arrow for arrow in arrows if not arrow.points]:
        _wind(boxes, arrows, winding)


def _wind(boxes: list[CellBox], arrows: list[Arrow], winding: list[Arrow]) -> None:
    """An arrow that had to cross another goes first on the next try. Many arrows get one hasty try."""
    tries: list[tuple[int, dict[Arrow, list[Point]]]] = []
    for _ in range(min(max(EFFORT // len(winding), 1), MOST_TRIES)):
        for arrow in winding:
            arrow.points = []
        grid = _Grid(boxes, arrows)
        crossing = [arrow for arrow in winding if grid.route(arrow, haste=max(2 * len(winding) / EFFORT, 1))]
        tries.append((len(crossing), {arrow: arrow.points for arrow in winding}))
        if not crossing or (order := crossing + [arrow for arrow in winding if arrow not in crossing]) == winding:
            break
        winding = order
    for arrow, points in min(tries, key=lambda attempt: attempt[0])[1].items():
        arrow.points = points


def _go_straight(arrow: Arrow, slants: list[tuple[Point, Point]], is_tree_edge: bool) -> None:
    source, target, (x, y) = arrow.source, arrow.target, arrow.start
    if arrow.is_in_row and source.level == target.level and arrow.cell is source.cells[-1]:
        arrow.points = [(x, y), (target.left, y)]
    elif target.level == source.level + 1 and not arrow.is_backward and not arrow.is_in_row:
        start = x, source.bottom
        ports = range(target.left + CELL // 2, target.right - PITCH, PITCH)
        wish = x if x in ports else target.centre
        for end in sorted([(port, target.top) for port in ports], key=lambda end: abs(end[0] - wish)):
            is_clear = all(not _cross(start, end, *other) and dist(end, other[1]) > PITCH for other in slants)
            if is_clear and (is_tree_edge or abs(end[0] - x) <= LONGEST_SLANT):
                arrow.points = [(x, y), start, end]
                slants.append((start, end))
                return


def _cross(a: Point, b: Point, c: Point, d: Point) -> bool:
    def side(p: Point, q: Point, r: Point) -> float:
        return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])

    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


def _spot(x: float, y: float) -> Spot:
    return round(x / PITCH), round(y / PITCH)


def _after(spot: Spot, step: Spot, count: int = 1) -> Spot:
    return spot[0] + step[0] * count, spot[1] + step[1] * count


class _Grid:
    def __init__(self, boxes: list[CellBox], arrows: list[Arrow]) -> None:
        def area(left: int, top: int, right: int, bottom: int, beyond: int) -> list[Spot]:
            columns = range(left // PITCH - beyond, right // PITCH + beyond + 1)
            return [(x, y) for x in columns for y in range(top // PITCH - beyond, bottom // PITCH + beyond + 1)]

        edges = [(box.left, box.top, box.right, box.bottom) for box in boxes]
        lefts, tops, rights, bottoms = zip(*edges, strict=True)
        self.costs = dict.fromkeys(area(min(lefts), min(tops), max(rights), max(bottoms), MARGIN), 1.0)  # free spots
        for edge in edges:
            self.costs |= dict.fromkeys(area(*edge, 1), 1 + CLOSE_TO_BOX)
        for spot in {spot for edge in edges for spot in area(*edge, 0)}:
            del self.costs[spot]
        self.taken: Counter[Spot] = Counter()
        for box in boxes:  # going over the top of a label is no better than crossing its arrow
            if box.is_label:
                self.taken.update(area(box.left, box.top - MARGIN * PITCH, box.right, box.top, 0))
        for arrow in arrows:
            self.taken.update(self.covered(arrow))

    def covered(self, arrow: Arrow) -> set[Spot]:
        """The spots under an arrow and its head. One that has no way yet keeps the way out of its cell."""
        if not arrow.points:
            return {_spot(arrow.start[0], arrow.source.bottom + PITCH)}
        spots = set()
        for (x, y), (to_x, to_y) in pairwise(arrow.points):
            count = int(dist((x, y), (to_x, to_y)) / 2) + 1
            spots |= {_spot(x + (to_x - x) * i / count, y + (to_y - y) * i / count) for i in range(count + 1)}
        tip = _spot(*arrow.points[-1])
        return spots | {_after(_after(tip, a), b) for a in STEPS for b in STEPS if a[0] * b[0] + a[1] * b[1] == 0}

    def cost(self, spot: Spot) -> float:
        return self.costs[spot] + CROSSING * self.taken.get(spot, 0)

    def exits(self, arrow: Arrow) -> Iterator[Pose]:
        box, (x, y) = arrow.source, arrow.start
        yield _spot(x, box.bottom + PITCH), DOWN
        if box.is_label:
            return
        if arrow.cell is box.cells[-1]:
            yield _spot(box.right + PITCH, y), RIGHT
        if arrow.cell is box.cells[0]:
            yield _spot(box.left - PITCH, y), LEFT

    def ports(self, arrow: Arrow) -> dict[Spot, tuple[Spot, float]]:
        """Where an arrow can start its last two steps to a box, which way they go, and what that costs."""
        box = arrow.target
        is_return = any(other.is_in_row and other.target is arrow.source for other in box.arrows)
        across = range(box.left + CELL // 2, box.right - PITCH, PITCH)
        options = [(_spot(x, box.top), DOWN, abs(x - box.centre) / CELL) for x in across]
        options += [(_spot(x, box.bottom), UP, 0 if is_return else FROM_BELOW) for x in across]
        for y in range(box.top + CELL // 2, box.bottom - PITCH, 2 * PITCH):
            options += [(_spot(box.left, y), RIGHT, FROM_THE_SIDE), (_spot(box.right, y), LEFT, FROM_THE_SIDE)]
        return {
            _after(tip, step, -2): (step, cost + self.cost(_after(tip, step, -1)))
            for tip, step, cost in options
            if _after(tip, step, -2) in self.costs and _after(tip, step, -1) in self.costs
        }

    def route(self, arrow: Arrow, haste: float) -> bool:
        """Gives whether it crosses another. With a `haste` above 1 the search is quicker, and may miss the best."""
        self.taken.subtract(self.covered(arrow))
        box, ports = arrow.target, self.ports(arrow)
        (left, top), (right, bottom) = _spot(box.left, box.top), _spot(box.right, box.bottom)
        came_from: dict[Pose, Pose | None] = {}
        work: list[tuple[float, float, Pose, Pose | None]] = []

        def offer(pose: Pose, cost: float, last: Pose | None) -> None:
            x, y = pose[0]
            heappush(
                work, (cost + haste * (max(left - x, 0, x - right) + max(top - y, 0, y - bottom)), cost, pose, last)
            )

        for pose in self.exits(arrow):
            offer(pose, self.cost(pose[0]), None)
        while True:
            _, cost, pose, last = heappop(work)
            if pose in came_from:
                continue
            came_from[pose] = last
            spot, step = pose
            if spot not in self.costs:  # it has reached the box
                break
            for turn in STEPS:
                bend, ahead = BEND if turn != step else 0, _after(spot, turn)
                if turn == (-step[0], -step[1]):
                    continue
                if spot in ports and ports[spot][0] == turn:
                    offer((_after(spot, turn, 2), turn), cost + bend + ports[spot][1], pose)
                if ahead in self.costs and (ahead, turn) not in came_from:
                    offer((ahead, turn), cost + bend + self.cost(ahead), pose)
        corners, crosses = [spot], self.taken[_after(spot, step, -1)] > 0
        while last := came_from[pose]:
            crosses |= self.taken[last[0]] > 0
            corners += [last[0]] if last[1] != pose[1] else []
            pose = last
        arrow.points = [arrow.start, *[(x * PITCH, y * PITCH) for x, y in reversed(corners)]]
        self.taken.update(self.covered(arrow))
        return crosses
