//! `madc run`, and how programs find their modules.

use crate::support::{Folder, MADC, RING, assert_contains, finish, repository, run};

#[test]
fn files_and_code_share_one_state_and_get_the_arguments() {
    let folder = Folder::with(&[("a.lua", "x = 1 print(arg[0], ...)"), ("b.mad", "x = x + #(1..3)")]);
    folder.madc("run a.lua b.mad -e print(x,#arg) -- one -two").prints("a.lua\tone\t-two\n4\t2\n");
    folder.madc("a.lua --help run").prints("a.lua\t--help\trun\n");
    folder.piped("run -", "print(1..2)").prints("1..2\n");
    folder.piped("run --no-ranges -", "print(1..2)").prints("12\n");
    folder.piped("run --lang lua -", "print(1 .. 2, load 'return 3 .. 4' ())").prints("12\t34\n");
}

#[test]
fn exit_statuses_tell_faults_apart() {
    let folder = Folder::with(&[("exit.lua", "io.write 'kept' os.exit(7)")]);
    assert_eq!(folder.madc("exit.lua").ends(7, &[]).stdout, "kept");
    folder.madc("run missing.mad").fails(&["missing.mad: error: cannot read it"]);
    folder.madc("run --no-such-flag").ends(2, &["--no-such-flag"]);
    folder.madc("biuld x.mad").ends(2, &["did you mean `madc build`"]);
    folder.madc("check -j 0 .").ends(2, &["--jobs"]);
}

#[test]
fn the_jit_is_on_and_finalizers_run_at_exit() {
    run(
        "t.lua",
        "print((jit.status())) p = newproxy(true) getmetatable(p).__gc = function() print 'gone' end",
    )
    .prints("true\ngone\n");
}

#[test]
fn require_finds_every_kind_of_module() {
    let folder = Folder::with(&[
        (
            "app/main.lua",
            "print(require 'near', require 'pack', require 'far.away', require 'built', require 'here')",
        ),
        ("app/near.mad", "return (\\x x)(...)"),
        ("app/pack/init.lua", "return 'init'"),
        ("lib/far/away.mad", "return #(1..4)"),
        ("src/built.mad", "return 'bytecode'"),
        ("here.mad", "return 'cwd'"),
    ]);
    folder.madc("build src -o out").ok();
    folder.remove("src");
    finish(folder.command(&["app/main.lua"]).env("MAD_PATH", "lib;out/?.mad"), "")
        .prints("near\tinit\t4\tbytecode\tcwd\n");
    folder.madc("app/main.lua").fails(&["app/main.lua:1: module 'far.away' not found", "away.mad"]);
}

#[test]
fn every_loader_uses_our_compiler() {
    let folder = Folder::with(&[("m.mad", "return \\ 'ok'"), ("bad.mad", "x = = 1")]);
    let code = "print(dofile 'm.mad' (), loadfile 'm.mad' ()(), load 'return \\\\ 1' ()(), loadstring 'return +2' ())";
    folder.run(&["run", "-e", code]).prints("ok\tok\t1\t2\n");
    folder.run(&["run", "-e", "require 'bad'"]).fails(&["bad.mad:1:5: expected an expression", "x = = 1"]);
}

#[test]
fn bytecode_never_silently_shadows_a_changed_source() {
    let folder = Folder::with(&[
        ("m.mad", "@include 'part.mad'"),
        ("part.mad", "return 1"),
        ("src/n.lua", "return 'old'"),
    ]);
    let require = |name: &str| {
        finish(
            folder.command(&["run", "-e", &format!("print(require '{name}')")]).env("MAD_PATH", "out;src"),
            "",
        )
    };
    folder.madc("build m.mad").ok();
    folder.madc("build src -o out").ok();
    require("m").prints("1\n");
    require("n").prints("old\n");
    folder.write("part.mad", "return 2");
    folder.write("src/n.lua", "return 'new'");
    require("m").prints("2\n");
    assert_eq!(require("n").ends(0, &["n.lua has changed"]).stdout, "new\n");
    folder.madc("run m.ljbc").ends(0, &["warning: part.mad has changed"]);
}

#[test]
fn a_current_ljbc_is_used_in_place_of_its_source() {
    let folder = Folder::with(&[("m.lua", "return debug.getinfo(1, 'l').currentline")]);
    folder.madc("build --strip m.lua").ok();
    folder.run(&["run", "-e", "print(require 'm')"]).prints("0\n");
}

#[test]
fn a_missing_part_of_madng_is_named() {
    run("t.mad", "print(MAD.nonsense)\nlocal tpsa in MAD\nprint(tpsa(6))")
        .fails(&["t.mad:3: MAD.tpsa is a part of MAD-NG"]);
}

#[test]
fn the_examples_run() {
    let examples = std::fs::read_dir(repository("examples")).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> = examples.filter(|path| madc::Language::of_path(path).is_some()).collect();
    assert!(!programs.is_empty());
    for program in programs {
        assert!(!Folder::new().run(&["run", program.to_str().unwrap()]).ok().is_empty(), "{program:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_or_a_full_disk_ends_cleanly() {
    let shell = |script: &str| finish(std::process::Command::new("sh").args(["-c", script, MADC]), "");
    shell("\"$0\" run -e 'while true do print(1) end' | head -n 1").prints("1\n");
    shell("\"$0\" run -e 'print(1)' > /dev/full").fails(&["cannot write to standard output"]);
    shell("\"$0\" run -e 'print(1) os.exit(0)' > /dev/full").fails(&["cannot write to standard output"]);
    shell("echo 'x=1' | \"$0\" dump --as bytecode - > /dev/full").fails(&["No space left"]);
    shell("echo 'x=1' | \"$0\" build - -o /dev/full")
        .fails(&["/dev/full: error: cannot write it: No space left"]);
}

#[test]
fn an_error_in_a_finalizer_is_shown() {
    let source =
        "getmetatable(newproxy(true)).__gc = function() error 'late' end collectgarbage() print 'on'";
    assert_eq!(run("t.lua", source).ends(0, &["ERROR in finalizer: t.lua:1: late"]).stdout, "on\n");
}

#[test]
fn an_imaginary_literal_brings_its_arithmetic() {
    let folder = Folder::with(&[("a.mad", "print(2i * 3 + 1, 5LL + 1)")]);
    folder.madc("build --strip a.mad").ok();
    for program in ["a.mad", "a.ljbc"] {
        folder.madc(program).prints("1+6i\t6LL\n");
    }
}

#[test]
fn a_finalizer_may_load_during_a_load_and_as_the_state_closes() {
    let program = "local ffi, loaded = require 'ffi', 0
        local function finalize() loaded = loaded + load 'return 1' () end
        for round = 1, 20000 do
          getmetatable(newproxy(true)).__gc = finalize
          assert(load('return ' .. round)() == round)
        end
        print(loaded > 0)
        kept = ffi.gc(ffi.new 'int[1]', function() print(load 'return 1 .. 2' ()) end)";
    Folder::with(&[("a.lua", program)]).madc("a.lua").prints("true\n12\n");
}

#[test]
fn what_follows_a_madx_file_is_run_too() {
    let folder = Folder::with(&[("ring.madx", RING), ("job.madx", "twiss, betx = 1, bety = 1, mux = 30;")]);
    folder.madc("ring.madx job.madx --plot p.svg").prints("ran\n");
    assert_contains(&folder.text("p.svg"), &["phase advances 0."]);
}

#[cfg(unix)]
#[test]
fn madx_on_standard_input_runs_or_gets_a_hint() {
    let folder = Folder::with(&[("ring.madx", RING)]);
    let redirected =
        folder.command(&[]).stdin(std::fs::File::open(folder.path("ring.madx")).unwrap()).output();
    assert_eq!(redirected.unwrap().stdout, b"ran\n");
    folder.piped("", RING).fails(&["--lang madx"]);
}
