"""What madc promises of its own."""

import concurrent.futures
import io
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import madc
import numpy
import pytest
from madc import Madx, MadxError, MadxWarning, TwissFailed


def tune(lattice, strength):
    with Madx(stdout=False) as madx:
        madx.input(lattice)
        madx.globals.kf = strength
        madx.use("s")
        return madx.twiss().summary.q1


def test_instances_are_independent_in_threads_and_processes(lattice):
    strengths = numpy.linspace(0.4, 0.6, 8)
    alone = [tune(lattice, each) for each in strengths]
    assert len(set(alone)) == 8
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(tune, [lattice] * 8, strengths)) == alone
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.starmap(tune, zip([lattice] * 8, strengths, strict=True)) == alone


def test_one_instance_serves_several_threads(madx):
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        list(pool.map(madx.input, ["count = count + 1;"] * 200))
    assert madx.globals.count == 200


def test_each_instance_has_its_own_directory(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.madx").write_text("x = 1; call, file = 'b.madx';")
    (tmp_path / "in/b.madx").write_text("assign, echo = 'out.txt'; print, text = 'hello';")
    first, second = Madx(), Madx()
    first.call("in/a.madx", chdir=True)
    with second.chdir("in"):
        second.call("a.madx")
        assert Path.cwd() == tmp_path
    assert sorted(os.listdir()) == ["in"] and "hello" in Path("in/out.txt").read_text()
    for each in (first, second):
        with pytest.raises(MadxError, match="cannot find the file a.madx"):
            each.call("a.madx")


def test_results_outlast_the_next_twiss_and_the_instance(madx):
    first = madx.twiss()
    betx = first.betx
    before = betx.copy()
    madx.globals.kf = 0.4
    second = madx.twiss()
    assert first.bety[0] != second.bety[0]
    assert first.reload("bety")[0] == second.bety[0]
    madx.quit()
    assert not madx and (betx == before).all()


def test_an_error_has_its_place_and_the_instance_lives_on(madx):
    Path("bad.madx").write_text("before = 1;\nq: quadrople;\nafter = 1;")
    with pytest.raises(MadxError, match="did you mean `quadrupole`") as caught:
        madx.call("bad.madx")
    assert (caught.value.file, caught.value.line) == ("bad.madx", 2)
    assert "before" in madx.globals and "after" not in madx.globals
    with pytest.raises(MadxError, match="ptc_twiss"):
        madx.ptc_twiss(icase=5)
    with pytest.raises(MadxError, match="`ln` must first be named by `use`"):
        madx.twiss(sequence="ln")
    madx.globals.kf = 30
    with pytest.raises(TwissFailed, match="unstable"):
        madx.twiss()
    madx.globals.kf = 0.52
    assert madx.twiss().summary.q1 > 0


def test_a_slip_is_a_warning_unless_asked_otherwise():
    with pytest.warns(MadxWarning, match="unknown element or command `foo`") as caught:
        Madx().input("foo, l = 1;")
    assert caught[0].filename == __file__
    with pytest.raises(MadxError):
        Madx(lenient=False).input("foo, l = 1;")


@pytest.mark.parametrize("text", ['a"; hit = 1; !', "b'; hit = 1; //", "{x}, /* é"])
def test_strings_stay_text(madx, text):
    assert madx.command.marker.clone("m", comments=text).comments == text
    madx.title(text)
    for attempt in (
        lambda: madx.globals.update(x=text),
        lambda: madx.globals.update({text: 1}),
        lambda: madx.eval(text),
        lambda: madx.elements.qf.update(k1=text),
        lambda: madx.elements.qf.update(k1="1, l=2"),
        lambda: madx.command.marker.clone(text),
        lambda: madx.twiss(file=text + "'\""),
    ):
        with pytest.raises(ValueError):
            attempt()
    assert "hit" not in madx.globals


def test_output_goes_where_it_is_asked_to(capsys):
    text, pieces = io.StringIO(), []
    for stdout in (text, pieces.append, False, None):
        madx = Madx(stdout=stdout)
        madx.input("print, text = 'one'")
        madx.run_mad("print(2) io.write(3)")
    assert text.getvalue() == b"".join(pieces).decode() == capsys.readouterr().out == "one\n2\n3"


@pytest.mark.parametrize(
    "work",
    [
        "while (1 > 0) { n = n + 1; }",
        "m(x): macro = { while (x > 0) { n = n + 1; } }; exec, m(1);",
        "track, onepass; start, x = 1e-4; run, turns = 1e11, ffile = 1e11; endtrack;",
    ],
)
def test_ctrl_c_interrupts_while_other_threads_run(madx, work):
    # A shell starts a job in the background with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        madx.input(work)
    assert madx.eval("1 + c1") == 3


def test_mad_and_bytecode_run_in_the_same_state(madx):
    assert madx.run_mad("MADX.kf = ... return MADX.kd, { 1, 'a' }, { k = true }", 2) == (-1.8, [1, "a"], {"k": True})
    Path("twice.mad").write_text("return 2 * MADX.kf + ...")
    Path("set.madx").write_text("kf = 5;")
    madx.call(madc.compile("set.madx"))
    assert madx.run_file(madc.compile("twice.mad"), 1) == 11
    with pytest.raises(MadxError, match="os.exit"):
        madx.run_mad("os.exit(1)")


def test_check_and_compile_name_the_line():
    Path("bad.mad").write_text("local a = 1\nlocal b = = 2")
    (fault,) = madc.check("bad.mad")
    assert (fault.file, fault.line, fault.is_error) == ("bad.mad", 2, True)
    with pytest.raises(MadxError, match="bad.mad:2"):
        madc.compile("bad.mad")
    with pytest.raises(ValueError):
        madc.compile("bad.mad", "bad.mad")
    assert os.listdir() == ["bad.mad"]


def test_arrays_are_tracked_as_by_the_command(madx):
    tracked = madx.track_particles([[1e-3, 0, 2e-3, 0, 0, 1e-4], [0.09, 0.009, 0, 0, 0, 0]], 20)
    madx.input("track, onepass; start, x = 1e-3, y = 2e-3, pt = 1e-4; run, turns = 20; endtrack;")
    assert list(tracked.coordinates[0]) == [madx.table.tracksumm[name][1] for name in "x px y py t pt".split()]
    assert list(tracked.lost) == [False, True] and tracked.turns[0] == 20 > tracked.turns[1]
    assert madx.track_particles(numpy.empty((0, 6))).coordinates.shape == (0, 6)


def test_a_notebook_gets_a_plot(madx):
    madx.title("<b>")
    assert "&lt;b&gt;" in madx.twiss().plot()._repr_svg_()
    assert "floor plan" in madx.survey().plot().svg


def test_the_wheel_has_the_command():
    Path("hello.mad").write_text("print 'hello'")
    subprocess.run([Path(sys.executable).with_name("madc"), "bundle", "hello.mad", "-o", "hello", "--exe"], check=True)
    assert subprocess.run(["./hello"], capture_output=True).stdout == b"hello\n"
