//! Source beside its disassembly. After an intended change, `INSTA_UPDATE=always cargo test` rewrites these.

use crate::support::Folder;

fn snapshot(name: &str, source: &str) {
    let listing = Folder::with(&[(name, source)]).run(&["dump", "--as", "bytecode", name]).ok();
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(format!("listing-{name}"), listing);
    });
}

#[test]
fn constants_fold_and_serve_as_operands() {
    snapshot(
        "constants.lua",
        "local x = 2 * 3 + 1\nlocal y = x / 0.5 - 2^10\ny = 1 - x, -0, 0/0\nreturn x == 'a', not nil",
    );
}

#[test]
fn constructors_use_templates() {
    snapshot("tables.lua", "local t = { 1, 2, name = 'q', k = f }\nt = {}\nt[1], t.k = t[300], { t, ... }");
}

#[test]
fn conditions_are_jumps() {
    snapshot(
        "conditions.lua",
        "local a, b = ...\nif a and not (b or a < 1) then f() else g() end\nb = a or b and 1\nreturn a > b",
    );
}

#[test]
fn loops_have_their_own_instructions() {
    snapshot(
        "loops.lua",
        "for i = 1, 9 do f(i) end\nfor k, v in pairs(t) do break end\nwhile f() do end\nrepeat until f()",
    );
}

#[test]
fn closures_close_and_calls_are_tail_calls() {
    snapshot(
        "closures.lua",
        "local fixed, changing = 1, 2\nfunction o:m(...)\n  changing = fixed\n  return self:n(...)\nend",
    );
}

#[test]
fn sugar_is_lowered() {
    snapshot(
        "sugar.mad",
        "local sin, cos in math\nlocal t = { k := +sin(1) }\nprint('n' .. t.n, t.n .. 3)\nreturn \\x (x, 1)",
    );
}

#[test]
fn a_stored_dump_shows_its_source_only_while_that_is_unchanged() {
    let folder = Folder::with(&[("a.lua", "print(1)")]);
    folder.madc("build a.lua").ok();
    assert!(folder.madc("dump --as bytecode a.ljbc").ok().contains("-- a.lua:1: print(1)\n"));
    folder.write("a.lua", "print(2)");
    assert!(folder.madc("dump --as bytecode a.ljbc").ok().contains("-- a.lua:1:\n"));
}
