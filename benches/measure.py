"""Times commands side by side: every round runs each once, so that a busy machine slows them alike.

A shared machine changes speed from one second to the next. So a ratio is taken within each round, and the median
of those is reported, with their quartiles.
"""

import itertools
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Command:
    words: Sequence[str | Path]
    cwd: Path | None = None
    # The command prints its own seconds as its last word, to leave out the start of a Python host.
    times_itself: bool = False


@dataclass
class Result:
    # For each round.
    seconds: list[float]
    megabytes: float | None
    output: str


def run_once(command: Command) -> tuple[float, str]:
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        words = [str(word) for word in command.words]
        streams = [(os.POSIX_SPAWN_DUP2, output.fileno(), number) for number in (1, 2)]
        os.chdir(command.cwd or tempfile.gettempdir())
        start = time.perf_counter()
        _, status = os.waitpid(os.posix_spawnp(words[0], words, os.environ, file_actions=streams), 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        text = output.read()
    if status != 0:
        raise RuntimeError(f"{' '.join(words)} failed:\n{text[-2000:]}")
    return (float(text.split()[-1]) if command.times_itself else seconds), text


def peak_megabytes(command: Command) -> float:
    """By GNU time, since a child of this process would start with this one's memory on its account."""
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *command.words], cwd=command.cwd, capture_output=True)
    return int(done.stderr.split()[-1]) / 1024


def side_by_side(commands: Sequence[Command], rounds: int) -> list[Result]:
    """A first run, which is not timed, measures each command's memory. The order turns around after each round."""
    results = [Result([], peak_megabytes(command), "") for command in commands]
    turns = list(zip(commands, results, strict=True))
    for _ in range(rounds):
        for command, result in turns:
            seconds, result.output = run_once(command)
            result.seconds.append(seconds)
        turns.reverse()
    return results


def shown(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio > 0.3 else f"1/{1 / ratio:.1f}"


class Table:
    """Prints Markdown, and remembers which rows are above their limits."""

    COLUMNS = ("work", "peer", "madc ms", "peer ms", "time ratio", "quartiles", "limit", "madc MB", "peer MB")

    def __init__(self) -> None:
        self.missed: list[str] = []
        self.put(self.COLUMNS)
        self.put(["---"] * len(self.COLUMNS))

    def put(self, cells: Sequence[str]) -> None:
        print("| " + " | ".join(cells) + " |", flush=True)

    def judged(self, work: str, ratio: float, limit: float | None) -> str:
        if limit is None:
            return ""
        if ratio <= limit:
            return shown(limit)
        self.missed.append(work)
        return f"**{shown(limit)}, missed**"

    def row(self, work: str, peer: str, ours: Result, theirs: Result, limit: float | None = None) -> float:
        """A peer that ran only once is set against each of our rounds."""
        ratios = [own / other for own, other in zip(ours.seconds, itertools.cycle(theirs.seconds))]
        low, ratio, high = statistics.quantiles(ratios, method="inclusive")
        times = [f"{statistics.median(each.seconds) * 1e3:.2f}" for each in (ours, theirs)]
        memory = ["" if each.megabytes is None else f"{each.megabytes:.0f}" for each in (ours, theirs)]
        spread = f"{shown(low)} to {shown(high)}"
        self.put([work, peer, *times, shown(ratio), spread, self.judged(work, ratio, limit), *memory])
        return ratio

    def mean(self, work: str, ratios: Sequence[float], limit: float) -> None:
        mean = statistics.geometric_mean(ratios)
        self.put([work, "", "", "", shown(mean), "", self.judged(work, mean, limit), "", ""])
