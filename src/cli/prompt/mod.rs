//! The prompt: gathers lines until the parser has a whole entry, and runs it.

mod reader;

use mlua::{Function, ObjectLike, Table};

use self::reader::{Line, Reader};
use super::{Outcome, Stop, console, interrupt, redirected, streams};
use crate::runtime::{self, Program, Runtime};
use crate::{Failure, Language, Source};
use madc_grammar::syntax::madx::{dictionary, raw};

const HELP: &str = "\
:lang NAME   switch to lua, mad, madx or a registered language, in the same state
:help        show this
:quit        leave, as Ctrl-D does
Tab completes names and fields. Ctrl-C drops an unfinished entry, or stops running code.";

struct Session<'r> {
    runtime: &'r Runtime,
    helper: Table,
    language: Language,
    /// If set, this takes the place of `language`, and each line is an entry.
    user_language: Option<String>,
    /// The lines of the entry so far.
    entry: String,
    /// A whole MAD-X `if`, held back because the next line may bring its `else`.
    held: Option<Program>,
    has_ended: bool,
}

/// With `may_be_given_madx`, a pipe that turns out to hold MAD-X is refused, instead of being read as MAD.
pub fn converse(
    runtime: &Runtime,
    language: Language,
    user_language: Option<&str>,
    may_be_given_madx: bool,
) -> Outcome {
    let helper = runtime.library("mad.tools.prompt")?;
    let mut reader = Reader::new(helper.clone())?;
    let mut session = Session {
        runtime,
        helper,
        language,
        user_language: user_language.map(String::from),
        entry: String::new(),
        held: None,
        has_ended: false,
    };
    let mut unfinished = None;
    while !session.has_ended {
        streams::flush_program_output();
        match reader.read(session.language, !session.entry.is_empty())? {
            Line::Text(line)
                if may_be_given_madx && !reader.is_terminal() && session.is_stray_madx(&line) =>
            {
                return Err(console::fault(
                    "standard input looks like MAD-X, but is read as MAD\nhint: `madc run --lang madx -` runs it",
                ));
            }
            Line::Text(line) => unfinished = session.take(&line)?,
            Line::Interrupted => (session.entry, session.held, unfinished) = Default::default(),
            Line::End => break,
        }
    }
    session.run_held();
    unfinished.filter(|_| !reader.is_terminal()).map_or(Ok(()), |failure| Err(failure.into()))
}

impl Session<'_> {
    fn is_stray_madx(&self, line: &str) -> bool {
        self.language != Language::MadX
            && self.user_language.is_none()
            && self.entry.is_empty()
            && redirected::looks_like_madx(line.as_bytes())
    }

    /// Returns the error that the entry has if it is left unfinished.
    fn take(&mut self, line: &str) -> Outcome<Option<Failure>> {
        if !line.trim_start().get(..4).is_some_and(|start| start.eq_ignore_ascii_case("else")) {
            self.run_held();
        }
        if self.has_ended || self.entry.is_empty() && self.obey(line.trim()) {
            return Ok(None);
        }
        self.held = None;
        self.entry.extend([line, "\n"]);
        match self.compile() {
            Err(runtime::Error::Compile(failure)) if failure.error.unfinished => return Ok(Some(failure)),
            Err(error) => drop(Stop::from(error)),
            Ok(program) if self.language == Language::MadX && awaits_else(self.entry.as_bytes()) => {
                self.held = Some(program);
                return Ok(None);
            }
            Ok(program) => self.run(&program),
        }
        self.entry.clear();
        Ok(None)
    }

    /// Says whether the line was one of the prompt's own commands.
    fn obey(&mut self, line: &str) -> bool {
        let Some(command) = line.strip_prefix(':').filter(|rest| !rest.starts_with(':')) else {
            return false;
        };
        match command.split_whitespace().collect::<Vec<_>>()[..] {
            ["lang", name] | [name] if let Some(language) = Language::named(name) => {
                (self.language, self.user_language) = (language, None)
            }
            ["lang", name] if self.runtime.has_user_language(name) => {
                (self.language, self.user_language) = (Language::Mad, Some(name.to_string()));
            }
            ["quit" | "q" | "exit"] => self.has_ended = true,
            ["help" | "h"] => drop(console::print(format!("{HELP}\n"))),
            _ => console::tell(format_args!("unknown command `{line}`; there are:\n{HELP}")),
        }
        true
    }

    /// An expression is tried first, so that its value is shown.
    fn compile(&self) -> Result<Program, runtime::Error> {
        if let Some(name) = &self.user_language {
            let entry = Source::text("stdin", self.language, self.entry.as_bytes());
            let program = self.runtime.load(&Source { chosen_language: Some(name), ..entry })?;
            let function = self.helper.call_function("as_entry", program.function)?;
            return Ok(Program { function, ..program });
        }
        let (entry, is_madx) = (self.entry.as_str(), self.language == Language::MadX);
        let locals: Vec<String> = self.helper.call_function("local_names", ())?;
        let load = |text: &str| {
            let earlier_locals = (!is_madx).then_some(&locals[..]);
            self.runtime.load(&Source {
                earlier_locals,
                is_typed: true,
                ..Source::text("stdin", self.language, text.as_bytes())
            })
        };
        let bare = entry.trim().trim_start_matches('=').trim_end_matches(';');
        let is_lone_name = bare.bytes().all(raw::is_name_byte)
            && bare.starts_with(|first: char| first.is_ascii_alphabetic());
        let as_expression = match (is_madx, is_lone_name) {
            (false, _) => format!("return {}", entry.strip_prefix('=').unwrap_or(entry)),
            (true, true) if dictionary::keyword(bare.to_lowercase().as_bytes()).is_none() => {
                format!("show, {bare};")
            }
            (true, false)
                if !bare.is_empty() && !bare.contains([';', ',', '\n']) || bare.starts_with("table") =>
            {
                format!("value, {bare};")
            }
            (true, _) => return load(entry),
        };
        let is_unfinished = |error: &runtime::Error| match error {
            runtime::Error::Compile(failure) => failure.error.unfinished,
            runtime::Error::Run(_) => false,
        };
        load(&as_expression).or_else(|first| {
            load(entry).map_err(
                |second| if is_unfinished(&first) && !is_unfinished(&second) { first } else { second },
            )
        })
    }

    fn run_held(&mut self) {
        if let Some(program) = self.held.take() {
            self.run(&program);
            self.entry.clear();
        }
    }

    fn run(&mut self, program: &Program) {
        let outcome = interrupt::allowing_interrupts(self.runtime, || {
            let function: Function =
                self.helper.get(if self.language == Language::MadX { "run_madx" } else { "run" })?;
            self.runtime.call(&Program { function, ..*program }, &program.function)
        });
        match outcome {
            Ok(results) => self.has_ended = program.asks_to_stop(&results),
            Err(error) => drop(Stop::from(error)),
        }
    }
}

/// Whether MAD-X text ends with the block of an `if` or `elseif`.
fn awaits_else(text: &[u8]) -> bool {
    let (mut depth, mut statement, mut last_block) = (0, Vec::new(), Vec::new());
    for (_, _, piece) in raw::pieces(text)
        .filter(|&(_, kind, piece)| kind == raw::Piece::Code && !piece[0].is_ascii_whitespace())
    {
        depth += i32::from(piece == b"{") - i32::from(piece == b"}");
        statement.push(piece[0].to_ascii_lowercase());
        if depth == 0 && matches!(piece, b";" | b"}") {
            last_block = std::mem::take(&mut statement);
        }
    }
    last_block.starts_with(b"if(") || last_block.starts_with(b"elseif(")
}
