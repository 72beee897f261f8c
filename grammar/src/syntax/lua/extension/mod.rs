//! Syntax that `@use` brings in.
//!
//! A file that has a `@use` is read once before it is parsed. That pass follows the patterns of users' forms, and
//! leaves tokens that the one fixed grammar takes: operators for its flat chain, and marks around each part of a
//! form that holds code. Other files never come here.

mod actions;
mod cursor;
mod declared;
mod forms;
mod pattern;
mod reader;
mod rules;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use self::declared::declared;
use self::reader::Reader;
use self::rules::Rule;
pub use self::rules::{Definition, Module, Setting};
use super::lexer::{Lexed, Token, Trap};
use super::tokens::Tokens;
use super::{Dialect, Input};
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};

/// Finds the module that a `@use` names. Without one, its syntax is unknown, and the rest of the file is left out.
pub type Load<'l> = dyn FnMut(&str, Span) -> Result<Option<Module>, Problem> + 'l;

/// The tokens of a file with `@use`.
#[derive(Default)]
pub struct Extended {
    pub(super) tokens: Vec<(Lexed<Token>, Span)>,
    pub(super) uses: Uses,
    pub(super) traps: Vec<Trap>,
    /// What has ended the reading.
    pub(super) problem: Option<Problem>,
    /// Words of forms that were taken for names, each with what follows it and the error if that was wrong.
    declined: Vec<(Span, Problem)>,
    /// Where the words and signs of users' syntax stand, in order.
    pub words: Vec<Span>,
    /// The modules that hold at the end of the file.
    pub lasting: Vec<Module>,
}

/// By the position of the operator, or of the first word.
pub(super) type Uses = FxHashMap<Pos, Use>;

pub(super) struct Use {
    rule: Rc<Rule>,
    /// Each with its path.
    captures: Vec<(String, Capture)>,
    end: Pos,
}

#[derive(Clone, Copy)]
enum Capture {
    /// The next part that the grammar gives.
    Code,
    Name(Span),
    Group,
}

pub fn has_use(input: Input<'_>) -> bool {
    input.dialect == Dialect::Mad
        && memchr::memmem::find(input.text, b"@use").is_some()
        && Tokens::new(input).flatten().any(|(_, token, _)| token == Token::Use)
}

/// The `earlier` modules hold from the start of the input.
pub fn read(input: Input<'_>, earlier: &[Module], load: &mut Load<'_>) -> Extended {
    Reader::read(input, earlier, load)
}

impl Extended {
    /// Adds to a syntax error what the forms around it have to say.
    pub(super) fn explain(&self, problem: Problem, input: Input<'_>) -> Problem {
        let place = problem.span();
        let is_about = |(word, error): &&(Span, Problem)| *word == place || error.span().start == place.start;
        if let Some((_, error)) = self.declined.iter().find(is_about) {
            return error.clone();
        }
        let is_around =
            |(start, form): &(&Pos, &Use)| form.rule.is_form() && (**start..form.end).contains(&place.start);
        match self.uses.iter().filter(is_around).max_by_key(|(start, _)| **start) {
            Some((&start, form)) => form.rule.explain(problem, start),
            None => super::foreign::with_madx_hint(problem, input),
        }
    }
}
