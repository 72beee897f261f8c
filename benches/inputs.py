"""Generated programs and lattices."""

import re
from collections.abc import Callable

# What comes before the repeated part, its nth piece, and what follows.
LARGE_PROGRAMS: dict[str, tuple[str, Callable[[int], str], str]] = {
    "`vN = N.5`": ("", lambda n: f"v{n} = {n}.5\n", ""),
    "one constructor": (
        "local k, q = 1, \\n \\t t\nall = {\n",
        lambda n: f'q "q{n}" {{ at = {n}.5, k1 := k*{n} }},\n',
        "}",
    ),
    "one loop": ("local x = 0 for i = 1, 2 do\n", lambda n: f"x = x + {n % 1000}\n", "end"),
    "one sum": ("local x = 1 y = x", lambda n: f" + {n}", ""),
    "one `or`": ("y = nil", lambda n: f" or v{n % 1000}", ""),
    "one `elseif` chain": ("x = 0 if x then\n", lambda n: f"elseif x == {n} then y = {n}\n", "end"),
}


def large_program(name: str, size: int) -> str:
    head, piece, tail = LARGE_PROGRAMS[name]
    pieces, total = [head], 0
    while total < size:
        pieces.append(piece(len(pieces)))
        total += len(pieces[-1])
    return "".join(pieces) + tail


def larger_lhc(sequence: str, optics: str, copies: int) -> str:
    """The LHC's definitions `copies` times over, under new names, and one ring of all the first beams."""
    sequence = re.sub(r"(?im)^\s*return\s*;", "", sequence)
    placed = set(re.findall(r"(?im)^\s*([\w.]+)\s*:[^;]*\b(?:at\s*=|sequence\b)", sequence.lower()))
    parts = [sequence]
    for copy in range(1, copies):

        def rename(word: re.Match[str], copy: int = copy) -> str:
            return f"{word[0]}.{copy}" if word[0].lower() in placed else word[0]

        parts.append(re.sub(r"[\w.]+", rename, sequence))
    members = "".join(f"lhcb1{f'.{n}' if n else ''}, at = {n}*lhclength;\n" for n in range(copies))
    ring = f"ring: sequence, l = {copies}*lhclength, refer = entry;\n{members}endsequence;\n"
    optics = re.sub(r"(?im)^\s*return\s*;", "", optics)
    return "".join(parts) + optics + ring + "beam, particle = proton, energy = 450; use, sequence = ring;\n"


def assorted_lua(lines: int) -> str:
    """Definitions that cost time to compile and almost none to run."""
    function = """do
  local function f{n}(list, limit)
    local total, names = 0, {{ first = "a{n}", size = {n} }}
    for index, value in ipairs(list) do
      if value > limit and index % 2 == 0 then total = total + value * 0.5
      else names[#names + 1] = "item " .. tostring(value) end
    end
    return total, table.concat(names, ", ") -- both results
  end
end
"""
    return "".join(function.format(n=n) for n in range(lines // 10))


ARITHMETIC_LOOP = """i = 0; x = 0;
while (i < {rounds}) {{
  x = x*0.5 + sin(i) + i/3;
  i = i + 1;
}}
value, x;
"""

EXEC_LOOP = """add(nn): macro = {{ x = x + nn*0.5; }};
i = 0; x = 0;
while (i < {rounds}) {{
  exec, add({argument});
  i = i + 1;
}}
value, x;
"""


TUNE_SCAN = """
i = 0;
while (i < 200) {
  kqtf.a12b1 = i * 1e-7; twiss; q = table(summ, q1);
  printf, text = "tune %.12f", value = q;
  i = i + 1;
}
"""


EDITS = {
    "`install`": "install, element=m{n}, class=mk, at=0.3, from=e{n};",
    "`move`": "move, element=e{n}, by=0.1;",
    "`remove`": "remove, element=e{n};",
    "`replace`": "replace, element=e{n}, by=mk;",
}
LOOKUPS = {
    "`tabindex`": "x = tabindex(t, name, e{n});",
    "`fill` with a look-up": "setvars, table=t, row={n}; x = 2 * table(t, e{n}, x); fill, table=t, row={n};",
}


def numbered(statement: str, count: int) -> str:
    return "".join(statement.format(n=n) + "\n" for n in range(1, count + 1))


def long_sequence(count: int) -> str:
    head = f"beam; q: quadrupole, l=0.1; mk: marker; s: sequence, l={count + 2};\n"
    return head + numbered("e{n}: q, at={n};", count) + "endsequence;\n"


def long_table(count: int) -> str:
    return '@ TYPE %04s "USER"\n* NAME X\n$ %s %le\n' + numbered('"E{n}" 1', count)


def bulk_jobs(count: int, table: str) -> dict[str, str]:
    """Jobs that do one thing to each of `count` elements or rows. `table` is a file with `long_table`."""
    lattice = long_sequence(count)
    jobs = {name: f"{lattice}seqedit, sequence=s;\n{numbered(edit, count)}endedit;" for name, edit in EDITS.items()}
    jobs |= {name: f'readtable, file="{table}", table=t;\n{numbered(each, count)}' for name, each in LOOKUPS.items()}
    patterns = numbered('select, flag=survey, pattern="^e{n}.*7$", column=name, s;', 100)
    jobs["100 `select` patterns"] = f'{lattice}use, sequence=s;\n{patterns}survey, file="{table}.out";'
    return jobs


_QUADRUPOLES = [
    f"kq{name}.{side}7b1" for name in ("6", "tl7", "tl8", "tl9", "tl10", "tl11", "t12", "t13") for side in "lr"
]
# Moves the phases of the LHC's seventh insertion, and keeps the optics at its end.
INSERTION = f"""call, file = "load.madx";
savebeta, label = first, place = s.ds.l7.b1; savebeta, label = last, place = e.ds.r7.b1; twiss;
match, sequence = lhcb1, range = s.ds.l7.b1/e.ds.r7.b1, beta0 = first;
{" ".join(f"vary, name = {name}, step = 1e-9;" for name in _QUADRUPOLES)}
constraint, range = e.ds.r7.b1, betx = last->betx, alfx = last->alfx, bety = last->bety, alfy = last->alfy,
  dx = last->dx, dpx = last->dpx, mux = last->mux + 0.03, muy = last->muy - 0.02;
constraint, range = ip7, betx = 125, bety = 150, alfx = 1.3, alfy = -1.2, dx = -0.1, dpx = 0;
jacobian, calls = 50, tolerance = 1e-16;
endmatch;
"""

THIN_LHC = """select, flag = makethin, class = quadrupole, slice = 4;
select, flag = makethin, class = sbend, slice = 2; select, flag = makethin, class = rbend, slice = 2;
makethin, sequence = lhcb1; use, sequence = lhcb1;
"""


def tracking(particles: int, turns: int) -> str:
    starts = "".join(f"start, x = {2e-6 * n:g}, y = {1e-6 * n:g};" for n in range(1, particles + 1))
    return f"track, onetable; {starts} run, turns = {turns}, ffile = {turns}; endtrack;"


# Prints the seconds of `tracking(256, 100)` on the lattice in its argument.
XSUITE_TRACKING = """
import sys, time, numpy, xtrack
from cpymad.madx import Madx
madx = Madx(stdout=False)
madx.input(sys.argv[1])
line = xtrack.Line.from_madx_sequence(madx.sequence.lhcb1)
line.particle_ref = xtrack.Particles(mass0=xtrack.PROTON_MASS_EV, energy0=450e9)
line.build_tracker()
line.optimize_for_tracking()
steps = numpy.arange(1, 257)
particles = line.build_particles(x=2e-6 * steps, y=1e-6 * steps)
line.track(particles.copy(), num_turns=1)
start = time.perf_counter()
line.track(particles, num_turns=100)
print(time.perf_counter() - start)
"""
