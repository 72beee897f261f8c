"""Programs that are written for cpymad get the same from madc."""

import os
import re
from pathlib import Path

import cpymad.madx
import madc
import numpy
import pytest
import tfs
import xtrack

LATTICES = Path(os.environ["SHARED"]).resolve() / "lattices"
ERRORS = """eoption, seed = 3; select, flag = error, class = quadrupole;
ealign, dx := 1e-6 * gauss(), dpsi := 1e-5 * gauss(); efcomp, dkn := {0, 1e-7 * gauss()};"""
# The other shared lattices take minutes.
NAMES = os.environ.get("MADC_LATTICES", "elena ps").split()


def imported(module, name):
    madx = module.Madx(stdout=False)
    madx.call(str(LATTICES / name / "load.madx"), chdir=True)
    madx.input(ERRORS)
    options = {"deferred_expressions": True, "install_apertures": True, "allow_thick": True}
    return xtrack.Line.from_madx_sequence(
        madx.sequence(), enable_align_errors=True, enable_field_errors=True, **options
    )


def numbers(value, path=""):
    if isinstance(value, dict):
        return {key: each for name, part in value.items() for key, each in numbers(part, f"{path}.{name}").items()}
    if isinstance(value, list | tuple | numpy.ndarray):
        return numbers(dict(enumerate(value)), path)
    return {path: value}


def knobs(data):
    """The expressions that depend on a variable."""
    is_live = re.compile(r"vars\['(?!pi'|twopi')").search
    return {target: text for target, text in data["_var_manager"] if is_live(text)}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", NAMES)
def test_xsuite_gets_the_same_line(name):
    ours, theirs = imported(madc, name), imported(cpymad.madx, name)
    assert ours.element_names == theirs.element_names
    our_data, their_data = ours.to_dict(), theirs.to_dict()
    assert knobs(our_data) == knobs(their_data) != {}
    our_numbers, their_numbers = numbers(our_data["elements"]), numbers(their_data["elements"])
    assert len(their_numbers) > 100
    for key in our_numbers.keys() | their_numbers.keys():
        found, expected = our_numbers.get(key, 0.0), their_numbers.get(key, 0.0)
        # ELENA divides by an undefined variable, of which Xsuite makes NaN.
        assert found == expected or found == pytest.approx(expected, rel=1e-11, abs=1e-11, nan_ok=True), key


def test_tfs_pandas_takes_a_table(madx):
    twiss = madx.twiss(file="written.tfs")
    tfs.write("framed.tfs", tfs.TfsDataFrame(twiss.dframe(), headers=dict(twiss.summary)))
    framed, written = tfs.read("framed.tfs"), tfs.read("written.tfs")
    assert framed.betx.to_numpy() == pytest.approx(written.BETX.to_numpy())
    assert framed.headers["q1"] == pytest.approx(written.headers["Q1"])
