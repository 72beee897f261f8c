//! Compile-time code, embedded and users' languages, and `mad.compiler`.

use crate::support::{Folder, assert_contains, repository, run};

fn examples() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(repository("examples/meta")).unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

#[test]
fn the_examples_run_from_source_and_from_bytecode_alone() {
    for (name, expected) in [
        ("assertion.mad", "5\n4: check failed: left * l > 0, with -0.2 and 0\n"),
        ("matrix.mad", "441\t4326\n441\t4326\n"),
        ("embedded.mad", "5\n"),
        ("lens.rpn", "5\n"),
        ("scan.mad", "k = 0.4: tunes"),
    ] {
        let (folder, elsewhere) = (examples(), Folder::new());
        let printed = folder.madc(&format!("run -L rpn {name}")).ok();
        assert!(printed.starts_with(expected), "{name}: {printed}");
        folder.madc(&format!("build -L rpn {name} -o out.ljbc")).ok();
        elsewhere.write("out.ljbc", folder.read("out.ljbc"));
        elsewhere.madc("out.ljbc").prints(&printed);
    }
}

#[test]
fn a_quote_s_locals_capture_nothing() {
    let text = "@meta do local function swap(a, b) return @quote do
          local floor in math  local t = floor(@splice(a)) @splice(a) = @splice(b) @splice(b) = t goto done ::done::
        end end end
        local t, floor = 1.5, 2
        @splice(swap(@quote(t), @quote(floor))) @splice(swap(@quote(t), @quote(floor))) ::done::
        print(t, floor, @splice({ 1, x = -0.5 }).x, @splice(nil), 1 / @splice(-0), swap)";
    run("a.mad", text).prints("1\t2\t-0.5\tnil\t-inf\tnil\n");
}

#[test]
fn a_quote_in_a_splice_sees_the_locals_of_its_own_outer_quote() {
    let text = "@meta do function nest(n, sum)
          if n == 0 then return @quote(print(@splice(sum))) end
          return @quote do local v = @splice(n) @splice(nest(n - 1, @quote(@splice(sum) * 10 + v))) end
        end end
        local v = 7 @splice(nest(3, @quote(v)))";
    run("a.mad", text).prints("7321\n");
}

#[test]
fn included_macros_serve_what_follows_and_stay_out_of_a_bundle() {
    let folder = examples();
    folder.write("outer.mad", "@include 'inner.mad'");
    folder.write("inner.mad", "@meta do check = require 'checks' print 'noise' end");
    folder.write("a.mad", "@include 'outer.mad'\n@splice(check(@quote(1 < 2))) @rpn { 1 } print 'after'");
    assert_eq!(folder.madc("bundle a.mad -o a.ljbc").ends(0, &["noise"]).stdout, "");
    folder.madc("a.ljbc").prints("after\n");
    assert!(!String::from_utf8_lossy(&folder.read("a.ljbc")).contains("COMPARISONS"));
}

#[test]
fn errors_name_the_macro_and_its_use() {
    for (text, parts) in [
        ("@meta do function m()\n error 'no'\n end end\nx = @splice(m())", &["a.mad:4:5", "a.mad:2: no"][..]),
        ("@meta do q = @quote(nil + 1) end\n\nx = @splice(q)", &["a.mad:3: attempt to perform arithmetic"]),
        ("@splice({ kind = 'While' })", &["a.mad:1:1", "the While node needs a node as its `condition`"]),
        ("@meta do t = { kind = 'Paren' } t.value = t end x = @splice(t)", &["tree.value is a cycle"]),
        ("@splice(1) = 2", &["cannot be assigned to"]),
        ("x = @splice(print)", &["a function cannot be spliced"]),
        ("@meta do require 'a' end", &["in a cycle"]),
        ("@meta do os.exit(0) end", &["cannot end the compiler"]),
        ("\n@madx {\n x = 1; ! }\n y = ; }", &["a.mad:4:"]),
        ("\n@madx {\n use, sequence = none; }", &["a.mad:3: unknown sequence"]),
        ("@madx { x = 1;", &["a.mad:1:1", "`}`"]),
        ("@none { }", &["unknown language `none`"]),
    ] {
        run("a.mad", text).fails(parts);
    }
}

#[test]
fn check_and_dump_run_nothing_unless_allowed() {
    let folder = Folder::with(&[(
        "a.mad",
        "@meta do io.open('ran', 'w'):close() end\n@splice(x).y = @none { }\n@madx { k = 1; }",
    )]);
    for command in ["check", "dump --as lua", "dump --as bytecode"] {
        folder
            .madc(&format!("{command} a.mad"))
            .ends(0, &["a.mad:1:1", "a.mad:2:16", "left unchecked", "--allow-meta"]);
    }
    assert_contains(&folder.madc("dump --as json a.mad").ok(), &[r#""kind":"Meta""#, r#""language":"none""#]);
    folder.madc("check -L a a.mad").ends(2, &["--allow-meta"]);
    assert!(!folder.path("ran").exists());
    folder.madc("check --allow-meta a.mad").fails(&["unknown language"]);
    assert!(folder.path("ran").exists());
}

#[test]
fn what_compile_time_code_requires_is_a_dependency() {
    let folder = Folder::with(&[("s/a.mad", "print(@splice(require 'size'))"), ("s/size.lua", "return 1")]);
    folder.madc("build s/a.mad --depfile a.d").ok();
    assert_contains(&folder.text("a.d"), &["s/a.ljbc: s/a.mad s/size.lua\n"]);
    folder.write("s/size.lua", "return 2");
    folder.madc("build s/a.mad").ok();
    folder.madc("s/a.ljbc").prints("2\n");
}

#[test]
fn a_user_s_language_goes_everywhere_with_its_own_lines() {
    let folder = examples();
    folder.write("bad.rpn", "1\n\n2 + + print");
    folder.write("late.rpn", "\n1 absent + print");
    folder.write("bad.mad", "\n@rpn {\n 1 ?\n}");
    folder.write("main.mad", "require 'rpn' require 'lens'");
    folder.write("uses.mad", "require 'lens'");
    for command in ["run", "build"] {
        folder.madc(&format!("{command} -L rpn bad.rpn")).fails(&["bad.rpn:3", "`+` needs a value"]);
    }
    folder.madc("build -L rpn.mad late.rpn").ok();
    folder.madc("late.ljbc").fails(&["late.rpn:2: attempt"]);
    folder.madc("run rpn.mad late.rpn").fails(&["late.rpn:2: attempt"]);
    folder.madc("bad.mad").fails(&["bad.mad:3", "unknown word `?`"]);
    folder.madc("main.mad").prints("5\n");
    folder.piped("repl -L rpn", ":lang rpn\n2 3 ^\n:lang mad\n1..2\n").prints("8\n1..2\n");
    folder.madc("bundle -L rpn uses.mad -o all.ljbc").ok();
    folder.remove("lens.rpn");
    folder.madc("all.ljbc").prints("5\n");
}

#[test]
fn the_library_walks_matches_rewrites_and_compiles() {
    let text = r#"local c = require "mad.compiler"
        local tree, free = c.parse("local a = a + 0 for i = 1, n do local b = i + a + 0 end return a"), {}
        c.walk(tree, \node, scope => if node.kind == "Name" and not scope[node.name] then free[#free + 1] = node.name end end)
        local simple = c.rewrite(tree, \node => local found = c.match(node, "_x + 0") return found and found.x end)
        print(table.concat(free, " "), (c.print(simple):gsub("%s+", " ")), tree.body[1].values[1].column)
        a, n = 7, 1
        print(c.compile(simple)(), load(c.bytecode(@quote(2^3)))(), c.match(@quote(f(1) * f(2)), "_a * _a"))
        local madx = c.parse("k = 1 + 2;\nvalue, k;", "madx")
        c.compile(c.rewrite(madx, \node => if node.kind == "Number" then node.value = 10 * node.value end end))()"#;
    let printed = run("a.mad", text).ok();
    assert_contains(
        &printed,
        &["a n\tlocal a = a for i = 1, n do local b = i + a end return a \t11\n7\t8\tnil\n", " 30 ;"],
    );
}

#[test]
fn every_script_survives_the_trip_through_tables() {
    let trip = r#"local c, path, language = require "mad.compiler", ... c.compile(c.parse(io.open(path):read "*a", language), path)()"#;
    let (folder, mut compared) = (Folder::with(&[("trip.mad", trip)]), 0);
    for language in ["mad", "madx"] {
        for path in std::fs::read_dir(repository("tests/scripts").join(language))
            .unwrap()
            .map(|entry| entry.unwrap().path())
        {
            let text = std::fs::read_to_string(&path).unwrap_or_default();
            let Ok(expected) = std::fs::read_to_string(path.with_extension("out")) else { continue };
            if path.extension().unwrap() != language
                || ["call,", "load", ".mad:"]
                    .iter()
                    .any(|word| text.contains(word) || expected.contains(word))
            {
                continue;
            }
            let output = folder.run(&["trip.mad", path.to_str().unwrap(), language]);
            let [actual, expected] = [&output.stdout, &expected].map(|text| {
                // `value` also shows its expression, which printing has rewritten.
                text.lines()
                    .flat_map(|line| line.rsplit('=').next().unwrap().split_whitespace())
                    .collect::<String>()
            });
            assert_eq!(actual, expected, "{}: {}", path.display(), output.stderr);
            compared += 1;
        }
    }
    assert!(compared > 10);
}

#[test]
fn a_tree_whose_file_is_no_string_is_refused_in_words() {
    let code =
        "local c = require 'mad.compiler' local tree = c.parse 'x = 1' tree.file = {} c.bytecode(tree)";
    Folder::new().run(&["run", "-e", code]).fails(&["(command line):1: the `file` of a tree"]);
}
