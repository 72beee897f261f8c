//! The options of `track`, against numbers recorded from MAD-X, and what madc adds to it.

use crate::support::{Folder, assert_contains, run};

const RING: &str = "beam, particle = proton, pc = 2; kick = 0;
qf: multipole, knl = {0, 0.26, 0.2}; qd: multipole, knl = {0, -0.235}; b: multipole, knl = {twopi / 16}, lrad = 2;
h: hkicker, kick := kick; d: drift, l = 2; m: marker; CASE_ELEMENTS
cell: line = (qf, d, b, d, qd, m, d, b, d); r: line = (h, 8 * cell); use, period = r;
";
const START: &str = "start, x = 1e-3, y = 2e-3, pt = 1e-4;";

fn cell_after(elements: &str, job: &str, cell: &str) -> f64 {
    let printing = format!("endtrack; printf, text = \"%.14g\", value = table({cell});");
    let program = RING.replace("CASE_ELEMENTS", elements) + &job.replace("START", START) + &printing;
    run("a.madx", &program).ok().trim().parse().unwrap()
}

#[test]
fn each_option_gives_the_number_of_madx() {
    for (elements, job, cell, expected) in [
        ("", "kick = 1e-3; track; START run, turns = 9;", "tracksumm, x, 2", 0.0015059391903265),
        ("", "track, deltap = 1e-3; START run, turns = 9;", "tracksumm, x, 2", 0.0016168478424957),
        (
            "",
            "track; start, fx = 0.01, phix = 0.1, fy = 0.02; run, turns = 9;",
            "tracksumm, y, 2",
            -0.044667447629273,
        ),
        (
            "",
            "kick = 1e-3; track, onetable; START observe, place = m[3]; run, turns = 9, ffile = 4;",
            "trackone, x, 4",
            -0.00035324185677681,
        ),
        (
            "",
            "track; START observe, place = m[3]; run, turns = 9;",
            "track.obs0002.p0001, y, 5",
            0.0035659889265046,
        ),
        (
            "",
            "tr$macro(turn): macro = { kick = 1e-5 * turn; }; track, onepass, update; START run, turns = 9;",
            "tracksumm, x, 2",
            0.0036728951948116,
        ),
        (
            "m, apertype = circle, aperture = {0.001}, aper_vx = {-2, 2, 2, -2, -2}, aper_vy = {-0.004, -0.004, 1, 1, -0.004};",
            "track, onepass, aperture, recloss; START run, turns = 9;",
            "trackloss, y, 1",
            -0.0040130768739998,
        ),
        (
            "m, apertype = lhcscreen, aperture = {0.02, 0.004, 0.02};",
            "track, onepass, aperture, recloss; START run, turns = 9;",
            "trackloss, y, 1",
            0.0040813704493576,
        ),
        (
            "",
            "track, onepass, aperture, recloss; START run, turns = 9, maxaper = {0.1, 0.01, 0.004, 0.01, 1, 0.1};",
            "trackloss, s, 1",
            4.0,
        ),
    ] {
        let actual = cell_after(elements, job, cell);
        assert!((actual - expected).abs() < 1e-9, "{job}: {actual} for {expected}");
    }
}

#[test]
fn particles_may_come_from_a_table() {
    let filling = "create, table = p, column = x, y, pt; x = 1e-3; y = 2e-3; pt = 1e-4; fill, table = p;";
    let [listed, written] = ["start, table = p;", "START"]
        .map(|start| cell_after(filling, &format!("track; {start} run, turns = 9;"), "tracksumm, x, 2"));
    assert_eq!(listed, written);
}

#[test]
fn a_dynamic_aperture_ends_at_the_first_loss_of_each_ray() {
    let ring = RING.replace("CASE_ELEMENTS", "m, apertype = rectangle, aperture = {1, 0.01};");
    let job =
        "beam, ex = 1e-6, ey = 1e-6; qf, knl = {0, 0.26}; twiss; size = sqrt(1e-6 * table(twiss, m, bety));
        dynamic_aperture, turns = 200, angles = 1, amplitudes = 100, rmax = 10, aperture, file = da;
        printf, text = \"%g\", value = 0.01 / size / sin(pi / 4) - da_min;";
    let folder = Folder::with(&[("a.madx", &(ring + job))]);
    let shortfall: f64 = folder.madc("a.madx").ok().trim().parse().unwrap();
    assert!((-0.01..0.1).contains(&shortfall), "{shortfall}");
    assert_contains(&folder.text("da01.svg"), &["<svg", "dynamic aperture"]);
}

#[test]
fn a_verbose_run_counts_its_operations() {
    let line = "beam; d: drift, l = 1; q: multipole, knl = {0, 0.1}; r: line = (d, d, q); use, period = r;";
    let job = "option, verbose; track, onepass; start; run; endtrack;";
    assert_contains(&run("a.madx", &format!("{line}{job}")).stderr, &["with 29 additions"]);
}

#[test]
fn deferred_starts_take_their_values_at_the_run() {
    let job = "a = 1e-3; track, onepass; start, x := a; a = 2e-3; run;";
    assert_eq!(cell_after("", job, "tracksumm, x, 1"), 2e-3);
}

#[test]
fn the_aperture_of_a_drift_stops_particles() {
    let job = "track, onepass, aperture, recloss; START run, turns = 9;";
    assert_eq!(cell_after("d, aperture = {1e-3};", job, "trackloss, turn, 1"), 1.0);
}

#[test]
fn settings_without_effect_are_named() {
    const TRACK: &str = "track, onepass, aperture; start; run; endtrack;";
    for (elements, job, status, message) in [
        ("m, aperture = {0.1}, aper_tilt = 0.3;", TRACK, 0, "`aper_tilt` does not turn"),
        (
            "c: rcollimator, xsize = 0.1; s: line = (c, d);",
            &format!("use, period = s; {TRACK}"),
            0,
            "`xsize`",
        ),
        ("", "track, damp; start; run; endtrack;", 0, "without `beam, radiate`"),
        ("", "track, only_average; endtrack;", 0, "without `onetable`"),
        ("", "dynamic_aperture, turns = 2;", 0, "no ray keeps its first particle"),
        ("beam, ex = 0;", "dynamic_aperture, turns = 2;", 1, "`ex` and `ey` must be above 0"),
    ] {
        run("a.madx", &(RING.replace("CASE_ELEMENTS", elements) + job)).ends(status, &[message]);
    }
}

#[test]
fn what_a_run_cannot_act_on_is_named() {
    let job = |commands: &str| {
        let program =
            RING.replace("CASE_ELEMENTS", "") + &format!("track, onepass; start; {commands} endtrack;");
        run("a.madx", &program)
    };
    job("run, ffile = -2;").fails(&["`ffile` cannot be negative"]);
    job("run, maxaper = {0.1, -1};").fails(&["`maxaper` cannot be negative"]);
    job("observe, place = qf/qd; run;").ends(0, &["`observe` takes one place"]);
}

#[test]
fn switching_space_charge_on_gets_a_warning() {
    crate::support::run("a.madx", "option, sc_3d_kick;")
        .ends(0, &["warning", "no space charge", "`sc_3d_kick`"]);
    crate::support::run("a.madx", "option, -sc_3d_kick;").ok();
}
