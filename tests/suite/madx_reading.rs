//! Input that is not plain MAD-X: what is harmless, what is a slip, and what only MAD-X mistakes.
//! The spellings that MAD-X understands are in `tests/scripts/madx`. All values here are MAD-X's, unless noted.

use crate::support::{Folder, assert_contains, lines, numbers};

fn folder_with(statements: &str) -> Folder {
    Folder::with(&[("t.madx", &format!("x = 1; q: quadrupole, l = 1;\n{statements}\nvalue, x;\n"))])
}

#[test]
fn harmless_input_is_a_warning_and_under_strict_an_error() {
    for (source, warning) in [
        ("select, flag = twiss, columns = name, s;", "did you mean `column`?"),
        ("select, flag = twiss, column = name, s, sorted = true;", "`sorted = true` is ignored"),
        ("select, flag = twiss, column = name s;", "make the one name `names`"),
        ("title, s = 'words';", "`title` takes one operand"),
        ("m: macro = { y = 1; }; exec, m now;", "`now` is ignored"),
        ("m(nn): macro = { y = nn; }; exec, m(1, 2);", "has 1 arguments, but is given 2"),
        ("q, type = 'a', colour = 3;", "`colour = 3` is ignored"),
        ("q, tilt;", "`tilt` has no value, so it is 0"),
        ("y = gauss(1);", "`gauss` takes no argument"),
        ("y = 2 +;", "nothing follows this `+`"),
        ("y = q->k11;", "`k11`"),
        ("y = lo\nng;", "continues this name, to `long`"),
        ("r: line = (q, 2);", "this number has no `*`"),
    ] {
        let folder = folder_with(source);
        folder.madc("build t.madx").ends(0, &[]);
        for program in ["t.madx", "t.ljbc"] {
            let output = folder.madc(program).ends(0, &["t.madx:2: warning: ", warning]);
            assert_eq!(numbers(&output.stdout), [1.0], "{source}");
            folder.run(&["run", "--strict", program]).fails(&["t.madx:2:", warning]);
        }
    }
}

#[test]
fn a_slip_is_an_error_and_under_lenient_ends_as_in_madx() {
    for (source, outcome, printed) in [
        ("x = 2\ny = 3;", "the statement `x = 2 y = 3` is lost", &[1.0][..]),
        ("x = 2, 3;", "the statement `x = 2, 3` is lost", &[1.0]),
        ("x = sine(1);", "`x` keeps its value", &[1.0]),
        ("x = 3e;", "its exponent is 0", &[3.0]),
        ("1.5; x = 2;", "the statement `1.5` is lost", &[2.0]),
        ("nothing, colour = 1;", "the statement is lost", &[1.0]),
        ("marker: marker;", "the statement is lost", &[1.0]),
        ("if (x) { x = 5; } else { x = 6; }", "the condition is false", &[6.0]),
        ("if (x = 1) { x = 5; }", "the condition is false", &[1.0]),
        ("while (x) { x = 5; }", "the condition is false", &[1.0]),
        ("else { x = 5; }", "its block is skipped", &[1.0]),
        ("title, 'a'\nvalue, 7;", "`value, 7` is ignored", &[1.0]),
        ("beam\nx = 2;", "which makes `beamx`", &[1.0]),
        ("value, 7, 8 9, 10;", "the rest of this `value` is lost", &[7.0, 1.0]),
        ("print, text = 'open;\nx = 2; print, text = '';", "the statement is lost", &[2.0]),
        ("q, type = 'a', tlit = 3;", "`tlit = 3` is ignored", &[1.0]),
        ("r: line = (q)\nx = 2;", "the line ends at its `)`", &[2.0]),
        ("r: line = (1.5 * q);", "its fraction is dropped", &[1.0]),
        ("x = 2; }", "the rest of the file is lost", &[]),
        ("/* open", "the rest of the file is lost", &[]),
    ] {
        let folder = folder_with(source);
        for command in ["run", "check", "build"] {
            folder.run(&[command, "t.madx"]).fails(&["t.madx:2:", "`--lenient` goes on", outcome]);
        }
        folder.madc("check --lenient t.madx").ends(0, &["t.madx:2:", "warning: ", outcome]);
        folder.madc("build --lenient t.madx").ends(0, &[outcome]);
        for program in ["t.madx", "t.ljbc"] {
            let output =
                folder.run(&["run", "--lenient", program]).ends(0, &["t.madx:2: warning: ", outcome]);
            assert_eq!(numbers(&output.stdout), printed, "{source}");
        }
    }
}

#[test]
fn what_stops_madx_is_an_error_even_under_lenient() {
    for source in
        ["d: drift, l = 1\ne: drift;", "beam, energy = 1 pc = 2;", "twiss, fiel = a;", "q, l = 1 2;"]
    {
        folder_with(source).madc("run --lenient t.madx").fails(&["t.madx:2:"]);
    }
}

#[test]
fn the_end_of_a_file_may_cut_a_statement_or_a_block_short() {
    for ending in ["value, 2", "if (1 < 2) {\nvalue, 2;\n", "m: macro = {\nvalue, 2;\n"] {
        let folder = Folder::with(&[("t.madx", &format!("value, 1;\n{ending}"))]);
        folder.madc("t.madx").fails(&["--lenient"]);
        assert_eq!(numbers(&folder.madc("run --lenient t.madx").ends(0, &["lost"]).stdout), [1.0]);
    }
    assert_eq!(numbers(&Folder::with(&[("t.madx", "value, 1;\nstop")]).madc("t.madx").ok()), [1.0]);
}

#[test]
fn what_only_madx_mistakes_is_read_as_meant_unless_lenient() {
    for (source, meant, in_madx) in [
        ("x = 2 * -3;", -6.0, 1.0),
        ("x = 2,;", 2.0, 1.0),
        ("if (x == 1) { x = 2 }", 2.0, 1.0),
        ("m: macro = { x = 2 }; exec, m;", 2.0, 1.0),
        ("if ((x > 0) && (x < 2)) { x = 2; }", 2.0, 1.0),
        ("if (x > 0 && x < 2 && x < 3) { x = 2; }", 2.0, 1.0),
        ("if ((x > 5) || x > 6) { x = 2; }", 1.0, 2.0),
        ("q,, l = 2; x = q->l;", 2.0, 1.0),
        ("beam\nenergy = 2; x = beam->energy;", 2.0, 1.0),
    ] {
        let folder = folder_with(source);
        let output = folder.madc("t.madx").ends(0, &["t.madx:2: warning: ", "madc reads it as meant"]);
        assert_eq!(numbers(&output.stdout), [meant], "{source}");
        let output = folder.madc("run --lenient t.madx").ends(0, &["t.madx:2: warning: ", "as in MAD-X"]);
        assert_eq!(numbers(&output.stdout), [in_madx], "{source}");
    }
    let repeated = folder_with("x = 2 * -3;\nx = 4 * -3;").madc("t.madx").ends(0, &[]);
    assert_eq!(repeated.stderr.lines().count(), 1, "{}", repeated.stderr);
}

#[test]
fn a_missing_semicolon_after_a_bare_command_is_blamed_on_its_line() {
    for next in ["value, x;", "k = 2;", "stop;", "d: drift;", "if (x > 1) { x = 2; }"] {
        folder_with(&format!("twiss\n{next}"))
            .madc("check t.madx")
            .fails(&["t.madx:2:6: error: expected `;`"]);
    }
}

#[test]
fn every_command_that_reads_madx_takes_lenient() {
    let lattice = "a = 1\nb = 2;\nk = 0; q: quadrupole, l = 1; s: sequence, l = 2; q, at = 1; endsequence;";
    let folder = Folder::with(&[("l.madx", lattice), ("job.madx", "call, file = l.madx; y = 2 * k;")]);
    for command in [
        "run job.madx",
        "bundle job.madx -o b.ljbc",
        "export l.madx -o e.mad",
        "scan l.madx --each job.madx --set k=1,2 --collect y",
        "dump --as ast l.madx",
    ] {
        folder.madc(command).fails(&["l.madx:1:", "--lenient"]);
        folder.madc(&format!("{command} --lenient")).ends(0, &[]);
    }
    folder.remove("l.madx");
    assert_contains(&folder.madc("b.ljbc").ends(0, &[]).stderr, &["l.madx:1: warning: "]);
}

/// Such a file is compiled in pieces, whose cuts must not pass for slips.
#[test]
fn a_large_file_with_many_slips() {
    let sums = lines(30_000, |n| format!("x = x + 1; y{n} = 1;"));
    let slips = lines(5_000, |n| format!("x = {n} {n};"));
    let folder = Folder::with(&[("t.madx", &format!("if (1 > 2) {{\n{sums}}}\n{sums}{slips}value, x;"))]);
    let output = folder.madc("run --lenient t.madx").ends(0, &["`x = 5000 5000` is lost"]);
    assert_eq!(numbers(&output.stdout), [30_000.0]);
}

#[test]
fn what_strict_refuses_is_not_called_a_slip() {
    let folder = Folder::with(&[("t.madx", "q: quadrupole; x = q->foo;")]);
    let refusal = folder.madc("check --strict t.madx").fails(&["foo"]);
    assert!(!refusal.stderr.contains("--lenient"), "{}", refusal.stderr);
}

#[test]
fn a_number_that_runs_into_letters_is_named() {
    for number in ["2pi", "7TeV", "1.2.3", "10_000", "1.5e-3x"] {
        crate::support::run("a.madx", &format!("b = {number};")).fails(&[
            "a.madx:1",
            "malformed number",
            number,
        ]);
    }
}

#[test]
fn a_bare_attribute_ends_a_list_of_numbers() {
    let job = "d: drift, l = 1; r: line = (d); beam; use, period = r;
        twiss, betx = 1, bety = 1, deltap = 0.001, save, file = t;
        readtable, file = t, table = back; printf, text = \"%g\", value = table(back, deltap);";
    crate::support::run("a.madx", job).prints("0.001\n");
}

#[test]
fn a_control_character_after_a_continued_line_is_an_error() {
    folder_with("&& \n \u{1}1;").madc("t.madx").fails(&["t.madx:2:"]);
}

#[test]
fn a_list_without_a_value_is_an_error() {
    crate::support::run("a.madx", "m: multipole, knl=,tilt=1;").fails(&["a.madx:1:"]);
}
