//! Errors and orbit correction, against numbers recorded from MAD-X 5.09.03.

use crate::small_ring::{check, check_warned, ring};
use crate::support::{Folder, assert_contains, repository, run};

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
