"""Gives each box a level and a place across the page.

Each row hangs from one of the arrows that point at it, which makes a forest, and that is laid out as a tidy tree
(Reingold and Tilford). So the children that hang from a box are in the order of its fields. For a shared row we try
each of its arrows, and keep the one that leaves the other parents' fields in order too.
"""

from __future__ import annotations

from itertools import combinations
from statistics import fmean

from egg_repl.views.diagram.boxes import CELL, PAGE, PITCH, Arrow, Box, reached_from
from egg_repl.views.diagram.rows import Row, find_rows

TREE_GAP, LANE_GAP, ROW_GAP = 12, 24, 24  # between siblings; the same, where arrows must pass; along a list
SIDEWAYS = 60  # how far apart a left child and a right child would be, which puts an only child on its own side
MOST_TRIALS = 150


def place(boxes: list[Box]) -> list[Arrow]:
    """Gives the arrows that rows hang from. Structures that share nothing are set out like words on a page."""
    forests = [_Forest(group) for group in _connected(boxes)]
    in_lines([forest.best() for forest in forests], ROW_GAP)
    return [arrow for forest in forests for arrow in forest.hangers.values()]


def _connected(boxes: list[Box]) -> list[list[Box]]:
    groups: list[set[Box]] = []
    for group in map(reached_from, boxes):
        groups = [other for other in groups if not other & group] + [group.union(*filter(group.intersection, groups))]
    return sorted(([box for box in boxes if box in group] for group in groups), key=lambda g: boxes.index(g[0]))


class _Forest:
    def __init__(self, boxes: list[Box]) -> None:
        self.labels = [box for box in boxes if box.is_label]
        self.objects = [box for box in boxes if not box.is_label]
        self.rows = find_rows(self.objects)
        self.row_of = {box: row for row in self.rows for box in row}
        self.parents: dict[Row, list[Arrow]] = {}  # the arrows that each row could hang from
        for row in self.rows:
            if row not in self.parents:
                self.explore(row, [row])
        self.hangers = {row: arrows[0] for row, arrows in self.parents.items() if arrows}
        others = [arrow for box in self.objects for arrow in box.arrows if not arrow.is_in_row]
        self.gap = TREE_GAP if len(others) == len(self.hangers) and len(self.labels) < 2 else LANE_GAP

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

    def best(self) -> Block:
        """Changes one row's hanger at a time, for as long as that helps."""
        choices = [(row, arrow) for row, arrows in self.parents.items() if len(arrows) > 1 for arrow in arrows]
        self.arrange()
        least, since_better = self.faults(), 0
        for row, arrow in (choices * 4)[:MOST_TRIALS]:
            if (since_better := since_better + 1) > len(choices):
                break
            if (old := self.hangers[row]) is not arrow:
                self.hangers[row] = arrow
                self.arrange()
                if (faults := self.faults()) < least:
                    least, since_better = faults, 0
                else:
                    self.hangers[row] = old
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

    def arrange(self) -> Block:
        whole = side_by_side([self.row_block(row) for row in self.rows if row not in self.hangers], self.gap)
        whole.move(0, bool(self.labels))
        edge = None
        for label in sorted(self.labels, key=lambda label: [(a.target.left, -a.target.level) for a in label.arrows]):
            left = _snap(label.arrows[0].target.centre - label.width / 2) if label.arrows else 0
            label.left, label.level = left if edge is None else max(left, edge + TREE_GAP), 0
            edge = label.right
        whole.add(Block(*self.labels))
        return whole

    def row_block(self, row: Row) -> Block:
        return in_lines([self.box_block(box) for box in row], ROW_GAP)

    def box_block(self, box: Box) -> Block:
        """A box, above all that hangs from it."""
        arrows = [arrow for arrow in box.arrows if self.hangers.get(self.row_of[arrow.target]) is arrow]
        rows = [self.row_of[arrow.target] for arrow in arrows]
        blocks = [self.row_block(row) for row in rows]
        whole = side_by_side(blocks, self.gap)
        if len(rows) > 1 and whole.width > PAGE and any(len(row) > 1 or row[0].shape != box.shape for row in rows):
            whole = in_steps(blocks, [arrow.offset - CELL // 2 for arrow in arrows])
            box.left = 0
        else:
            box.left = _snap(fmean([self.left_for(arrow) for arrow in arrows] or [0]))
        box.level = 0
        whole.move(0, 1)
        whole.add(Block(box))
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


class Block:
    """Boxes at their places, and the room that they take on each level. Moving it moves them."""

    def __init__(self, *boxes: Box) -> None:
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

    def add(self, other: Block) -> None:
        self.boxes += other.boxes
        for level, extent in other.extents.items():
            self.reserve(level, *extent)

    def move_beside(self, other: Block, gap: int) -> None:
        """To the right of the other, as close as their outlines allow."""
        shared = self.extents.keys() & other.extents.keys()
        self.move(max((other.extents[level][1] + gap - self.extents[level][0] for level in shared), default=0))


def side_by_side(blocks: list[Block], gap: int) -> Block:
    whole = Block()
    for block in blocks:
        block.move_beside(whole, gap)
        whole.add(block)
    return whole


def in_lines(blocks: list[Block], gap: int) -> Block:
    """Side by side, starting a new line wherever the page is full."""
    lines = [Block()]
    for block in blocks:
        block.move_beside(lines[-1], gap)
        if lines[-1].boxes and block.right - min(lines[-1].left, block.left) > PAGE:
            lines.append(Block())
        lines[-1].add(block)
    whole = Block()
    for line in lines:
        line.move(-line.left, whole.depth)
        whole.add(line)
    return whole


def in_steps(blocks: list[Block], lefts: list[int]) -> Block:
    """The last on top, and each earlier one below it and to its left, so that an arrow can come straight down."""
    whole = Block()
    for block, left in zip(reversed(blocks), reversed(lefts), strict=True):
        block.move(left - block.left, whole.depth)
        whole.add(block)
    for level in range(whole.depth):
        whole.reserve(level, whole.left, whole.left)
    return whole
