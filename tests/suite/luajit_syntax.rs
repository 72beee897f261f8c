//! The syntax of the embedded LuaJIT: bit operators, compound assignment, `continue`, `const`, `?.`, `??`, `? :` and
//! short functions. `differential` has the random programs.

use madc::{Compiler, Language, Options, Source, bytecode};

use crate::differential::{Bench, program_count};
use crate::support::{Folder, run};

#[rustfmt::skip]
const WORDS: [&str; 66] = [
    "a", "a", "b", "a", "b", "1", "1_0", "0x_f", "'s'", "nil", "...", "{", "}", "(", ")", "()", "[1]", ".", ":", ",", ";",
    "=", "=", "?", "?", ":", "?.", "??", "&", "|", "|", "||", "&&", "~", "<<", "~>>", "!", "!=", "~=", "+", "-", "..", "->",
    "->", "+=", "..=", "|=", ">>=", "^=", "const", "const", "continue", "local", "function", "do", "end", "return", "not",
    "while a do", "repeat", "until", "a =", "a = a ?", "a = b", "const a =", "::",
];

#[test]
fn any_words_are_taken_or_refused_as_by_luajit() {
    let (bench, mut compiler, mut taken) = (Bench::new(), Compiler::default(), 0);
    let mut is_taken = |text: &str| {
        let ours = compiler.compile(&Source::text("t", Language::Lua, text.as_bytes()), &Options::default());
        assert_eq!(ours.is_ok(), bench.by_luajit(text).is_ok(), "{text}\n{:?}", ours.err());
        ours.is_ok()
    };
    // Each program grows from the last one that was taken, so that they get beyond a few words.
    for seed in 0..program_count() / 10 {
        let (mut rng, mut program) = (fastrand::Rng::with_seed(seed), vec!["a = b"]);
        for _ in 0..200 {
            let mut grown = program.clone();
            for _ in 0..rng.usize(1..4) {
                grown.insert(rng.usize(..=grown.len()), WORDS[rng.usize(..WORDS.len())]);
            }
            if is_taken(&grown.join(" ")) {
                (program, taken) = (grown, taken + 1);
            }
        }
    }
    assert!(taken > program_count() / 2, "{taken}");
}

#[test]
fn corners_are_taken_or_refused_as_by_luajit() {
    let bench = Bench::new();
    for (text, is_valid) in [
        ("x = a ? b ? 1 : 2 : 3", true),
        ("x = a ? b ? c : d : e", false),
        ("x = a ? b ? c : d:m() + 1 : e", true),
        ("x = a ? b:m() : c", false),
        ("x = a ? y -> y : c", true),
        ("x = a ? y -> do return y:m() end : c", true),
        ("x = a?.5:1", false),
        ("a?.b, c = 1, 2", false),
        ("a + = 1", false),
        ("a != 1", false),
        ("a ??= 1", false),
        ("x = 1e_+_5 + 0_x1p_-1 + 1__LL", true),
        ("local const, continue = 1, 2 const = continue continue = {continue; const}", true),
        ("for i = 1, 2 do goto continue ::continue:: end", true),
        ("while a do continue; ; end", true),
        ("while a do continue f() end", false),
        ("repeat do continue end local a until a", false),
        ("repeat local a continue until a", true),
        ("while a do local f = || -> do continue end end", false),
        ("const a, a", false),
        ("const a do local function f(a) end end", false),
        ("const a = function(a) end", true),
        ("const function f() f = 1 end", false),
        ("const a = {} a.b = 1 function a:c() end", true),
        ("const a function a() end", false),
        ("do const a end local a", true),
    ] {
        assert_eq!(bench.by_luajit(text).is_ok(), is_valid, "LuaJIT: {text}");
        let ours = bench.runtime.load(&Source::text("t", Language::Lua, text.as_bytes()));
        assert_eq!(ours.is_ok(), is_valid, "{text}");
    }
}

#[test]
fn slips_are_named() {
    for (text, message) in [
        ("const a = 1\na += 1", "`a` is a `const`, so it cannot be assigned to"),
        ("const a = 1\nfor a = 1, 2 do end", "`a` is a `const`, so it cannot be declared again"),
        ("\ncontinue", "`continue` is outside any loop"),
        ("while x do\ncontinue print(1) end", "`continue` must be the last statement of its block"),
        ("repeat\ndo continue end local a until a", "this `continue` jumps into the scope of the local `a`"),
        ("\nx = a ? b", "expected the `:` of this conditional"),
        ("\nx = |a| a", "expected `->`"),
        ("\nx ^= 2", "write `a = a ^ b` for a power"),
        ("\na?.b, c = 1, 2", "a target with `?.` must be the only one"),
        ("do end\n# 5 \"other.lua\"", "line directive"),
        ("local flags\nprint(flags & 1)", "attempt to perform arithmetic on local 'flags' (a nil value)"),
        ("t = {}\nprint(1 | t.mask)", "attempt to perform arithmetic on field 'mask' (a nil value)"),
        ("\nprint('12' << 1)", "attempt to perform arithmetic on a string value"),
        ("t = {}\nt.count += 1", "attempt to perform arithmetic on field 'count' (a nil value)"),
    ] {
        run("slip.lua", text).fails(&["slip.lua:2", message]);
    }
}

#[test]
fn mad_has_all_but_what_starts_with_its_comment() {
    let program = r"
        local n, text = 6, 1
        n |= 1_0 ! a comment, as is what follows
        != n
        text ..= 2 .. 3
        local t = { f = \x x?.y ?? 'none', g := n > 3 && n < 20 ? 'mid' : 'far' }
        print(n, text, t.f(), t.g(), t.absent?.h \x x, (|a, b| -> a ~ b)(5, 1))";
    run("new.mad", program).prints("14\t123\tnone\tmid\tnil\t4\n");
}

#[test]
fn bit_operators_need_neither_globals_nor_new_instructions() {
    let program = "
        bit, type, require = nil
        local function low(x) return x & 0xf end
        local copy = load(string.dump(low))
        print(low(0x1f), copy(0x2e), load('return ... << 2', 'text', 't', {})(3))";
    let folder = Folder::with(&[("bits.lua", program)]);
    folder.madc("build bits.lua").ends(0, &[]);
    folder.madc("bits.ljbc").prints("15\t14\t12\n");
    assert_eq!(bytecode::verify(&bytecode::read(&folder.read("bits.ljbc")).unwrap()), Ok(()));
}

#[test]
fn a_bit_operator_takes_the_real_part_of_a_complex_number() {
    run("t.lua", "local z = require 'ffi'.new('complex', 6, 1) print(z & 3)").prints("2LL\n");
}

#[test]
fn a_long_chain_of_bit_operators_is_no_deep_one() {
    let program =
        format!("local a, b = 1, nil print(a{}, b{} ?? 2)", " | a".repeat(5000), " ?? b".repeat(5000));
    run("long.lua", &program).prints("1\t2\n");
}

#[test]
fn a_const_lasts_at_the_prompt() {
    Folder::new().piped("repl", "const a = 5\na & 4\n").prints("4\n");
}
