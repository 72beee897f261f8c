//! Where madc does more than MAD-X, or otherwise. What they share is in `tests/scripts/madx`.

use crate::diagnostics::snapshot;
use crate::encodings::variants;
use crate::support::{Folder, Output, assert_contains, lines, numbers, repository, run, values};

fn madx(source: &str) -> Output {
    run("t.madx", source)
}

#[test]
fn what_madx_skips_works() {
    let values = |source: &str| numbers(&madx(source).ends(0, &[]).stdout);
    assert_eq!(
        values("w = 6+-4; value, w, 2^-1, 2*-3, 2--3, --2, 2^-1*3, 1/-2;"),
        [2.0, 0.5, -6.0, 5.0, 2.0, 1.5, -0.5]
    );
    assert_eq!(
        values("shared const int a = 2.5; q: quadrupole; q->k1 := x; x = 4; value, a, q->k1;"),
        [2.0, 4.0]
    );
    assert_eq!(
        values("a = 1; if (a > 5 && a < 2 || (a == 1) && (a < 3 || a > 9)) { value, 1 }; else { value, 2; }"),
        [1.0]
    );
    assert_eq!(
        values("if = 1; while = 2; line = 3; value = if + while + line; start: marker; value, value;"),
        [6.0]
    );
    assert_eq!(values(&format!("{0} = 1 + &\n 2; value, {0};", "long.name".repeat(40))), [3.0]);
    assert_eq!(
        values("n = 0; while (n < 5) { n = n + 1; value, n; if (n == 2) { return; } } value, 9;"),
        [1.0, 2.0]
    );
}

#[test]
fn slips_are_syntax_errors() {
    snapshot(
        "madx-syntax",
        "t.madx",
        &[
            "a = 1\nb = 2;",
            "q: quadrupole, l = 1\nd: drift;",
            "call, file = a.madx\nuse, sequence = s;",
            "a = 1",
            "value, a\nb = 2;",
            "ptc_twiss, icase = 5\nptc_end;",
            "endsequence\nuse, sequence = s;",
            "a = (1 + 2));",
            "a = (1 + 2;",
            "a = sine(1);",
            "a = max(1, 2);",
            "a = 1e;",
            "a = 2 x;",
            "if (a != 1) {\n}",
            "if (a = 1) { }",
            "if (a) { }",
            "a = b < 1;",
            "q: quadrupole\nl = 1;",
            "while (a < 1) {\n a = 1;",
            "m: macro = { a = 1;",
            "/* open",
            "print, text = 'open;",
            "twiss, fiel = x;",
            "twis, file = x;",
            "q: quadrupole, k11 = 1;",
            "q, anlge = 1;",
            "q: quadrupole, l = {1, 2};",
            "l: line = (1.5*a);",
            "a = $b;",
            "a = 1 − 2;",
            "print, text = “a”;",
        ],
    );
}

#[test]
fn slips_at_run_time_name_their_line() {
    let start = "beam; q: quadrupole, l = 1;\nm: marker;\n";
    for (source, message) in [
        ("a: quadropole, l = 1;", "t.madx:3: unknown class `quadropole`; did you mean `quadrupole`?"),
        ("surveyy;", "t.madx:3: unknown element or command `surveyy`; did you mean `survey`?"),
        ("a: q;\nb: m, k1 = 1;", "t.madx:4: a marker has no attribute `k1`"),
        ("a := b + 1;\nb := 2*c;\nc := a;\nvalue, a;", "cycle: a := b := c := a"),
        ("q, k1 := q->k1;\nx = q->k1;", "cycle: q->k1 := q->k1"),
        (
            "s: sequence, l = 9; a: q, at = 1; b: q, at = 1.5; endsequence;\nuse, sequence = s;",
            "t.madx:4: negative drift between `a` and `b` in `s`: they overlap by 0.5 m",
        ),
        (
            "s: sequence, l = 9;\na: q, at = 1, from = z; endsequence; use, sequence = s;",
            "`a` is placed from `z`, which is not in `s`",
        ),
        (
            "s: sequence, l = 9; a: q, at = 1, from = b; b: q, at = 1, from = a; endsequence; use, sequence = s;",
            "depends on itself",
        ),
        ("s: sequence, l = 9;\na: q, at = 1;\nb: q;", "t.madx:5: `b` is inside a sequence, so it needs `at`"),
        ("s: sequence, l = 9, refer = middle;", "t.madx:3: `refer` of `s` must be"),
        ("l: line = (q, k); k: line = (l); use, sequence = l;", "l -> k -> l"),
        (
            "l: line = (q, qq);\nuse, sequence = l;",
            "the line `l` (t.madx:3) holds `qq`, which is not defined; did you mean `q`?",
        ),
        ("l: line = (9999*(9999*q)); use, sequence = l;", "more than 10000000 elements"),
        ("r: macro = { exec, r; }; exec, r;", "nest more than 200 deep"),
        ("call, file = 't.madx';", "nest more than 200 deep"),
        ("call, file = 'gone.madx';", "t.madx:3: cannot find the file gone.madx"),
        ("survey;", "no sequence is in use"),
        ("install, element = m, at = 1;", "between `seqedit` and `endedit`"),
        ("beam, particle = proton, energy = 0.5;", "above its mass"),
        ("\nibs;", "t.madx:4: madc does not have the MAD-X command `ibs`"),
    ] {
        madx(&format!("{start}{source}")).fails(&[message]);
    }
}

#[test]
fn errors_show_the_macros_and_files_that_led_there() {
    let folder = Folder::with(&[
        ("main.madx", "\ncall, file = 'lib/inner.madx';"),
        ("lib/inner.madx", "make(cls): macro = {\n  a = 1;\n  e1: cls, l = 1;\n};\n\nexec, make(nothing);"),
        ("syntax.madx", "m(n): macro = {\n  a = 1;\n  value, n;\n};\nexec, m(+);"),
    ]);
    let expected = "madc: lib/inner.madx:3: unknown class `nothing`\n\tin the macro `make`, run at lib/inner.madx:6\n\
        \tin lib/inner.madx, called at main.madx:2\n";
    assert_eq!(folder.madc("main.madx").fails(&[]).stderr, expected);
    folder.madc("build lib").ok();
    folder.remove("lib/inner.madx");
    assert_eq!(folder.madc("main.madx").fails(&[]).stderr, expected);
    folder.madc("syntax.madx").fails(&["syntax.madx:3:", "in the macro `m`, run at syntax.madx:5"]);
}

#[test]
fn the_notes_of_a_cycle_name_its_variables() {
    assert!(!madx("a := b; b := a; value, a;").fails(&["in `a`, read at"]).stderr.contains("`nil`"));
}

#[test]
fn strict_and_skip_unsupported() {
    let folder = Folder::with(&[
        ("t.madx", "kqf = 1;\na: marker, at = kqf;\nb: marker, at = kqff;"),
        ("u.madx", "ptc_create_universe;\nptc_twiss, icase = 5; value, 1;"),
    ]);
    folder.madc("t.madx").prints("");
    folder
        .madc("run --strict t.madx")
        .fails(&["t.madx:3: the variable `kqff` is not defined; did you mean `kqf`?"]);
    let output = folder
        .madc("run --skip-unsupported u.madx")
        .ends(0, &["u.madx:1: warning: `ptc_create_universe` is skipped", "u.madx:2: warning: `ptc_twiss`"]);
    assert_eq!(numbers(&output.stdout), [1.0]);
}

#[test]
fn stop_ends_the_run_and_return_the_file() {
    let folder = Folder::with(&[
        ("a.madx", "call, file = b.madx; value, 2; halt: macro = { stop; }; exec, halt; value, 3;"),
        ("b.madx", "value, 1; return; value, 9;"),
    ]);
    assert_eq!(numbers(&folder.madc("run a.madx b.madx").ok()), [1.0, 2.0]);
}

#[test]
fn return_in_a_macro_leaves_only_the_macro() {
    let folder = Folder::with(&[
        ("a.madx", "m: macro = { value, 1; return; value, 9; };\nexec, m;\ncall, file = b.madx;\nvalue, 3;"),
        ("b.madx", "exec, m;\nvalue, 2;"),
    ]);
    assert_eq!(numbers(&folder.madc("a.madx").ok()), [1.0, 1.0, 2.0, 3.0]);
}

#[test]
fn beams_and_beta0_blocks_take_assignments() {
    let source = "beam; beam->pc = 5; beam->particle = proton; b: beta0; b->betx := k; k = 3;
        value, round(beam->energy), beam->mass - pmass, b->betx;";
    assert_eq!(values(source), [5.0, 0.0, 3.0]);
    madx("beam->enrgy = 1;").fails(&["t.madx:1:", "`beam` has no attribute `enrgy`"]);
    madx("b0: beta0;\nb1->betx = 1;").fails(&["t.madx:2: unknown `beta0` block `b1`"]);
    madx("q: marker;\nq->betx = 1;").fails(&["t.madx:2: a marker has no attribute `betx`"]);
}

#[test]
fn shared_lines_and_numbered_rows() {
    let source =
        "d: drift, l = 1; shared c: line = (d d); r: line = (2*(d) c); beam; use, period = r; survey;
        value, table(survey, d:2, s), table(survey, #e, s);";
    assert_eq!(values(source), [2.0, 4.0]);
}

#[test]
fn an_unknown_selected_column_is_a_warning() {
    let source =
        "q: quadrupole, l = 1; s: sequence, l = 1; q1: q, at = 0.5; endsequence; beam; use, sequence = s;
        select, flag = survey, column = name, s, k1l, parent; survey, file = s.tfs;";
    let folder = Folder::with(&[("t.madx", source)]);
    folder.madc("t.madx").ends(0, &["t.madx:2: warning: the table `survey` has no column `k1l`"]);
    assert_contains(&folder.text("s.tfs"), &["K1L", "PARENT", "\"Q\""]);
    folder.madc("run --strict t.madx").fails(&["no column `k1l`"]);
}

#[test]
fn the_example_ring_closes() {
    let source = std::fs::read_to_string(repository("examples/ring.madx")).unwrap();
    assert_contains(&madx(&source).ok(), &["3600.000 m", "360.000000 degrees", "0.000000 m"]);
}

#[test]
fn a_counter_passed_to_a_macro_acts_as_its_digits() {
    let source = "sum(nn): macro = { t = t + 10*nn - nn^2; }; name(nn): macro = { knn = nn; }; late(nn): macro = { dnn := nn*z; };
        i = -2; while (i < 3) { exec, sum($i); i = i + 1; } value, t;
        i = 1; while (i < 3) { exec, name($i); exec, late($i); i = i + 1; } z = 5; value, k1, k2, d2;";
    assert_eq!(numbers(&madx(source).ends(0, &["a sign directly follows"]).stdout), [0.0, 1.0, 2.0, 10.0]);
}

#[test]
fn a_million_rounds_of_exec_take_constant_memory() {
    let folder = Folder::with(&[
        ("define.madx", "m(nn): macro = { x = x + nn; }; named(nn): macro = { y = 0.nn; };"),
        ("few.madx", "i = 0; while (i < 3000) { exec, m($i); exec, named($i); i = i + 1; }"),
        ("many.madx", "i = 0; while (i < 1e6) { exec, m($i); if (i < 3e4) { exec, named($i); } i = i + 1; }"),
        ("size.lua", "jit.flush() collectgarbage() print(collectgarbage 'count')"),
    ]);
    let sizes: Vec<f64> = folder
        .madc("run define.madx few.madx size.lua many.madx size.lua")
        .ok()
        .lines()
        .map(|size| size.parse().unwrap())
        .collect();
    assert!(sizes[1] < 1.5 * sizes[0], "{sizes:?} kB");
}

#[test]
fn large_programs_and_deep_nesting() {
    let sum = format!(
        "x = 1; s := x{}; q: quadrupole, l = x{}; value, s, q->l;",
        " + x".repeat(100_000),
        " + x".repeat(1000)
    );
    assert_eq!(values(&sum), [100_001.0, 1001.0]);
    let many = lines(70_000, |n| format!("v{n} := {n}.5*k; q{n}: quadrupole, k1 := v{n};"));
    assert_eq!(
        values(&format!("k = 2; if (k > 1) {{ {many} }} value, q1->k1, q70000->k1;")),
        [3.0, 140_001.0]
    );
    let conditions = lines(20_000, |n| format!("elseif (x == {n} || x == -{n}) {{ value, {n}; }}"));
    assert_eq!(values(&format!("x = -19999; if (x == 0) {{ }} {conditions}")), [19_999.0]);
    let nested = |depth: usize| format!("{}value, 1;{}", "if (1 < 2) {".repeat(depth), "}".repeat(depth));
    assert_eq!(values(&nested(200)), [1.0]);
    madx(&nested(201)).fails(&["nest more than 200 deep"]);
    madx(&format!("a = {}1;", "(".repeat(100_000))).fails(&["nest more than 200 deep"]);
    let chain =
        |length: usize| lines(length, |n| format!("d{n} := d{} + 1;", n - 1)) + &format!("value, d{length};");
    assert_eq!(values(&chain(2000)), [2000.0]);
    madx(&chain(2001)).fails(&["more than 2000 deep"]);
}

#[test]
fn sources_and_tables_in_every_form() {
    let folder = Folder::with(&[(
        "read.madx",
        "readtable, file = 'té st.tfs', table = t; value, table(t, b, x), table(t, q1);",
    )]);
    for (form, bytes) in
        variants("! café\nm: macro = { ! é\n  print, text = 'a\nb';\n  x: nothing;\n};\nexec, m;\n")
    {
        folder.write("t.madx", bytes);
        assert_eq!(
            folder.madc("t.madx").fails(&["t.madx:5: unknown class", "run at t.madx:7"]).stdout,
            "a\nb\n",
            "{form}"
        );
    }
    for (form, bytes) in
        variants("\n@ TITLE %04s \"café\"\n@ Q1 %le 0.5\n* NAME\tX\n$ %s %le\n\n \"A a\" 1\n \"B\" 2.5D0\n")
    {
        folder.write("té st.tfs", bytes);
        assert_eq!(numbers(&folder.madc("read.madx").ok()), [2.5, 0.5], "{form}");
    }
    for (table, message) in [
        ("* A B\n$ %le %le\n1 2\n3\n", "st.tfs:4: this line has 1 values for 2 columns"),
        ("* A\n$ %le\n1,5\n", "st.tfs:3: `1,5` is not a number (the decimal mark is a point)"),
        ("a,b\n1,2\n", "st.tfs:1: a row comes before"),
    ] {
        folder.write("té st.tfs", table);
        folder.madc("read.madx").fails(&["read.madx:1: ", message]);
    }
}

#[test]
fn files_are_written_copied_and_renamed() {
    let folder = Folder::with(&[("sub/keep", ""), ("t.madx", "chdir, dir = sub; assign, echo = 'Log', truncate; print, text = 'one';
        assign, echo = terminal; copyfile, file = 'Log', to = b; copyfile, file = 'Log', to = b, append;
        renamefile, file = b, to = c; removefile, file = 'Log'; print, text = two; system, 'echo three';
        title, 'a \"quoted\"\ntitle'; create, table = t, column = x; fill, table = t; write, table = t, file = t.tfs;")]);
    folder.madc("t.madx").prints("two\nthree\n");
    assert_eq!(folder.text("sub/c"), "one\none\n");
    assert_contains(&folder.text("sub/t.tfs"), &["\"a 'quoted' title\""]);
    assert!(!folder.path("sub/Log").exists());
}

#[test]
fn files_of_one_stem_build_side_by_side_and_stale_ones_are_passed_over() {
    let folder = Folder::with(&[
        ("r.seq", "a = 1;"),
        ("r.str", "b = 2;"),
        ("job.madx", "call, file = r.seq; call, file = r.str; value, a, b;"),
    ]);
    folder.madc("build .").ok();
    folder.remove("r.seq");
    folder.write("r.str", "b = 3;");
    assert_eq!(numbers(&folder.madc("job.ljbc").ok()), [1.0, 3.0]);
}

/// `tests/peers` compares the same lattices with MAD-X.
#[test]
fn saved_lattices_load_as_the_same_machine() {
    let geometry = "survey; value, table(survey, #e, s), table(survey, #e, x), table(survey, #e, z);";
    for entry in std::fs::read_dir(repository("tests/peers/lattices")).unwrap() {
        let (folder, lattice) = (Folder::new(), std::fs::read_to_string(entry.unwrap().path()).unwrap());
        let option = if lattice.contains("-rbarc") { "option, -rbarc;" } else { "" };
        folder
            .write("first.madx", format!("{lattice} {geometry} save, sequence = s, beam, file = saved.seq;"));
        folder
            .write("second.madx", format!("{option} call, file = saved.seq; use, sequence = s; {geometry}"));
        let [first, second] =
            ["first.madx", "second.madx"].map(|job| numbers(&folder.madc(job).ends(0, &[]).stdout));
        assert!(
            first.len() == 3 && first.iter().zip(&second).all(|(a, b)| (a - b).abs() < 1e-6),
            "{first:?} {second:?}\n{lattice}"
        );
    }
}

#[test]
fn save_keeps_knobs_and_writes_only_what_madx_reads() {
    let folder = Folder::with(&[("t.madx", "k = 0.1; kq := 2^-1*k; unused = 1; q: quadrupole, l = 1, k1 := kq, type = Abc;
        early: q; q, k1s = 3; s: sequence, l := 2*span; early, at = 1; q, at := span, from = early; endsequence; span = 4;
        save, sequence = s, file = o.seq;")]);
    folder.madc("t.madx").ends(0, &["a sign directly follows"]);
    let expected = "k = 0.1;\nkq := 2^(-1)*k;\nspan = 4;\nq: quadrupole, k1 := kq, k1s = 3, l = 1, type = \"abc\";\n\
        early: q, k1s = 0;\ns: sequence, l := 2*span;\nearly, at = 1;\nq, at := span, from = early;\nendsequence;\n";
    assert_eq!(folder.text("o.seq"), expected);
}
