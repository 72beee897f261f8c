//! `madc export`. That MAD-NG reads the result is tested in `tests/peers`.

use crate::support::{Folder, Output, assert_contains};

const RING: &str = "k.f = 0.1; end := -k.f^2 - -1; n = 0;
qf: quadrupole, l = 1, k1 := end * 2^3^2 + qd->l, type = \"a\\b\";
qd: quadrupole, l = 0.5;
ring: sequence, l = 10; qd, at = 9; endsequence;
put(_n): macro = { q_n: qf; seqedit, sequence = ring; install, element = q_n, at = 2 * _n + 1; endedit; }
while (n < 3) { exec, put($n); n = n + 1; }";

fn export_of(text: &str) -> Output {
    Folder::with(&[("a.madx", text)]).madc("export a.madx -o a.mad")
}

#[test]
fn expressions_stay_live_and_keep_their_meaning() {
    let folder = Folder::with(&[("ring.madx", RING)]);
    let show = "MADX.k_f = 0.3 print(MADX.ring[2].k1, MADX.ring[2].type, MADX.ring:spos(4), #MADX.ring)";
    let expected = folder.run(&["run", "ring.madx", "-e", show]).ends(0, &[]).stdout;
    for output in ["out.mad", "out.ljbc"] {
        folder.madc(&format!("export ring.madx -o {output}")).ends(0, &[]);
        folder.run(&["run", output, "-e", show]).prints(&expected);
    }
}

#[test]
fn what_madng_cannot_hold_is_warned_of() {
    let text = "a.b = 1; a_b = 2; r := ranf(); m: matrix, l = 1; b: rbend, l = 2, angle = 0.1;";
    export_of(text).ends(0, &["`a_b_`", "`ranf()`", "no matrix", "--arc-lengths"]);
}

#[test]
fn bad_input_writes_nothing() {
    let folder = Folder::with(&[("a.madx", "x = 1;\nibs;"), ("empty.madx", "")]);
    let output = folder.madc("export a.madx -o a.ljbc").fails(&["a.madx:2"]);
    assert_contains(&output.stderr, &["madc export"]);
    folder.madc("export empty.madx -o a.ljbc").fails(&["nothing to export"]);
    folder.madc("export a.madx -o a.seq").ends(2, &[".ljbc"]);
    assert!(!folder.path("a.ljbc").exists());
}

#[test]
fn a_cavity_that_madng_would_refuse_gets_a_warning() {
    let cavity = |more: &str| export_of(&format!("c: rfcavity, volt = 1{more};"));
    cavity("").ends(0, &["neither `freq` nor `harmon`"]);
    cavity(", harmon = 10").ok();
}

#[test]
fn a_deferred_field_of_zero_follows_the_angle() {
    let folder = Folder::with(&[("b.madx", "b: sbend, l = 2, angle = 0.1, k0 := field;")]);
    folder.madc("export b.madx -o b.mad").ok();
    let code = "dofile 'b.mad' print(MADX.b.k0) MADX.field = 0.07 print(MADX.b.k0)";
    folder.run(&["run", "-e", code]).prints("0.05\n0.07\n");
}

#[test]
fn what_madng_ignores_or_misreads_gets_a_warning() {
    for (definition, warning) in [
        ("quadrupole, l = 1, dx = 1e-3", "ignores `dx`, and displaces"),
        ("quadrupole, l = 1, dpsi := roll", "ignores `dpsi`"),
        ("hkicker, hkick = 1e-3", "ignores `hkick` in the class hkicker"),
        ("kicker, cvkick = 1e-3", "ignores `cvkick`"),
        ("collimator, aperture = {0.02}, aper_offset = {0, 0.01}", "ignores `aper_offset`"),
        ("collimator, apertype = OCTAGON, aperture = {0.02, 0.02, 0.3, 1.2}", "reads the two angles"),
        ("sbend, l = 1, angle = 0.1, h2 = 0.1", "gives `h2` another effect"),
        ("multipole, knl = {0.01}", "1.1, unlike 1.0"),
        ("multipole, ksl := {0.01 + more, 0.1}", "1.1, unlike 1.0"),
        ("multipole, knl := 0.01 + more", "1.1, unlike 1.0"),
        ("beambeam, sigx = 1e-3, sigy = 1e-3", "leaves out a beambeam"),
        ("nllens, knll = 1e-4, cnll = 0.01", "leaves out an nllens"),
    ] {
        let text = format!("first: {definition}; second: first;");
        let output = export_of(&text).ends(0, &[&format!("`first`: MAD-NG {warning}")]);
        assert_eq!(output.stderr.matches(warning).count(), 1, "{}", output.stderr);
    }
}

#[test]
fn what_means_the_same_in_madng_gets_no_warning() {
    let text = "k = 1; t: translation, dx = 0.01; h: kicker, hkick = 1e-3; q: quadrupole, l = 1, dx = 0;
        c: collimator, aperture = {0.02}, aper_offset = {0, 0}; m: multipole, knl := {0, k};";
    assert_eq!(export_of(text).ends(0, &[]).stderr, "");
}

#[test]
fn a_deferred_list_of_one_number_is_a_list() {
    let folder = Folder::with(&[("c.madx", "c: collimator, l := 2 * gap, aperture := gap;")]);
    folder.madc("export c.madx -o c.mad").ok();
    let code = "dofile 'c.mad' MADX.gap = 0.02 print(MADX.c.l, MADX.c.aperture[1])";
    folder.run(&["run", "-e", code]).prints("0.04\t0.02\n");
}

#[test]
fn a_flag_that_mad_has_deferred_is_no_list() {
    let folder = Folder::with(&[("q.mad", "MADX.q = MADX.quadrupole 'q' { thick := true }")]);
    folder.madc("export q.mad -o out.mad").ends(0, &[]);
    folder.run(&["run", "out.mad", "-e", "print(MADX.q.thick)"]).prints("true\n");
}
