//! Dumps, the profiler, lambda tables, completions and the manual page.

use madc::{Compiler, Language, Options, Source, View};
use serde_json::Value;

use crate::differential::Bench;
use crate::generator;
use crate::support::{Folder, assert_contains, repository};

fn printed(text: &str, language: Language, view: View) -> Option<String> {
    let source = Source::text("program", language, text.as_bytes());
    Compiler::default().show(&source, &Options::default(), view).ok().map(|(text, _)| text)
}

/// Printing moves code to other lines.
fn without_lines(output: &str) -> String {
    let is_event = |word: &str| word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_lowercase());
    let without_event_line = |line: &str| match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
        [event, _, rest] if is_event(event) && !["true", "false", "nil"].contains(&event) => {
            format!("{event} {rest}\n")
        }
        _ => format!("{line}\n"),
    };
    let output: String = output.lines().map(without_event_line).collect();
    output.split("program:").map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit())).collect()
}

#[test]
fn printing_is_idempotent_and_keeps_behaviour() {
    let (bench, mut compared) = (Bench::new(), 0);
    for seed in 0..300 {
        let text = if seed % 2 == 0 { generator::program(seed) } else { generator::modern_program(seed) };
        let Ok(original) = bench.by_luajit(&text) else { continue };
        for (language, view) in [(Language::Lua, View::Lua), (Language::Mad, View::Mad)] {
            let once = printed(&text, Language::Lua, view).unwrap();
            assert_eq!(printed(&once, language, view).as_ref(), Some(&once), "seed {seed}");
        }
        let again = bench.by_luajit(&printed(&text, Language::Lua, View::Lua).unwrap()).unwrap();
        let [expected, actual] = [original, again].map(|chunk| without_lines(&bench.run(chunk, "jit.off()")));
        assert_eq!(actual, expected, "seed {seed}");
        compared += 1;
    }
    assert!(compared > 200);
}

#[test]
fn printed_scripts_of_all_languages_give_the_same_output() {
    let (folder, mut compared) = (Folder::new(), 0);
    for language in ["mad", "madx"] {
        for entry in std::fs::read_dir(repository("tests/scripts").join(language)).unwrap() {
            let path = entry.unwrap().path();
            let Ok(expected) = std::fs::read_to_string(path.with_extension("out")) else { continue };
            let text = std::fs::read_to_string(&path).unwrap();
            // These show lines or names, or need the files beside them.
            if Language::of_path(&path).is_none()
                || [".mad:", "call,", "load", "attempt to"]
                    .iter()
                    .any(|word| expected.contains(word) || text.contains(word))
            {
                continue;
            }
            for form in ["lua", "mad"] {
                let name = format!("printed.{form}");
                folder.write(&name, folder.run(&["dump", "--as", form, path.to_str().unwrap()]).stdout);
                let output = folder.run(&["run", &name]);
                let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
                assert_eq!(
                    words(&output.stdout),
                    words(&expected),
                    "{} as {form}: {}",
                    path.display(),
                    output.stderr
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 20);
}

#[test]
fn json_has_ranges_positions_and_comments() {
    let text = "! é\nlocal f = \\x x + 1\n";
    let folder = Folder::with(&[("a.mad", text), ("b.madx", "q: quadrupole, k1 := 2 * k; // note")]);
    let tree: Value = serde_json::from_str(&folder.madc("dump --as json a.mad").ok()).unwrap();
    let sum = &tree["body"][0]["values"][0]["results"][0];
    let [start, end] = [0, 1].map(|index| sum["range"][index].as_u64().unwrap() as usize);
    assert_eq!((&text[start..end], &sum["line"], &sum["column"]), ("x + 1", &2.into(), &14.into()));
    assert_eq!(tree["comments"][0]["text"], "! é");
    let tree: Value = serde_json::from_str(&folder.madc("dump --as json b.madx").ok()).unwrap();
    assert_eq!(tree["body"][0]["attributes"][0]["deferred"], true);
    assert_eq!(tree["comments"][0]["text"], "// note");
    assert_contains(&folder.madc("dump --as ast a.mad").ok(), &["Lambda", "Binary operator=\"+\"  @2:14"]);
}

#[test]
fn the_profile_names_included_and_madx_lines() {
    let folder = Folder::with(&[
        ("main.mad", "@include 'a<b.mad'\nspin()\nMADX:load 'loop.madx'"),
        ("a<b.mad", "\nfunction spin()\n  local stop = os.clock() + 0.2 while os.clock() < stop do end\nend"),
        (
            "loop.madx",
            "n = 0;\nm(i): macro = { x = i; }\nwhile (n < 3e6) { x = erf(n); exec, m(1); n = n + 1; }",
        ),
    ]);
    let parts = ["spin (a<b.mad:2)", "a<b.mad:3", "loop.madx:3", "lexing and parsing", "emitting", "running"];
    folder.madc("run --profile=flame.svg --timings main.mad").ends(0, &parts);
    let picture = folder.text("flame.svg");
    assert!(picture.contains("a&lt;b.mad") && !picture.contains("a<b"), "{picture}");
}

#[test]
fn lambda_tables_are_recorded_and_leave_other_code_alone() {
    let folder = Folder::with(&[
        (
            "on.mad",
            "local a = 1 local f, t = \\ a * 2, \\ { 4, 5 } a = 2\n\
          print(type(f), f + 1, f == 4, f < 5, f .. 'm', #t, t[2], math.max(1, f, 3), ('%d'):format(f), table.concat(t))\n\
          for _, v in ipairs(t) do io.write(v) end print(require 'off')",
        ),
        ("off.mad", "return type(\\ 1) .. tostring(pcall(math.max, \\ 1))"),
    ]);
    folder.madc("build --lambda-table on.mad").ok();
    folder.madc("on.ljbc").prints("lambda\t5\ttrue\ttrue\t4m\t2\t5\t4\t4\t45\n45functionfalse\n");
    folder.madc("on.mad").fails(&["on.mad:2: attempt to perform arithmetic"]);
}

#[test]
fn help_comes_in_every_form() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_contains(&folder.madc(&format!("completions {shell}")).ok(), &["lambda-table", "build"]);
    }
    assert_contains(&folder.madc("man").ok(), &[".TH madc", r"\-\-strip"]);
    assert_contains(&folder.madc("build --help").ok(), &["Examples:"]);
}
