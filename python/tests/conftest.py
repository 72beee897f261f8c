"""What the tests of the wheel share."""

import pytest
from madc import Madx

LATTICE = """
kf = 0.52; kd := -kf * 0.9; const c1 = 2; z = kf * 2;
beam, particle = proton, pc = 2;
qp: quadrupole, l = 0.5, k1 := kf, aperture = {0.1, 0.2}, apertype = ellipse;
qf: qp; qd: qp, k1 := kd;
mu: multipole, knl := {0, kf / 100, 0.06}, ksl = {0, 0};
b: rbend, l = 1, angle = 0.1;
mk: marker, type = "Abc";
ch: hkicker;
s: sequence, l = 10;
  qf, at = 1; mu, at = 2; b, at = 3; mk, at = 4; mk, at := 4 + kf; q3: qd, at = 6; ch, at = 8;
endsequence;
d: drift, l = 1;
ln: line = (qf, d, qd, d);
"""


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def lattice():
    return LATTICE


@pytest.fixture
def madx(scratch_folder):
    with Madx(stdout=False) as madx:
        madx.input(LATTICE)
        madx.use("s")
        yield madx
