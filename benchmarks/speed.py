"""Generated code beside its peers, and in a cell beside `egg build`."""

from __future__ import annotations

from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.measure import ms, table
from benchmarks.peers import PEERS, Benchmark, build_all, programs, race
from compiler.source import Source
from egg_repl import Session
from egg_repl.commands import SPLITTER

Row = dict[str, float]
CLOSE = 1.3  # a peer that is slower than this, over the fastest, runs only once
SHORTEST = 1e-3  # seconds; less cannot be told from the time to start


def measure(scratch: Path, rounds: int, folder: str) -> dict[str, Row]:
    (scratch := scratch.resolve()).mkdir(exist_ok=True)
    empty = build_all("input", scratch / "empty")
    rows, startups = {}, []
    for program in programs(folder):
        startups.append(race(empty, "0", 1))  # all along, so that one slow spell cannot inflate what is subtracted
        commands = build_all(program.text, scratch / program.name)
        rows[program.name] = times = race(commands, program.input, 1)
        fastest = min(times[peer] - startups[-1][peer] for peer in PEERS if peer in times)
        close = {
            who: commands[who] for who in times if who == "egg" or times[who] - startups[-1][who] <= CLOSE * fastest
        }
        for who, seconds in race(close, program.input, rounds - 1).items() if rounds > 1 else ():
            times[who] = min(times[who], seconds)
        times["cell over build"] = _in_a_cell(program, rounds // 2 or 1) / max(
            times["egg"] - startups[-1]["egg"], SHORTEST
        )
    for row in rows.values():
        for who in empty.keys() & row.keys():
            row[who] = max(row[who] - min(startup[who] for startup in startups), SHORTEST)
        row["best"] = min(row[peer] for peer in PEERS if peer in row)
    return rows


def _in_a_cell(program: Benchmark, rounds: int) -> float:
    *functions, main = [item.text for item in SPLITTER.items(Source(program.name, program.text))]
    with Session(input=program.input) as session:
        for function in functions:
            session.run(function)

        def cell() -> float:
            result = session.run(main)
            assert result.timing and not result.error, result.error
            return result.timing.run

        return min(cell() for _ in range(rounds))


def report(rows: dict[str, Row]) -> str:
    def mean(peer: str) -> str:
        return f"{geometric_mean(row['egg'] / row[peer] for row in rows.values()):.2f}"

    peers = [peer for peer in PEERS if all(peer in row for row in rows.values())]
    ratios = {name: row["egg"] / row["best"] for name, row in rows.items()}
    body = [
        [name, *[ms(row[who]) for who in ("egg", *peers)], f"{ratios[name]:.2f}", f"{row['cell over build']:.2f}"]
        for name, row in rows.items()
    ]
    header = ["Program", "Egg Eater", *[PEERS[peer] for peer in peers], "Over the fastest", "Cell over build"]
    return (
        f"{table(header, body)}\n\n"
        f"Geometric means of our time over theirs: {', '.join(f'{PEERS[peer]} {mean(peer)}' for peer in peers)}, "
        f"the fastest on each program **{mean('best')}** (median {median(ratios.values()):.2f}, "
        f"worst {max(ratios.values()):.2f}). "
        f"A cell over `egg build`: {geometric_mean(row['cell over build'] for row in rows.values()):.2f}."
    )
