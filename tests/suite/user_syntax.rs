//! `@use`, and the modules in `examples/syntax`.

use crate::support::{Folder, JIT_MODES, Output, assert_contains, finish, repository};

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

#[test]
fn a_quoted_form_sees_what_is_spliced_into_it() {
    let module = r#"@use "try" @use "match" @use "units"
        return {
          { statement = "safely body:block end", expand = \form @quote do
              local error = "own"
              try @splice(form.body) catch (e) print(error, e) end
          end },
          { statement = "when value:expression is pattern:expression then body:block end", expand = \form @quote do
              match @splice(form.value) case @splice(form.pattern) then @splice(form.body) else end
          end },
          { prefix = "small", expand = \value @quote(@splice(value) mm) },
        }"#;
    let program = r#"@use "lib.safely"
        local function f(...) safely return 1, ... end return 0 end
        print(f(2))
        for round = 1, 3 do safely if round == 2 then break end print(round) end end
        local e, error = "user's", error
        safely local type in _G error(e .. " " .. type(e), 0) end
        when { 1, 2 } is { _, e } then print(e, small 3) end
        safely goto out end print "skipped" ::out::"#;
    let folder = Folder::with(&[("lib/safely.mad", module), ("main.mad", program)]);
    for name in ["try.mad", "match.mad", "units.mad", "enclosing.mad"] {
        folder
            .write(&format!("lib/{name}"), std::fs::read(repository("examples/syntax").join(name)).unwrap());
    }
    folder.madc("main.mad").prints("1\t2\n1\nown\tuser's string\n2\t0.003\n");
    let macro_ = "@meta do function guarded(code) return @quote do try @splice(code) finally print 'last' end end end end
        local function f() @splice(guarded(@quote do return 1 end)) return 0 end print(f())";
    run("try", macro_).prints("last\n1\n");
}

#[test]
fn try_tells_an_inner_label_from_an_outer_one_of_its_name() {
    let program = "for i = 1, 2 do
        try for j = 1, 2 do goto next print 'inner' ::next:: end goto next finally print(i) end
        print 'outer' ::next:: end";
    run("try", program).prints("1\n2\n");
}

#[test]
fn a_module_is_found_from_the_root_of_its_program() {
    let folder = Folder::with(&[
        ("app/main.mad", "require 'pkg.user'"),
        ("app/pkg/user.mad", "@use 'pkg.signs' print(root 9)"),
        ("app/pkg/signs.mad", OPERATORS),
    ]);
    folder.madc("app/main.mad").prints("3\n");
    folder.madc("check --allow-meta app").ok();
    folder.madc("check app").ends(0, &["what this module's syntax generates"]);
    folder.madc("check app/pkg/user.mad").ends(0, &["no source of `pkg.signs` is nearby"]);
    folder.madc("bundle app/main.mad -o all.ljbc").ok();
    folder.madc("all.ljbc").prints("3\n");
    folder.madc("build app -o built").ok();
    folder.madc("built/main.ljbc").prints("3\n");
}

#[test]
fn a_build_follows_the_module_that_is_found_now() {
    let module = |value: u8| format!("return {{ {{ expression = 'answer', expand = \\form {value} }} }}");
    let folder = Folder::with(&[("one/words.mad", &module(1)), ("two/words.mad", &module(2))]);
    folder.write("main.mad", "@use 'words' print(answer)");
    for (path, printed) in [("one", "1\n"), ("two", "2\n")] {
        finish(folder.command(&["build", "main.mad"]).env("MAD_PATH", path), "").ok();
        folder.madc("main.ljbc").prints(printed);
    }
}

#[test]
fn an_optional_part_may_be_a_list() {
    let module =
        "return { { expression = 'count ( [ items:expressions ] )', expand = \\form #(form.items or {}) } }";
    let folder =
        Folder::with(&[("count.mad", module), ("main.mad", "@use 'count' print(count(), count(a, b))")]);
    folder.madc("main.mad").prints("0\t2\n");
}

#[test]
fn slips_around_forms_are_named() {
    run("operators", "local function root() end").ends(0, &["warning", "`root`"]);
    run("comprehension", "print(list [x\nfor x = 1, 2\nfor y in nil])").fails(&["main.mad:3:"]);
    run("try", &format!("try print(1{}) finally end", " + v".repeat(5000))).fails(&["more than 1000 deep"]);
    run("operators", &format!("print(1{})", " |> f".repeat(5000))).fails(&["more than 1000 deep"]);
    let folder = folder();
    folder.write("main.mad", "@use 'match' match 1 case bound then print(bound) end print(unbound)");
    let report = folder.madc("check --allow-meta main.mad").ends(0, &["`unbound` is read"]).stderr;
    assert!(!report.contains("`bound` is read"), "{report}");
    folder.write(
        "holes.mad",
        "return { { prefix = 'a', expand = print }, nil, { prefix = 'b', expand = print } }",
    );
    folder.write("main.mad", "@use 'holes'");
    folder.madc("main.mad").fails(&["definition 2 of `holes`"]);
}

#[test]
fn a_quoted_form_keeps_the_names_of_its_quote_and_of_its_splices_apart() {
    let folder = folder();
    let copying = r#"return { { statement = "raise n:expression", expand = \form ({
        kind = "Assign", targets = { { kind = "Name", name = form.n.name } }, values = { @quote(2) } }) } }"#;
    folder.write("copying.mad", copying);
    let module = r#"@use "copying" @use "try" @use "match"
        return {
          { statement = "bump n:expression", expand = \form @quote do local x = 100 raise @splice(form.n) print(x) end },
          { statement = "guarded b:block end", expand = \form @quote do try do @splice(form.b) end ::done:: finally end end },
          { statement = "second p:expression", expand = \form @quote do
              match { 1, 2, nil } case { x, @splice(form.p), ... } then print(x) end
          end },
        }"#;
    folder.write("outer.mad", module);
    folder.write(
        "main.mad",
        "@use 'outer' local x = 1 bump x; print(x) second x; guarded goto done end print 'skipped' ::done::",
    );
    folder.madc("main.mad").prints("100\n2\n1\n");
}

#[test]
fn a_quoted_form_is_expanded_by_its_own_module_wherever_it_goes() {
    let inner = |text: &str| format!("return {{ {{ prefix = 'who', expand = \\value '{text}' }} }}");
    let folder = Folder::with(&[
        ("inner.mad", &inner("top")),
        ("pkg/inner.mad", &inner("pkg")),
        (
            "pkg/outer.mad",
            "@use 'inner' return { { prefix = 'ask', expand = \\value @quote(who @splice(value)) } }",
        ),
        ("main.mad", "@use 'inner' @use 'pkg.outer' print(who 1, ask 1)"),
        ("late.mad", "@use 'inner' print(require 'mad.compiler'.compile(@quote(who @splice(1)))())"),
    ]);
    folder.madc("main.mad").prints("top\tpkg\n");
    folder.madc("bundle late.mad -o all.ljbc").ends(0, &["needs madc"]);
    folder.remove("inner.mad");
    folder.madc("all.ljbc").prints("top\n");
}

#[test]
fn each_tree_of_a_build_has_its_own_modules() {
    let module = |text: &str| format!("return {{ {{ expression = 'home', expand = \\form '{text}' }} }}");
    let folder = Folder::with(&[("a/words.mad", &module("a")), ("b/words.mad", &module("b"))]);
    folder.write("b/sub/user.mad", "@use 'words' print(home)");
    folder.madc("build a b").ok();
    folder.madc("b/sub/user.ljbc").prints("b\n");
}

#[test]
fn quoted_forms_keep_apart_the_names_of_three_levels() {
    let folder = folder();
    let naming = r#"return { { statement = "naming v:expression do body:block end", expand = \form ({
        kind = "Do", body = { { kind = "Local", names = { { kind = "Name", name = "it" } }, values = { form.v } },
          { kind = "Do", body = form.body } } }) } }"#;
    let wrapping = |used: &str, word: &str, code: &str| {
        format!(
            "@use '{used}' return {{ {{ statement = '{word} b:block end', expand = \\form @quote do {code} end }} }}"
        )
    };
    folder.write("naming.mad", naming);
    folder.write("inner.mad", wrapping("naming", "inner", "naming 1 do print(it) @splice(form.b) end"));
    folder.write("outer.mad", wrapping("inner", "outer", "local it = 2 inner print(it) @splice(form.b) end"));
    folder.write("main.mad", "@use 'outer' local it = 3 outer print(it) end");
    folder.madc("main.mad").prints("1\n2\n3\n");
}
