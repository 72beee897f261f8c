//! Lines from a terminal, with editing, history and completion, or from a pipe, with none of that.

use std::cell::Cell;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use mlua::{ObjectLike, Table};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use crate::Language;
use crate::cli::{Outcome, console};
use madc_grammar::source::readable;

pub enum Line {
    Text(String),
    Interrupted,
    End,
}

struct Completions {
    helper: Table,
    language: Cell<Language>,
}

impl Completer for Completions {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let found = self.helper.call_function("complete", (&line[..cursor], self.language.get().name()));
        Ok(found.unwrap_or((cursor, Vec::new())))
    }
}

impl rustyline::hint::Hinter for Completions {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Completions {}
impl rustyline::validate::Validator for Completions {}
impl rustyline::Helper for Completions {}

pub struct Reader {
    editor: Option<Editor<Completions, FileHistory>>,
    history: Option<PathBuf>,
    helper: Table,
}

impl Reader {
    pub fn new(helper: Table) -> Outcome<Self> {
        if !io::stdin().is_terminal() {
            return Ok(Self { editor: None, history: None, helper });
        }
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .auto_add_history(true)
            .max_history_size(2000);
        let mut editor =
            config.and_then(|config| Editor::with_config(config.build())).map_err(console::fault)?;
        editor.set_helper(Some(Completions { helper: helper.clone(), language: Cell::new(Language::Mad) }));
        let history = std::env::var_os("MADC_HISTORY")
            .map(PathBuf::from)
            .or_else(|| Some(std::env::home_dir()?.join(".madc_history")));
        // There is none the first time, and the prompt works without.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        console::tell(concat!("madc ", env!("CARGO_PKG_VERSION"), "; type :help for help"));
        Ok(Self { editor: Some(editor), history, helper })
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    pub fn read(&mut self, language: Language, continues: bool) -> Outcome<Line> {
        let Some(editor) = &mut self.editor else {
            // Through Lua's own stream, so that a program can read the lines that follow it.
            let line: Option<mlua::BString> = self.helper.call_function("read_line", ())?;
            return Ok(line.map_or(Line::End, |line| {
                Line::Text(readable(&line).trim_start_matches('\u{feff}').trim_end_matches('\r').into())
            }));
        };
        editor.helper().inspect(|completions| completions.language.set(language));
        let name = language.name();
        let line = editor
            .readline(&format!("{}> ", if continues { ".".repeat(name.len()) } else { name.to_string() }));
        let _ = self.history.as_ref().map(|path| editor.append_history(path));
        match line {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(console::fault(error)),
        }
    }
}
