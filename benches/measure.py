"""Times commands side by side: every round runs each once, so that a busy machine slows them alike."""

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
    seconds: float
    megabytes: float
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
    """The median of each command, after a first run that also measures its memory."""
    peaks = [peak_megabytes(command) for command in commands]
    runs = [[run_once(command) for command in commands] for _ in range(rounds)]
    return [
        Result(statistics.median(row[index][0] for row in runs), peaks[index], runs[0][index][1])
        for index in range(len(commands))
    ]


def row(work: str, peer: str, ours: Result, theirs: Result) -> None:
    ratio = ours.seconds / theirs.seconds
    verdict = f"{ratio:.2f}" if ratio > 0.3 else f"1/{1 / ratio:.1f}"
    print(
        f"| {work} | {peer} | {ours.seconds * 1e3:.2f} | {theirs.seconds * 1e3:.2f} | {verdict} "
        f"| {ours.megabytes:.0f} | {theirs.megabytes:.0f} |".replace("nan", ""),
        flush=True,
    )


HEADING = "| work | peer | madc ms | peer ms | time ratio | madc MB | peer MB |\n" + "| --- " * 7 + "|"
