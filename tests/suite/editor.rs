//! The language server, through its protocol. `tests/peers/` has Neovim drive it too.

use std::io::BufReader;
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Folder, assert_contains, repository};

struct Editor {
    folder: Folder,
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = (self.server.kill(), self.server.wait());
    }
}

impl Editor {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Folder::with(files);
        let mut server =
            folder.command(&["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, output) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let mut editor = Self { folder, server, input, output };
        editor.request("initialize", json!({ "rootUri": editor.uri(""), "capabilities": {} })).unwrap();
        editor.tell("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path("").canonicalize().unwrap().join(name).display())
    }

    fn tell(&mut self, method: &str, parameters: Value) {
        Message::from(Notification::new(method.into(), parameters)).write(&mut self.input).unwrap();
    }

    fn request(&mut self, method: &str, parameters: Value) -> Result<Value, String> {
        Message::from(Request::new(1.into(), method.into(), parameters)).write(&mut self.input).unwrap();
        loop {
            if let Message::Response(response) = Message::read(&mut self.output).unwrap().unwrap() {
                let error = response.response_result.as_ref().err();
                assert!(error.is_none_or(|error| error.code != ErrorCode::InternalError as i32), "{method}");
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    /// Waits for those of this version of a file.
    fn diagnostics(&mut self, name: &str, version: u32) -> Vec<Value> {
        loop {
            if let Message::Notification(note) = Message::read(&mut self.output).unwrap().unwrap()
                && (note.params["uri"] == self.uri(name) && note.params["version"] == version)
            {
                return note.params["diagnostics"].as_array().unwrap().clone();
            }
        }
    }

    fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.tell(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": self.uri(name), "version": 0, "text": text } }),
        );
        self.diagnostics(name, 0)
    }

    fn change(&mut self, name: &str, version: u32, [from, to]: [[usize; 2]; 2], text: &str) -> Vec<Value> {
        let change = json!({ "range": { "start": position(from), "end": position(to) }, "text": text });
        let about = json!({ "uri": self.uri(name), "version": version });
        self.tell("textDocument/didChange", json!({ "textDocument": about, "contentChanges": [change] }));
        self.diagnostics(name, version)
    }

    fn ask(&mut self, question: &str, name: &str, at: [usize; 2], new: &str) -> Result<Value, String> {
        let parameters =
            json!({ "textDocument": { "uri": self.uri(name) }, "position": position(at), "newName": new });
        self.request(&format!("textDocument/{question}"), parameters)
    }

    /// As `file:line:column`, counted from 0.
    fn places(&mut self, question: &str, name: &str, at: [usize; 2]) -> Vec<String> {
        let brief = |each: &Value| {
            let (file, start) =
                (each["uri"].as_str().unwrap().rsplit('/').next().unwrap(), &each["range"]["start"]);
            format!("{file}:{}:{}", start["line"], start["character"])
        };
        self.ask(question, name, at, "").unwrap().as_array().unwrap().iter().map(brief).collect()
    }

    fn hover(&mut self, name: &str, at: [usize; 2]) -> String {
        self.ask("hover", name, at, "").unwrap()["contents"]["value"].as_str().unwrap().into()
    }

    /// At the end of a text.
    fn completions(&mut self, name: &str, text: &str) -> Vec<String> {
        self.open(name, text);
        let found = self.ask("completion", name, [usize::from(u16::MAX), 0], "").unwrap();
        found["items"].as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().into()).collect()
    }
}

fn position([line, character]: [usize; 2]) -> Value {
    json!({ "line": line, "character": character })
}

const JOB: &str = "call, file = 'ring.seq';\nbase = 0.1; kf := 3 * base - sqrt(0);\nuse, sequence = ring;\ntwiss, range = QF/#e;";
const RING: &str = "mq: quadrupole, l = 2, k1 = 1;\n/* é😀 */ qf: mq, k1 := KF;\nring: sequence, l = 9; qf, at = 3; endsequence;";

#[test]
fn madx_is_followed_across_files_in_any_case() {
    let mut editor = Editor::with(&[("job.madx", JOB), ("ring.seq", RING)]);
    assert_eq!(editor.open("ring.seq", RING), [Value::Null; 0]);
    assert_eq!(editor.places("definition", "ring.seq", [1, 24]), ["job.madx:1:12"]);
    assert_eq!(
        editor.places("references", "ring.seq", [1, 10]),
        ["job.madx:3:15", "ring.seq:1:10", "ring.seq:2:23"]
    );
    let renamed = editor.ask("rename", "ring.seq", [1, 10], "focus").unwrap();
    assert_eq!(renamed["changes"][editor.uri("job.madx")][0]["range"]["end"], position([3, 17]));
    assert_contains(&editor.ask("rename", "ring.seq", [1, 10], "MQ").unwrap_err(), &["in use"]);
    assert_contains(&editor.ask("rename", "ring.seq", [1, 10], "a; b").unwrap_err(), &["cannot be a name"]);
    assert_contains(
        &editor.hover("ring.seq", [1, 10]),
        &["qf: mq: quadrupole", "k1 := KF", "l = 2  ! ring.seq:1"],
    );
    assert_contains(&editor.hover("ring.seq", [1, 25]), &["kf := 3 * base", "job.madx:2", "value is 0.3"]);
    assert_contains(&editor.hover("ring.seq", [1, 18]), &["[1/m²]"]);
    editor.open("job.madx", JOB);
    assert_contains(
        &editor.hover("job.madx", [3, 2]),
        &["closed orbit", "`betx`, `bety`: beta function [m]"],
    );
    assert_eq!(editor.places("definition", "job.madx", [0, 16]), ["ring.seq:0:0"]);
}

#[test]
fn an_unsaved_edit_shows_in_the_other_file() {
    let mut editor = Editor::with(&[("job.madx", JOB), ("ring.seq", RING)]);
    editor.open("ring.seq", RING);
    editor.open("job.madx", JOB);
    assert_eq!(editor.change("job.madx", 1, [[1, 14], [1, 14]], "f"), [Value::Null; 0]);
    let found = editor.diagnostics("ring.seq", 0);
    assert_eq!(
        (&found[0]["code"], &found[0]["range"]["start"]),
        (&json!("misspelt-variable"), &position([1, 24]))
    );
    assert_eq!(editor.change("ring.seq", 1, [[1, 26], [1, 26]], "F"), [Value::Null; 0]);
}

#[test]
fn lua_is_followed_through_scopes_and_modules() {
    let module = "local M = {}\nfunction M.area(r) return r * r end\nreturn M";
    let main = "local shapes = require 'shapes'\nlocal r = shapes.area(2)\ndo local r = 1 print(r) end\nprint(r, MADX.kf)\nMADX:load 'job.madx'";
    let mut editor =
        Editor::with(&[("shapes.lua", module), ("main.mad", main), ("job.madx", JOB), ("ring.seq", RING)]);
    editor.open("main.mad", main);
    assert_eq!(editor.places("definition", "main.mad", [1, 18]), ["shapes.lua:1:11"]);
    assert_eq!(editor.places("references", "main.mad", [3, 6]), ["main.mad:1:6", "main.mad:3:6"]);
    assert_eq!(editor.places("definition", "main.mad", [3, 15]), ["job.madx:1:12"]);
    assert_contains(&editor.ask("rename", "main.mad", [3, 6], "print").unwrap_err(), &["in use"]);
    editor.open("shapes.lua", module);
    assert_eq!(editor.places("references", "shapes.lua", [1, 12]).len(), 2);
}

/// Asks at the `§` in one of the files.
fn ask_at_mark(files: &[(&str, &str)], question: &str, new: &str) -> Result<Value, String> {
    let texts = Vec::from_iter(files.iter().map(|(_, text)| text.replace('§', "")));
    let plain = Vec::from_iter(files.iter().zip(&texts).map(|((name, _), text)| (*name, &text[..])));
    let marked = files.iter().position(|(_, text)| text.contains('§')).unwrap();
    let (name, text) = plain[marked];
    let mut editor = Editor::with(&plain);
    editor.open(name, text);
    editor.ask(question, name, [0, files[marked].1.find('§').unwrap()], new)
}

#[test]
fn a_name_of_a_lattice_is_renamed_in_all_its_jobs() {
    let files = [
        ("a.madx", "call, file = 'r.seq'; §k = 1;"),
        ("b.madx", "call, file = 'r.seq'; k = 2;"),
        ("unrelated.madx", "k = 3;"),
        ("r.seq", "q: quadrupole, k1 := k;"),
    ];
    let edits = ask_at_mark(&files, "rename", "kf").unwrap();
    let uris = edits["changes"].as_object().unwrap().keys();
    let mut changed = Vec::from_iter(uris.map(|uri| uri.rsplit('/').next().unwrap()));
    changed.sort_unstable();
    assert_eq!(changed, ["a.madx", "b.madx", "r.seq"]);
    assert_eq!(ask_at_mark(&files, "definition", "").unwrap().as_array().unwrap().len(), 1);
}

#[test]
fn renaming_is_refused_where_it_could_change_the_program() {
    for (name, text, new, cause) in [
        ("a.madx", "§k.a = 1; m(nn): macro = { value, k.nn; }; exec, m(a);", "z", "built by a macro"),
        ("a.madx", "§a = 1; m(nn): macro = { value, k.nn; }; exec, m(a);", "z", "built by a macro"),
        ("a.madx", "§b = 1; m(nn): macro = { value, b + nn; };", "inner", "would replace the `nn`"),
        ("a.madx", "§b = 1; b: marker; exec, m(b);", "z", "names two things"),
        ("a.madx", "§betx = 1; value, table(twiss, ip, betx);", "z", "also a column"),
        ("a.madx", "§s: line = (q); value, table(twiss, s$end, betx);", "z", "part of `s$end`"),
        ("a.madx", "§q: marker; select, flag = error, pattern = '^Q';", "z", "pattern `^q`"),
        ("a.madx", "§e = 1;", "z", "a constant"),
        ("a.madx", "§b = 1;", "true", "cannot be a name"),
        ("a.mad", "MADX:load 'k.str' print(MADX.§k)", "end", "cannot be a name"),
        ("a.mad", "MADX:load 'k.str' MADX.z = MADX.§k", "z", "in use"),
        ("a.mad", "local §x = 1 @include 'uses.mad'", "z", "through `@include`"),
        ("a.mad", "local t = { §a = 1 } function t:f() return self.a end", "z", "may or may not"),
        ("a.mad", "§g = 1 print(rawget(_G, 'g'))", "z", "may or may not"),
        ("a.mad", "math.§pi = 2 * math.pi", "z", "library"),
        ("a.mad", "local §a = 1\nprint(a a)", "z", "syntax error"),
        ("a.mad", "@use 'word' local §a = 1 print(a)", "answer", "syntax of a `@use`"),
    ] {
        let word = "return { { expression = 'answer', expand = \\ 42 } }";
        let files = [(name, text), ("k.str", "k = 1;"), ("uses.mad", "print(x)"), ("word.mad", word)];
        assert_contains(&ask_at_mark(&files, "rename", new).expect_err(text), &[cause]);
    }
    for (name, text) in [
        ("a.madx", "§q: marker; select, flag = error, pattern = '^q';"),
        ("a.madx", "§a = 1; m(nn): macro = { value, nn; }; exec, m(a);"),
        ("a.mad", "local t = { §a = 1 } local a = t.a"),
    ] {
        ask_at_mark(&[(name, text)], "rename", "q2").expect(text);
    }
}

#[test]
fn hover_gives_a_value_only_where_it_is_certain() {
    let hover = |name, text| {
        let found = ask_at_mark(&[(name, text), ("b.str", "b.1 = 2;")], "hover", "").unwrap();
        found["contents"]["value"].as_str().unwrap().to_string()
    };
    assert_contains(&hover("a.madx", "call, file = 'b.str'; §a = b.1 + 1;"), &["value is 3"]);
    assert_contains(&hover("a.madx", "§a := b.1 + 1; call, file = 'b.str';"), &["value is 3"]);
    for (name, text) in [
        ("a.madx", "§a = b.1 + 1; call, file = 'b.str';"),
        ("a.madx", "if (x > 0) { call, file = 'b.str'; } value, §b.1;"),
        ("a.madx", "§k.a = 1; m(nn): macro = { k.nn = 2; }; exec, m(a);"),
        ("a.madx", "m(nn): macro = { k.nn = 2; }; exec, m(a); value, §k.a;"),
        ("a.madx", "§k = 1; setvars, table = t;"),
        ("a.madx", "value, §tar;"),
    ] {
        let said = hover(name, text);
        assert!(!said.contains("value is") && !said.contains("is 0"), "{text}: {said}");
    }
    let changed = hover("a.madx", "§q: quadrupole, k1 = 1; q, k1 = 2; q->l = 3; q, at = 4;");
    assert_contains(&changed, &["changed by", "q, k1 = 2;", "q->l = 3;"]);
    assert!(!changed.contains("at = 4"));
}

#[test]
fn half_typed_text_is_completed() {
    let mut editor = Editor::with(&[("ring.seq", RING), ("shapes.lua", "return { area = 1 }")]);
    for (name, text, expected) in [
        ("a.madx", "call, file = 'ring.seq';\nq2: qf, k1", &["k1", "k1s"][..]),
        ("b.madx", "twiss, bet", &["beta0", "betx", "bety"]),
        ("c.madx", "call, file = 'ring.seq'; use, sequence = ri", &["ring"]),
        ("d.madx", "knob.a = 1; x = 2 * (KN", &["knob.a"]),
        ("e.madx", "twis", &["twiss"]),
        ("f.madx", "! twis", &[]),
        ("g.mad", "local element in MAD\nlocal q = element.quad", &["quadrupole"]),
        ("h.mad", "local shapes = require 'shapes'\nif shapes then\nprint(shapes.", &["area"]),
        ("i.mad", "local function f(length)\n  return leng", &["length"]),
        ("j.lua", "x = string.for", &["format"]),
    ] {
        assert_eq!(editor.completions(name, text), expected, "{text}");
    }
    let in_class =
        editor.completions("k.mad", "local quadrupole in MAD.element\nq = quadrupole 'q' { l = 1, k");
    assert!(in_class.contains(&"k1".to_string()), "{in_class:?}");
}

#[test]
fn a_large_file_has_the_same_diagnostics_after_edits_as_when_it_is_opened() {
    const LINES: usize = 3000;
    const KEYS: [&str; 14] = [
        "(",
        ";",
        "x",
        "\n",
        "",
        ", k9 = 1",
        "a = 'text';",
        "b = sin(1, 2);",
        "! ",
        "/* */",
        "return;",
        "if (1 < 2) {",
        "m(n): macro = { n = 1; };",
        "call, file = 'nowhere';",
    ];
    let line = |n| format!("strength{n} = {n}; magnet{n}: quadrupole, l = 1, k1 := strength{n} / 1000;\n");
    let mut text = String::from_iter((0..LINES).map(line)) + "twiss;";
    let (mut editor, mut rng, mut reported) = (Editor::with(&[]), fastrand::Rng::with_seed(21), 0);
    editor.open("large.madx", &text);
    let mut undo = Vec::new();
    for version in 1..=crate::differential::program_count() as u32 / 10 {
        let start = rng.usize(..text.len() - 100);
        let start = if rng.bool() { start + text[start..].find('\n').unwrap() } else { start };
        let fresh = (start..start + rng.usize(..3), rng.choice(KEYS).unwrap().to_string());
        let (old, new) = undo.pop_if(|_| rng.bool()).unwrap_or_else(|| {
            undo.push((start..start + fresh.1.len(), text[fresh.0.clone()].to_string()));
            fresh
        });
        let place = |at: usize| {
            [text[..at].matches('\n').count(), at - text[..at].rfind('\n').map_or(0, |end| end + 1)]
        };
        let edited = editor.change("large.madx", version, [place(old.start), place(old.end)], &new);
        text.replace_range(old, &new);
        let mut other = Editor::with(&[]);
        assert_eq!(edited, other.open("large.madx", &text), "after edit {version}");
        let middle = [LINES / 2, 2];
        assert_eq!(
            editor.places("references", "large.madx", middle),
            other.places("references", "large.madx", middle)
        );
        reported += edited.len();
    }
    assert!(reported > 10);
}

#[test]
fn typing_and_deleting_at_random_causes_no_fault() {
    const KEYS: &str = "; , = := : ( ) { } \" ' \n \r ! /* */ -- [[ ]] \\ -> => . .. é 😀 end if function macro line call, exec, @ local x 1e";
    let keys = Vec::from_iter(KEYS.split(' ').chain([" ", ""]));
    let questions = [
        "hover",
        "completion",
        "definition",
        "references",
        "rename",
        "documentSymbol",
        "semanticTokens/full",
    ];
    let (mut editor, mut rng, mut reported) = (Editor::with(&[]), fastrand::Rng::with_seed(21), 0);
    for sample in
        ["examples/ring.madx", "tests/scripts/madx/macros.madx", "examples/lambdas.mad", "examples/sieve.lua"]
    {
        let (name, text) =
            (sample.rsplit('/').next().unwrap(), std::fs::read_to_string(repository(sample)).unwrap());
        for version in 0..crate::differential::program_count() as u32 / 5 {
            if version % 10 == 0 {
                editor.open(name, &text);
            }
            let from = [rng.usize(..=text.lines().count()), rng.usize(..50)];
            let to = [from[0] + usize::from(rng.usize(..8) == 0), from[1] + rng.usize(..3).pow(3)];
            reported += editor.change(name, version + 1, [from, to], rng.choice(&keys).unwrap()).len();
            for question in questions {
                let _ = editor.ask(question, name, [from[0], from[1] + rng.usize(..3)], "other");
            }
        }
    }
    assert!(reported > 100);
}

#[test]
fn users_syntax_is_read_and_names_are_followed_through_it() {
    let module = std::fs::read_to_string(repository("examples/syntax/try.mad")).unwrap();
    let mut editor = Editor::with(&[("try.mad", &module)]);
    let program = "@use 'try'\nlocal k = 1\ntry print(k?.x)\ncatch (problem) k += #problem end";
    let is_error = |diagnostic: &&Value| diagnostic["severity"] == 1;
    assert_eq!(editor.open("a.mad", program).iter().find(is_error), None);
    assert_eq!(editor.places("references", "a.mad", [1, 6]), ["a.mad:1:6", "a.mad:2:10", "a.mad:3:16"]);
    assert_eq!(editor.places("definition", "a.mad", [3, 24]), ["a.mad:3:7"]);
    assert_eq!(editor.places("definition", "a.mad", [0, 7]), ["try.mad:0:0"]);
    let found = editor.change("a.mad", 1, [[3, 6], [3, 7]], "");
    assert_contains(found.iter().find(is_error).unwrap()["message"].as_str().unwrap(), &["expected `(`"]);
}

#[test]
fn a_file_follows_its_syntax_module_and_says_when_it_is_unchecked() {
    let module = "return { { prefix = 'twice', expand = print } }";
    let mut editor = Editor::with(&[("word.mad", module)]);
    let unchecked = editor.open("a.mad", "@use 'absent' print(1 +)");
    assert_contains(
        unchecked[0]["message"].as_str().unwrap(),
        &["the rest of this file", "no source of `absent`"],
    );
    editor.open("word.mad", module);
    assert!(editor.open("b.mad", "@use 'word' print(twice 1)").is_empty());
    editor.change("word.mad", 1, [[0, 21], [0, 26]], "double");
    assert_eq!(editor.diagnostics("b.mad", 0)[0]["severity"], 1);
}
