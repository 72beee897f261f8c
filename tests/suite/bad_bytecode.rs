//! LuaJIT crashes on a bad dump, so none may reach it.

use madc::bytecode::{self, Instruction, Op, Reg, stamp};
use madc::{Bytecode, Compiler, Language, Options, Source};

use crate::support::{Folder, repository};

fn compile(text: &str, strip: bool, stamp: bool) -> Vec<u8> {
    let mut options = Options::default();
    (options.strip, options.stamp) = (strip, stamp);
    Compiler::default()
        .compile(&Source::text("t", Language::Mad, text.as_bytes()), &options)
        .unwrap()
        .bytecode
}

const PROGRAM: &str = "local t = { 1.5, k = 'v' } for i, v in pairs(t) do t.f = \\ v + 1LL end print(#t)";

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    for strip in [false, true] {
        let good = compile(PROGRAM, strip, true);
        assert!(Bytecode::check(good.clone()).is_ok());
        for length in 0..good.len() {
            assert!(
                Bytecode::check(good[..length].to_vec()).unwrap_err().contains("truncated"),
                "{length} bytes"
            );
        }
        for bit in 0..8 * good.len() {
            let mut bad = good.clone();
            bad[bit / 8] ^= 1 << (bit % 8);
            assert!(Bytecode::check(bad).is_err(), "bit {bit}");
        }
    }
}

#[test]
fn the_cause_is_named() {
    let (folder, good) = (Folder::new(), compile(PROGRAM, false, true));
    let changed = |at: usize, byte: u8| [&good[..at], &[byte], &good[at + 1..]].concat();
    let mut newer = changed(good.windows(10).position(|text| text == b"madc stamp").unwrap() + 11, 99);
    stamp::seal(&mut newer);
    for (bytes, cause) in [
        (good[..40].to_vec(), "truncated"),
        (Vec::new(), "truncated"),
        (changed(0, b'x'), "does not start with LuaJIT's header"),
        (changed(good.len() - 3, 0x55), "checksum"),
        ([&good[..], b"\n"].concat(), "bytes after its end"),
        (b"\x1bLuaS\0\x19\x93\r\n".to_vec(), "Lua 5.3"),
        (changed(3, 1), "LuaJIT 2.0"),
        (changed(3, 0x82), "another LuaJIT version"),
        (changed(4, good[4] & !8), "frame mode"),
        (changed(4, good[4] | 1), "big-endian"),
        (newer, "format version 99"),
    ] {
        folder.write("bad.ljbc", bytes);
        folder.madc("run bad.ljbc").fails(&["bad.ljbc: error: ", cause]);
        folder.run(&["run", "-e", "require 'bad'"]).fails(&[cause]);
    }
}

#[test]
fn dumps_made_at_run_time_load_again() {
    let folder = Folder::with(&[("a.lua", "print 'again'")]);
    folder.madc("build a.lua").ok();
    folder.run(&["run", "-e", "load(string.dump(loadfile 'a.ljbc', true))()"]).prints("again\n");
}

#[test]
fn the_verifier_finds_faults_that_only_traces_would_show() {
    let verdict = |text: &str, op: Op, change: fn(Instruction) -> Instruction| {
        let bytes = compile(text, false, false);
        let mut dump = bytecode::read(&bytes).unwrap();
        let found =
            dump.protos.last_mut().unwrap().code.iter_mut().find(|instruction| instruction.is(op)).unwrap();
        *found = change(*found);
        bytecode::verify(&dump).unwrap_err().problem
    };
    let frees_all = |jump: Instruction| Instruction(jump.0 & !0xff00);
    assert!(
        verdict("local a, b = ... if a then return a end return b", Op::Jmp, frees_all)
            .contains("holds nothing")
    );
    assert!(
        verdict("local a = ... while f() do end return a", Op::Loop, frees_all).contains("holds nothing")
    );
    assert!(
        verdict("local a g = \\ a", Op::UClo, |_| Instruction::falling_through(Op::Jmp, Reg(1)))
            .contains("still open")
    );
    assert!(
        verdict("f(1)", Op::Call, |call| Instruction::abc(Op::Call, call.a(), 9, call.c()))
            .contains("outside the frame")
    );
    assert!(
        verdict("for k in pairs(t) do end", Op::IsNext, |_| Instruction::falling_through(Op::Jmp, Reg(3)))
            .contains("ISNEXT")
    );
    assert!(verdict("x = 1", Op::GSet, |_| Instruction::ad(Op::GSet, 0, 5u16)).contains("out of range"));

    let bytes = compile("local a g = \\=> a = 1 end", false, false);
    let mut dump = bytecode::read(&bytes).unwrap();
    dump.protos[0].upvalues[0].1 = true;
    assert!(bytecode::verify(&dump).unwrap_err().problem.contains("immutable"));
}

#[test]
fn each_released_format_still_runs() {
    for version in 1..=stamp::FORMAT_VERSION {
        let folder = Folder::new();
        folder.write(
            "old.ljbc",
            std::fs::read(repository(&format!("tests/fixtures/format-{version}.ljbc"))).unwrap(),
        );
        folder.madc("old.ljbc").prints(
            &std::fs::read_to_string(repository(&format!("tests/fixtures/format-{version}.out"))).unwrap(),
        );
    }
}
