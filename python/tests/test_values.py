"""What may be passed to an instance, and taken away from it."""

import copy
import os
import pickle
import subprocess

import cpymad.util
import madc.util
import numpy
import pytest
from madc import Madx, MadxError


@pytest.mark.parametrize("text", ["kf**2", "1 2", "kf+", "2*-3", "a=3", "mu->knl[2]", "2kf", "()", "sin(1)(2) 3"])
def test_a_faulty_expression_is_refused(madx, text):
    with pytest.raises(ValueError, match="not an expression"):
        madx.eval(text)
    with pytest.raises(ValueError, match="not an expression"):
        madx.globals.kf = text
    with pytest.raises(ValueError, match="not an expression"):
        madx.elements.mu.knl = [0, text]


@pytest.mark.filterwarnings("ignore::madc.MadxWarning")
def test_an_unknown_function_has_no_value(madx):
    with pytest.raises(MadxError, match="not an expression"):
        madx.eval("nope(2)")


def test_sound_expressions_pass(madx):
    q1 = madx.twiss().summary.q1
    texts = ["-(-.5e1) * 2.^2", "sqrt(abs(-4)) + 0*ranf()", "qf->L", "beam%s->pc", "table(summ, q1)", "1d2"]
    assert madx.eval(texts) == pytest.approx([20, 2, 0.5, 2, q1, 100])
    assert madx.eval((madx.globals.cmdpar.kd, "kf")) == [madx.globals.kd, 0.52]


def test_values_in_other_forms(madx):
    madx.globals.kf = numpy.array(0.25)
    madx.elements.qd.l = numpy.array(0.75)
    madx.globals["b->angle"] = "kf"
    assert (madx.elements.qd.l, madx.elements.b.angle, madx.elements.b.defs.angle) == (0.75, 0.25, "kf")
    madx.elements.mu.knl = "{1, kf, 3}"
    madx.elements.mu.knl[::2] = [5, 6]
    assert madx.elements.mu.defs.knl == [5, "kf", 6]
    madx.elements.mu.ksl = [madx.globals.cmdpar.kd]
    madx.globals.kf = 1
    assert madx.elements.mu.ksl == [-0.9]


def test_a_flag_is_true_or_false(madx):
    with pytest.raises(ValueError, match="rbarc must be true or false"):
        madx.option(rbarc="yes")


def test_one_name_to_vary(madx):
    found = madx.match(sequence="s", betx=1, bety=1, vary="kf", constraints=[{"range": "b", "betx": 8}])
    assert list(found) == ["kf"]


def test_the_streams_of_subprocess(capfd):
    assert Madx(stdout=subprocess.DEVNULL).input("value, pi;")
    assert capfd.readouterr().out == ""
    with pytest.raises(TypeError, match="stdout must be"):
        Madx(stdout=subprocess.PIPE)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda table: pickle.loads(pickle.dumps(table))])
def test_a_copy_of_a_table_outlives_its_instance(madx, duplicate):
    madx.select(flag="twiss", column=["name", "kf"], pattern="^q")
    twiss = madx.twiss()
    frame, selected, q1 = twiss.dframe(), twiss.selection().dframe(), twiss.summary.q1
    kept = duplicate(twiss)
    madx.quit()
    kept.column("s")[:] = 0
    assert kept.dframe().equals(frame) and duplicate(kept.selection()).dframe().equals(selected)
    assert kept.summary.q1 == q1
    with pytest.raises(MadxError, match="a copy of a table"):
        kept.plot()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("opening", "ending"),
    [
        ("t: sequence, l = 1; mk, at = 0;", "endsequence;"),
        ("track, onepass; start, x = 1e-3;", "run, turns = 1; endtrack;"),
        (
            "match, sequence = s, betx = 1, bety = 1; vary, name = kf;",
            "constraint, range = b, betx = 8; lmdif; endmatch;",
        ),
    ],
)
def test_a_failed_input_drops_only_the_blocks_that_it_has_opened(madx, opening, ending):
    with pytest.raises(MadxError, match="absent"):
        madx.input(f"{opening} call, file = absent; {ending}")
    madx.input(opening)
    with pytest.raises(MadxError, match="absent"):
        madx.call("absent")
    assert madx.input(ending)


@pytest.mark.parametrize(
    ("function", "arguments"),
    {
        "mad_quote": ["a", 'a"b', "a'b\""],
        "is_identifier": ["a.b", "_a1", "1a", ""],
        "check_expression": ["a+1", "a+", "sin(a)", "a**2"],
        "name_from_internal": ["a:1", "A.b:10", "a:0", "a", "s$start:1", "a[2]"],
        "name_to_internal": ["a", "a[2]", "a[0]", "a:1", "#s"],
        "normalize_range_name": ["S$END", "A[2]", ("a", "s$end"), "s$start/s$end"],
    }.items(),
)
def test_util_is_like_that_of_cpymad(function, arguments):
    def outcome(module, argument):
        try:
            return getattr(module, function)(argument)
        except ValueError:
            return ValueError

    assert [outcome(madc.util, each) for each in arguments] == [outcome(cpymad.util, each) for each in arguments]


def test_a_temporary_file(madx):
    with madc.util.temp_filename() as path:
        madx.twiss(file=path)
        assert os.path.getsize(path) > 0
    assert not os.path.exists(path)
