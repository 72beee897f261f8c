//! Twiss, against answers recorded from MAD-X; `tests/peers/test_optics.py` keeps those true.
//! A case that ends in `! but COLUMN` or `! within TOLERANCE` is one of the documented differences.

use std::array::from_fn;

use crate::support::{Folder, assert_contains, repository, run};

fn compare(name: &str, tolerance: impl Fn(&str) -> f64) {
    let read =
        |extension| std::fs::read_to_string(repository(&format!("tests/optics/{name}.{extension}"))).unwrap();
    let (setup, cases, mut faults) = (read("setup"), read("txt"), Vec::new());
    let (program, wanted) = setup.split_once("! collect\n").unwrap();
    let wanted: Vec<_> = wanted.split_whitespace().collect();
    let printing = wanted.iter().map(|word| match word.split_once('.').unwrap() {
        ("summ", column) => format!("printf, text = \"%.17g\", value = table(summ, {column});"),
        (_, column) => format!("printf, text = \"%.17g\", value = table(twiss, r$end, {column});"),
    });
    let printing: String = printing.collect();
    for (case, expected) in cases.lines().map(|line| line.split_once(" => ").unwrap()) {
        let numbers =
            |text: &str| Vec::from_iter(text.split_whitespace().map(|word| word.parse::<f64>().unwrap()));
        let actual = numbers(&run("case.madx", &(program.replace("CASE", case) + &printing)).ok());
        assert_eq!(actual.len(), wanted.len());
        let is_off = |((column, ours), theirs): &((&&str, f64), f64)| {
            let is_excused = case
                .split_once("! but ")
                .is_some_and(|(_, names)| names.split(' ').any(|name| name == **column));
            let own = case.split_once("! within ").map(|(_, limit)| limit.parse().unwrap());
            let limit = own.unwrap_or(tolerance(column)) * (theirs.abs() + 0.1);
            !is_excused && (ours - theirs).abs() > limit || ours.is_nan()
        };
        let off: Vec<_> = wanted.iter().zip(actual).zip(numbers(expected)).filter(is_off).collect();
        let shown = off.iter().map(|((column, ours), theirs)| format!(" {column} {ours:.9} for {theirs:.9}"));
        faults.extend((!off.is_empty()).then(|| format!("{case}{}", String::from_iter(shown))));
    }
    assert!(faults.is_empty() && cases.lines().count() > 5, "{}", faults.join("\n"));
}

#[test]
fn each_element_alone_off_axis() {
    compare("elements", |_| 1e-6);
}

#[test]
fn small_rings() {
    compare("rings", |column| if column.starts_with("summ.dq") { 1e-4 } else { 1e-6 });
}

#[test]
fn each_option_of_twiss() {
    compare("options", |_| 1e-5);
}

const RING: &str = "k = 0.5; qf: quadrupole, l = 0.5, k1 := k; qd: quadrupole, l = 0.5, k1 := -k; b: sbend, l = 2, angle = 0.2;
ring: sequence, l = 10; qf, at = 0.25; b, at = 2.5; qd, at = 5.25; m: marker, at = 8; endsequence;
beam, particle = proton, pc = 2; use, sequence = ring;\n";

#[test]
fn a_saved_beta_continues_the_periodic_optics() {
    let job = "savebeta, label = here, place = b; twiss; whole = table(twiss, m, betx) + table(twiss, m, mux);
        twiss, betx = 1, bety = 1; twiss, beta0 = here, range = drift_1/m; value, abs(table(twiss, m, betx) + table(twiss, m, mux) - whole) * 1e6;";
    let printed = run("a.madx", &format!("{RING}{job}")).ok();
    assert!(printed.split_whitespace().rev().nth(1).unwrap().parse::<f64>().unwrap() < 1e-6, "{printed}");
}

#[test]
fn a_range_may_wrap_and_values_replace_periodic_ones() {
    let job = r#"twiss, range = qd/qf, betx = 1, bety = 1; length = table(summ, length); twiss, x = 0.001, dx = 2;
        printf, text = "%g %g %g", value = length, table(twiss, ring$start, x), table(twiss, ring$start, dx);"#;
    run("a.madx", &format!("{RING}{job}")).prints("5.5 0.001 2\n");
}

#[test]
fn mad_and_madx_agree_and_mad_can_catch_a_failure() {
    let job = "local t = MAD.twiss { sequence = MADX.ring } local summ = MADX:get_table 'summ'
        local near = \\a, b math.abs(a - b) < 1e-3
        print(near(t.q1, summ.q1[1]), near(t.dq2, summ.dq2[1]), near(t.M.beta11, t.M.betx), t.QF.k1l)
        MADX.k = 5 print(t.QF.k1l, pcall(MAD.twiss, { sequence = MADX.ring }))";
    let folder = Folder::with(&[("a.madx", &format!("{RING}twiss;")), ("b.mad", job)]);
    assert_contains(
        &folder.madc("run a.madx b.mad").ok(),
        &["true\ttrue\ttrue\t0.25\n0.25\tfalse", "unstable"],
    );
}

#[test]
fn what_is_lacking_or_impossible_is_named() {
    for (job, cause) in [
        ("k = 5; twiss;", "unstable in the horizontal plane"),
        ("twiss, betx = 1;", "`bety`"),
        ("twiss, eigenvector;", "does not have `eigenvector`"),
        ("twiss, beta0 = none;", "unknown beta0 `none`"),
        (
            "bb: beambeam, bbshape = 2; r: line = (bb, qf); use, period = r; twiss;",
            "`bbshape`, which the beambeam `bb`",
        ),
        (
            "h: hkicker, kick = 9; s: sextupole, l = 1, k2 = -90; d: drift, l = 4; r: line = (qf, h, d, s, qd, d); use, period = r; twiss;",
            "no closed orbit",
        ),
    ] {
        run("a.madx", &format!("{RING}{job}")).fails(&["a.madx:4", cause]);
    }
}

#[test]
fn the_last_table_is_plotted() {
    let folder = Folder::with(&[
        ("a.madx", &format!("{RING}title, \"<b>\"; twiss;")),
        ("b.madx", "survey;"),
        ("c.madx", ""),
    ]);
    folder.madc("run --plot optics.svg a.madx").ok();
    assert_contains(&folder.text("optics.svg"), &["<svg", "βx", "Dx", "<polyline", "&lt;b&gt;"]);
    folder.madc("run --plot plan.svg a.madx b.madx").ok();
    assert_contains(&folder.text("plan.svg"), &["floor plan", "<polyline"]);
    folder.madc("run --plot none.svg c.madx").fails(&["nothing to plot"]);
}

/// The matrix of one element near the axis, and then the same from differences of orbits.
fn matrix_two_ways(case: &str) -> [[[f64; 6]; 6]; 2] {
    const NAMES: [&str; 6] = ["x", "px", "y", "py", "t", "pt"];
    const STEP: f64 = 1e-7;
    let print = |column: &str| format!("printf, text = \"%.17g\", value = table(twiss, r$end, {column});");
    let twiss = |moved: usize, by: f64| {
        let value = |index| 1e-5 * (index + 1) as f64 + if index == moved { by } else { 0.0 };
        let start: String = (0..6).map(|index| format!(", {} = {}", NAMES[index], value(index))).collect();
        format!("twiss, betx = 1, bety = 1, rmatrix, deltap = offset{start};")
    };
    let mut job = format!("beam, particle = proton, pc = 2; offset = 0; option, -sympl, bborbit; {case}\n");
    job += &format!("r: line = (it); use, period = r; {}", twiss(0, 0.0));
    job.extend((0..36).map(|index| print(&format!("re{}{}", index / 6 + 1, index % 6 + 1))));
    for (column, by) in (0..6).flat_map(|column| [(column, STEP), (column, -STEP)]) {
        job += &twiss(column, by);
        job.extend(NAMES.map(print));
    }
    let printed = run("a.madx", &job).ok();
    let numbers: Vec<f64> = printed.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let slope = |row, column: usize| {
        (numbers[36 + 12 * column + row] - numbers[42 + 12 * column + row]) / (2.0 * STEP)
    };
    [
        from_fn(|row| from_fn(|column| numbers[6 * row + column])),
        from_fn(|row| from_fn(|column| slope(row, column))),
    ]
}

#[test]
fn each_map_is_symplectic_and_its_matrix_is_its_derivative() {
    let cases = std::fs::read_to_string(repository("tests/optics/elements.txt")).unwrap();
    let cases = cases.lines().map(|line| line.split_once(" => ").unwrap().0);
    let mut faults = Vec::new();
    // The user's own matrix need not be symplectic.
    for case in cases.filter(|case| !case.contains("it: matrix")) {
        // As in MAD-X, a thick cavity's matrix is taken around the orbit at its entry.
        let tolerance = if case.contains("rfcavity") { 1e-3 } else { 2e-6 };
        let [matrix, differences] = matrix_two_ways(case);
        for (a, b) in (0..6).flat_map(|a| (0..6).map(move |b| (a, b))) {
            let area = |q: usize| matrix[q][a] * matrix[q + 1][b] - matrix[q + 1][a] * matrix[q][b];
            let wanted = if a ^ 1 == b { b as f64 - a as f64 } else { 0.0 };
            let errors = [area(0) + area(2) + area(4) - wanted, matrix[a][b] - differences[a][b]];
            if !errors.iter().all(|error| error.abs() < tolerance) {
                faults.push(format!("{case} at {a}, {b}: {errors:?}"));
                break;
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
