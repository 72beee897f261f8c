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
