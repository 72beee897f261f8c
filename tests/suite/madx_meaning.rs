//! How MAD-X's commands sort their input at run time. Results that MAD-X shares are in `tests/scripts/madx`.

use crate::support::{Folder, assert_contains, numbers, values};

/// One line, so that a case is on line 2.
const START: &str = "q: quadrupole, l = 1, k1 = 0.1; m: marker; \
    s: sequence, l = 9; q, at = 1; m, at = 4; endsequence; \
    beam; use, sequence = s; create, table = t, column = a;\n";

fn case(source: &str) -> Folder {
    Folder::with(&[("t.madx", &format!("{START}{source}\nprint, text = done;"))])
}

#[test]
fn what_is_harmless_warns_and_fails_when_strict() {
    for (source, message) in [
        ("seqedit, sequence = s; remove, element = ghost; endedit;", "`ghost` is not in `s`"),
        ("seqedit, sequence = s; move, element = ghost, by = 1; endedit;", "`ghost` is not in `s`"),
        ("seqedit, sequence = s; remove, element = selected; endedit;", "nothing is `selected`"),
        ("endedit;", "`endedit` has no `seqedit`"),
        ("x = q->angle;", "a quadrupole has no attribute `angle`"),
        ("x = twiss->betx;", "`twiss` does not keep its `betx`"),
        ("x = table(t, a);", "`table(t, a)` needs a row"),
        ("beam, sequence = ss, energy = 9; survey;", "a `beam` was given for `ss`, which is no sequence"),
        ("beam, charge = 2;", "the mass and charge of a positron are fixed"),
        ("create, table = t, column = b;", "the table `t` exists already"),
        ("delete, table = u;", "there is no table `u` to delete"),
        ("deselect, flag = save, class = q;", "`deselect` has no effect"),
        ("select, flag = survey, range = ghost; survey, file = o;", "the range of a selection is ignored"),
        ("r: sequence, l = 2; q, at = 1, k1 = 2; endsequence;", "`k1` is ignored"),
        ("pi = 3;", "`pi` is a constant"),
    ] {
        let folder = case(source);
        assert_eq!(folder.madc("t.madx").ends(0, &["t.madx:2: warning: ", message]).stdout, "done\n");
        folder.madc("run --strict t.madx").fails(&["madc: t.madx:2: ", message]);
    }
}

#[test]
fn slips_fail_unless_lenient() {
    for (source, message) in [
        ("ghost, k1 = 1;", "unknown element or command `ghost`"),
        ("q->angle = 1;", "a quadrupole has no attribute `angle`"),
        ("use, sequence = ghost;", "unknown sequence or line `ghost`"),
        ("use, sequence = s, range = ghost/m;", "`ghost` is not in `s`"),
        ("r: sequence, l = 1, refer = middle; endsequence;", "`refer` of `r` must be"),
        ("install, element = m, at = 1;", "between `seqedit` and `endedit`"),
        ("seqedit, sequence = s; install, element = m; endedit;", "`install` needs `at`"),
        ("seqedit, sequence = s; install, element = m, at = 1, from = z; endedit;", "`z` is not in `s`"),
        ("seqedit, sequence = s; replace, element = m, by = z; endedit;", "unknown element `z`"),
        ("seqedit, sequence = s; endedit; survey;", "again after each `seqedit`"),
        ("extract, sequence = s, from = m, to = z;", "`z` is not in `s`"),
        ("fill, table = t, row = 3;", "the table `t` has no row 3"),
        ("write, table = u;", "there is no table `u`"),
        ("twiss;", "the ring is unstable"),
        ("twiss, betx = 1;", "both `betx` and `bety`"),
        ("twiss, beta0 = b;", "unknown beta0 `b`"),
        ("beam, particle = protn;", "did you mean `proton`?"),
        ("copyfile, file = absent, to = o;", "cannot read absent"),
    ] {
        let folder = case(source);
        folder.madc("t.madx").fails(&["madc: t.madx:2: ", message, "`--lenient`"]);
        let output = folder.madc("run --lenient t.madx");
        assert_eq!(output.ends(0, &["t.madx:2: warning: ", message, "as in MAD-X"]).stdout, "done\n");
    }
}

#[test]
fn what_is_fatal_or_lacking_fails_even_when_lenient() {
    let twiss = "use, sequence = r; twiss, betx = 1, bety = 1;";
    for (source, message) in [
        ("q, angle = 1;".into(), "a quadrupole has no attribute `angle`"),
        ("d: drift, l = -1; r: line = (q, d); use, period = r;".into(), "`d` in `r` has a negative length"),
        ("r: sequence, l = 1, add_pass = 1; endsequence; use, period = r; survey;".into(), "`add_pass`"),
        (format!("b: sbend, angle = 1; r: line = (b, q); {twiss}"), "has an angle but no length"),
    ] {
        case(&source).madc("run --lenient t.madx").fails(&["madc: t.madx:2: ", message]);
    }
}

#[test]
fn a_solenoid_stays_deferred_and_warns_once_that_madx_does_not() {
    let job = |definition: &str| {
        let twiss = "twiss, betx = 1, bety = 1;";
        let rest = format!("k = 2; r: line = (c); use, period = r; {twiss} {twiss} value, c->ks;");
        case(&format!("option, -warn; {definition} {rest}")).madc("run --strict t.madx")
    };
    for definition in [
        "c: solenoid, l = 2, ks := k;",
        "k = 1; c: solenoid, l = 2, ksi := 2 * k;",
        "k = 1; class: solenoid, l = 2, ks := k; k = 2; c: class;",
    ] {
        let output = job(definition).ends(0, &["t.madx:2: warning: `ks` of the solenoid `c` is now 2"]);
        assert_eq!((output.stderr.lines().count(), numbers(&output.stdout)), (1, vec![2.0]));
    }
    for definition in ["k = 2; c: solenoid, l = 2, ks := k;", "c: solenoid, l = 2; c, ks := k;"] {
        assert_eq!(numbers(&job(definition).ok()), [2.0]);
    }
}

#[test]
fn other_faults_of_madx_are_not_followed() {
    for (source, message, right) in [
        (
            "r: sequence, l = 9, refer = entry; q, at = 1; endsequence; seqedit, sequence = r;
            move, element = q, by = 1; endedit; use, sequence = r; survey; value, table(survey, q, s);",
            "MAD-X moves `q` by half its length too",
            3.0,
        ),
        (
            "r: line = (q); use, period = r; survey, sequence = s; value, table(survey, #e, s);",
            "MAD-X ignores `sequence = s`",
            9.0,
        ),
        (
            "w := 2 * table(survey, s); select, flag = survey, column = w; survey; value, table(survey, m, w);",
            "in MAD-X it reads the first row",
            8.0,
        ),
    ] {
        assert_eq!(numbers(&case(source).madc("t.madx").ends(0, &[message]).stdout), [right]);
    }
}

#[test]
fn a_beam_may_come_before_its_sequence() {
    let source = "beam, sequence = a, energy = 5; beam, sequence = b; m: marker; a: line = (m);
        use, period = a; value, beam%a->energy;";
    assert_eq!(values(source), [5.0]);
}

#[test]
fn save_keeps_moved_expressions_and_misalignments() {
    let folder = case(
        "k = 1; r: sequence, l = 9; q, at = 1, dx := k; m, at = 4; endsequence; option, keep_exp_move;
        seqedit, sequence = r; move, element = m, by := k; endedit; save, sequence = r, file = o;",
    );
    folder.madc("t.madx").ok();
    assert_contains(&folder.text("o"), &["q, at = 1, dx := k;", "m, at := 4+"]);
}

#[test]
fn written_tables_have_apertures_and_texts() {
    let folder = case(
        "m, apertype = ellipse, aperture = {3, 2}; select, flag = survey, class = m, column = name, apertype;
        set, format = '1g', '1s'; survey, file = o;
        create, table = u, column = _name, s; setvars, table = survey, row = 3; fill, table = u;
        write, table = u, file = p;",
    );
    folder.madc("t.madx").ok();
    assert_contains(&folder.text("o"), &["* NAME APERTYPE APER_1 APER_2\n", "\"M\" \"ELLIPSE\" 3 2\n"]);
    assert_contains(&folder.text("p"), &["\"Q\" 1.5\n"]);
}

#[test]
fn odd_headers_and_exact_numbers_are_read() {
    let folder = case("readtable, file = o; value, table(sheet, v, 1), table(sheet, n);");
    let header = "@ NAME %s \"SHEET\"\n@ Made by %04s \"hand\n@ NOTE\n@ BAD %le none\n@ N %le 2\n";
    folder.write("o", format!("{header}* V\n$ %le\n-0X1.8P+1\n"));
    assert_eq!(numbers(&folder.madc("t.madx").ok()), [-3.0, 2.0]);
}
