"""MAD-X and its lattices beside real MAD-X, tfs-pandas and MAD-NG."""

import sys

import pytest
import tfs
from conftest import MADC, PEERS, REPOSITORY, SHARED, files, run

COMPARE = [sys.executable, SHARED / "tools/compare-lattice", MADC]


def test_shared_cases():
    run(SHARED / "tools/run-cases", MADC, *files(SHARED / "cases", "*/*.mad*"))


@pytest.mark.parametrize(
    "kind, flags", [("spellings", ""), ("meaning", ""), ("slips", "--lenient"), ("compiler", ""), ("commands", "")]
)
def test_shared_findings(kind, flags):
    cases = [path for path in files(SHARED / "findings" / kind, "*.*") if path.suffix in (".madx", ".mad", ".sh")]
    run(SHARED / "tools/run-cases", MADC, *cases, env={"FLAGS": flags})


@pytest.mark.parametrize("script", files(REPOSITORY / "tests/scripts/madx", "*.madx"), ids=lambda path: path.name)
def test_expected_output_is_madxs(script, tmp_path):
    printed = run(sys.executable, REPOSITORY / "tests/peers/run_madx.py", script, cwd=tmp_path)
    assert printed.split() == script.with_suffix(".out").read_text().split()


@pytest.mark.parametrize("check", ["survey", "save"])
def test_real_lattices(check):
    run(*COMPARE, check, *files(SHARED / "lattices", "*/load.madx"))


def test_small_lattices():
    run(*COMPARE, "survey", *files(REPOSITORY / "tests/peers/lattices", "*.madx"))


def test_tfs_pandas_reads_our_tables(tmp_path):
    (tmp_path / "t.madx").write_text(
        "title, 'a \"title\"'; b: sbend, l = 1, angle = 1, comments = 'two words'; s: line = (2*b); beam;"
        "use, sequence = s; survey, file = survey.tfs; create, table = t, column = x, _name; x = 2; fill, table = t;"
        "write, table = t, file = own.tfs;"
    )
    run(MADC, "run", "t.madx", "-e", "MAD.survey { sequence = MADX.s }:write 'mad.tfs'", cwd=tmp_path)
    survey = tfs.read(tmp_path / "survey.tfs")
    assert list(survey.NAME) == ["S$START", "B", "B", "S$END"] and list(survey.THETA) == [0, -1, -2, -2]
    assert survey.COMMENTS[1] == "two words"
    assert list(tfs.read(tmp_path / "own.tfs").X) == [2]
    assert list(tfs.read(tmp_path / "mad.tfs").theta) == pytest.approx([0, -1, -2, -2])


def test_special_types_go_both_ways(tmp_path):
    frame = tfs.TfsDataFrame({"B": [True, False], "Z": [1 + 2j, -0.5j]}, headers={"OK": False, "N": None, "my key": 3})
    tfs.write(tmp_path / "theirs.tfs.gz", frame, validate=None)
    copy = "local t = MAD.mtable:read 'theirs.tfs.gz' t:write 'ours.tfs.gz' t:write 'ours.tfs'"
    run(MADC, "run", "-e", copy, cwd=tmp_path)
    back = tfs.read(tmp_path / "ours.tfs.gz")
    assert back.values.tolist() == frame.values.tolist()
    assert [back.headers[key] for key in ("OK", "N", "my_key")] == [False, None, 3]

    show = "print(t.OK, t.N, t.my_key, t[2].B, t[1].Z.im)"
    read = "local t = MAD.mtable:read '{}' " + show
    printed = run(PEERS / "madng", "-q", "-e", read.format("ours.tfs") + " t:write 'ng.tfs'", cwd=tmp_path, stdin="")
    assert printed.split() == ["false", "nil", "3", "false", "2"]
    assert run(MADC, "run", "-e", read.format("ng.tfs"), cwd=tmp_path) == printed


def test_madngs_translation_of_the_lhc_loads(tmp_path):
    lhc = SHARED / "lattices/lhc"
    report = """
        local ring = MADX.lhcb1 MADX.kqf_a12 = 0.009
        local t = MAD.survey { sequence = ring }
        print(#ring, #t, ring[100].name, ring["MQ.21R1.B1"].k1, ("%.5f %.5f"):format(t.x[5000], t.theta[#t]))"""
    translate = f"MADX:load('{lhc}/lhc.seq', 'lhc.mad') MADX:load('{lhc}/injection_optics.madx', 'optics.mad')"
    (tmp_path / "theirs.mad").write_text(translate + report)
    expected = run(PEERS / "madng", "-q", "theirs.mad", cwd=tmp_path)
    for load in ("MADX:load 'lhc.mad' MADX:load 'optics.mad'", translate):
        assert run(MADC, "run", "-e", load + report, cwd=tmp_path) == expected
