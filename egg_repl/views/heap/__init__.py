"""Values as they lie in memory, as a table and as a picture."""

from __future__ import annotations

from egg_repl.machine.snapshot import Snapshot
from egg_repl.results import Display
from egg_repl.views.diagram import draw
from egg_repl.views.drawing import figure
from egg_repl.views.heap.picture import boxes_of
from egg_repl.views.heap.table import table


def show_heap(snapshot: Snapshot) -> Display:
    title = f"The heap at {', '.join(root.name for root in snapshot.roots) or 'the end'}"
    return figure(draw(title, [boxes_of(snapshot), *snapshot.notes()]), table(snapshot), "The words in memory")
