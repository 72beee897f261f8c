//! `--lang` with a language that a user has registered.

use crate::support::{Folder, assert_contains, repository};

/// MAD with `say` for `print`. Its name is not that of its module, and it has no extension.
const DIALECT: &str = "local c = require 'mad.compiler'
    c.register { name = 'say', parse = \\text c.parse((text:gsub('say', 'print'))) }";

fn with_rpn(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    folder.write("rpn.mad", std::fs::read(repository("examples/meta/rpn.mad")).unwrap());
    folder
}

#[test]
fn files_standard_input_code_and_the_prompt_run_in_it() {
    let folder =
        with_rpn(&[("a.txt", "\u{feff}2 3 + print"), ("b.lua", "2 3 * print"), ("c.mad", "print(1..2)")]);
    folder.madc("build c.mad").ok();
    folder.madc("--lang rpn a.txt").prints("5\n");
    folder
        .run(&["run", "--lang", "rpn", "a.txt", "b.lua", "c.ljbc", "-e", "7 print"])
        .prints("5\n6\n1..2\n7\n");
    folder.piped("run --lang rpn -", "2 3 ^ print").prints("8\n");
    folder.piped("repl --lang rpn", "2 3 ^\n:lang mad\n1..2\n:lang rpn\n1 1 +\n").prints("8\n1..2\n2\n");
    folder.piped("run --lang rpn -i a.txt", "3 3 *\n").prints("5\n9\n");
}

#[test]
fn it_is_built_bundled_checked_and_dumped() {
    let folder = with_rpn(&[("a.txt", "2 3 + print"), ("bad.txt", "1\n2 + + print")]);
    for command in ["build a.txt", "bundle a.txt", "build -"] {
        folder.piped(&format!("{command} --lang rpn -o out.ljbc"), "2 3 + print").ok();
        folder.madc("out.ljbc").prints("5\n");
        folder.remove("out.ljbc");
    }
    folder.madc("check --allow-meta --lang rpn a.txt").ok();
    for (stage, part) in
        [("mad", "print(2 + 3)"), ("ast", "Binary"), ("json", "\"Binary\""), ("bytecode", "print")]
    {
        assert_contains(
            &folder.madc(&format!("dump --allow-meta --lang rpn --as {stage} a.txt")).ok(),
            &[part],
        );
    }
    for command in ["run", "build", "bundle -o b.ljbc", "check --allow-meta", "dump --allow-meta --as ast"] {
        folder.madc(&format!("{command} --lang rpn bad.txt")).fails(&["bad.txt:2", "`+` needs a value"]);
    }
}

#[test]
fn it_serves_tests_scans_and_exports() {
    let folder = Folder::with(&[
        ("dialect.mad", DIALECT),
        ("a.txt", "return { test = { speaks = \\_, ut => say 'hello' ut:equals(1, 1) end } }"),
        ("ring.txt", "MADX.k = 3 assert(say)"),
        ("job.txt", "twice = say and 2 * MADX.k"),
    ]);
    assert_contains(&folder.madc("test -L dialect --lang say a.txt").ok(), &["hello"]);
    folder.madc("test a.txt").ends(1, &[]);
    let scan = "scan -L dialect --lang say ring.txt --each job.txt --set k=4:5:1 --collect twice";
    assert_contains(&folder.madc(scan).ends(0, &[]).stdout, &["1,4,8,", "2,5,10,"]);
    folder.madc("export -L dialect --lang say ring.txt -o ring.mad").ok();
    assert_contains(&folder.text("ring.mad"), &["k = 3"]);
}

#[test]
fn what_it_loads_goes_by_its_own_extension() {
    let folder = Folder::with(&[
        ("lib/say.mad", DIALECT),
        ("lib/a.txt", "say(require 'word', dofile 'lib/word.mad')"),
        ("lib/word.mad", "return 'say'"),
    ]);
    folder.madc("--lang say lib/a.txt").prints("say\tsay\n");
    folder.madc("bundle --lang say lib/a.txt -o a.ljbc").ok();
    folder.remove("lib");
    folder.madc("a.ljbc").prints("say\tsay\n");
}

#[test]
fn the_choice_outranks_a_user_s_extension_and_an_earlier_build() {
    let folder = with_rpn(&[("a.rpn", "print 'say'"), ("say.mad", DIALECT)]);
    folder.madc("run -L rpn --lang LUA a.rpn").prints("say\n");
    for (language, expected) in [("mad", "say\n"), ("say", "print\n"), ("mad", "say\n")] {
        folder.madc(&format!("build -L rpn --lang {language} a.rpn")).ok();
        folder.madc("a.ljbc").prints(expected);
    }
}

#[test]
fn an_unknown_name_is_refused_with_the_known_ones() {
    let folder = with_rpn(&[("a.txt", "1"), ("idle.mad", "")]);
    let commands = [
        "run",
        "build",
        "bundle -o b.ljbc",
        "check --allow-meta",
        "dump --allow-meta --as ast",
        "test",
        "export -o b.mad",
    ];
    for (command, name) in commands.iter().zip(["rnp", "idle", "a.txt"].iter().cycle()) {
        let message = format!("unknown language `{name}`; there are lua, mad, madx, rpn\n");
        folder.madc(&format!("{command} -L rpn --lang {name} a.txt")).ends(2, &[&message]);
    }
    for command in ["repl", "lsp"] {
        folder.madc(&format!("{command} --lang rnp")).ends(2, &["there are lua, mad, madx\n"]);
    }
}

#[test]
fn check_and_dump_run_no_module_without_leave() {
    let folder = Folder::with(&[("a.txt", "1"), ("own.mad", "io.open('ran', 'w'):close()")]);
    for command in ["check", "dump --as ast"] {
        folder.madc(&format!("{command} --lang own a.txt")).ends(2, &["`--allow-meta`"]);
    }
    assert!(!folder.path("ran").exists());
}
