"""Seeded programs, respelt in the ways that real files are, must come out as in MAD-X.

A program is a list of statements, and a statement a list of words. Some words stand for a choice of spellings.
"""

import os
import random
import subprocess

import pytest
from conftest import MADC
from madx_runner import run_in_madx

PROGRAMS = int(os.environ.get("MADC_SPELLINGS", "150"))

# The first spelling of each is the plain one. MAD-X understands them all.
SPELLINGS = {
    "<first>": [",", " ", ",,", " ,\n"],
    "<comma>": [",", ",,", " ,\n  ", "\n,", ", ! a note; with 'marks'\n", ", // note\n"],
    "<after text>": [",", " ", ", ,"],
    "<after quote>": [",", "", " ", "\n"],
    "<end>": [";", ",;", ";;", "\n;", "; ! note"],
    "<:=>": [":=", ": =", ":\n="],
    "<:>": [":", ", :", ":\n"],
    "<line>": ["line =", "line :=", "line, =", "line\n="],
    "<member>": [",", " ", "+", ",,", ",\n"],
    "<last member>": ["", ",", ",\n"],
    "<macro>": ["macro =", "macro", "macro :=", "macro,"],
    "<=>": ["<=", "< =", "<\n="],
    "<&&>": ["&&", "& &"],
    "<else>": ["else", "; else", "; unused = 1; else", "\nelse"],
    "<surplus>": ["", ", note", ' "more"'],
    "<stop>": ["", "stop", "stop; 1.5 } notes ' here", "return;\nnotes; more", "exit, now;"],
}


def number(rng):
    mantissa, exponent = rng.randint(11, 99), rng.randint(1, 2)
    forms = ["0.{m}", ".{m}", "{m}e-0{e}", "{m}D-{e}", "{m}e\n-0{e}", "{m}.e-\n {e}", "0.\n{m}", "0x1.{m}p-{e}"]
    return rng.choice(forms).format(m=mantissa, e=exponent)


def statements(rng):
    a, b = rng.sample(["kq", "k%f", "a#1", "w@2", "x.y_z", "v$1", "len~", "is?"], 2)
    show = ["printf", "<first>", "text", "=", '"~ %.9g %.9g"', "<after quote>", "value", "="]
    return [
        [a, "=", number(rng), ";"],
        [b, "<:=>", number(rng), "*", a, "+", number(rng), ";"],
        ["qf", "<:>", "quadrupole", "<first>", "l", "=", number(rng), "<comma>", "k1", "<:=>", b, "<end>"],
        ["bb", "<:>", "sbend", "<first>", "type", "=", "abc", "<after text>", "angle", "=", number(rng), "<comma>"]
        + ["aperture", "=", "{1, 2}", "<after quote>", "l", "=", "2", "<comma>", "fint", "<end>"],
        ["mm", "<:>", "multipole", "<first>", "knl", "=", rng.choice(["{0, 3}", "{, 3,}", "0, 3"]), "<end>"],
        ["qf", rng.choice(", "), "tilt", "=", number(rng), "<end>"],
        ["pair", "(", "pa", rng.choice(", "), "pb", ")", ":", "<line>", "(", "pb", "<member>", "pa", ")", ";"],
        ["ring", ":", "<line>", "(", "qf", "<member>", "2", "*", "bb", "<member>", "pair", "(", "mm", ",", "qf", ")"]
        + ["<last member>", ")", ";"],
        ["beam", "<first>", "particle", "=", "proton", "<after text>", "energy", "=", "4", "<end>"],
        ["use", "<first>", "period", "=", "ring", "<end>"],
        ["survey", "<end>"],
        [
            "bump",
            "(",
            "zz",
            rng.choice(", "),
            "yy",
            ")",
            ":",
            "<macro>",
            "{ sum = sum + zz * yy; }",
            rng.choice(["", "; "]),
        ],
        ["exec", rng.choice(", "), "bump", "(", "2", rng.choice(", "), "3", ")", "<surplus>", ";"],
        ["if", "(", a, "<=>", number(rng), "<&&>", "sum", ">", "0", ")", "{ side = 1; }", "<else>", "{ side = 2; }"],
        ["title", "<first>", '"a title"', "<surplus>", ";"],
        ["print", "<first>", "text", "=", rng.choice(['"~ some words"', "~some words, more"]), ";"],
        [*show, a, ",", b, "<end>"],
        [*show, "qf->k1", ",", "qf->tilt", "<end>"],
        [*show, "bb->fint", ",", "mm->k1l", "<end>"],
        [*show, "sum", ",", "side", "<end>"],
        [*show, "beam->energy", ",", "table(survey, ring$end, x)", "<end>"],
    ]


def slip(rng, program):
    """Spoils a statement, or adds one that MAD-X cannot read."""
    at = rng.randrange(len(program) - 5)
    if rng.random() < 0.4 and program[at][-1] in (";", "<end>"):
        program[at] = program[at][:-1]
        return
    strays = ["sum = 1, 2;", "sum = 2 side;", "1.5;", "sum = (1;", "sum = 2 ** 3;", "sum == 1;", "# note;"]
    strays += ["if (sum) { side = 7; }", "if (sum = 6) { side = 7; }", "sum = sine(1);", "sum = 2 * -3;"]
    strays += [
        "if (1 < 2) { side = 7 }",
        "nothing, k9 = 1;",
        'print, text = "open;',
        "sum = 5,;",
        "qf,, l = 1;",
        "side;",
    ]
    program.insert(at + 1, [rng.choice(strays)])


def respell(rng, program):
    def spelling(word):
        choices = SPELLINGS.get(word, [word])
        chosen = rng.choice(choices) if rng.random() < 0.5 else choices[0]
        return chosen.upper() if '"' not in chosen and rng.random() < 0.2 else chosen

    lines = [" ".join(map(spelling, statement)) for statement in program]
    return "\n".join(lines) + "\n" + rng.choice(SPELLINGS["<stop>"])


def results(printed):
    return [line.strip() for line in printed.splitlines() if line.startswith("~")]


def in_madc(file, *flags):
    return subprocess.run([MADC, "run", *flags, file.name], cwd=file.parent, capture_output=True, text=True)


@pytest.mark.parametrize("seed", range(PROGRAMS))
def test_spellings_keep_their_meaning(seed, tmp_path):
    rng, file = random.Random(seed), tmp_path / "t.madx"
    file.write_text(respell(rng, statements(rng)))
    expected, ours = run_in_madx(file), in_madc(file)
    assert expected is not None and len(results(expected)) == 6, file.read_text()
    assert (ours.returncode, results(ours.stdout)) == (0, results(expected)), ours.stderr + file.read_text()


def test_slips_are_named_and_end_as_in_madx(tmp_path):
    compared = 0
    for seed in range(PROGRAMS):
        rng, file = random.Random(seed), tmp_path / f"{seed}.madx"
        program = statements(rng)
        slip(rng, program)
        file.write_text(respell(rng, program))
        plain, expected = in_madc(file), run_in_madx(file)
        assert plain.returncode == 1 or "warning" in plain.stderr, file.read_text()
        if expected is not None:
            ours = in_madc(file, "--lenient")
            assert "warning" in ours.stderr, ours.stderr + file.read_text()
            assert (ours.returncode, results(ours.stdout)) == (0, results(expected)), ours.stderr + file.read_text()
            compared += 1
    assert compared > PROGRAMS // 2
