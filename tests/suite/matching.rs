//! `match` and `plot`. The solutions are those that MAD-X 5.09 finds.

use crate::support::{Folder, assert_contains, run};

const RING: &str =
    "kf = 0.52; kd = -0.47; qf: quadrupole, l = 0.5, k1 := kf; qd: quadrupole, l = 0.5, k1 := kd;
b: sbend, l = 2, angle = twopi / 16; d: drift, l = 1; cell: line = (qf, d, b, d, qd, d, b, d);
ring: line = (8 * cell); beam, particle = proton, pc = 2; use, period = ring;\n";
const BOTH: &str = "vary, name = kf, step = 1e-5; vary, name = kd, step = 1e-5;";
const TUNES: &str = "global, q1 = 2.3, q2 = 1.8;";
const KF: f64 = 0.5607543734;
const KD: f64 = -0.5909974542;

/// The numbers that `expressions` give after `job`.
fn after(job: &str, expressions: &str) -> Vec<f64> {
    let printing = expressions.split(';').map(|each| format!("printf, text = \"= %.15g\", value = {each};"));
    let printed = run("a.madx", &format!("{RING}{job}{}", String::from_iter(printing))).ends(0, &[]).stdout;
    printed.lines().filter_map(|line| line.strip_prefix("= ")?.parse().ok()).collect()
}

#[track_caller]
fn assert_near(actual: &[f64], expected: &[f64]) {
    let is_near = actual.iter().zip(expected).all(|(ours, theirs)| (ours - theirs).abs() < 1e-7);
    assert!(is_near && actual.len() == expected.len(), "{actual:?} for {expected:?}");
}

#[test]
fn each_method_finds_the_tunes() {
    for method in ["lmdif", "jacobian", "simplex", "migrad"] {
        let job = format!("match, sequence = ring; {BOTH} {TUNES} {method}, tolerance = 1e-20; endmatch;");
        assert_near(&after(&job, "kf;kd;tar"), &[KF, KD, 0.0]);
    }
}

#[test]
fn a_macro_and_an_attribute_may_stand_in() {
    let job = "match, use_macro; vary, name = qf->k1; vary, name = kd; optics: macro = { twiss; };
        constraint, expr = table(summ, q1) = 2.3; constraint, expr = table(summ, q2) = 1.8;
        lmdif, tolerance = 1e-20; endmatch;";
    assert_near(&after(job, "qf->k1;kd"), &[KF, KD]);
}

#[test]
fn a_line_is_matched_from_its_initial_values() {
    let start = "range = #s/qd[2], betx = 10, bety = 3";
    let job = format!(
        "match, sequence = ring, {start}; {BOTH} constraint, range = qd[2], betx = 3, bety = 9;
        lmdif, tolerance = 1e-20; endmatch; twiss, {start};"
    );
    assert_near(&after(&job, "table(twiss, qd[2], betx);table(twiss, qd[2], bety)"), &[3.0, 9.0]);
}

#[test]
fn an_inequality_holds_over_a_class() {
    let job = format!(
        "match, sequence = ring; {BOTH} constraint, class = quadrupole, betx < 10.4; lmdif; endmatch; twiss;"
    );
    let [largest] = after(&job, "table(twiss, qf, betx)")[..] else { panic!("one number") };
    assert!(largest < 10.4 + 1e-5, "{largest}");
}

#[test]
fn a_failure_names_its_causes_and_is_an_error_if_strict() {
    let job = "idle = 1; match, sequence = ring; vary, name = kf, upper = 0.521; vary, name = idle;
        global, q1 = 2.4; lmdif; endmatch;";
    let folder = Folder::with(&[("a.madx", &format!("{RING}{job}"))]);
    let causes = ["q1", "instead of 2.4", "`kf` is at its upper limit", "`idle` has no effect"];
    folder.madc("a.madx").ends(0, &causes);
    folder.madc("run --strict a.madx").fails(&causes);
}

#[test]
fn a_search_steps_back_from_an_unstable_ring() {
    let job = format!("match, sequence = ring; {BOTH} global, q1 = 3.9, q2 = 0.3; lmdif; endmatch; twiss;");
    assert_near(&after(&job, "table(summ, q1);table(summ, q2)"), &[3.9, 0.3]);
}

#[test]
fn plots_are_numbered_and_titles_stay_text() {
    let job = "twiss; plot, haxis = s, vaxis1 = betx, bety, vaxis2 = dx, file = p, title = \"a<b\";
        plot, haxis = betx, vaxis = bety, range = #s/qd[2], file = p;";
    let folder = Folder::with(&[("a.madx", &format!("{RING}{job}"))]);
    folder.madc("a.madx").ok();
    assert_contains(&folder.text("p01.svg"), &["<svg", "<polyline", "a&lt;b"]);
    assert_contains(&folder.text("p02.svg"), &["<svg"]);
    run("a.madx", &format!("{RING}twiss; plot, haxis = s, vaxis = betz;")).fails(&["a.madx:4", "betz"]);
}

#[test]
fn a_simplex_of_one_variable_ends() {
    let start = "betx = 10, bety = 3, range = #s/qd[1]";
    let job = format!(
        "match, {start}; vary, name = kf; constraint, range = qd[1], betx = 4; simplex; endmatch; twiss, {start};"
    );
    assert_near(&after(&job, "table(twiss, qd, betx)"), &[4.0]);
}

#[test]
fn limits_of_a_plot_that_are_upside_down_are_refused() {
    run("a.madx", &format!("{RING}twiss; plot, haxis = s, vaxis = betx, hmin = 9, hmax = 2;"))
        .fails(&["hmin"]);
}
