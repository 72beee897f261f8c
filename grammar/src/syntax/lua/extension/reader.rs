//! Passes over MAD's own syntax, knowing just enough of it to tell where a user's word may stand, and where a block or
//! an expression ends. Whether it is right is for the grammar to say.

use std::rc::Rc;

use super::cursor::{Cursor, is_infix, is_word, starts_operand, starts_suffix};
use super::rules::{Role, Rule};
use super::{Extended, Load, Module};
use crate::diagnostic::Problem;
use crate::source::{Span, readable};
use crate::syntax::lua::lexer::{LexError, Token, Trap};
use crate::syntax::lua::{Input, strings};

/// Why the reading ends before the file does.
pub enum Stop {
    /// The last token is an error.
    Failed,
    /// A module's syntax cannot be known.
    Unknown,
}

pub type Read<T = ()> = Result<T, Stop>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    File,
    Block,
    Expression,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Statement,
    Operand,
    /// A statement may start here too.
    AfterOperand {
        takes_suffix: bool,
    },
}

pub const AFTER_NAME: Place = Place::AfterOperand { takes_suffix: true };
pub const AFTER_LITERAL: Place = Place::AfterOperand { takes_suffix: false };

/// A bracket or block that is open.
pub struct Frame {
    pub holds_statements: bool,
    after: Place,
    /// How many modules were in use at its start.
    modules: usize,
    /// How many conditionals in it wait for their `:`.
    pub questions: u32,
}

pub struct Reader<'s, 'l> {
    pub cursor: Cursor<'s>,
    pub read: Extended,
    /// Each with its `@use`, unless that came before this text.
    modules: Vec<(Module, Option<Span>)>,
    load: &'l mut Load<'l>,
    pub place: Place,
    pub frames: Vec<Frame>,
}

impl<'s, 'l> Reader<'s, 'l> {
    pub fn read(input: Input<'s>, earlier: &[Module], load: &'l mut Load<'l>) -> Extended {
        let modules = earlier.iter().map(|module| (module.clone(), None)).collect();
        let (cursor, read) = (Cursor::new(input), Extended::default());
        let mut reader = Self { cursor, read, modules, load, place: Place::Statement, frames: Vec::new() };
        match reader.skim(Extent::File, &[]) {
            Ok(()) => reader.read.traps.append(&mut reader.cursor.traps),
            Err(Stop::Unknown) => reader.close_all(),
            Err(Stop::Failed) => {}
        }
        reader.read
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rc<Rule>> {
        self.modules.iter().flat_map(|(module, _)| &module.rules)
    }

    pub fn emit(&mut self, token: Token, span: Span) {
        self.read.tokens.push((Ok(token), span));
    }

    pub fn previous(&self) -> Option<Token> {
        self.read.tokens.last()?.0.ok()
    }

    /// Goes on after `span`, which starts at the cursor.
    pub fn skip(&mut self, span: Span) {
        self.read.traps.append(&mut self.cursor.traps);
        self.cursor = Cursor::after(self.cursor.input, span.end);
    }

    pub fn fail<T>(&mut self, problem: Problem) -> Read<T> {
        self.read.tokens.push((Err(LexError::InForm), problem.span()));
        self.read.problem = Some(problem);
        Err(Stop::Failed)
    }

    /// Hands the next token on, if it is as wanted.
    fn pass_if(&mut self, is_wanted: impl Fn(Token) -> bool) -> bool {
        let token = self.cursor.token().filter(|&token| is_wanted(token));
        if let Some(token) = token {
            self.emit(token, self.cursor.span);
            self.skip(self.cursor.span);
        }
        token.is_some()
    }

    /// Hands on the name of a new variable, if there is one.
    fn pass_binder(&mut self) -> bool {
        let is_operand = |rule: &&Rc<Rule>| matches!(rule.role, Role::Prefix | Role::Expression);
        let span = self.cursor.span;
        let is_hidden =
            self.rules().filter(is_operand).any(|rule| self.cursor.find(&rule.word) == Some(span));
        let is_name = self.pass_if(Token::is_name);
        if is_name && is_hidden {
            self.read.traps.push(Trap::HiddenBySyntax(span));
        }
        is_name
    }

    fn pass_binders(&mut self) {
        while self.pass_binder() && self.pass_if(|token| token == Token::Comma) {}
    }

    /// For a stretch that holds only names.
    fn pass_through(&mut self, closer: Token) {
        while self.pass_if(|token| token != closer) {}
        self.pass_if(|token| token == closer);
    }

    fn open(&mut self, holds_statements: bool, after: Place) {
        self.frames.push(Frame { holds_statements, after, modules: self.modules.len(), questions: 0 });
    }

    pub fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("each extent has one")
    }

    /// Reads to the end of the extent, or to one of the `stops` outside any bracket or block.
    pub fn skim(&mut self, extent: Extent, stops: &[&str]) -> Read {
        let outer = self.frames.len();
        self.open(extent != Extent::Expression, Place::Statement);
        self.place = if extent == Extent::Expression { Place::Operand } else { Place::Statement };
        while let Some(lexed) = self.cursor.lexed {
            let is_outermost = self.frames.len() == outer + 1;
            let stops = if is_outermost { stops } else { &[] };
            if stops.iter().any(|stop| self.is_stop(stop)) {
                break;
            } else if self.take_users_syntax(stops)? {
                continue;
            }
            match lexed {
                Ok(token) if is_outermost && !self.belongs(token, extent) => break,
                Ok(token) => self.take(token, is_outermost)?,
                Err(error) => {
                    self.read.tokens.push((Err(error), self.cursor.span));
                    return Err(Stop::Failed);
                }
            }
        }
        if extent == Extent::File {
            self.read.lasting = self.modules.iter().map(|(module, _)| module.clone()).collect();
        }
        self.modules.truncate(self.frames[outer].modules);
        self.frames.truncate(outer);
        Ok(())
    }

    fn is_stop(&self, stop: &str) -> bool {
        let is_operand = self.place == Place::Operand && self.cursor.token().is_some_and(starts_operand);
        let is_awaited = stop == ":" && self.frames.last().is_some_and(|frame| frame.questions > 0);
        self.cursor.find(stop).is_some() && !is_awaited && (is_word(stop) || !is_operand)
    }

    fn belongs(&mut self, token: Token, extent: Extent) -> bool {
        match (extent, self.place) {
            (Extent::File, _) => true,
            (Extent::Block, _) => token.nesting() >= 0 && !matches!(token, Token::Else | Token::ElseIf),
            (_, Place::AfterOperand { takes_suffix }) => {
                is_infix(token)
                    || token == Token::Question
                    || token == Token::Colon && self.frame().questions > 0
                    || takes_suffix && (starts_suffix(token) || token == Token::Arrow)
            }
            _ if token == Token::Do => matches!(self.previous(), Some(Token::Arrow | Token::Quote)),
            _ => starts_operand(token),
        }
    }

    fn take(&mut self, token: Token, is_outermost: bool) -> Read {
        let (span, is_operand) = (self.cursor.span, self.place == Place::Operand);
        let after_block = if is_operand { AFTER_LITERAL } else { Place::Statement };
        self.pass_if(|_| true);
        self.place = match token {
            Token::Use => self.take_use(span).map(|()| Place::Statement)?,
            Token::Function => {
                self.open(true, after_block);
                self.pass_binder();
                self.pass_through(Token::OpenParen);
                self.pass_binders();
                self.pass_through(Token::CloseParen);
                Place::Statement
            }
            Token::Do | Token::Repeat | Token::If | Token::BlockLambda => {
                self.open(true, if token == Token::BlockLambda { AFTER_LITERAL } else { after_block });
                if token == Token::If { Place::Operand } else { Place::Statement }
            }
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace => {
                self.open(
                    false,
                    if token == Token::OpenBrace && is_operand { AFTER_LITERAL } else { AFTER_NAME },
                );
                Place::Operand
            }
            // The grammar refuses what closes nothing.
            _ if token.nesting() < 0 && is_outermost => Place::Statement,
            _ if token.nesting() < 0 => {
                let frame = self.frames.pop().expect("not the outermost");
                self.modules.truncate(frame.modules);
                if token == Token::Until { Place::Operand } else { frame.after }
            }
            Token::Else | Token::ElseIf => {
                let outer = self.frame().modules;
                self.modules.truncate(outer);
                if token == Token::Else { Place::Statement } else { Place::Operand }
            }
            _ => self.place_after(token, is_operand),
        };
        Ok(())
    }

    /// For the tokens that open and close nothing. The names that follow some of them are never users' words.
    fn place_after(&mut self, token: Token, is_operand: bool) -> Place {
        match token {
            Token::Question => self.frame().questions += 1,
            Token::Colon if self.frame().questions > 0 => self.frame().questions -= 1,
            Token::Dot | Token::SafeDot | Token::Colon => {
                self.pass_if(Token::is_name);
                return AFTER_NAME;
            }
            Token::Local | Token::For => {
                self.pass_binders();
                return Place::Statement;
            }
            Token::Goto | Token::Include if !is_operand => {
                self.pass_if(|token| token.is_name() || token == Token::String);
                return Place::Statement;
            }
            Token::DoubleColon => {
                self.pass_through(token);
                return Place::Statement;
            }
            Token::Bar | Token::DoubleBar if is_operand => self.pass_through(Token::Arrow),
            Token::Then | Token::Break | Token::Meta => return Place::Statement,
            Token::Semicolon if self.frame().holds_statements => return Place::Statement,
            Token::String if !is_operand => return AFTER_NAME,
            Token::Number | Token::String | Token::Nil | Token::True | Token::False => return AFTER_LITERAL,
            Token::Dots | Token::EmptyLambda => return AFTER_LITERAL,
            _ if token.is_name() || token == Token::Embedded => return AFTER_NAME,
            _ => {}
        }
        Place::Operand
    }

    fn take_use(&mut self, keyword: Span) -> Read {
        let (quoted, mut buffer) = (self.cursor.span, Vec::new());
        if !self.pass_if(|token| token == Token::String) {
            let message = format!("expected the name of a module in quotes, found {}", self.cursor.found());
            return self.fail(Problem::error(quoted, message));
        }
        // The grammar reports a malformed string.
        let Ok(name) = strings::value(self.cursor.input.slice(quoted), &mut buffer) else { return Ok(()) };
        let (name, span) = (readable(name), Span::new(keyword.start, quoted.end));
        if self.modules.iter().any(|(module, _)| module.name == name) {
            return Ok(());
        }
        match (self.load)(&name, span) {
            Ok(Some(module)) => self.add_module(module, span),
            Ok(None) => Err(Stop::Unknown),
            Err(problem) => self.fail(problem),
        }
    }

    fn add_module(&mut self, module: Module, span: Span) -> Read {
        for (other, other_span) in &self.modules {
            let clash = |new: &Rc<Rule>| {
                Some((Rc::clone(new), other.rules.iter().find(|old| old.clashes_with(new))?))
            };
            if let Some((new, old)) = module.rules.iter().find_map(clash) {
                let message = format!("`{}` is both {} and {}", new.word, old.described(), new.described());
                let problem =
                    Problem::error(span, message).hint("use the two modules in blocks of their own");
                let label = format!("`{}` is in use from here", other.name);
                return self
                    .fail(other_span.iter().fold(problem, |problem, &at| problem.label(at, label.clone())));
            }
        }
        self.modules.push((module, Some(span)));
        Ok(())
    }

    /// Makes a whole program of the tokens so far.
    fn close_all(&mut self) {
        let mut closers: Vec<&[Token]> = Vec::new();
        for token in self.read.tokens.iter().filter_map(|(lexed, _)| lexed.ok()) {
            match token {
                Token::OpenParen => closers.push(&[Token::CloseParen]),
                Token::OpenBrace => closers.push(&[Token::CloseBrace]),
                Token::OpenBracket => closers.push(&[Token::CloseBracket]),
                Token::Repeat => closers.push(&[Token::Until, Token::True]),
                Token::ExpressionPart | Token::BlockPart => closers.push(&[Token::PartEnd]),
                Token::StatementForm | Token::ExpressionForm => closers.push(&[Token::FormEnd]),
                _ if token.nesting() > 0 => closers.push(&[Token::End]),
                _ if token.nesting() < 0 || token == Token::PartEnd => drop(closers.pop()),
                _ => {}
            }
        }
        let end = self.cursor.input.end();
        closers.into_iter().rev().flatten().for_each(|&closer| self.emit(closer, Span::new(end, end)));
    }
}
