"""Gives each box a level and a place across the page.

Each row hangs from one of the arrows that point at it, which makes a forest, and that is laid out as a tidy tree
(Reingold and Tilford). So the children that hang from a box are in the order of its fields. For a shared row we try
each of its arrows, and keep the one that leaves the other parents' fields in order too.
"""

from __future__ import annotations

from itertools import combinations
from statistics import fmean

from egg_repl.views.diagram.boxes import CELL, PAGE, PITCH, Arrow, CellBox, reached_from
from egg_repl.views.diagram.rows import Row, find_rows

TREE_GAP, LANE_GAP, ROW_GAP = 12, 24, 24  # between siblings; the same, where arrows must pass; along a list
SIDEWAYS = 60  # how far apart a left child and a right child would be, which puts an only child on its own side
MOST_TRIALS = 150


def place(boxes: list[CellBox]) -> list[Arrow]:
    """Gives the arrows that rows hang from. Structures that share nothing are set out like words on a page."""
    forests = [_Forest(group) for group in _connected(boxes)]
    in_lines([forest.best() for forest in forests], ROW_GAP)
    return [arrow for forest in forests for arrow in forest.tree_edges.values()]


def _connected(boxes: list[CellBox]) -> list[list[CellBox]]:
    groups: list[set[CellBox]] = []
    for group in map(reached_from, boxes):
        groups = [other for other in groups if not other & group] + [group.union(*filter(group.intersection, groups))]
    return sorted(([box for box in boxes if box in group] for group in groups), key=lambda g: boxes.index(g[0]))


class _Forest:
    def __init__(self, boxes: list[CellBox]) -> None:
        self.labels = [box for box in boxes if box.is_label]
        self.objects = [box for box in boxes if not box.is_label]
        self.rows = find_rows(self.objects)
        self.row_of = {box: row for row in self.rows for box in row}
        self.parents: dict[Row, list[Arrow]] = {}  # the arrows that each row could hang from
        for row in self.rows:
            if row not in self.parents:
                self.explore(row, [row])
        self.tree_edges = {row: arrows[0] for row, arrows in self.parents.items() if arrows}
        others = [arrow for box in self.objects for arrow in box.arrows if not arrow.is_in_row]
        self.gap = TREE_GAP if len(others) == len(self.tree_edges) and len(self.labels) < 2 else LANE_GAP

    def explore(self, row: Row, path: list[Row]) -> None:
        self.parents[row] = []
        for arrow in (arrow for box in row for arrow in box.arrows):
            below = self.row_of[arrow.target]
            if below in path:
                arrow.is_backward = not arrow.is_in_row
                continue
            if below not in self.parents:
                self.explore(below, [*path, below])
            self.parents[below].append(arrow)

    def best(self) -> Cluster:
        """Changes one row's tree edge at a time, for as long as that helps."""
        choices = [(row, arrow) for row, arrows in self.parents.items() if len(arrows) > 1 for arrow in arrows]
        self.arrange()
        least, since_better = self.faults(), 0
        for row, arrow in (choices * 4)[:MOST_TRIALS]:
            if (since_better := since_better + 1) > len(choices):
                break
            if (old := self.tree_edges[row]) is not arrow:
                self.tree_edges[row] = arrow
                self.arrange()
                if (faults := self.faults()) < least:
                    least, since_better = faults, 0
                else:
                    self.tree_edges[row] = old
        return self.arrange()

    def faults(self) -> tuple[int, int, float]:
        """The pairs of children out of order, the arrows that do not descend, and the length of all the arrows."""
        swapped = climbing = length = 0
        for box in self.objects:
            arrows = [arrow for arrow in box.arrows if not arrow.is_backward and not arrow.is_in_row]
            targets = dict.fromkeys(arrow.target for arrow in arrows)
            swapped += sum(a.centre >= b.centre for a, b in combinations(targets, 2))
            climbing += sum(target.level <= box.level for target in targets)
            length += sum(abs(target.left - box.left) + 80 * abs(target.level - box.level) for target in targets)
        return swapped, climbing, length

    def arrange(self) -> Cluster:
        whole = side_by_side([self.row_cluster(row) for row in self.rows if row not in self.tree_edges], self.gap)
        whole.move(0, bool(self.labels))
        edge = None
        for label in sorted(self.labels, key=lambda label: [(a.target.left, -a.target.level) for a in label.arrows]):
            left = _snap(label.arrows[0].target.centre - label.width / 2) if label.arrows else 0
            label.left, label.level = left if edge is None else max(left, edge + TREE_GAP), 0
            edge = label.right
        whole.add(Cluster(*self.labels))
        return whole

    def row_cluster(self, row: Row) -> Cluster:
        return in_lines([self.box_cluster(box) for box in row], ROW_GAP)

    def box_cluster(self, box: CellBox) -> Cluster:
        """A box, above all that hangs from it."""
        arrows = [arrow for arrow in box.arrows if self.tree_edges.get(self.row_of[arrow.target]) is arrow]
        rows = [self.row_of[arrow.target] for arrow in arrows]
        clusters = [self.row_cluster(row) for row in rows]
        whole = side_by_side(clusters, self.gap)
        if len(rows) > 1 and whole.width > PAGE and any(len(row) > 1 or row[0].shape != box.shape for row in rows):
            whole = in_steps(clusters, [arrow.offset - CELL // 2 for arrow in arrows])
            box.left = 0
        else:
            box.left = _snap(fmean([self.left_for(arrow) for arrow in arrows] or [0]))
        box.level = 0
        whole.move(0, 1)
        whole.add(Cluster(box))
        return whole

    def left_for(self, arrow: Arrow) -> float:
        """Where this arrow would like its source to be."""
        box, target = arrow.source, arrow.target
        links = [cell for cell in box.cells if cell.target or cell.is_end]
        if len(self.row_of[box]) > 1 or len(self.row_of[target]) > 1 or len(links) == 1:
            return target.left + CELL / 2 - arrow.offset
        links = [cell for cell in links if not any(a.is_backward and a.cell is cell for a in box.arrows)]
        side = links.index(arrow.cell) / max(len(links) - 1, 1) - 0.5
        return target.centre - side * SIDEWAYS - box.width / 2


def _snap(x: float) -> int:
    return round(x / PITCH) * PITCH


class Cluster:
    """Boxes at their places, and the room that they take on each level. Moving it moves them."""

    def __init__(self, *boxes: CellBox) -> None:
        self.boxes = list(boxes)
        self.extents: dict[int, tuple[int, int]] = {}
        for box in boxes:
            self.reserve(box.level, box.left, box.right)

    @property
    def left(self) -> int:
        return min((left for left, _ in self.extents.values()), default=0)

    @property
    def right(self) -> int:
        return max((right for _, right in self.extents.values()), default=0)

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def depth(self) -> int:
        """The first level below it."""
        return max(self.extents, default=-1) + 1

    def reserve(self, level: int, left: int, right: int) -> None:
        old_left, old_right = self.extents.get(level, (left, right))
        self.extents[level] = min(left, old_left), max(right, old_right)

    def move(self, across: int, down: int = 0) -> None:
        for box in self.boxes:
            box.left += across
            box.level += down
        self.extents = {level + down: (a + across, b + across) for level, (a, b) in self.extents.items()}

    def add(self, other: Cluster) -> None:
        self.boxes += other.boxes
        for level, extent in other.extents.items():
            self.reserve(level, *extent)

    def move_beside(self, other: Cluster, gap: int) -> None:
        """To the right of the other, as close as their outlines allow."""
        shared = self.extents.keys() & other.extents.keys()
        self.move(max((other.extents[level][1] + gap - self.extents[level][0] for level in shared), default=0))


def side_by_side(clusters: list[Cluster], gap: int) -> Cluster:
    whole = Cluster()
    for cluster in clusters:
        cluster.move_beside(whole, gap)
        whole.add(cluster)
    return whole


def in_lines(clusters: list[Cluster], gap: int) -> Cluster:
    """Side by side, starting a new line wherever the page is full."""
    lines = [Cluster()]
    for cluster in clusters:
        cluster.move_beside(lines[-1], gap)
        if lines[-1].boxes and cluster.right - min(lines[-1].left, cluster.left) > PAGE:
            lines.append(Cluster())
        lines[-1].add(cluster)
    whole = Cluster()
    for line in lines:
        line.move(-line.left, whole.depth)
        whole.add(line)
    return whole


def in_steps(clusters: list[Cluster], lefts: list[int]) -> Cluster:
    """The last on top, and each earlier one below it and to its left, so that an arrow can come straight down."""
    whole = Cluster()
    for cluster, left in zip(reversed(clusters), reversed(lefts), strict=True):
        cluster.move(left - cluster.left, whole.depth)
        whole.add(cluster)
    for level in range(whole.depth):
        whole.reserve(level, whole.left, whole.left)
    return whole
