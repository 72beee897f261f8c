"""Sets madc beside its peers, and prints the table of docs/performance.md. Fails if a row misses its limit.

usage: PEERS/venv/bin/python benches/compare.py PEERS SHARED [GROUP...]
"""

import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import inputs
from measure import Command, Result, Table, run_once, side_by_side

REPOSITORY = Path(__file__).resolve().parents[1]
MADC = REPOSITORY / "target/release/madc"
ONE_CORE = ("taskset", "--cpu-list", str(min(os.sched_getaffinity(0))))

TIMED_MADX = """
import ctypes, os, sys, time
from cpymad import libmadx
libmadx.start()
libmadx.input("option, -echo, -info, -warn, -twiss_print;" + sys.argv[1])
start = time.perf_counter()
libmadx.input(sys.argv[2])
seconds = time.perf_counter() - start
libmadx.finish()
# The time must come last, and Fortran would empty its buffers at the exit.
ctypes.CDLL(None).fflush(None)
print(seconds, flush=True)
os._exit(0)
"""


class Bench:
    def __init__(self, peers: Path, shared: Path, scratch: Path) -> None:
        self.peers, self.scratch, self.table = peers, scratch, Table()
        self.lhc = Path(shutil.copytree(shared / "lattices/lhc", scratch / "lhc", copy_function=shutil.copyfile))
        self.lhc.chmod(0o755)

    def file(self, name: str, text: str) -> Path:
        (self.scratch / name).write_text(text, errors="surrogateescape")
        return self.scratch / name

    def madc(self, *words: str | Path, cwd: Path | None = None) -> Command:
        return Command([MADC, *words], cwd or self.lhc)

    def madx(self, timed: str, before: str = "") -> Command:
        return Command([sys.executable, "-c", TIMED_MADX, before, timed], self.lhc, times_itself=True)

    def madng(self, script: Path, version: str = "madng") -> Command:
        return Command([self.peers / version, "-q", script], self.lhc)

    def prepare(self, command: Command) -> None:
        subprocess.run(command.words, cwd=command.cwd, check=True, capture_output=True)

    def pair(
        self, work: str, peer: str, ours: Command, theirs: Command, rounds: int = 11, limit: float | None = None
    ) -> list[Result]:
        results = side_by_side([ours, theirs], rounds)
        self.table.row(work, peer, results[0], results[1], limit)
        return results

    def start(self) -> None:
        empty = self.file("empty.lua", "")
        self.pair("start on an empty file", "luajit", self.madc(empty), Command(["luajit", empty]), 301, 1.66)

    def compile(self) -> None:
        corpus = self.peers / "lua-corpus"
        names = self.file("corpus.txt", "\n".join(map(str, sorted(corpus.rglob("*.lua")))))
        parser = Command(["luajit", "-e", f"for path in io.lines [[{names}]] do assert(loadfile(path)) end"])
        for jobs in ("1", "2"):
            check = self.madc("check", "-j", jobs, corpus)
            self.pair(f"`check -j {jobs}`, Lua corpus", "LuaJIT's parser", check, parser, 41, 1)
        self.prepare(self.madng(self.file("translate.mad", f"MADX:load('lhc.seq', [[{self.scratch}/lhc.mad]])")))
        load = self.file(
            "load.mad", f"local t = os.clock() assert(loadfile [[{self.scratch}/lhc.mad]]) print(os.clock() - t)"
        )
        ours, theirs = self.madc(load), self.madng(load)
        ours.times_itself = theirs.times_itself = True
        self.pair("`loadfile` of the LHC as MAD", "MAD-NG", ours, theirs, 41, 1.5)
        short = self.file("short.lua", "for i = 1, 20000 do load('local a = ' .. i .. ' return a * 2 + 1')() end")
        self.pair("20,000 `load`s of one line", "luajit", self.madc(short), Command(["luajit", short]), 21, 2)

    def programs(self) -> None:
        luajit = same_luajit()
        for mode in ("on", "off"):
            ratios = []
            for program in sorted((REPOSITORY / "benches/programs").glob("*.*")):
                # Bit operators are calls, which only the JIT makes free.
                if (program.name, mode) == ("operators.lua", "off"):
                    continue
                script = self.file(program.name, f"jit.{mode}() " + program.read_text())
                is_lua = program.suffix == ".lua"
                peer = Command([luajit, script]) if is_lua else self.madng(script, "madng-1.0")
                ours, theirs = side_by_side([self.madc(script), peer], 25)
                if ours.output != theirs.output:
                    raise RuntimeError(f"{program.name} prints {ours.output!r}, its peer {theirs.output!r}")
                name = "same LuaJIT" if is_lua else "MAD-NG 1.0"
                ratios.append(self.table.row(f"{program.name}, JIT {mode}", name, ours, theirs, 1.1))
            self.table.mean(f"geometric mean, JIT {mode}", ratios, 1)

    def lattice(self) -> None:
        built = self.scratch / "built"
        self.prepare(self.madc("build", ".", "-o", built))
        for suffix, after, limits in (("", "", (1 / 15, 1 / 40)), (", then `survey`", "survey;", (None, None))):
            extra = ["--lang", "madx", "-e", after] if after else []
            commands = [self.madc("run", "load.madx", *extra), self.madc("run", "load.ljbc", *extra, cwd=built)]
            commands += [
                Command([*ONE_CORE, *commands[0].words], self.lhc),
                self.madx('call, file="load.madx";' + after),
            ]
            source, bytecode, confined, madx = side_by_side(commands, 31)
            self.table.row("LHC `call` and `use`" + suffix, "MAD-X", source, madx, limits[0])
            self.table.row("the same on one core", "MAD-X", confined, madx)
            self.table.row("the same from .ljbc", "MAD-X", bytecode, madx, limits[1])

    def bundle(self) -> None:
        bundle, executable = self.scratch / "lhc-bundle.ljbc", self.scratch / "lhc-bundle"
        self.prepare(self.madc("bundle", "load.madx", "-o", bundle))
        self.prepare(self.madc("bundle", "load.madx", "--exe", "-o", executable))
        commands = [self.madc(bundle, cwd=self.scratch), Command([executable]), self.madx('call, file="load.madx";')]
        packed, alone, madx = side_by_side(commands, 31)
        self.table.row("LHC `call` and `use` from a bundle", "MAD-X", packed, madx, 1 / 40)
        self.table.row("the same as an executable", "MAD-X", alone, madx, 1 / 40)

    def optics(self) -> None:
        load, again = 'call, file="load.madx";', "kqf.a12 = kqf.a12 * 1.00001; twiss;"
        self.part("one LHC twiss after a knob change", load + "twiss;", again, 21, 1 / 60)

    def job(self, work: str, job: str | Path, limit: float) -> None:
        """A whole job, on one core."""
        ours = Command([*ONE_CORE, MADC, job], self.lhc)
        self.pair(work, "MAD-X", ours, self.madx(f'call, file="{job}";'), 3, limit)

    def match(self) -> None:
        self.job("job-match.madx: tunes and chromaticities", "job-match.madx", 1 / 60)
        self.job("an LHC insertion, by 16 quadrupoles", self.file("insertion.madx", inputs.INSERTION), 1 / 20)

    def seeds(self) -> None:
        self.job("job-seed.madx: errors, correction, tunes", "job-seed.madx", 1 / 30)
        text = (self.lhc / "job-seed.madx").read_text().replace('call, file = "load.madx";', "")
        job = self.file("seeds.madx", text.replace("seed = 1", "seed = seed").replace(', file = "seed.tfs"', ""))
        words = ["scan", "load.madx", "--each", str(job), "--set", "seed=1:100:1", "--collect", "table(summ,xcorms)"]
        one, two = side_by_side([self.madc(*words, "-j", jobs) for jobs in "12"], 2)
        self.table.row("100 such seeds, `-j 2`", "madc, `-j 1`", two, one, 1 / 1.8)
        self.part("`makethin` and `use` of the LHC", 'call, file="load.madx";', inputs.THIN_LHC, 3, 1 / 15)

    def timed_part(self, before: str, timed: str) -> Command:
        """Only the second piece of MAD-X counts, by the time that the processor spends on it."""
        first, second = self.file("before.madx", before), self.file("timed.madx", timed)
        script = f"MADX:load [[{first}]] local t = os.clock() MADX:load [[{second}]] print(os.clock() - t)"
        return Command([*ONE_CORE, MADC, self.file("part.mad", script)], self.lhc, times_itself=True)

    def part(self, work: str, before: str, timed: str, rounds: int, limit: float) -> None:
        self.pair(work, "MAD-X", self.timed_part(before, timed), self.madx(timed, before), rounds, limit)

    def tracking(self) -> None:
        self.job("job-track.madx: thin lenses, 256 particles, 100 turns", "job-track.madx", 1 / 15)
        thin = 'call, file="load.madx";' + inputs.THIN_LHC
        self.part("its tracking alone", thin, inputs.tracking(256, 100), 3, 1 / 12)
        long_run = self.file("long.madx", thin + inputs.tracking(512, 4000))
        one, two = side_by_side([Command([*ONE_CORE, MADC, long_run], self.lhc), self.madc(long_run)], 2)
        self.table.row("512 particles, 4,000 turns, two cores", "madc, one core", two, one, 1 / 1.8)
        self.share_of_peak(thin)

    def share_of_peak(self, thin: str) -> None:
        """The peer is the time that a turn's arithmetic would take if the core did nothing else."""
        particles, turns, program = 256, 1000, self.file("peak", "")
        run_once(
            Command(["rustc", "-O", "-C", "target-cpu=native", REPOSITORY / "lattice/examples/peak.rs", "-o", program])
        )
        peak = float(run_once(Command([*ONE_CORE, program]))[1])
        ours = side_by_side([self.timed_part(thin + "option, verbose;", inputs.tracking(particles, turns))], 3)[0]
        operations, arithmetic = map(int, re.findall(r"(\d+) (?:operations|additions)", ours.output))
        work = f"{particles} particles, {turns:,} turns of {operations:,} operations and {arithmetic:,} flop"
        least = Result([particles * turns * arithmetic / peak], None, "")
        self.table.row(work, f"a core's peak, {peak / 1e9:.0f} Gflop/s", ours, least)

    def xsuite(self) -> None:
        """Needs `pip install xsuite`."""
        thin = 'call, file="load.madx";' + inputs.THIN_LHC
        peer = Command([*ONE_CORE, sys.executable, "-c", inputs.XSUITE_TRACKING, thin], self.lhc, times_itself=True)
        self.pair("the tracking alone", "Xsuite", self.timed_part(thin, inputs.tracking(256, 100)), peer, 2, 1 / 5)

    def python(self) -> None:
        """Needs `pip install . xsuite`. cpymad runs each job once."""
        for work, job, limit in (
            ("start, load the LHC, twiss, a DataFrame", ["frame"], 1 / 10),
            ("100 rounds of a knob, a twiss and a column", ["knobs"], 1 / 30),
            ("Xsuite's import of the thin LHC", ["xsuite", inputs.THIN_LHC], 1 / 3),
        ):
            script = REPOSITORY / "benches/python_jobs.py"
            ours, theirs = (
                Command([sys.executable, script, module, *job], self.lhc, times_itself=True)
                for module in ("madc", "cpymad.madx")
            )
            seconds, output = run_once(theirs)
            rounds = 2 if job[0] == "xsuite" else 5
            self.table.row(work, "cpymad", side_by_side([ours], rounds)[0], Result([seconds], None, output), limit)

    def editor(self) -> None:
        """The limits are times, which are put here as ratios to that of `check`."""
        tasks = [("edit", "diagnostics after an edit", 100), ("error", "the same with a syntax error", 100)]
        tasks += [(query, query, 20) for query in ("hover", "definition", "references", "completion")]
        script = REPOSITORY / "benches/editor.py"
        # Away from the scripts of other groups, which the analysis would take for jobs that call the lattice.
        lhc = Path(shutil.copytree(self.lhc, self.scratch / "editor/lhc"))
        commands = [Command([sys.executable, script, MADC, "lhc.seq", task[0]], lhc, True) for task in tasks]
        check, *results = side_by_side([self.madc("check", "lhc.seq", cwd=lhc), *commands], 3)
        for (_, work, milliseconds), result in zip(tasks, results, strict=True):
            limit = milliseconds / 1e3 / statistics.median(check.seconds)
            self.table.row(f"lhc.seq: {work}, within {milliseconds} ms", "`check`", result, check, limit)

    def library(self) -> None:
        """The programs time themselves, and are the same for both. MAD-NG runs each once."""
        for name, work, limit in (
            ("lhc_first_twiss", "the first LHC twiss", 1 / 20),
            ("lhc_twiss", "a further one, after a knob change", 1 / 20),
            ("lhc_match", "a match of its tunes", 1 / 20),
            ("lhc_track", "128 particles, 20 turns", 1 / 20),
            ("complex_loop", "complex arithmetic", 1),
            ("matrix_loop", "6 by 6 matrices", 1),
        ):
            script = REPOSITORY / f"benches/programs/library/{name.replace('_first', '')}.mad"
            words = [script, "first"] if "first" in name else [script]
            ours = side_by_side([Command([*ONE_CORE, MADC, *words], self.lhc, True)], 3)[0]
            seconds, output = run_once(Command([self.peers / "madng", "-q", *words], self.lhc, True))
            self.table.row(work, "MAD-NG 1.1", ours, Result([seconds], None, output), limit)

    def scan(self) -> None:
        words = [
            "scan",
            "load.madx",
            "--each",
            str(self.file("job.madx", "twiss;")),
            "--set",
            "kqtf.a12b1=0:199e-7:1e-7",
        ]
        one, two = side_by_side([self.madc(*words, "--collect", "table(summ,q1)", "-j", jobs) for jobs in "12"], 7)
        loop = self.file("loop.madx", inputs.TUNE_SCAN)
        seconds, output = run_once(self.madx(f'call, file="load.madx"; call, file="{loop}";'))
        theirs = [float(line.split()[1]) for line in output.splitlines() if line.startswith("tune ")]
        ours = [float(line.split(",")[2]) for line in one.output.splitlines()[1:]]
        if len(ours) != 200 or any(abs(a - b) > 1e-8 for a, b in zip(ours, theirs, strict=True)):
            raise RuntimeError("the scan's tunes are not MAD-X's")
        self.table.row("LHC tune scan, 200 cases, `-j 1`", "MAD-X (one run)", one, Result([seconds], None, output))
        self.table.row("the same with `-j 2`", "madc, `-j 1`", two, one)

    def lambdas(self) -> None:
        loop = "local a = 1 local f = {} local s = 0 for i = 1, 2e7 do a = i s = s + {} end print(s)"
        ways: tuple[tuple[str, str, list[str]], ...] = (
            ("function() return a * 2 end", "f()", []),
            ("\\ a * 2", "f()", []),
            ("\\ a * 2", "f()", ["--lambda-table"]),
            ("\\ a * 2", "f", ["--lambda-table"]),
        )
        for mode in ("on", "off"):
            commands = [
                self.madc(*flags, self.file(f"call{n}.mad", f"jit.{mode}() " + loop.format(made, used)))
                for n, (made, used, flags) in enumerate(ways)
            ]
            plain, *others = side_by_side(commands, 3)
            for way, result in zip(("a lambda", "a lambda table", "a lambda table as a value"), others, strict=True):
                self.table.row(f"calling {way}, JIT {mode}", "madc, a function", result, plain)

    def unrolling(self) -> None:
        ours, loop = (self.madc(REPOSITORY / "examples/meta/matrix.mad", way, "1e6") for way in ("unrolled", "loop"))
        self.pair("6 by 6 matrix product, unrolled by a macro", "madc, as loops", ours, loop, 5)

    def export(self) -> None:
        self.prepare(self.madc("export", "lhc.seq", "injection_optics.madx", "-o", "exported.ljbc"))
        exported = self.madng(self.file("exported.mad", "dofile 'exported.ljbc'"))
        own = self.madng(self.file("own.mad", "MADX:load 'lhc.seq' MADX:load 'injection_optics.madx'"))
        self.pair("MAD-NG loading the exported LHC", "its own `MADX:load`", exported, own)

    def growth(self) -> None:
        texts = [(self.lhc / name).read_text(errors="surrogateescape") for name in ("lhc.seq", "injection_optics.madx")]
        for suffix, after in (("", ""), (", then `survey`", "survey;")):
            rings = [self.file(f"lhc{n}.madx", inputs.larger_lhc(texts[0], texts[1], n) + after) for n in (1, 3, 10)]
            one, *larger = side_by_side([self.madc(ring) for ring in rings], 7)
            for copies, result in zip((3, 10), larger, strict=True):
                self.table.row(f"{copies} times the LHC{suffix}", "madc, one LHC", result, one)

    def loops(self) -> None:
        for work, text, limit in (
            ("`while` of arithmetic, 1,000,000 rounds", inputs.ARITHMETIC_LOOP.format(rounds=1_000_000), 1 / 100),
            ("`while` of `exec`, 100,000 rounds", inputs.EXEC_LOOP.format(rounds=100_000, argument="3"), 1 / 10),
            ("the same, a new argument each time", inputs.EXEC_LOOP.format(rounds=100_000, argument="$i"), 1 / 10),
        ):
            script = self.file("loop.madx", text)
            ours, theirs = self.pair(work, "MAD-X", self.madc(script), self.madx(f'call, file="{script}";'), 7, limit)
            if ours.output not in theirs.output:
                raise RuntimeError(f"{work}: {ours.output!r} is not MAD-X's result")

    def bulk(self) -> None:
        """MAD-X runs the small jobs only, since it takes many minutes for some of the large."""
        tables = {count: self.file(f"{count}.tfs", inputs.long_table(count)) for count in (10_000, 100_000)}
        small_jobs, large_jobs = (inputs.bulk_jobs(count, str(table)) for count, table in tables.items())
        for name in small_jobs:
            small, large = self.file("small.madx", small_jobs[name]), self.file("large.madx", large_jobs[name])
            commands = [self.madc(small), self.madc(large), self.madx(f'call, file="{small}";')]
            ours, larger, theirs = side_by_side(commands, 3)
            self.table.row(f"{name}, 10,000", "MAD-X", ours, theirs, 1)
            self.table.row(f"{name}, 100,000", "madc, 10,000", larger, ours, 20)

    def size(self) -> None:
        for name in inputs.LARGE_PROGRAMS:
            scripts = [self.file(f"large{size}.mad", inputs.large_program(name, size * 10**6)) for size in (30, 3)]
            self.pair(
                f"`build` of 30 MB: {name}",
                "madc, 3 MB",
                self.madc("build", "--force", scripts[0]),
                self.madc("build", "--force", scripts[1]),
                3,
            )

    def thesis(self) -> None:
        for lines in (10_000, 100_000):
            lua, mad = (self.file(f"assorted.{suffix}", inputs.assorted_lua(lines)) for suffix in ("lua", "mad"))
            including = self.file("including.mad", '@include "assorted.mad"')
            *ours, theirs = side_by_side(
                [self.madc(lua), self.madc(mad), self.madc(including), Command(["luajit", lua])], 15
            )
            for way, result in zip(("as Lua", "as MAD", "through `@include`"), ours, strict=True):
                self.table.row(f"{lines:,} lines {way}", "luajit", result, theirs)


def same_luajit() -> Path:
    """The `luajit` executable of the sources that madc embeds, with the same options."""
    metadata = subprocess.run(
        ["cargo", "metadata", "--format-version=1"], cwd=REPOSITORY, capture_output=True, check=True
    )
    crate = next(
        Path(each["manifest_path"]).parent
        for each in json.loads(metadata.stdout)["packages"]
        if each["name"] == "luajit-src"
    )
    build = REPOSITORY / "target" / crate.name
    if not (build / "src/luajit").exists():
        shutil.copytree(crate / "luajit2", build, dirs_exist_ok=True)
        shutil.copyfile(crate / "luajit_relver.txt", build / ".relver")
        options = ["BUILDMODE=static", "XCFLAGS=-DLUAJIT_ENABLE_LUA52COMPAT"]
        subprocess.run(["make", "-j2", *options], cwd=build / "src", check=True, capture_output=True)
    return build / "src/luajit"


GROUPS: list[Callable[[Bench], None]] = [
    Bench.start,
    Bench.compile,
    Bench.programs,
    Bench.lattice,
    Bench.bundle,
    Bench.optics,
    Bench.match,
    Bench.seeds,
    Bench.tracking,
    Bench.xsuite,
    Bench.python,
    Bench.editor,
    Bench.library,
    Bench.scan,
    Bench.lambdas,
    Bench.unrolling,
    Bench.export,
    Bench.growth,
    Bench.loops,
    Bench.bulk,
    Bench.size,
    Bench.thesis,
]


def main() -> None:
    known = {group.__name__: group for group in GROUPS}
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(known):
        sys.exit(f"{__doc__}groups: {' '.join(known)}")
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=REPOSITORY, check=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), Path(scratch))
        for name in sys.argv[3:] or known:
            known[name](bench)
    if bench.table.missed:
        sys.exit("above the limit: " + "; ".join(bench.table.missed))


if __name__ == "__main__":
    main()
