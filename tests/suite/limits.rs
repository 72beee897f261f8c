//! Both sides of each limit in `docs/limits.md`.

use madc::{Compiler, Language, Options, Source};

use crate::support::{Folder, lines, run};

#[track_caller]
fn limit(most: usize, message: &str, program: impl Fn(usize) -> String) {
    run("t.mad", &(program(most) + "\nprint 'fits'")).prints("fits\n");
    run("t.mad", &program(most + 1)).fails(&["t.mad:", message, "hint: "]);
}

#[test]
fn nesting() {
    limit(200, "nest more than 200 deep", |n| format!("x = {}1{}", "(".repeat(n), ")".repeat(n)));
    limit(200, "nest more than 200 deep", |n| format!("x = {}{}", "{".repeat(n), "}".repeat(n)));
    limit(200, "nest more than 200 deep", |n| "do ".repeat(n) + &"end ".repeat(n));
    limit(599, "nest more than 600 deep", |n| format!("y = 1 x = {}y", "- ".repeat(n)));
    limit(599, "nest more than 600 deep", |n| format!("local y = 1 x = {}y", "y ^ ".repeat(n)));
}

#[test]
fn blocks_of_upvalues() {
    limit(90, "more than 120 upvalues", |n| {
        let blocks = lines(n, |i| format!("do local a{i}, b{i} = 1, 2"));
        let first = lines(30, |i| format!("local l{i} = 1"));
        let sum = lines(30, |i| format!("+ l{i}")) + &lines(n, |i| format!("+ a{i} + b{i}"));
        format!("{first} {blocks} f = \\ 0 {sum} {}", "end ".repeat(n))
    });
}

#[test]
fn registers() {
    limit(248, "250 registers", |n| format!("math.max({})", vec!["1"; n].join(",")));
}

#[test]
fn long_jumps_to_different_labels() {
    limit(3000, "too many long jumps", |n| {
        let (gotos, labels) =
            (lines(n, |i| format!("if x then goto l{i} end")), lines(n, |i| format!("::l{i}:: y = 1")));
        gotos + &"y = 1\n".repeat(20_000) + &labels
    });
}

#[test]
fn include_depth_and_count() {
    let folder = Folder::with(&[("65.mad", "print 'fits'"), ("empty.mad", "")]);
    (0..65).for_each(|n| folder.write(&format!("{n}.mad"), format!("@include '{}.mad'", n + 1)));
    folder.madc("1.mad").prints("fits\n");
    folder.madc("0.mad").fails(&["64.mad:1:1: error: includes nest more than 64 deep", "hint: "]);
    folder.write("many.mad", "@include 'empty.mad'\n".repeat(65_536));
    folder.madc("check many.mad").ok();
    folder.write("many.mad", "@include 'empty.mad'\n".repeat(65_537));
    folder.madc("check many.mad").fails(&["many.mad:65537:1: error: there are more than 65536 inclusions"]);
}

#[test]
fn source_size() {
    // Untouched zeros cost no memory, and a text within the limit gets as far as its first character.
    let zeros = vec![0; (1 << 30) + 1];
    let error = |bytes| {
        Compiler::default()
            .compile(&Source::text("t", Language::Lua, bytes), &Options::default())
            .unwrap_err()
            .error
    };
    assert!(error(&zeros).message.contains("larger than 1 GiB"));
    assert!(error(&zeros[1..]).message.contains("unexpected character"));
}

#[test]
fn runaway_nesting_is_an_error_on_workers_and_in_load() {
    let folder = Folder::new();
    for (index, unit) in
        ["(", "{", "f(", "t[", "function() return ", "not ", "\\x ", "a^", "f \\x "].iter().enumerate()
    {
        let source = format!("x = {}1", unit.repeat(100_000));
        folder.write(&format!("deep/{index}.mad"), source);
        let code = format!("coroutine.wrap(\\ print(load(io.open 'deep/{index}.mad':read '*a', '=deep')))()");
        assert!(folder.run(&["run", "-e", &code]).ok().contains(" more than "));
    }
    assert_eq!(folder.madc("check deep -j 4").fails(&[]).stderr.matches(" more than ").count(), 9);
}
