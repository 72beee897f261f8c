//! Errors, orbit correction and `makethin`, against numbers recorded from MAD-X 5.09.03.

use crate::support::{Folder, Output, assert_contains, repository, run};

const ELEMENTS: &str = "beam, particle = proton, pc = 2; kf = 0.52; mq: quadrupole, l = 0.5;
    qf: mq, k1 := kf, apertype = circle, aperture = {0.03}; qd: mq, k1 = -0.47;
    b: sbend, l = 2, angle = twopi / 16, e1 = 0.1, fint = 0.5, hgap = 0.02;
    sx: sextupole, l = 0.2, k2 = 0.3; mp: multipole, knl = {0, 0.002}; ch: hkicker;
    cv: vkicker, l = 0.1; m: monitor;";

/// Stands for `SHIFT` in a test's commands.
const SHIFT: &str = "eoption, seed = 7; select, flag = error, class = quadrupole;
    ealign, dx := 1e-4 * gauss(), dy := 1e-4 * tgauss(2);";

fn ring(commands: &str) -> Output {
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
fn check(commands: &str, expected: &[(&str, f64)]) {
    compare(commands, expected, Output::ok);
}

#[track_caller]
fn check_warned(warning: &str, commands: &str, expected: &[(&str, f64)]) {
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

#[test]
fn alignment_errors_follow_the_seed() {
    check("SHIFT; twiss;", &[("summ, xcorms", 4.6916669e-4), ("summ, ycorms", 3.5548431e-4)]);
    check(
        "eoption, seed = 7; select, flag = error, class = quadrupole;
        ealign, ds := 1e-2 * ranf(), dphi := 1e-3 * gauss(), dtheta = 1e-3, dpsi := 1e-3 * gauss();
        twiss;",
        &[
            ("summ, xcorms", 1.4597299e-4),
            ("summ, ycorms", 7.152685e-4),
            ("summ, q1", 2.3181903),
            ("twiss, mb3, bety", 14.677776),
        ],
    );
    check(
        "option, rand = best, randid = 2; SHIFT; twiss;",
        &[("summ, xcorms", 4.1148191e-4), ("summ, ycorms", 9.5967856e-5)],
    );
    check(
        "SHIFT; eoption, add = true; ealign, dx = 1e-4; twiss;",
        &[("summ, xcorms", 4.6979787e-4), ("summ, ycorms", 3.5548609e-4)],
    );
    check(
        "SHIFT; eoption, add = false; ealign, dx = 1e-4; twiss;",
        &[("summ, xcorms", 5.7797947e-5), ("summ, ycorms", 0.0)],
    );
    check("SHIFT; ealign, dx = 1e-4; twiss;", &[("summ, xcorms", 5.7797947e-5), ("summ, ycorms", 0.0)]);
    check("SHIFT; use, sequence = ring; twiss;", &[("summ, xcorms", 0.0), ("summ, ycorms", 0.0)]);
}

#[test]
fn field_errors_are_absolute_or_relative() {
    check(
        "eoption, seed = 7; select, flag = error, class = quadrupole;
        efcomp, dkn := {1e-4 * gauss(), 1e-3 * gauss()}, dks = {1e-5, 1e-4}; twiss;",
        &[("summ, q1", 2.3146456), ("twiss, mb3, bety", 14.656599)],
    );
    check(
        "eoption, seed = 7; select, flag = error, class = quadrupole;
        efcomp, order = 1, radius = 0.02, dknr := {1e-3, 1e-3 * gauss(), 1e-3}, dksr = {0, 1e-3};
        twiss;",
        &[("summ, q1", 2.3182764), ("twiss, mb3, bety", 14.664796)],
    );
    check(
        "select, flag = error, class = sbend;
        efcomp, order = 0, radius = 0.02, dknr = {1e-4, 1e-5, 1e-4}; twiss;",
        &[
            ("summ, xcorms", 2.9243594e-4),
            ("twiss, ma3, x", -3.4659848e-4),
            ("summ, q1", 2.3191722),
            ("summ, dq2", -8.6997954),
        ],
    );
    check(
        "select, flag = error, class = mp; efcomp, order = 1, radius = 0.02, dknr = {0.1, 0.1}; twiss;",
        &[
            ("summ, xcorms", 1.7282316e-5),
            ("twiss, ma3, x", -1.9995722e-5),
            ("summ, q1", 2.3194561),
            ("twiss, mb3, bety", 14.653807),
        ],
    );
    check(
        "eoption, seed = 7; select, flag = error, class = quadrupole;
        efcomp, order = 1, radius = 0.02, dknr = {0, 1e-3}, hyster = 1, hcoeffn = {0, 0, 0, 0, 1e-3, 2e-3};
        twiss;",
        &[("summ, q1", 2.3234394), ("twiss, mb3, bety", 14.644637)],
    );
}

#[test]
fn rf_errors_are_drawn_in_order_and_reach_only_the_tables() {
    // MAD-X keeps RF errors only after a `seterr`.
    check_warned(
        "`dpn` goes only into tables",
        "eoption, seed = 7; select, flag = error, class = mp;
        efcomp, dkn = {0}; etable, table = z; seterr, table = z;
        efcomp, order = 1, radius = 0.02, hyster = 1, dknr := {0, ranf()}, hcoeffn := {0, 0, 0, 0, ranf()},
            rfm_freq := 400 + ranf(), rfm_harmon = 2.7, rfm_lag := ranf(),
            dpn := {0.1, ranf()}, dps := {0, ranf()};
        etable, table = e; twiss;",
        &[
            ("e, mp1, k1l", 0.00039631552),
            ("e, mp1, rfm_freq", 400.7994),
            ("e, mp1, rfm_harmon", 2.0),
            ("e, mp1, rfm_lag", 0.66097531),
            ("e, mp1, p1l", 0.81722453),
            ("e, mp1, p1sl", 0.36579298),
            ("summ, q1", 2.3306866),
        ],
    );
    check_warned(
        "`dps` goes only into tables",
        "select, flag = error, class = mp; efcomp, rfm_freq = 400, dps = {0, 0.3}; esave, file = 'e.tfs';
        use, sequence = ring; readmytable, file = 'e.tfs', table = z; seterr, table = z; etable, table = e;",
        &[("e, mp1, rfm_freq", 400.0), ("e, mp1, p1sl", 0.3)],
    );
}

#[test]
fn tables_carry_errors_over_a_use() {
    check(
        "SHIFT; ealign, arex = 1e-3, mrey := ranf(); etable, table = e;",
        &[("e, tablelength", 16.0), ("e, qd2, arex", 1e-3), ("e, qd2, mrey", 0.79175315)],
    );
    check(
        "SHIFT; etable, table = e; use, sequence = ring; seterr, table = e; twiss;",
        &[("summ, xcorms", 4.6916669e-4), ("summ, ycorms", 3.5548431e-4)],
    );
    check(
        "SHIFT; esave, file = 'e.tfs'; use, sequence = ring; readmytable, file = 'e.tfs', table = e;
        seterr, table = e; twiss;",
        &[("summ, xcorms", 4.6916669e-4), ("summ, ycorms", 3.5548431e-4)],
    );
}

#[test]
fn each_method_corrects_rings_and_lines() {
    check(
        "SHIFT; twiss; correct, mode = micado, ncorr = 3; twiss;",
        &[("summ, xcorms", 1.3171005e-4), ("twiss, ma3, x", -1.3673848e-4)],
    );
    check(
        "SHIFT; twiss; correct, mode = micado, error = 1e-4; twiss;",
        &[("summ, xcorms", 9.2874983e-5), ("twiss, ma3, x", -1.883391e-4)],
    );
    check(
        "SHIFT; twiss; correct, mode = svd; twiss;",
        &[("summ, xcorms", 1.5300703e-5), ("twiss, ma3, x", -7.6865675e-6)],
    );
    check(
        "SHIFT; twiss; correct, mode = lsq; twiss;",
        &[("summ, xcorms", 1.5300703e-5), ("twiss, ma3, x", -7.6865675e-6)],
    );
    check(
        "SHIFT; twiss; correct, mode = svd, cond = 1; twiss;",
        &[("summ, xcorms", 1.5300703e-5), ("twiss, ma3, x", -7.6865675e-6)],
    );
    check(
        "SHIFT; twiss; correct, mode = svd, plane = y; twiss;",
        &[
            ("summ, xcorms", 4.6917522e-4),
            ("summ, ycorms", 1.63996e-5),
            ("corr, cv2, py.correction", 1.0902537e-5),
            ("mon, mb2, y", 1.5875835e-5),
        ],
    );
    check(
        "SHIFT; twiss, betx = 10, bety = 3; correct, flag = line, mode = micado, ncorr = 4;
        twiss, betx = 10, bety = 3;",
        &[("twiss, ma3, x", -1.8135614e-4)],
    );
    check(
        "SHIFT; twiss, betx = 10, bety = 3; correct, flag = line, mode = svd;
        twiss, betx = 10, bety = 3;",
        &[("twiss, ma3, x", -7.6508856e-6)],
    );
    check(
        "SHIFT; twiss, betx = 10, bety = 3; correct, flag = line, mode = lsq;
        twiss, betx = 10, bety = 3;",
        &[("twiss, ma3, x", -7.6508856e-6)],
    );
}

#[test]
fn correction_heeds_its_devices() {
    check(
        "SHIFT; twiss; usekick, status = off, pattern = 'ch[12]'; correct, mode = lsq; twiss;",
        &[("summ, xcorms", 1.0279687e-4), ("twiss, ma3, x", -1.9828955e-4)],
    );
    check(
        "SHIFT; twiss; usemonitor, status = off, range = ma2/mb3; correct, mode = lsq; twiss;",
        &[("summ, xcorms", 3.4708384e-4), ("twiss, ma3, x", -1.1877757e-3)],
    );
    check(
        "SHIFT; twiss; coption, seed = 3; correct, mode = svd, monon = 0.8; twiss;",
        &[("summ, xcorms", 1.5519419e-5), ("twiss, ma3, x", -1.0912746e-5)],
    );
    check(
        "SHIFT; twiss; correct, mode = svd, moncut = 1.2; twiss;",
        &[("summ, xcorms", 3.5711687e-5), ("twiss, ma3, x", -9.6620601e-5)],
    );
    check(
        "SHIFT; select, flag = error, clear; select, flag = error, class = monitor;
        ealign, mrex := 1e-4 * gauss(), mscalx = 0.1; twiss;
        correct, mode = svd, monerror = 1, monscale = 1; twiss;",
        &[("summ, xcorms", 8.7267733e-5), ("twiss, ma3, x", -2.0698177e-4)],
    );
    check(
        "SHIFT; twiss; correct, ncorr = 2; twiss; correct, ncorr = 1; twiss;",
        &[("summ, xcorms", 1.3291542e-4), ("twiss, ma3, x", -1.4006563e-4)],
    );
    check(
        "SHIFT; twiss; correct, ncorr = 2; twiss; correct, ncorr = 1, corzero = 1; twiss;",
        &[("summ, xcorms", 4.5433659e-4), ("twiss, ma3, x", -8.9034581e-4)],
    );
}

#[test]
fn orbits_and_kicks_come_from_tables() {
    check(
        "ch1->kick = 1e-4; select, flag = twiss, class = monitor, column = name, x, y;
        twiss, file = 'o.tfs'; ch1->kick = 0; readmytable, file = 'o.tfs', table = o; twiss;
        correct, mode = lsq, extern, orbit = o; twiss;",
        &[("summ, xcorms", 3.9221699e-4), ("twiss, ma3, x", 5.8642804e-4)],
    );
    check(
        "ch1->kick = 1e-4; select, flag = twiss, class = monitor, column = name, x, y;
        twiss, file = 'o.tfs'; ch1->kick = 0; readmytable, file = 'o.tfs', table = o; SHIFT; twiss;
        correct, mode = lsq, extern, target = o; twiss;",
        &[("summ, xcorms", 3.9191247e-4), ("twiss, ma3, x", -5.9414137e-4)],
    );
    check(
        "SHIFT; twiss; correct, mode = svd, clist = 'c.tfs'; use, sequence = ring;
        readmytable, file = 'c.tfs', table = c; setcorr, table = c; twiss;",
        &[("summ, xcorms", 4.6938222e-4), ("twiss, ma3, x", 9.3364227e-4)],
    );
}

#[test]
fn the_threader_steers_the_first_turn() {
    check(
        "eoption, seed = 7; select, flag = error, class = quadrupole;
        ealign, dx := 3e-3 * gauss(), dy := 3e-3 * gauss(); option, threader;
        threader, vector = {0.004, 0.004, 1}; twiss;",
        &[("summ, xcorms", 1.8607466e-3), ("summ, ycorms", 5.8109196e-3)],
    );
}

#[test]
fn each_style_of_slicing() {
    check(
        "select, flag = makethin, slice = 3; makethin, sequence = ring, style = teapot;
        use, sequence = ring; twiss;",
        &[("twiss, tablelength", 467.0), ("summ, q1", 2.3194797), ("summ, dq2", -2.8090923)],
    );
    check(
        "select, flag = makethin, slice = 3; makethin, sequence = ring, style = simple;
        use, sequence = ring; twiss;",
        &[("twiss, tablelength", 467.0), ("summ, q1", 2.324775), ("summ, dq2", -2.8152881)],
    );
    check(
        "select, flag = makethin, slice = 3; makethin, sequence = ring, style = collim;
        use, sequence = ring; twiss;",
        &[("twiss, tablelength", 435.0), ("summ, q1", 2.3055131), ("summ, dq2", -2.7905921)],
    );
    check(
        "select, flag = makethin, slice = 3; makethin, sequence = ring, style = hybrid;
        use, sequence = ring; twiss;",
        &[("twiss, tablelength", 467.0), ("summ, q1", 2.3194797), ("summ, dq2", -2.8090923)],
    );
    check(
        "select, flag = makethin, slice = 5; makethin, sequence = ring, style = hybrid;
        use, sequence = ring; twiss;",
        &[("twiss, tablelength", 659.0), ("summ, q1", 2.3205038), ("summ, dq2", -2.8116471)],
    );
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
fn two_rings_share_a_corrector() {
    check(
        "qd->k1 = -0.43; m.b1: m; m.b2: m; c.b1: ch; c.b2: ch; both: ch; n.b1: m; n.b2: m;
        d: drift, l = 1; cell: line = (qf, d, b, d, qd, d, b, d);
        one: line = (d, m, both, cell, m.b1, cell, c.b1, 3 * cell, n.b1, 3 * cell);
        two: line = (d, m, both, 2 * cell, m.b2, c.b2, 2 * cell, n.b2, 4 * cell);
        beam, sequence = one, particle = proton, pc = 2;
        beam, sequence = two, particle = proton, pc = 2; use, sequence = one; SHIFT;
        use, sequence = two; ealign, dx := 1e-4 * gauss(); twiss, sequence = one, table = t1;
        twiss, sequence = two, table = t2;
        correct, tworing, beam1tab = t1, beam2tab = t2, mode = micado, ncorr = 3;
        twiss, sequence = two;",
        &[
            ("summ, xcorms", 5.4964806e-4),
            ("corr1, px.correction, 1", -1.2160944e-4),
            ("corr2, px.correction, 2", 1.225838e-4),
            ("mon, x.old, 5", 1.2853804e-4),
        ],
    );
}

#[test]
fn eprint_lists_what_is_not_zero() {
    ring("select, flag = error, range = qf1; ealign, dx = 1e-3; efcomp, dkn = {0, 0.01}; eprint;")
        .prints("qf1, k1l = 0.01, dx = 0.001\n");
}

#[test]
fn the_example_has_the_beating_of_madx() {
    let printed = Folder::new().run(&["run", repository("examples/seed.madx").to_str().unwrap()]).ok();
    assert_contains(&printed, &["beta-beating   1.363, 1.701 per cent"]);
}

#[test]
fn bad_input_is_named() {
    run("bare.madx", "ealign, dx = 1;").fails(&["no sequence is in use"]);
    for (commands, message) in [
        ("SHIFT; ealign, dx = sqrt(-1);", "`dx` is nan"),
        ("SHIFT; efcomp, dpn = {sqrt(-1)};", "`dpn` is nan"),
        ("SHIFT; efcomp, dknr = {1};", "need `radius`"),
        ("SHIFT; efcomp, radius = 1, dknr = {1};", "need `order`"),
        ("SHIFT; efcomp, order = 21, radius = 1, dknr = {1};", "`order` must be at most 20"),
        ("seterr, table = e;", "unknown table `e`"),
        ("twiss; seterr, table = twiss;", "not a table of errors"),
        ("SHIFT; etable, table = e; o: line = (b); use, sequence = o; seterr, table = e;", "another machine"),
        ("option, rand = bst;", "must be default or best"),
        ("correct;", "needs a `twiss` before it"),
        ("twiss; use, sequence = ring; correct;", "older than the last `use`"),
        ("twiss; correct, mode = svdd;", "one of micado, svd, lsq"),
        ("twiss; correct, ncorr = -1;", "`ncorr` cannot be negative"),
        ("twiss; correct, orbit = summ;", "has no column `x`"),
        ("twiss; correct, model = summ;", "cannot serve as the model"),
        ("twiss; correct, tworing;", "needs `beam1tab` and `beam2tab`"),
        ("twiss; usekick, status = off, class = hkicker; correct;", "no working correctors"),
        ("twiss; usemonitor, status = off, class = monitor; correct;", "no working monitors"),
        ("twiss; usemonitor, status = off, range = ma1/mb7; correct, mode = lsq;", "is singular"),
        ("twiss; setcorr, table = twiss;", "not a table of correctors"),
        ("threader, vector = {1};", "needs three numbers"),
        ("makethin;", "needs `sequence`"),
        ("makethin, sequence = ring, style = tepot;", "did you mean `teapot`?"),
        ("select, flag = makethin, slice = 1e9; makethin, sequence = ring;", "more than 100000 slices"),
    ] {
        ring(commands).fails(&[message]);
    }
}

#[test]
fn doubtful_input_gets_a_warning() {
    for (commands, message) in [
        ("ealign, dx = 1;", "has chosen no element"),
        ("SHIFT; efcomp, rfm_freq = 400;", "`rfm_freq` goes only into tables"),
        ("SHIFT; efcomp, hcoeffn = {1};", "without `hyster = 1`"),
        ("select, flag = error, class = monitor; efcomp, dkn = {1};", "no chosen element is a magnet"),
        ("select, flag = error, full; esave;", "`esave` writes nothing"),
        ("usekick, status = off, class = monitor;", "no corrector of `ring` is chosen"),
        ("SHIFT; twiss; correct, corrlim = 1e-3;", "is above `corrlim`"),
        ("SHIFT; twiss; correct, flag = line, cond = 1;", "as if it were a ring"),
        (
            "s: sequence, l = 1, refer = entry; qf, at = 0; endsequence; makethin, sequence = s;",
            "stays thick",
        ),
    ] {
        ring(commands).ends(0, &["warning", message]);
    }
}
