//! `makethin`: its slices are MAD-X's, and keep what the thick elements do.

use crate::small_ring::{check, check_warned};
use crate::support::run;

fn numbers(printed: &str) -> Vec<f64> {
    let lines = printed.lines().filter_map(|line| line.strip_prefix("is "));
    lines.flat_map(str::split_whitespace).map(|word| word.parse().unwrap()).collect()
}

#[test]
fn each_style_of_slicing() {
    for (slices, style, rows, q1, dq2) in [
        (3, "teapot", 467.0, 2.3194797, -2.8090923),
        (3, "simple", 467.0, 2.324775, -2.8152881),
        (3, "collim", 435.0, 2.3055131, -2.7905921),
        (3, "hybrid", 467.0, 2.3194797, -2.8090923),
        (5, "hybrid", 659.0, 2.3205038, -2.8116471),
    ] {
        let commands = format!(
            "select, flag = makethin, slice = {slices}; makethin, sequence = ring, style = {style};
            use, sequence = ring; twiss;"
        );
        check(&commands, &[("twiss, tablelength", rows), ("summ, q1", q1), ("summ, dq2", dq2)]);
    }
    check(
        "makethin, sequence = ring; use, sequence = ring; twiss;",
        &[("twiss, tablelength", 227.0), ("summ, q1", 2.3787383), ("summ, dq2", -2.8653913)],
    );
}

#[test]
fn options_of_slicing() {
    check(
        "select, flag = makethin, class = sbend, slice = 2;
        makethin, sequence = ring, makedipedge = false; use, sequence = ring; twiss;",
        &[("twiss, tablelength", 227.0), ("summ, q1", 2.5425156), ("summ, dq2", -2.8339649)],
    );
    check(
        "select, flag = makethin, class = quadrupole, slice = 3, thick; makethin, sequence = ring;
        use, sequence = ring; twiss;",
        &[("twiss, tablelength", 259.0), ("summ, q1", 2.3232061), ("summ, dq2", -2.8205792)],
    );
    check(
        "select, flag = makethin, class = sbend, slice = 3, thick; makethin, sequence = ring;
        use, sequence = ring; twiss;",
        &[("twiss, tablelength", 227.0), ("summ, q1", 2.3742525), ("summ, dq2", -2.4280889)],
    );
    check(
        "select, flag = makethin, class = qf, slice = 2; makethin, sequence = ring, makeendmarkers;
        use, sequence = ring; twiss;",
        &[("twiss, tablelength", 419.0), ("summ, q1", 2.3322163), ("summ, dq2", -2.8878382)],
    );
    check(
        "select, flag = makethin, pattern = qf0, slice = 4; makethin, sequence = ring, makeconsistent;
        use, sequence = ring; twiss;",
        &[("twiss, tablelength", 291.0), ("summ, q1", 2.3321808), ("summ, dq2", -2.8886612)],
    );
}

#[test]
fn straight_slices_stand_on_the_chord() {
    check(
        "rb: rbend, angle = 0.1, l = 2, k1 = 0.02, k2 = 0.3, slice_straight = true;
        s: sequence, l = 4; rb, at = 2; endsequence; select, flag = makethin, slice = 3;
        makethin, sequence = s; use, sequence = s; twiss, betx = 1, bety = 1;",
        &[("twiss, s$end, x", -0.00153692084), ("twiss, s$end, bety", 18.5267023)],
    );
}

#[test]
fn slices_of_a_wire_share_its_current() {
    check(
        "amps = 300; w: wire, l = 1, current := {amps, 100}, xma = {0.01, -0.02}, yma = {0.002, 0},
            l_phy = {1, 1}, l_int = {2, 2};
        s: sequence, l = 6; w1: w, at = 1; endsequence; select, flag = makethin, slice = 3;
        makethin, sequence = s; save, sequence = s, file = 's.seq'; call, file = 's.seq'; amps = 200;
        option, bborbit; use, sequence = s; twiss, betx = 1, bety = 1;",
        &[("twiss, tablelength", 10.0), ("twiss, s$end, x", 2.1629148e-3), ("twiss, s$end, y", 5.7907929e-4)],
    );
}

/// The numbers are those of MAD-X once it has saved the thin sequence and read it again.
#[test]
fn a_collimator_hands_its_current_to_wires() {
    let sliced = |count: usize| {
        format!(
            "amps = 300;
            w: wire, l = 1, current := {{amps}}, xma = {{0.01}}, yma = {{0.002}}, l_phy = {{1}}, l_int = {{2}};
            c: collimator, l = 1, current := {{amps}}, xma = {{0.01}}, yma = {{0.002}}, l_phy = {{1}},
                l_int = {{2}};
            s: sequence, l = 6; w1: w, at = 1; c, at = 4; endsequence;
            select, flag = makethin, slice = {count}; makethin, sequence = s, makeendmarkers; amps = 200;
            option, bborbit; use, sequence = s; twiss, betx = 1, bety = 1;"
        )
    };
    let warning = "collimator `c` twice";
    check_warned(warning, &sliced(1), &[("twiss, tablelength", 12.0), ("twiss, s$end, betx", 50.285048)]);
    check_warned(
        warning,
        &sliced(3),
        &[
            ("twiss, tablelength", 20.0),
            ("twiss, c..1, px", 5.8407153e-4),
            ("twiss, c_wire..1, px", 8.0901835e-4),
            ("twiss, s$end, betx", 50.733641),
        ],
    );
}

#[test]
fn slices_keep_knobs_and_apertures() {
    check(
        "select, flag = makethin, class = quadrupole, slice = 4; makethin, sequence = ring; kf = 0.5;
        select, flag = twiss, column = name, s, aper_1; use, sequence = ring; twiss;",
        &[
            ("twiss, tablelength", 355.0),
            ("summ, q1", 2.2422087),
            ("summ, dq2", -2.8306534),
            ("twiss, qf2..3, s", 20.566667),
            ("twiss, qf2..3, aper_1", 0.03),
        ],
    );
    check(
        "select, flag = makethin, class = quadrupole, slice = 2; makethin, sequence = ring;
        save, sequence = ring, file = 't.seq'; call, file = 't.seq'; kf = 0.5; use, sequence = ring;
        twiss;",
        &[("twiss, tablelength", 291.0), ("summ, q1", 2.2419584), ("summ, dq2", -2.8298891)],
    );
    check(
        "select, flag = makethin, class = quadrupole, slice = 2; makethin, sequence = ring;
        use, sequence = ring; twiss; select, flag = error, class = multipole;
        ealign, dx := 1e-4 * gauss(); twiss; correct, mode = svd; twiss;",
        &[("summ, xcorms", 1.4603734e-5), ("twiss, ma3, x", -1.3116541e-5)],
    );
}

#[test]
fn the_slices_of_a_bend_move_as_one_body() {
    const ORBIT: &str = "use, sequence = s; twiss, betx = 1, bety = 1;
        printf, text = 'is %.15g %.15g %.15g %.15g', value = table(twiss, s$end, x),
        table(twiss, s$end, px), table(twiss, s$end, y), table(twiss, s$end, py);";
    const KNOBS: &str = "dx := k, dy := -k, ds := k, dtheta := k, dphi := 2 * k, dpsi := k";
    // Orbits are 5e-6 to 1e-4. What is left is of second order in the misalignment, or comes from the slicing.
    const TOLERANCE: f64 = 1e-7;
    for (beam, bend, slices, misalignment) in [
        ("", "", "", "dx = 1e-4, dy = 1e-4, ds = 2e-4"),
        ("", "", "", "dtheta = 1e-4, dphi = 1e-4"),
        ("", "", "", "dpsi = 1e-4"),
        ("", ", k1 = 0.1", "", KNOBS),
        (", bv = -1", "", "", KNOBS),
        ("", ", k1 = 0.1, tilt = 0.4", ", thick", KNOBS),
    ] {
        let job = format!(
            "beam{beam}; b: sbend, l = 2, angle = 0.4, e1 = 0.1, e2 = 0.05{bend}; k = 1e-4;
            s: sequence, l = 4; b1: b, at = 2, {misalignment}; endsequence; {ORBIT}
            select, flag = makethin, class = sbend, slice = 32{slices};
            k = 0; makethin, sequence = s; k = 1e-4; {ORBIT}
            k = 0; save, sequence = s, file = 's.seq'; call, file = 's.seq'; k = 1e-4; {ORBIT}"
        );
        let found = numbers(&run("bend.madx", &job).ok());
        let (thick, sliced) = found.split_at(4);
        assert_eq!(sliced.len(), 8);
        assert!(thick.iter().any(|part| part.abs() > 50.0 * TOLERANCE), "{misalignment}: {thick:?}");
        for (ours, whole) in sliced.iter().zip(thick.iter().cycle()) {
            assert!((ours - whole).abs() < TOLERANCE, "{bend} {misalignment}: {found:?}");
        }
    }
}

const QUADRUPOLES: &str = "beam; q: quadrupole, l = 1, k1 = 0.2; p: q, k1 = 0.1;
    s: sequence, l = 6; p, at = 1; q, at = 4; endsequence; use, sequence = s;";
const WHOLE_STRENGTH: &str = "use, sequence = s; twiss, betx = 1, bety = 1; total = 0; n = 1;
    while (n <= table(twiss, tablelength)) { setvars, table = twiss, row = n; total = total + k1l; n = n + 1; }
    printf, text = 'is %.12g', value = total;";

#[test]
fn an_element_that_is_also_a_class_keeps_its_strength() {
    for (of_child, of_class) in [(4, 2), (1, 2), (2, 1), (2, 4)] {
        let job = format!(
            "{QUADRUPOLES} select, flag = makethin, range = p, slice = {of_child};
            select, flag = makethin, range = q, slice = {of_class}; makethin, sequence = s; {WHOLE_STRENGTH}"
        );
        assert_eq!(numbers(&run("class.madx", &job).ok()), [0.3], "{of_child} and {of_class}");
    }
}

#[test]
fn a_shared_element_keeps_its_first_slices() {
    // The rows of the table are MAD-X's.
    for (first, second, rows) in [(2, 4, 15.0), (4, 1, 23.0), (1, 4, 7.0)] {
        let job = format!(
            "{QUADRUPOLES} other: sequence, l = 6; p, at = 2; q, at = 5; endsequence; use, sequence = s;
            select, flag = makethin, class = quadrupole, slice = {first}; makethin, sequence = other;
            select, flag = makethin, class = quadrupole, slice = {second}; makethin, sequence = s;
            {WHOLE_STRENGTH} printf, text = 'is %g', value = table(twiss, tablelength);"
        );
        let output = run("shared.madx", &job).ends(0, &["keeps the slices of its first `makethin`"]);
        assert_eq!(numbers(&output.stdout), [0.3, rows]);
    }
}
