//! `madc export`. That MAD-NG reads the result is tested in `tests/peers`.

use crate::support::{Folder, assert_contains};

const RING: &str = "k.f = 0.1; end := -k.f^2 - -1; n = 0;
qf: quadrupole, l = 1, k1 := end * 2^3^2 + qd->l, type = \"a\\b\";
qd: quadrupole, l = 0.5;
ring: sequence, l = 10; qd, at = 9; endsequence;
put(_n): macro = { q_n: qf; seqedit, sequence = ring; install, element = q_n, at = 2 * _n + 1; endedit; }
while (n < 3) { exec, put($n); n = n + 1; }";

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
    let folder = Folder::with(&[("a.madx", text)]);
    folder.madc("export a.madx -o a.mad").ends(0, &["`a_b_`", "`ranf()`", "no matrix", "--arc-lengths"]);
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
    let cavity = |more: &str| {
        Folder::with(&[("c.madx", &format!("c: rfcavity, volt = 1{more};"))]).madc("export c.madx -o c.mad")
    };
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
