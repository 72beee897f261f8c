//! `@use`, and the modules in `examples/syntax`.

use crate::support::{Folder, JIT_MODES, Output, assert_contains, repository};

const OPERATORS: &str = r#"
local joined = \left, right, sign @quote("(" .. @splice(left) .. @splice(sign) .. @splice(right) .. ")")
return {
  { infix = "|>", precedence = 15, expand = \value, f @quote(@splice(f)(@splice(value))) },
  { infix = "<+> plus", precedence = "+", expand = joined },
  { infix = "<*>", precedence = "*", expand = joined },
  { infix = "<^>", precedence = 105, associativity = "right", expand = joined },
  { prefix = "√ root", expand = \value @quote(math.sqrt(@splice(value))) },
  { prefix = "&", precedence = "or", expand = \value @quote({ @splice(value) }) },
  { suffix = "°", expand = \value @quote(@splice(value) * 2) },
  { expression = "lazy value:expression", expand = \form @quote(\ @splice(form.value)) },
  { statement = "swap a:name , b:name", expand = \form @quote do
      local kept = @splice(form.a)
      @splice(form.a) = @splice(form.b)
      @splice(form.b) = kept
  end },
}"#;

fn folder() -> Folder {
    let folder = Folder::with(&[("operators.mad", OPERATORS)]);
    for entry in std::fs::read_dir(repository("examples/syntax")).unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

/// The program starts on line 1, after the `@use`.
fn run(modules: &str, program: &str) -> Output {
    let uses: String = modules.split(' ').map(|module| format!("@use '{module}' ")).collect();
    let folder = folder();
    folder.write("main.mad", uses + program);
    folder.madc("main.mad")
}

#[test]
fn operators_have_their_precedence_and_associativity() {
    let program = r#"
        local a, b, c = "a", "b", "c"
        print(a <+> b plus c <*> a, a <^> b <^> c <+> a, a <*> b <^> c)
        print(1 + 3 |> math.sqrt |> \x -> x * 10)
        print(√16 + root 9, -2° ^ 2, (&1 + 1)[1], true ? 1° : 2°, (lazy 1 + 2)())"#;
    run("operators", program)
        .prints("((a<+>b)plus(c<*>a))\t((a<^>(b<^>c))<+>a)\t((a<*>b)<^>c)\n20\n7\t-16\t2\t2\t3\n");
}

#[test]
fn its_words_stay_names_where_its_syntax_does_not_fit() {
    let program = r#"
        local t, m, plus, list = { match = 1, lazy = 2 }, {}, 3, 4
        local length = 2 m
        m.x = t.match + t.lazy
        local function f(a) m[1] = a end
        try = ("ab"):match "b"
        f(1) m.y = plus + list
        print(length, m.x, m.y, try)"#;
    let output =
        run("operators units match try comprehension", program).ends(0, &["wherever it fits, `list`"]);
    assert_eq!(output.stdout, "2\t3\t7\tb\n");
}

#[test]
fn it_holds_for_the_rest_of_its_block() {
    let folder = folder();
    folder.write("in.mad", "if true then @use 'units' print(1 km) else local km = 1 km = 2 end");
    folder.madc("in.mad").prints("1000\n");
    for program in ["do @use 'units' end\nprint(1 km)", "if x then @use 'units' else\nprint(1 km) end"] {
        folder.write("out.mad", program);
        folder.madc("out.mad").fails(&["out.mad:2:9", "found `km`"]);
    }
}

#[test]
fn the_names_of_a_module_and_of_its_user_never_meet() {
    let program = "
        local kept, other, math, type, pcall, items = 1, 2, 'math', 'type', 'pcall', 5
        swap kept, other
        try match { √4 } case { n } then print(kept, other, n, math, type, pcall) end finally end
        print(list [items + count for count = 1, 2][2])";
    run("operators match try comprehension", program).prints("2\t1\t2\tmath\ttype\tpcall\n7\n");
}

#[test]
fn errors_have_the_users_lines() {
    run("match try", "match 1\ncase 1 then\ntry\nlocal t\nprint(1,\nt.x)\nfinally end\nend")
        .fails(&["main.mad:6: attempt to index local 't'"]);
    run("match", "\nmatch 5\ncase 1 then end").fails(&["main.mad:2: no case matches 5"]);
    run("match", "match 5\ncase 1 then\ncase f() then end")
        .fails(&["main.mad:3:7", "a pattern is a constant"]);
    run("match", "match 5\ncase 5 then\n  goto nowhere end").fails(&["main.mad:3:3", "no label `nowhere`"]);
    run("try", "do\ntry f() end end").fails(&["main.mad:2:1", "neither `catch` nor `finally`"]);
}

#[test]
fn syntax_errors_know_the_forms() {
    for (program, message) in [
        ("match x\n1 then end", "expected `case`, `else` or `end`, found `1`"),
        ("match x case 1\ndo end", "expected `if` or `then`, found `do`"),
        ("match x case\nthen end", "expected an expression, found `then`"),
        ("try\nf()", "expected `catch`, `finally` or `end`, found the end of the file"),
        ("try f() catch\n(1) end", "expected a name, found `1`"),
        ("try f()\ncach e end", "`try` defines it as: try body:block [ catch"),
        ("try x =\ncatch (e) end", "expected an expression, found `catch`"),
        ("x = list [a for a in b\n)", "expected `,`, `if`, `for` or `]`, found `)`"),
        ("match\nthen", "expected an expression, found `then`"),
    ] {
        run("match try comprehension", program).fails(&["main.mad:2", message]);
    }
}

#[test]
fn a_clash_names_both_modules() {
    let folder = folder();
    folder.write("minutes.mad", "return { { infix = 'm', precedence = '*', expand = \\x x } }");
    folder.write("main.mad", "@use 'units'\n@use 'units'\n@use 'minutes'");
    folder
        .madc("main.mad")
        .fails(&["main.mad:3:1", "`m` is both a suffix in `units` and an infix in `minutes`"]);
}

#[test]
fn a_wrong_module_is_refused_by_its_fault() {
    let folder = Folder::with(&[("main.mad", "\n@use 'wrong' x = 1 <> 2")]);
    folder.madc("main.mad").fails(&["main.mad:2:1", "module 'wrong' not found"]);
    for (definition, message) in [
        ("infix = '<>'", "it needs as its `precedence`"),
        ("infix = '<>', precedence = 5", "a whole number from 11 to 200"),
        ("infix = '<>', precedence = 50, associativity = 'none'", "must be \"left\" or \"right\""),
        ("infix = '<>', precedence = 50, asociativity = 'left'", "`asociativity` has no meaning"),
        ("infix = '+', precedence = 50", "`+` already has a meaning"),
        ("prefix = '!!'", "cannot be a word"),
        ("prefix = 'a', suffix = 'b'", "just one of"),
        ("statement = 'while x:expression'", "`while` already has a meaning"),
        ("statement = 'a b:block'", "the block `b` must be followed by a word"),
        ("statement = 'a b:exp'", "`b:exp` has an unknown kind"),
        ("statement = 'a [ b'", "a `]` is missing"),
        ("statement = 'a { b:name }'", "a repeated part needs a name"),
        ("statement = 'a b:name b:name'", "two parts are named `b`"),
        ("infix = '<>', precedence = 50", "its `expand` has given no tree"),
    ] {
        folder.write("wrong.mad", format!("return {{ {{ {definition}, expand = \\=> end }} }}"));
        folder.madc("main.mad").fails(&["main.mad:2", message]);
    }
}

#[test]
fn match_chooses_by_shape() {
    let program = r#"
        local limit = 3
        local function shape(value)
          match value
          case nil then return "nil"
          case -1 then return "minus one"
          case (limit) then return "limit"
          case {} then return "empty"
          case { x, { y } } if x == y then return "twice " .. x
          case { _, _ } then return "pair"
          case { first, ... } then return "from " .. first
          else return "other"
          end
        end
        print(shape(), shape(-1), shape(3), shape {}, shape { 1, { 1 } }, shape { 1, { 2 } }, shape { 7, 8, 9 }, shape "s")
        for i = 1, 5 do match i case 2 then continue case 4 then break case n then io.write(n) end end"#;
    run("match", program).prints("nil\tminus one\tlimit\tempty\ttwice 1\tpair\tfrom 7\tother\n13");
}

#[test]
fn jumps_pass_through_try() {
    let program = r#"
        local function f(...)
          for i = 1, 5 do
            try
              for j = 1, 2 do break end
              if i == 1 then continue elseif i == 2 then goto on end
              try match i case 3 then error("three", 0) else return nil, ... end finally io.write "inner " end
            catch (problem)
              io.write(problem, " ")
              if ... == "stop" then break end
            finally
              io.write(i, " ")
            end
            ::on::
          end
          return "left"
        end
        print(f("go", 2))
        print(f "stop")
        print(pcall(\=> try error { code = 1 } finally io.write "cleaned " end end) == false)"#;
    for mode in JIT_MODES {
        run("try match", &format!("{mode} {program}"))
            .prints("1 2 inner three 3 inner 4 nil\tgo\t2\n1 2 inner three 3 left\ncleaned true\n");
    }
}

#[test]
fn comprehensions_nest_and_filter() {
    let program = r#"
        local function f(...) return list [a .. b .. select('#', ...) .. '' for _, a in ipairs {...} for b = 1, 3 if b ~= 2] end
        print(table.concat(f("x", "y"), " "), #list [list [0 for j = 1, i] for i = 3, 1, -1][1])"#;
    run("comprehension", program).prints("x12 x32 y12 y32\t3\n");
}

#[test]
fn units_are_folded_and_only_generated_code_is_stored() {
    let folder = folder();
    folder.write(
        "main.mad",
        "@use 'units'\nlocal x = 2 print(1.1 mm == 1.1e-3, 450 GeV + 1 TeV, x cm, 180 deg)",
    );
    assert_contains(
        &folder.madc("dump --as lua --allow-meta main.mad").ok(),
        &["0.0011 == 0.0011, 450 + 1000, x / 100"],
    );
    folder.madc("build main.mad --depfile main.d").ends(0, &[]);
    assert_contains(&folder.text("main.d"), &["units.mad"]);
    folder.remove("units.mad");
    folder.remove("main.mad");
    folder.madc("main.ljbc").prints("true\t1450\t0.02\t3.1415926535898\n");
}

#[test]
fn forms_hold_other_directives_and_stand_in_quotes() {
    let program = "
        @meta do function twice(code) return @quote do for _ = 1, 2 do try @splice(code) finally end end end end end
        try
          @madx { k = 3; }
          @meta do size = 2 km end
          @splice(twice(@quote(print(MADX.k, @splice(size) mm))))
        finally end";
    run("try units", program).prints("3\t2\n3\t2\n");
    run("try", "try\n@madx {\nk = (1;\n}\nfinally end").fails(&["main.mad:3"]);
}

#[test]
fn check_reads_the_syntax_without_running_the_module() {
    let folder = folder();
    let tracing = "io.open('ran', 'w'):close()";
    folder.write("plain.mad", format!("{tracing} return {{ {{ suffix = 'pc', expand = \\x x }} }}"));
    folder.write("computed.mad", format!("{tracing} return {{ {{ suffix = 'p' .. 'c', expand = \\x x }} }}"));
    folder.write("a.mad", "@use 'plain'\nprint(1 pc +)");
    folder.write("b.mad", "print(\\=> @use 'computed'\nprint(1 pc +) end)");
    folder.madc("check a.mad").fails(&["a.mad:2:13"]);
    folder.madc("check b.mad").ends(0, &["the rest of this file is left unchecked", "--allow-meta"]);
    folder.madc("check tour.mad").ends(0, &["what this module's syntax generates is left unchecked"]);
    assert!(!folder.path("ran").exists());
    folder.madc("check --allow-meta b.mad").fails(&["b.mad:2:13"]);
    assert!(folder.path("ran").exists());
}

#[test]
fn syntax_and_compile_time_code_last_at_the_prompt() {
    let entries = "@use 'units'\n@use 'try'\n3 km\ntry\nerror('x', 0)\ncatch (e)\nprint(e, 2 cm)\nend\n\
        @meta do local count = 0 function next_number() count += 1 return count end end\n\
        @splice(next_number())\n@splice(next_number()) km\ndo @use 'match' end\nmatch\n";
    folder().piped("repl", entries).prints("3000\nx\t0.02\n1\n2000\nnil\n");
}

#[test]
fn the_tour_runs() {
    folder().madc("tour.mad").prints(
        "focusing\nradius 22.9 m\ndefocusing\nkicks by 2e-05 rad\nunknown class wiggler\n500 3000 500\n450.01\n",
    );
}

#[test]
fn a_word_is_a_name_where_its_syntax_is_not_meant() {
    run("match", "local match = string.match print((\\=> return match('ab', 'b') end)())").prints("b\n");
    let program = "local plus = print local x = 'a'\nplus(x)\nx = x\nplus x print(x)";
    run("operators", program).prints("a\n(aplusa)\n");
}

#[test]
fn a_variable_that_syntax_hides_is_warned_of() {
    for program in ["local a, root = 1, 2", "for root in pairs {} do end", "function f(a, lazy) end"] {
        let folder = folder();
        folder.write("main.mad", format!("@use 'operators'\n{program}"));
        folder.madc("check --allow-meta main.mad").ends(0, &["main.mad:2:", "and not this variable"]);
    }
}

#[test]
fn a_pattern_binds_a_name_once() {
    run("match", "match {} case { x, { x } } then end").fails(&["main.mad:1:", "has `x` twice"]);
}
