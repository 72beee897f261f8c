//! `emit` and tapering, against numbers recorded from MAD-X 5.09.03.

use crate::support::{Folder, assert_contains, run};

const THICK: &str = "b: sbend, l = 2, angle = twopi / 16, e1 = 0.05, e2 = 0.1, k1 = -0.01;
    qf: quadrupole, l = 0.4, k1 = 0.9; qd: quadrupole, l = 0.4, k1 = -0.8;";
const THIN: &str = "b: multipole, lrad = 2, knl = {twopi / 16};
    qf: multipole, lrad = 0.4, knl = {0, 0.36}; qd: multipole, lrad = 0.4, knl = {0, -0.34};";

fn ring(magnets: &str, commands: &str) -> String {
    let cell = |i: usize| {
        let s = 8 * i;
        format!(
            "qf{i}: qf, at = {s}.3; ba{i}: b, at = {s} + 2; qd{i}: qd, at = {s} + 4; bb{i}: b, at = {s} + 6;\n"
        )
    };
    let cells = String::from_iter((0..8).map(cell));
    format!(
        "beam, particle = electron, energy = 3, radiate; {magnets}
        rf: rfcavity, l = 0.2, volt = 4, harmon = 100, lag = 0.5;
        ring: sequence, l = 64; {cells} rf, at = 63.5; endsequence;
        use, sequence = ring; {commands}"
    )
}

fn check(magnets: &str, commands: &str, tolerance: f64, expected: &[(&str, f64)]) {
    let printing = expected.iter().map(|(value, _)| format!("printf, text = \"is %.17g\", value = {value};"));
    let printed = run("ring.madx", &(ring(magnets, commands) + &String::from_iter(printing))).ok();
    let numbers = Vec::from_iter(printed.lines().filter_map(|line| line.strip_prefix("is ")));
    assert_eq!(numbers.len(), expected.len());
    for (number, (value, theirs)) in numbers.into_iter().zip(expected) {
        let ours: f64 = number.parse().unwrap();
        assert!(
            (ours - theirs).abs() <= tolerance * theirs.abs(),
            "{commands} {value} is {ours}, not {theirs}"
        );
    }
}

#[test]
fn a_coupled_ring_fills_the_tables_and_the_beam() {
    let expected = [
        ("beam->u0", 0.001_406_951_764),
        ("beam->exn", 0.017_811_060_29),
        ("beam->eyn", 0.000_215_625_670_2),
        ("beam->et", 4.368_437_364e-5),
        ("beam->sigt", 0.039_789_691_61),
        ("beam->sige", 0.001_136_795_696),
        ("beam->qs", 0.068_722_134_56),
        ("table(emitsumm, ex, 1)", 3.033_811_079e-6),
        ("table(emit, mode3, 3)", 1.227_264_4),
        ("table(emit, mode1, 11)", 0.403_003_511_3),
        ("table(emit, mode1, 15)", 0.949_961_002_7),
        ("table(emit, mode2, 15)", 0.999_502_497_3),
        ("table(emit, mode1, 17)", 0.000_958_353_078_2),
    ];
    check(THICK, "qf2, tilt = 0.02; emit;", 1e-6, &expected);
}

#[test]
fn thin_dipoles_damp() {
    check(THIN, "emit;", 1e-4, &[("beam->ex", 3.217_982_244e-6), ("table(emit, mode3, 15)", 2.336_237_384)]);
}

#[test]
fn an_rbend_is_like_its_sbend() {
    let magnets = |bend: &str| format!("option, -rbarc; {bend}; {}", THICK.split_once(';').unwrap().1);
    let [rbend, sbend] = ["b: rbend, l = 2, angle = 0.2", "b: sbend, l = 2, angle = 0.2, e1 = 0.1, e2 = 0.1"]
        .map(|bend| run("ring.madx", &ring(&magnets(bend), "emit;")).ok());
    assert_eq!(rbend, sbend);
}

#[test]
fn the_beam_stays_without_an_equilibrium() {
    for (commands, reason) in [
        ("emit, deltap = 1e-3;", "`deltap` is not zero"),
        ("beam, radiate = false; emit;", "does not `radiate`"),
        ("emit, tol = 0.5;", "stable synchrotron oscillation"),
        ("rf, lag = 0; emit;", "stable synchrotron oscillation"),
    ] {
        let program = ring(THICK, &format!("{commands} printf, text = \"ex is %g.\", value = beam->ex;"));
        assert_contains(&run("ring.madx", &program).ends(0, &[reason]).stdout, &["ex is 1."]);
    }
}

#[test]
fn bad_input_is_named() {
    run("ring.madx", &ring(THICK, "emit, deltap = -2;")).fails(&["`deltap` must be above -1"]);
    run("ring.madx", &ring(THICK, "rf, volt = 0.1; emit;")).fails(&["emit of `ring`: no closed orbit"]);
    run("ring.madx", &ring(THICK, "rf, volt = 0.1; taper;")).fails(&["taper of `ring`: no closed orbit"]);
}

#[test]
fn tapering_follows_the_energy() {
    let thick = [("ba3->ktap", -0.000_190_469_410_2), ("table(summ, q1)", 2.216_312_821)];
    check(THICK, "twiss, tapering;", 1e-7, &thick);
    check(THICK, "taper; twiss;", 1e-7, &thick);
    check(THIN, "twiss, tapering;", 1e-7, &[("bb7->ktap", -0.000_220_505_224_5)]);
    check(
        THICK,
        "taper, stepsize = 1e-4, iterate = 1;",
        1e-12,
        &[("ba3->ktap", -2e-4), ("bb7->ktap", -5e-4)],
    );
    let untapered = [("ba3->ktap", 0.0), ("table(summ, xcomax)", 0.001_714_414_977)];
    check(THICK, "taper; taper, reset; twiss;", 1e-7, &untapered);
}

#[test]
fn the_file_of_taper_can_be_called() {
    let commands = "taper, file; taper, reset; call, file = \"taper.madx\"; value, ba3->ktap;";
    let folder = Folder::with(&[("ring.madx", &ring(THICK, commands))]);
    assert_contains(&folder.madc("run ring.madx").ok(), &["-0.00019046941"]);
}
