//! More than LuaJIT's 200 locals and 60 upvalues. `differential` has the random programs.

use madc::{Compiler, Language, Options, Source, bytecode};

use crate::support::{Folder, JIT_MODES, run};

fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((1..=count).map(item)).join(separator)
}

fn locals(prefix: &str, count: usize) -> String {
    each(count, " ", |n| format!("local {prefix}{n} = {n}"))
}

fn sum(prefix: &str, count: usize) -> String {
    each(count, " + ", |n| format!("{prefix}{n}"))
}

#[track_caller]
fn prints(program: &str, expected: &str) {
    for mode in JIT_MODES {
        run("many.mad", &format!("{mode} {program}")).prints(expected);
    }
}

#[test]
fn each_side_of_each_threshold() {
    for count in [60, 61, 120, 121, 200, 201, 255, 256, 335, 336, 1000, 40_000] {
        let program = format!(
            "{} local function total() v{count} = v{count} + 1 return {} end
            local last for _ = 1, 5 do last = total() end print(last - 5, v{count} - 5)",
            locals("v", count),
            sum("v", count),
        );
        prints(&program, &format!("{}\t{count}\n", count * (count + 1) / 2));
    }
}

#[test]
fn each_round_has_fresh_variables() {
    let body =
        format!("{} local own = i kept[i] = {{ \\=> own = own + 10 end, \\ own + v300 }}", locals("v", 300));
    for looped in [
        format!("for i = 1, 3 do {body} end"),
        format!("local i = 0 while i < 3 do i += 1 {body} end"),
        format!("local i = 0 repeat i += 1 {body} until own == 3"),
        format!("{} local i = 0 ::again:: i += 1 {body} if i < 3 then goto again end", locals("w", 300)),
    ] {
        let program = format!(
            "local kept = {{}} {looped} kept[2][1]() print(kept[1][2](), kept[2][2](), kept[3][2]())"
        );
        prints(&program, "301\t312\t303\n");
    }
}

#[test]
fn parameters_and_loop_variables_can_be_among_too_many_upvalues() {
    let program = format!(
        "{} local function outer(p) {} local kept = {{}}
          for i = 1, 2 do kept[i] = function() p = p + i return {} + {} + p + i end end
          return kept[1]() , kept[2](), p
        end print(outer(100))",
        locals("a", 150),
        locals("b", 150),
        sum("a", 150),
        sum("b", 150),
    );
    // `p` comes first there, so a second program has it last.
    prints(&program, "22752\t22755\t103\n");
    prints(
        &program.replace("p = p + i return", "local sum =").replace("+ p + i", "p += i return sum + p + i"),
        "22752\t22755\t103\n",
    );
}

#[test]
fn one_statement_can_declare_any_number() {
    let (names, values) = (each(700, ", ", |n| format!("v{n}")), each(700, ", ", |n| n.to_string()));
    prints(&format!("local {names} = {values} print(v1, v700)"), "1\t700\n");
    prints(&format!("local {names} = 0, unpack {{ {values} }} print(v1, v700)"), "0\t699\n");
    prints(&format!("local {names} = 5 print(v1, v700)"), "5\tnil\n");
    prints(&format!("local {names} in {{ v2 = 2, v699 = 9 }} print(v2, v699, v700)"), "2\t9\tnil\n");
}

#[test]
fn locals_make_room_for_a_long_call() {
    let arguments = each(100, ", ", |n| format!("v{n}"));
    prints(&format!("{} print(select('#', {arguments}), v190)", locals("v", 190)), "100\t190\n");
}

#[test]
fn errors_name_spilled_locals() {
    let constants = each(300, ", ", |n| format!("g{n}"));
    for (code, message) in [
        ("late()", "attempt to call local 'late' (a nil value)"),
        ("print(1, 2, late.x)", "attempt to index local 'late' (a nil value)"),
        ("late.x = 1", "attempt to index local 'late' (a nil value)"),
        ("print(v300 + late)", "attempt to perform arithmetic on local 'late' (a nil value)"),
        ("print(absent + v300)", "attempt to perform arithmetic on global 'absent' (a nil value)"),
        ("local f = \\ 'a' .. late f()", "attempt to concatenate local 'late' (a nil value)"),
        ("const last = 1 last = 2", "`last` is a `const`"),
        ("goto on local last ::on:: print(last)", "jumps into the scope of the local `last`"),
    ] {
        let program = format!("{} local _ = {{ {constants} }} local late\n{code}", locals("v", 600));
        run("many.mad", &program).fails(&["many.mad:2", message]);
    }
}

#[test]
fn other_functions_are_compiled_as_before() {
    let small = format!("return function() {} return {} end", locals("a", 200), sum("a", 200));
    let first_function = |text: &str| {
        let options = Options::default().with(|options| options.strip = true);
        let compiled =
            Compiler::default().compile(&Source::text("t", Language::Lua, text.as_bytes()), &options);
        format!("{:?}", bytecode::read(&compiled.unwrap().bytecode).unwrap().protos[0])
    };
    assert_eq!(first_function(&small), first_function(&format!("{} {small}", locals("v", 300))));
}

#[test]
fn the_prompt_says_where_they_can_be() {
    let output = Folder::new().piped("repl", &(locals("v", 201) + "\n"));
    assert!(output.stderr.contains("put the code in a file"), "{output:?}");
}

#[test]
fn a_table_is_read_after_its_key() {
    let program = "local t = { 'old' } local function f() t = { 'new' } return 1 end print(t[f()])";
    for count in [0, 260] {
        prints(&format!("{} {program}", locals("v", count)), "new\n");
    }
}
