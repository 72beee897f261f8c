//! `@include`.

use crate::support::{Folder, assert_contains};

#[test]
fn locals_are_shared_both_ways() {
    let folder = Folder::with(&[
        (
            "main.mad",
            "local before = 1\n@include 'a.mad'\nprint(inside, before)\nfor i = 1, 2 do @include 'b.lua' end",
        ),
        ("a.mad", "local inside = before + 1 before = 5"),
        ("b.lua", "print(i .. i)"),
    ]);
    folder.madc("main.mad").prints("2\t5\n11\n22\n");
}

#[test]
fn the_search_goes_beside_then_here_then_along_the_flags() {
    let folder = Folder::with(&[("app/main.mad", "@include 'x.mad'"), ("inc/x.mad", "print(3)")]);
    folder.write("app/x.mad", "print(1)");
    folder.write("x.mad", "print(2)");
    for (found, expected) in [("app/x.mad", "1\n"), ("x.mad", "2\n"), ("inc/x.mad", "3\n")] {
        folder.madc("run app/main.mad -I inc").prints(expected);
        folder.remove(found);
    }
}

#[test]
fn faults_show_the_chain() {
    let folder = Folder::with(&[("a.mad", "\n@include 'b.mad'"), ("b.mad", "\n\n@include 'c.mad'")]);
    folder
        .madc("a.mad")
        .fails(&["b.mad:3:1: error: cannot find c.mad", "a.mad:2:1: note: included from here"]);
    folder.write("c.mad", "@include './a.mad'");
    folder.madc("a.mad").fails(&["cycle: a.mad -> b.mad -> c.mad -> a.mad"]);
    folder.write("c.mad", "x = 1\nx = = 2");
    folder.madc("a.mad").fails(&["c.mad:2:5: error", "b.mad:3:1: note", "a.mad:2:1: note"]);
}

#[test]
fn run_time_positions_name_the_included_file() {
    let main = "local n = 1\n@include 'sub/part.mad'\nprint(pcall(fail))\n\
        print(select(2, xpcall(fail, debug.traceback)))\nprint(coroutine.resume(coroutine.create(fail)))\n\
        print(debug.getinfo(fail).linedefined, debug.getinfo(1).currentline, pcall(error, 'main.mad:3: own'))\nfail()";
    let part = "\nfunction fail()\n  return nothing.x\nend\nlocal here = debug.getinfo(1)\n\
        print(here.short_src, here.source, here.currentline, debug.traceback('at'))";
    let folder = Folder::with(&[("main.mad", main), ("sub/part.mad", part)]);
    folder.madc("build main.mad -o built.ljbc").ok();
    let fault = "sub/part.mad:3: attempt to index global 'nothing' (a nil value)";
    for program in ["main.mad", "built.ljbc"] {
        let output = folder.madc(program).fails(&[
            fault,
            "sub/part.mad:3: in function 'fail'",
            "main.mad:7: in main chunk",
        ]);
        assert_contains(
            &output.stdout,
            &[
                "sub/part.mad\t@sub/part.mad\t5\tat\nstack traceback:\n\tsub/part.mad:6: in main chunk",
                &format!("{fault}\nstack traceback:\n\tsub/part.mad:3: in function <sub/part.mad:2>"),
                "2\t6\tfalse\tmain.mad:3: own",
            ],
        );
        assert_eq!(output.stdout.matches(&format!("false\t{fault}\n")).count(), 2);
        if program == "main.mad" {
            folder.remove("main.mad");
            folder.remove("sub");
        }
    }
}

#[test]
fn an_include_changes_nothing_else_that_a_program_can_see() {
    let main = r#"local pcall, getinfo = pcall, debug.getinfo
if ... then require "mod" assert(select(2, pcall(boom)) == "inc.mad:2: b") end
print(pcall(function() error("deep", 3) end))
print(pcall(error, "x", 2))
print(pcall(function() coroutine.resume(1) end))
print(select(2, pcall(getfenv, 2)) == _G, getinfo(-1), select(2, pcall(getinfo, 2, "l")).currentline)
(function() setfenv(1, { p = print, x = 3 }) p(x) end)()"#
        .replace("\n(", "\n;(");
    let included = "function boom()\n  error 'b'\nend";
    let folder =
        Folder::with(&[("main.mad", &main), ("mod.mad", "@include 'inc.mad'"), ("inc.mad", included)]);
    folder.madc("main.mad include").prints(&folder.madc("main.mad").ok());
}

#[test]
fn madx_in_a_mad_program_warns_once_in_a_check_and_in_a_run() {
    let folder = Folder::with(&[
        ("including.mad", "@include 'slip.madx'"),
        ("embedding.mad", "@madx {\na = sin();\n}"),
        ("slip.madx", "\na = sin();"),
    ]);
    for command in ["check including.mad", "including.mad", "check embedding.mad", "embedding.mad"] {
        let stderr = folder.madc(command).stderr;
        let warnings = Vec::from_iter(stderr.lines().filter(|line| line.contains("warning:")));
        assert!(
            matches!(warnings[..], [only] if only.contains(":2:") && only.contains("sin")),
            "{command}: {stderr}"
        );
    }
}
