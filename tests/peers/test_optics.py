"""Twiss against real MAD-X. `tests/optics/*.txt` hold the cases, and record MAD-X's answers for `cargo test`."""

import os
import sys

import pytest
from conftest import MADC, REPOSITORY, SHARED, files, run
from cpymad.madx import Madx

CASES = REPOSITORY / "tests/optics"


def test_real_lattices():
    run(sys.executable, SHARED / "tools/compare-lattice", MADC, "twiss", *files(SHARED / "lattices", "*/load.madx"))


def test_the_second_beam_of_the_lhc(tmp_path):
    calls = "".join(f'call, file="{SHARED}/lattices/lhc/{name}";' for name in ("lhc.seq", "injection_optics.madx"))
    beam = "beam, sequence=lhcb2, particle=proton, energy=450, bv=-1; use, sequence=lhcb2;"
    (tmp_path / "load.madx").write_text(calls + beam)
    run(sys.executable, SHARED / "tools/compare-lattice", MADC, "twiss", tmp_path / "load.madx")


def answers(setup, case):
    program, _, wanted = setup.partition("! collect\n")
    with Madx(stdout=False) as madx:
        madx.input(program.replace("CASE", case))
        return [madx.table[table][column][-1] for table, column in (word.split(".") for word in wanted.split())]


@pytest.mark.parametrize("name", ["elements", "rings", "options"])
def test_recorded_answers_are_madx_s(name):
    """Set RECORD=1 to write them, after adding a case."""
    setup, path = (CASES / f"{name}.setup").read_text(), CASES / f"{name}.txt"
    cases = [line.partition(" => ") for line in path.read_text().splitlines()]
    found = [answers(setup, case) for case, _, _ in cases]
    if os.environ.get("RECORD"):
        lines = [
            f"{case[0]} => {' '.join(f'{x:.12g}' for x in values)}\n" for case, values in zip(cases, found, strict=True)
        ]
        path.write_text("".join(lines))
        return
    assert cases
    for (case, _, recorded), values in zip(cases, found, strict=True):
        assert [float(word) for word in recorded.split()] == pytest.approx(values, rel=1e-9, abs=1e-11), case
