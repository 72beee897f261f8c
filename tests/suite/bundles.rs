//! `madc bundle`.

use std::process::Command;

use crate::support::{Folder, assert_contains, finish, repository};

const APP: [(&str, &str); 5] = [
    (
        "app/main.mad",
        "local lib = require 'pkg.lib'\nprint(lib.twice(21), dofile 'data.lua', ...)\nif ... == 'fail' then lib.fail() end\nreturn lib",
    ),
    ("app/pkg/lib.mad", "@include 'part.mad'\nreturn { twice = \\x 2 * x, fail = fail }"),
    ("app/pkg/part.mad", "local function fail()\n  error 'boom'\nend"),
    ("app/data.lua", "return 'data'"),
    ("app/pkg/extra.lua", "return 'extra'"),
];

#[test]
fn a_bundle_runs_without_its_sources_and_names_their_lines() {
    let folder = Folder::with(&APP);
    folder.madc("bundle app/main.mad -o out/app.ljbc --depfile app.d").ok();
    folder.madc("bundle app/main.mad --exe -o out/app.exe").ok();
    assert_contains(&folder.text("app.d"), &["out/app.ljbc: ", "part.mad", "data.lua"]);
    folder.remove("app");
    folder.madc("out/app.ljbc a").prints("42\tdata\ta\n");
    folder.madc("out/app.ljbc fail").fails(&["pkg/part.mad:2: boom", "main.mad:3"]);
    folder.madc("run -e print(require'out.app'.twice(2))").prints("42\tdata\tout.app\n4\n");
    finish(Command::new(folder.path("out/app.exe")).arg("--help"), "").prints("42\tdata\t--help\n");
    finish(Command::new(folder.path("out/app.exe")).arg("fail"), "").fails(&["pkg/part.mad:2: boom"]);
}

#[test]
fn the_bytes_do_not_depend_on_the_folder() {
    let [first, second] = [(); 2].map(|()| Folder::with(&APP));
    first.madc("bundle app/main.mad --with pkg.* -o a.ljbc").ok();
    let entry = second.path("app/main.mad");
    let mut elsewhere =
        second.command(&["bundle", entry.to_str().unwrap(), "--with", "pkg.*", "-j2", "-o", "../../a.ljbc"]);
    finish(elsewhere.current_dir(second.path("app/pkg")), "").ok();
    assert!(first.read("a.ljbc") == second.read("a.ljbc"));
}

#[test]
fn what_cannot_be_followed_is_reported_and_can_be_added() {
    for with in ["pkg.extra", "pkg.*", "app/pkg", "app/pkg/extra.lua"] {
        let folder = Folder::with(&APP);
        folder.write("app/dynamic.mad", "pcall(require, 'absent')\nprint((require('pkg.' .. ...)))");
        let warnings = ["dynamic.mad:1: warning", "`absent`", "dynamic.mad:2: warning", "--with"];
        folder.madc(&format!("bundle app/dynamic.mad --with {with} -o a.ljbc")).ends(0, &warnings);
        folder.remove("app");
        folder.madc("a.ljbc extra").prints("extra\n");
    }
    Folder::with(&APP)
        .madc("bundle app/main.mad --with absent -o a.ljbc")
        .fails(&["absent", "finds no module"]);
}

#[test]
fn lattices_are_followed_through_calls_and_macros() {
    let folder = Folder::with(&[
        ("s/job.mad", "MADX:load 'ring/load.madx' print(MADX.k, MADX.m) MADX:load 'bad.madx'"),
        (
            "s/ring/load.madx",
            "call, file = \"k.str\";\nmore: macro = {\n call, file = m.str; }\nexec, more;\nany(name): macro = {\n call, file = name; }",
        ),
        ("s/ring/k.str", "k = 3;"),
        ("s/ring/m.str", "m := 2 * k;"),
        ("s/bad.madx", "\nuse, sequence = none;"),
    ]);
    folder
        .madc("bundle s/job.mad -o job.ljbc")
        .ends(0, &["ring/load.madx:6: warning", "needs madc", "job.mad:1"]);
    folder.remove("s");
    assert_eq!(folder.madc("job.ljbc").fails(&["bad.madx:2: unknown sequence"]).stdout, "3\t6\n");
}

#[test]
fn each_file_is_parsed_and_runs_its_compile_time_code_once() {
    let language = "local c = require 'mad.compiler'
        c.register { name = 'own', extensions = { 'own' }, parse = \\text => print 'parsed' return c.parse(text) end }";
    let folder = Folder::with(&[
        ("main.mad", "@meta do print 'main' end @include 'part.mad' print(require 'lib', require 'lib')"),
        ("part.mad", "@meta do print 'part' end"),
        ("lib.mad", "@meta do print 'lib' end return @splice('l') .. require 'other'"),
        ("other.own", "return 'o'"),
        ("own.mad", language),
    ]);
    assert_eq!(
        folder.madc("bundle -L own main.mad -o a.ljbc").ends(0, &[]).stderr,
        "main\npart\nlib\nparsed\n"
    );
    folder.madc("a.ljbc").prints("lo\tlo\n");
}

#[test]
fn the_finalizers_of_a_bundled_program_run_at_its_end() {
    let program = "kept = newproxy(true) getmetatable(kept).__gc = function() print 'finalized' end";
    let folder = Folder::with(&[("a.lua", program)]);
    folder.madc("bundle a.lua -o a.ljbc").ok();
    folder.madc("a.ljbc").prints("finalized\n");
}

#[test]
fn a_failed_bundle_leaves_files_intact() {
    let folder =
        Folder::with(&[("a.mad", "require 'b'"), ("b.mad", "x = = 1"), ("a.ljbc", "old"), ("job", "x = 1")]);
    folder.madc("bundle a.mad -o a.ljbc").fails(&["b.mad:1:5"]);
    folder.madc("bundle job --exe -o job").ends(2, &["is a source"]);
    assert_eq!([folder.text("a.ljbc"), folder.text("job")], ["old", "x = 1"]);
}

#[test]
fn a_bundle_of_format_1_still_runs() {
    let path = repository("tests/fixtures/format-1-bundle.ljbc");
    let expected = std::fs::read_to_string(path.with_extension("out")).unwrap();
    Folder::new().run(&["run", path.to_str().unwrap()]).prints(&expected);
}

#[test]
fn a_bundle_names_the_member_that_cannot_go_along() {
    let portable = "range typeid constant object element sequence beam command utility utest option tostring strict gfunc";
    let folder = Folder::with(&[("a.mad", &format!("local {} in MAD", portable.replace(' ', ", ")))]);
    let output = folder.madc("bundle a.mad -o a.ljbc").ends(0, &[]);
    assert!(!output.stderr.contains("needs madc"), "{}", output.stderr);
    for member in ["filesys", "env", "mtable", "survey", "twiss"] {
        folder.write("a.mad", format!("local pi in MAD.constant\nlocal {member} in MAD"));
        folder.madc("bundle a.mad -o a.ljbc").ends(0, &["needs madc", &format!("a.mad:2 uses MAD.{member}")]);
    }
}
