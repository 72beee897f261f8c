//! A ring of eight cells, and checks of its tables against numbers recorded from MAD-X 5.09.03.

use crate::support::{Output, run};

const ELEMENTS: &str = "beam, particle = proton, pc = 2; kf = 0.52; mq: quadrupole, l = 0.5;
    qf: mq, k1 := kf, apertype = circle, aperture = {0.03}; qd: mq, k1 = -0.47;
    b: sbend, l = 2, angle = twopi / 16, e1 = 0.1, fint = 0.5, hgap = 0.02;
    sx: sextupole, l = 0.2, k2 = 0.3; mp: multipole, knl = {0, 0.002}; ch: hkicker;
    cv: vkicker, l = 0.1; m: monitor;";

/// Stands for `SHIFT` in a test's commands.
const SHIFT: &str = "eoption, seed = 7; select, flag = error, class = quadrupole;
    ealign, dx := 1e-4 * gauss(), dy := 1e-4 * tgauss(2);";

pub fn ring(commands: &str) -> Output {
    let cell = |i: usize| {
        format!(
            "qf{i}: qf, at = {i}0.5; ma{i}: m, at = {i}1; ch{i}: ch, at = {i}1.2; sx{i}: sx, at = {i}1.5;
            ba{i}: b, at = {i}3; qd{i}: qd, at = {i}5; mb{i}: m, at = {i}5.5; cv{i}: cv, at = {i}6;
            bb{i}: b, at = {i}8; mp{i}: mp, at = {i}9.5;\n"
        )
    };
    let (cells, commands) = (String::from_iter((0..8).map(cell)), commands.replace("SHIFT;", SHIFT));
    run(
        "ring.madx",
        &format!("{ELEMENTS} ring: sequence, l = 80; {cells} endsequence; use, sequence = ring;\n{commands}"),
    )
}

/// Each of `expected` has the arguments of `table`, and what MAD-X finds there.
#[track_caller]
pub fn check(commands: &str, expected: &[(&str, f64)]) {
    compare(commands, expected, Output::ok);
}

#[track_caller]
pub fn check_warned(warning: &str, commands: &str, expected: &[(&str, f64)]) {
    compare(commands, expected, |output| output.ends(0, &["warning", warning]).stdout);
}

#[track_caller]
fn compare(commands: &str, expected: &[(&str, f64)], printed_by: impl FnOnce(Output) -> String) {
    let printing =
        expected.iter().map(|(cell, _)| format!("printf, text = 'is %.17g', value = table({cell});"));
    let printed = printed_by(ring(&format!("{commands}\n{}", String::from_iter(printing))));
    let numbers = Vec::from_iter(printed.lines().filter_map(|line| line.strip_prefix("is ")));
    assert_eq!(numbers.len(), expected.len());
    for (number, (cell, theirs)) in numbers.into_iter().zip(expected) {
        let ours: f64 = number.parse().unwrap();
        assert!((ours - theirs).abs() <= 2e-6 * theirs.abs(), "`{cell}` is {ours}, not {theirs}");
    }
}
