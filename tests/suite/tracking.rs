//! Tracking, against numbers recorded from MAD-X and against our own optics.

use crate::support::run;

const LINE: &str = "beam, particle=proton, pc=2; e: ELEMENT; d: drift, l=1; s: line=(d, e, d); use, period=s;
track, onepass, aperture; start, x=1e-3, px=1e-4, y=2e-3, py=-2e-4, t=0.01, pt=1e-3; run, turns=9; endtrack;
";

/// The turn, the position and the coordinates at which the particle ends or is lost.
const RECORDED: &[(&str, [f64; 8])] = &[
    (
        "multipole, knl={1e-3,0.1,2}, ksl={0,0.02}, tilt=0.1",
        [
            9.0,
            2.0,
            0.001027933465211,
            0.0009414165898895,
            0.03232255556291,
            0.007296158666025,
            0.01387749382373,
            0.0009999999999999,
        ],
    ),
    (
        "quadrupole, l=0.5, k1=0.3",
        [
            8.0,
            2.5,
            -0.0001478589891317,
            0.0002717726055924,
            0.07353777696229,
            0.01733809960748,
            0.01401740225942,
            0.0009999999999999,
        ],
    ),
    (
        "sbend, l=1, angle=0.01, e1=0.1",
        [
            9.0,
            3.0,
            0.005278334498072,
            0.0002219441171332,
            -0.00342418942427,
            -0.0001943408217462,
            0.01564728692536,
            0.0009999999999999,
        ],
    ),
    (
        "solenoid, l=1, ks=0.2",
        [
            9.0,
            3.0,
            -0.001600697030968,
            -0.0001278617851492,
            -0.003495752653221,
            -2.934544999591e-05,
            0.01593117551156,
            0.0009999999999999,
        ],
    ),
    (
        "kicker, hkick=1e-5, vkick=2e-5",
        [
            9.0,
            2.0,
            0.0036071205699,
            0.00019,
            2.218439268099e-05,
            -2e-05,
            0.01395467875573,
            0.0009999999999999,
        ],
    ),
    (
        "rfcavity, volt=0.1, freq=50, lag=0.1",
        [
            9.0,
            2.0,
            0.002797756273337,
            0.0001,
            -0.001595512546674,
            -0.0002,
            0.01446796123729,
            0.001259847923325,
        ],
    ),
    (
        "marker, apertype=circle, aperture={2.5e-3}",
        [
            8.0,
            1.0,
            0.002498345165679,
            0.0001,
            -0.000996690331358,
            -0.0002,
            0.01329545474896,
            0.0009999999999999,
        ],
    ),
    (
        "marker, apertype=ellipse, aperture={2e-3,3e-3}",
        [
            6.0,
            1.0,
            0.002098786454831,
            0.0001,
            -0.0001975729096625,
            -0.0002,
            0.0124166668159,
            0.0009999999999999,
        ],
    ),
    (
        "marker, apertype=rectangle, aperture={2e-3,3e-3}",
        [
            6.0,
            1.0,
            0.002098786454831,
            0.0001,
            -0.0001975729096625,
            -0.0002,
            0.0124166668159,
            0.0009999999999999,
        ],
    ),
    (
        "marker, apertype=rectcircle, aperture={3e-3,3e-3,2.4e-3}",
        [
            8.0,
            1.0,
            0.002498345165679,
            0.0001,
            -0.000996690331358,
            -0.0002,
            0.01329545474896,
            0.0009999999999999,
        ],
    ),
    (
        "marker, apertype=rectellipse, aperture={3e-3,3e-3,2e-3,4e-3}",
        [
            6.0,
            1.0,
            0.002098786454831,
            0.0001,
            -0.0001975729096625,
            -0.0002,
            0.0124166668159,
            0.0009999999999999,
        ],
    ),
    (
        "marker, apertype=racetrack, aperture={2.2e-3,2e-3,1e-3,1e-3}",
        [
            7.0,
            1.0,
            0.002298565810255,
            0.0001,
            -0.0005971316205102,
            -0.0002,
            0.01285606078243,
            0.0009999999999999,
        ],
    ),
    (
        "marker, apertype=octagon, aperture={2.2e-3,2e-3,0.3,1.2}",
        [
            1.0,
            1.0,
            0.001099889677712,
            0.0001,
            0.001800220644576,
            -0.0002,
            0.01021969698326,
            0.0009999999999999,
        ],
    ),
];

fn values(job: &str, expressions: impl IntoIterator<Item = String>) -> Vec<f64> {
    let prints = String::from_iter(
        expressions.into_iter().map(|each| format!("printf, text=\"@ %.16e\", value={each};")),
    );
    let output = run("t.madx", &format!("{job}{prints}")).ends(0, &[]).stdout;
    output.lines().filter_map(|line| line.strip_prefix("@ ")?.trim().parse().ok()).collect()
}

#[test]
fn elements_and_apertures_act_as_in_madx() {
    for (element, expected) in RECORDED {
        let columns = "turn s x px y py t pt".split(' ').map(|name| format!("table(tracksumm, {name}, 2)"));
        let found = values(&LINE.replace("ELEMENT", element), columns);
        assert!((0..8).all(|i| (found[i] - expected[i]).abs() < 1e-10), "{element}: {found:?}");
    }
}

#[test]
fn a_thick_line_is_symplectic_and_has_the_matrix_of_twiss() {
    let names = ["x", "px", "y", "py", "t", "pt"];
    let starts = String::from_iter(names.map(|name| format!("start, {name}=1e-6; start, {name}=-1e-6;")));
    let job = format!(
        "beam, particle=proton, pc=2; b: sbend, l=2, angle=0.2, k1=0.1, e1=0.1; q: quadrupole, l=1, k1=-0.3;
        m: sextupole, l=0.2, k2=1; s: line=(b, m, q); use, period=s; twiss, betx=1, bety=1, rmatrix;
        track, onepass; {starts} run; endtrack;"
    );
    let end = |i: usize, row| format!("table(tracksumm, {}, {row})", names[i / 6]);
    let m = values(
        &job,
        (0..36).map(|i| format!("({} - {}) / 2e-6", end(i, 13 + i % 6 * 2), end(i, 14 + i % 6 * 2))),
    );
    let twiss = values(&job, (0..36).map(|i| format!("table(twiss, q, re{}{})", i / 6 + 1, i % 6 + 1)));
    for (i, j) in (0..36).map(|n| (n / 6, n % 6)) {
        assert!((m[6 * i + j] - twiss[6 * i + j]).abs() < 1e-7, "{i} {j}");
        let form: f64 = [0, 12, 24].iter().map(|k| m[k + i] * m[k + 6 + j] - m[k + 6 + i] * m[k + j]).sum();
        let expected = if i / 2 == j / 2 { j as f64 - i as f64 } else { 0.0 };
        assert!((form - expected).abs() < 1e-7, "{i} {j}");
    }
}

#[test]
fn bad_requests_are_named() {
    let job = LINE.replace("ELEMENT", "marker");
    run("t.madx", &job.replace("turns=9", "turns=-1")).fails(&["`turns` must be from 0"]);
    run("t.madx", &job.replace("start,", "start, table=none,")).fails(&["unknown table `none`"]);
    run("t.madx", &job.replace("marker", "marker, apertype=circel")).fails(&["is no shape"]);
}
