"""Bundles on a plain LuaJIT, and exports in MAD-NG."""

import shutil
import subprocess

import pytest
from conftest import CORPUS, MADC, PEERS, SHARED, files, run

MADNG = [PEERS / "madng", "-q"]
NO_MODULES = {"LUA_PATH": "/nowhere/?.lua"}


def test_luarocks_bundled_runs_help_three_ways(tmp_path):
    sources = tmp_path / "sources"
    shutil.copytree(CORPUS / "usr/share/lua/5.1/luarocks", sources / "luarocks")
    (sources / "main.lua").write_text(
        'require "luarocks.cmd".run_command("rocks", { lint = "luarocks.cmd.lint" }, "none", ...)'
    )
    run(MADC, "bundle", sources / "main.lua", "--with", "luarocks.*", "-o", tmp_path / "rocks.ljbc")
    run(MADC, "bundle", sources / "main.lua", "--with", "luarocks.*", "--exe", "-o", tmp_path / "rocks")
    shutil.rmtree(sources)
    for command in ([MADC, "rocks.ljbc"], ["luajit", "rocks.ljbc"], [tmp_path / "rocks"]):
        assert "Check syntax of a rockspec" in run(*command, "help", cwd=tmp_path, env=NO_MODULES)


@pytest.mark.parametrize("flags", [[], ["--lambda-table"]], ids=str)
def test_a_bundle_carries_the_library_to_luajit(flags, tmp_path):
    (tmp_path / "part.mad").write_text("local function fail()\n  error 'boom'\nend")
    (tmp_path / "a.mad").write_text("""@include "part.mad"
        local object, typeid, element in MAD
        local n = 3
        for _, v in ipairs(1..n) do io.write(v) end
        local s = element.sequence "s" { l = 5, element.quadrupole "q" { l = 1, at = 2 } }
        print(object "o" { x := n * 2 }.x, typeid.is_range(1..n), MAD.constant.clight, MAD.beam {}.energy, s:spos(2))
        print(pcall(fail))
        if ... then fail() end""")
    run(MADC, "bundle", "a.mad", *flags, "-o", "a.ljbc", cwd=tmp_path)
    assert run("luajit", "a.ljbc", cwd=tmp_path, env=NO_MODULES) == run(MADC, *flags, "a.mad", cwd=tmp_path)
    failed = subprocess.run(["luajit", "a.ljbc", "fail"], cwd=tmp_path, capture_output=True, text=True)
    assert "part.mad:2: boom" in failed.stderr


def test_a_bundle_carries_the_everyday_modules_to_luajit(tmp_path):
    (tmp_path / "a.mad").write_text("""local utility, utest, gfunc, gmath, command, option in MAD
        option.numfmt = "%.2f"
        print("${a}" % { a = { 1, 2 } }, utility.num2str(gmath.sinc(1)), gfunc.compose(gmath.sqr, gmath.abs)(-3))
        print(command "twice" { exec = \\self 2 * self.x } { x = 4 }, MAD.tostring(MAD.totable(1..3)))
        TestSum = { testOne = \\ utest.assertEquals(1 + 1, 2) }
        print(utest.LuaUnit.run("-o", "nil"))
        if ... then print(utility.fileisnewer("a", "b")) end""")
    run(MADC, "bundle", "a.mad", "-o", "a.ljbc", cwd=tmp_path)
    assert run("luajit", "a.ljbc", cwd=tmp_path, env=NO_MODULES) == run(MADC, "a.mad", cwd=tmp_path)
    failed = subprocess.run(["luajit", "a.ljbc", "more"], cwd=tmp_path, capture_output=True, text=True)
    assert "'mad.filesys' needs madc" in failed.stderr


def test_the_lhc_bundled_runs_in_madc_and_says_so_elsewhere(tmp_path):
    run(MADC, "bundle", SHARED / "lattices/lhc/load.madx", "-o", tmp_path / "lhc.ljbc")
    show = ["-e", "print(#MADX.lhcb1, MADX['kqf.a12'])"]
    assert run(MADC, "run", "lhc.ljbc", *show, cwd=tmp_path) == run(
        MADC, "run", "load.madx", *show, cwd=SHARED / "lattices/lhc"
    )
    failed = subprocess.run(["luajit", "lhc.ljbc"], cwd=tmp_path, capture_output=True, text=True)
    assert failed.returncode == 1 and "needs madc" in failed.stderr


TUNES = """
local sequence = MADX.%s
sequence.beam = MAD.beam { particle = "proton", energy = 450 }
for _ = 1, 2 do
  local t = MAD.twiss { sequence = sequence }
  print(("tunes %%.14f %%.14f"):format(t.q1, t.q2))
  MADX.%s = MADX.%s * 1.001
end
"""


@pytest.mark.parametrize(
    "name,inputs,sequence,knob",
    [
        ("lhc", ["lhc.seq", "injection_optics.madx"], "lhcb1", "kqf_a12"),
        ("sps", ["sps.seq", "lhc_q20.str"], "sps", "kqf"),
    ],
)
def test_an_export_has_the_tunes_of_madng_s_own_load(name, inputs, sequence, knob, tmp_path):
    paths = [SHARED / "lattices" / name / each for each in inputs]
    run(MADC, "export", *paths, "-o", tmp_path / "out.ljbc")
    tunes = []
    for load in ('dofile "out.ljbc"', " ".join(f"MADX:load [[{path}]]" for path in paths)):
        (tmp_path / "job.mad").write_text(load + TUNES % (sequence, knob, knob))
        lines = run(*MADNG, "job.mad", cwd=tmp_path).splitlines()
        tunes.append([float(word) for line in lines if line.startswith("tunes") for word in line.split()[1:]])
    assert len(tunes[0]) == 4 and tunes[0][0] != tunes[0][2]
    assert tunes[0] == pytest.approx(tunes[1], abs=1e-9, rel=0)


@pytest.mark.parametrize("madng", ["madng", "madng-1.0"])
@pytest.mark.parametrize("output", ["out.mad", "out.ljbc"])
def test_an_export_of_macros_and_loops_has_madx_s_survey(madng, output, tmp_path):
    from cpymad.madx import Madx

    text = """
        theta = 0.2; mb: sbend, l = 3, angle := theta; rb: rbend, l = 2, angle := theta / 2; m: marker;
        ring: sequence, l = 100; m, at = 0; m, at = 99; endsequence;
        cell(nn): macro = { b.nn: mb; seqedit, sequence = ring; install, element = b.nn, at = 10 * nn + 3;
                            install, element = r.nn, class = rb, at = 10 * nn + 7; endedit; }
        i = 0;
        while (i < 9) { exec, cell($i); i = i + 1; }
    """
    (tmp_path / "ring.madx").write_text(text)
    run(MADC, "export", "ring.madx", "--arc-lengths", "-o", output, cwd=tmp_path)
    (tmp_path / "job.mad").write_text(
        f"dofile '{output}' local t = MAD.survey {{ sequence = MADX.ring }}"
        "print(('%.14f %.14f %.14f'):format(t.x[#t], t.z[#t], t.theta[#t]))"
    )
    ours = [float(word) for word in run(PEERS / madng, "-q", "job.mad", cwd=tmp_path).split()]
    with Madx(stdout=False, cwd=tmp_path) as madx:
        madx.input('call, file="ring.madx"; beam; use, sequence=ring; survey;')
        theirs = [madx.table.survey[column][-1] for column in ("x", "z", "theta")]
    assert ours == pytest.approx(theirs, abs=1e-9)


def test_the_madng_target_runs_with_madng_s_library(tmp_path):
    (tmp_path / "a.mad").write_text("local vector in MAD local a, b = 'x', 1 print((\\v v:sum())(vector {1, 2}), a..b)")
    run(MADC, "build", "--target", "madng", "a.mad", cwd=tmp_path)
    assert run(*MADNG, files(tmp_path, "*.ljbc")[0]) == "3\tx1\n"
