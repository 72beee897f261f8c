//! What errors and warnings look like.

use crate::support::{Folder, assert_contains, run};

pub fn snapshot(name: &str, file: &str, sources: &[&str]) {
    let folder = Folder::new();
    let shown = sources.iter().map(|source| {
        folder.write(file, source);
        let report = folder.run(&["check", "--allow", "all", file]).stderr;
        assert!(!report.is_empty(), "nothing is reported for {source}");
        report
    });
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, shown.collect::<Vec<_>>().join("\n"));
    });
}

#[test]
fn syntax_errors_say_what_was_expected() {
    snapshot(
        "syntax",
        "t.mad",
        &[
            "x = = 1",
            "x",
            "a.b\nc = 1",
            "f() = 1",
            "local 1",
            "if x = 1 then end",
            "for i 1, 2 do end",
            "t = { a = 1 b = 2 }",
            "f(1 2)",
            "x = 1 end",
            "x = 1)",
            "return 1 print(2)",
            "a:b = 1",
            "function f(a b) end",
            "x = 3y",
            "x = 'a\\qb'",
            "x = '\\300'",
            "x = $",
            "f = \\(a+b) 1",
            "x := 1",
            "break",
            "goto nowhere",
            "::a:: ::a::",
            "goto a local x ::a:: print(x)",
            "function f() return ... end",
            "@includes 'x'",
            "@include x",
            "\tlocal β = 1 +* 2",
        ],
    );
}

#[test]
fn what_is_unclosed_is_pointed_at() {
    snapshot(
        "unclosed",
        "t.mad",
        &[
            "print(1,\n  2\nx = 1",
            "t = {\n  1,\n",
            "x = t[1\n",
            "f({1, 2)",
            "while x do\n  f()\n",
            "repeat f() end",
            "function f()\n  if x then\n    g()\nend\n",
            "s = 'abc\nx = 1",
            "s = [[abc\n\nx",
            "--[[ never\nx = 1",
            "f = \\x => x = 1",
        ],
    );
}

#[test]
fn other_dialects_are_named() {
    snapshot(
        "dialects",
        "t.lua",
        &[
            "f = \\x x",
            "x = 1 ! note",
            "local a in t",
            "t = { a := 1 }",
            "x = +1",
            "r = 1..3",
            "@include 'x'",
            "x = a // b",
            "x ^= 2",
            "local x <const> = 1",
        ],
    );
}

#[test]
fn look_alike_characters_are_named() {
    snapshot(
        "characters",
        "t.mad",
        &["print(“hi”)", "s = \"hi”", "x =\u{a0}1", "x = a − b", "x = 2−1", "s = ‘a’"],
    );
}

#[test]
fn traps_of_mad_are_warned_of() {
    snapshot(
        "traps",
        "t.mad",
        &[
            "f = \\x,y -> (x+y)/2",
            "b = a != 2",
            "if a != b then\nend",
            "f = \\ x x",
            "f = \\ x print(x)",
            "f = \\ x, y -> x",
            "q: quadrupole, l = 1;",
            "l = 1;\nk := 2*l;",
            "use, sequence = ring;\nsurvey;",
            "c = a && !b\nprint(c)",
        ],
    );
    let innocent =
        "!=====\nx = 1 !==== rule\n!= note\nf = \\ x\ny = 2\ng = x and \\a (a) or \\ y\nt = { \\ x, y }";
    Folder::with(&[("t.mad", innocent)]).madc("check t.mad").prints("");
}

#[test]
fn a_run_time_error_has_a_traceback_of_the_users_frames() {
    let output = run(
        "t.mad",
        "local function inner() return MAD.range('a') + 1 end\nlocal function outer() inner() end\nouter()",
    );
    let expected = "madc: t.mad:1: invalid argument #1 (finite number expected)\nstack traceback:\n\
        \tt.mad:1: in function 'inner'\n\tt.mad:2: in function 'outer'\n\tt.mad:3: in main chunk\n";
    assert_eq!(output.fails(&[]).stderr, expected);
    run("t.lua", "\nerror({})").fails(&["t.lua:2: (error object is a table value)"]);
    run("t.lua", "error(setmetatable({}, { __tostring = function() return 'mine' end }))")
        .fails(&["t.lua:1: mine"]);
    run("t.lua", "local function f() return 1 + f() end f()").fails(&["stack overflow"]);
    let long = format!("{}/t.lua", "folder".repeat(12));
    run(&long, "error 'x'").fails(&[&format!("madc: {long}:1: x")]);
}

#[test]
fn check_reports_every_file_as_text_or_json() {
    let folder = Folder::with(&[
        ("a.lua", "x ="),
        ("b/c.mad", "f(\n"),
        ("d.mad", "x = a != 1"),
        ("e.lua", "print 'ran'"),
    ]);
    let output =
        folder.madc("check . -j 2").fails(&["a.lua:1:4: error", "c.mad:1:3: error", "d.mad:1:7: warning"]);
    assert!(output.stdout.is_empty() && !output.stderr.contains('\x1b'));
    let output = folder.madc("check a.lua d.mad missing.lua --format json").fails(&[]);
    let report: serde_json::Value = serde_json::from_str(&output.stdout).unwrap();
    assert_eq!(
        (&report[0]["file"], &report[0]["line"], &report[0]["column"]),
        (&"a.lua".into(), &1.into(), &4.into())
    );
    assert_eq!(report[1]["severity"], "warning");
    assert_contains(report[2]["message"].as_str().unwrap(), &["cannot read"]);
    folder.madc("check e.lua --format json").prints("[]\n");
}

#[test]
fn a_long_line_is_cut_and_control_characters_are_harmless() {
    let output = run("t.lua", &format!("x = {} '\x1b[2J' {}", "1 + ".repeat(5000) + "1", "y ".repeat(5000)))
        .fails(&["t.lua:1:20007"]);
    assert!(output.stderr.len() < 600 && !output.stderr.contains('\x1b'), "{}", output.stderr);
}

#[test]
fn any_operator_after_a_closed_lambda_is_warned_of() {
    crate::support::run("a.mad", r"local k = \x -> (x > 0) and 1 or 2")
        .ends(0, &["this `and` applies to the function"]);
}
