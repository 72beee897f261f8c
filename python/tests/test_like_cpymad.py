"""Each script runs through both modules, which must give the same results and log the same input."""

import re
from collections.abc import Mapping

import cpymad.madx
import cpymad.types
import madc
import madc.types
import numpy
import pandas
import pytest

SCRIPTS = {
    "variables": """
        [facts(m.globals.cmdpar[name]) for name in "kf kd c1 z pi".split()]
        sorted(m.globals), "KF" in m.globals, "nope" in m.globals, m.globals.KD, m.globals.defs.kd
        m.globals["nope"]
        m.globals.nope
        m.globals.update(a=1, a2="a+1"), m.globals.a2, setattr(m.globals, "a", 4), m.globals["a2"]
        m.globals.__delitem__("a")
        m.eval("kf*2"), m.eval([1, "kf"]), m.eval(True), m.eval("qf->k1"), m.eval("nope+1")
        sorted(m.expr_vars("kf*sin(kd)+pi+qf->k1+1e-3*c1"))
        m.version.release, m.version.info, bool(m)
    """,
    "elements": """
        {name: dict(m.elements[name]) for name in "qp qf qd mu b mk ch d q3".split()}
        {name: dict(m.base_types[name]) for name in m.base_types}
        [facts(m.elements.qf.cmdpar[name]) for name in "k1 l aperture apertype at knl thick slice".split()]
        facts(m.elements.qd.cmdpar["k1"]), facts(m.elements.mu.cmdpar.knl), m.elements.mu.defs.knl
        m.elements.qf.parent.name, m.elements.qf.base_type.name, m.elements.qf.base_type.parent.name
        m.elements["QF"].K1, m.elements.b.length, m.elements.q3.from_, "qf" in m.elements, "x" in m.elements
        repr(m.elements.qf), repr(m.elements.qd), m.elements.mu.knl == [0, 0.52 / 100, 0.06]
        m.elements.qf.foo
        m.elements.qf["foo"]
        m.elements.nope
        m.elements["nope"]
        setattr(m.elements.qf, "k1", "kd*2"), setattr(m.elements.qf, "l", 1), m.elements.qf.k1, m.elements.qf.l
        m.elements.mu.ksl.__setitem__(3, "kd"), m.elements.mu.ksl, m.elements.mu.defs.ksl
        dict(m.command.quadrupole.clone("q9", l=1, k1="kf*2", aperture=[1, "kf"], apertype="circle", thick=True))
        m.elements.qp.clone("q8", at=None).k1
    """,
    "sequences": """
        list(m.sequence), m.sequence().name, repr(m.sequence.s), m.sequence.s.length, m.sequence.s == "s"
        m.sequence.s.element_names(), m.sequence.s.element_positions(), repr(m.sequence.s.elements)
        [node(each) for each in m.sequence.s.elements]
        m.sequence.s.elements["mk[2]"].index, m.sequence.s.elements.index("#e"), m.sequence.s.elements.at(3.2)
        m.sequence.s.elements.at(9)
        m.sequence.s.elements[30]
        m.sequence.s.elements["x"]
        m.sequence.s.elements.index("x")
        m.sequence.s.is_expanded, m.sequence.s.has_beam, len(m.sequence.s.expanded_elements)
        m.sequence["nope"]
        m.use("s"), m.sequence.s.is_expanded, m.sequence.s.has_beam
        m.sequence.s.expanded_element_names(), m.sequence.s.expanded_element_positions()
        [node(each) for each in m.sequence.s.expanded_elements]
        m.input("select, flag=error, pattern=qf; ealign, dx=1e-3, arey=2e-3; efcomp, dkn={0, 1e-3}, dks={2e-3};")
        [(each.align_errors, each.field_errors) for each in m.sequence.s.expanded_elements]
        m.use("ln"), m.sequence().name, [node(each) for each in m.sequence.ln.expanded_elements]
        m.command.sequence.clone("t", l=2), m.elements.qf.clone("q7", at=1).at, m.command.endsequence()
        m.sequence.t.element_names()
        m.input("so: solenoid, l = 1, ks := kf; u: sequence, l = 2; so, at = 1; endsequence;")
        m.sequence.u.elements["so"].defs.ks
    """,
    "beams and options": """
        m.use("s"), dict(m.sequence.s.beam), list(m.beams)
        m.beam(energy=5), m.beam.energy, m.beam.pc, m.sequence.s.beam.gamma
        m.command.beam(sequence="s", particle="electron", energy=3, bv=-1), m.use("s")
        m.sequence.s.beam.particle, m.sequence.s.beam.bv, m.sequence.s.beam.sequence, m.beam.particle
        m.options.rbarc, m.options.thin_cf, setattr(m.options, "rbarc", False), m.options.rbarc
        m.command.use(foo=1)
        m.command.nope
        m.nope
    """,
    "tables": """
        m.use("s"), list(m.twiss()), sorted(m.table), m.sequence.s.twiss_table_name
        m.table.twiss.copy(["name", "keyword", "parent", "s", "betx", "alfy", "dx", "k1l", "re11", "slot_id"])
        m.table.twiss.row_names(), m.table.twiss.range, len(m.table.twiss), m.table.summ.q1, m.table.summ.dq2
        [m.table.twiss.summary[key] for key in "sequence particle energy length q1 q2 dq1 alfa betxmax".split()]
        m.table.twiss.row(1, ["name", "s"]), m.table.twiss[2].betx, m.table.twiss.row(-1).s
        m.table.twiss.foo
        m.table.twiss["foo"]
        m.table.summ.summary
        m.table.twiss.dframe(["s", "betx"]), m.table.twiss.dframe(["s"], index="name"), m.table.twiss.dframe().shape
        m.select(flag="twiss", column=["name", "s", "kf"], pattern="^q")
        m.twiss(betx=1, bety="kf").selected_rows(), m.table.twiss.selected_columns(), m.table.twiss.kf
        m.table.twiss.selection().copy(), m.table.twiss.selection(["s"], [1, 2]).dframe()
        m.table.twiss.column("s", rows="selected"), m.table.twiss.column("s", rows=slice(1, 3))
        m.twiss(betx=1, bety=1, range=types.Range("qf", "mk[2]"), table="part").name, m.table.part.range
        m.survey().copy(["name", "x", "z", "theta"]), m.table.survey.row_names()
        m.twiss(file="t.tfs").sigmat(3), m.readtable(file="t.tfs", table="r"), m.table.r.s, m.table.r.summary.q1
        m.input("track, onepass, onetable; start, x=1e-3; run, turns=2; endtrack;"), m.table.trackone.turn
        m.use("ln"), m.input("kf = 30;"), m.twiss()
    """,
    "names of rows": """
        m.use("s", range="mu/b"), m.twiss(betx=1, bety=1).name, m.table.twiss.row_names()
        m.input("h: hmonitor; r: line = (2 * (qf, h, ch, d, qd, d)); use, sequence = r;")
        m.select(flag="error", pattern="qf"), m.ealign(dx=1e-3), m.etable(table="e"), m.table.e.name
        m.twiss().s, m.correct(mode="micado", plane="x"), m.table.corr.name, m.table.mon.name
        m.usekick(status="off", range="ch[2]"), [each.enable for each in m.sequence.r.expanded_elements]
        m.input("mk2: marker; o: line = (d, mk2, d); use, sequence = o; track, onepass, onetable, dump;")
        m.start(x=1e-3), m.observe(place="mk2"), m.run(turns=2), m.endtrack(), m.table.trackone.row_names()
    """,
    "the size of a bunch": """
        m.input("rf: rfcavity, volt = 0.1, harmon = 1; r: line = (qf, b, d, qd, d, rf);")
        m.beam(ex=1e-8, ey=1e-8, sigt=0.1, sige=1e-4), m.use("r"), m.twiss().sig55, m.table.twiss.summary.et
        m.track(), m.start(ft=1), m.run(turns=1), m.endtrack(), abs(m.table.tracksumm.t)
        m.beam(et=2e-3), m.twiss().sig55
    """,
    "maps and matching": """
        m.use("s"), m.sectormap(["qf", "q3"], betx=1, bety=1), m.sectortable2(), m.table.sectortable.name
        m.table.sectortable.rmat(0), m.table.sectortable.kvec(1), m.table.sectortable.tmat(1, 4)
        m.match(
            sequence="s", betx=1, bety=1, vary=["kf"], weight={"betx": 2}, limits={"kf": {"lower": 0, "upper": 2}},
            constraints=[{"range": "b", "betx": 8, "bety": types.Constraint(max=500)}],
            method=("lmdif", {"tolerance": 1e-20}))
    """,
}


def facts(parameter):
    return [getattr(parameter, name) for name in "name value expr dtype inform var_type definition".split()]


def node(element):
    names = "name node_name index position length l at occ_cnt base_name".split()
    return [getattr(element, name) for name in names], element.parent.name, element.cmdpar["at"].expr


def plain(value):
    """Without what may differ: the classes of containers, and the spaces in expressions."""
    if isinstance(value, pandas.DataFrame):
        return plain([list(value.index), value.to_dict("list")])
    if isinstance(value, numpy.ndarray):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, str):
        return re.sub(r"\s", "", value)
    return [plain(each) for each in value] if hasattr(value, "__len__") else value


def assert_same(ours, theirs, place):
    if isinstance(theirs, dict | list):
        assert type(ours) is type(theirs) and len(ours) >= len(theirs), (place, ours, theirs)
        # In madc all classes have the common attributes, some of which a few lack in MAD-X.
        assert len(ours) == len(theirs) or "kmax" in theirs, (place, ours, theirs)
        for key in theirs if isinstance(theirs, dict) else range(len(theirs)):
            assert_same(ours[key], theirs[key], f"{place} [{key}]")
    elif isinstance(theirs, float):
        assert ours == pytest.approx(theirs, rel=1e-7, abs=1e-10), place
    else:
        assert ours == theirs, place


def outcomes(module, types, lattice, steps):
    with module.Madx(stdout=False) as madx:
        madx.input(lattice)
        for step in steps:
            try:
                yield plain(eval(step, {"m": madx, "types": types, "facts": facts, "node": node}))
            except Exception as error:
                yield type(error).__name__


@pytest.mark.filterwarnings("ignore::madc.MadxWarning")
@pytest.mark.parametrize("part", SCRIPTS)
def test_the_same_results(part, lattice):
    steps = re.split(r"\n {8}(?! )", SCRIPTS[part].rstrip())[1:]
    theirs = list(outcomes(cpymad.madx, cpymad.types, lattice, steps))
    assert not {"RuntimeError", "RemoteProcessClosed", "TypeError", "NameError"} & {str(each) for each in theirs}
    for step, ours, expected in zip(steps, outcomes(madc, madc.types, lattice, steps), theirs, strict=True):
        assert_same(ours, expected, step)


def test_the_same_log(lattice):
    def log(module):
        lines = []
        with module.Madx(stdout=False, command_log=lines.append) as madx:
            madx.input(lattice)
            with madx.batch():
                madx.globals.update(a=1, b="a+1")
                madx.use("s")
            madx.select(flag="twiss", column=["name", "s"], class_="quadrupole", range=("qf", "#e"), full=False)
            madx.twiss(betx="kf", bety=1.5, file="A.tfs")
            madx.elements.qp.clone("q", knl=[0, "kf"], from_="qf")
            return lines[1:]

    assert log(madc) == log(cpymad.madx)
