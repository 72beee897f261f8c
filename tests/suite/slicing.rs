//! `makethin` of misaligned and shared elements, which must keep what the thick ones do.

use crate::support::run;

fn numbers(printed: &str) -> Vec<f64> {
    let lines = printed.lines().filter_map(|line| line.strip_prefix("is "));
    lines.flat_map(str::split_whitespace).map(|word| word.parse().unwrap()).collect()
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
