//! The parser's tokens, made a statement at a time: the splitter finds its words, and `shape` their roles.
//!
//! Nearly all input is well formed, so a first reading leaves all checks to the grammar. If that fails, a
//! careful reading tries each statement on its own, and finds out what MAD-X makes of those that fail.

use super::lexer::Word;
use super::names::Names;
use super::remarks::{Remark, Tolerance};
use super::shape::{Form, Shaped, Shaper};
use super::splitter::{self, Ending, Item, Nesting, Splitter, Strings, Terminator};
use super::token::{Spanned, Token};
use super::{Builder, Text, dictionary, errors, grammar, raw};
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::syntax::quote;
use crate::tree::Symbols;

pub struct Stream<'s> {
    text: Text<'s>,
    splitter: Splitter<'s>,
    symbols: &'s mut Symbols,
    names: &'s mut Names,
    tolerance: Tolerance,
    /// Where a careful reading tries its statements.
    trial: Option<Box<Builder>>,
    items: Vec<Item>,
    shaped: Shaped,
    /// How many of the statement's tokens the parser has had.
    served: usize,
    nesting: Nesting,
    /// For each open block, whether `else` may follow it.
    open_arms: Vec<bool>,
    is_after_arm: bool,
    part_end: Pos,
    has_ended: bool,
    /// The start of the current statement that is outside all blocks.
    pub outermost: Pos,
    pub remarks: Vec<Remark>,
}

impl<'s> Stream<'s> {
    /// The stream covers `part` of `text`, and the rest of the statement in which that ends.
    pub fn new(
        text: Text<'s>,
        part: Span,
        symbols: &'s mut Symbols,
        names: &'s mut Names,
        tolerance: Tolerance,
        is_careful: bool,
    ) -> Self {
        Self {
            text,
            splitter: Splitter::new(text, part.start),
            symbols,
            names,
            tolerance,
            trial: is_careful.then(Box::default),
            items: Vec::new(),
            shaped: Shaped::default(),
            served: 0,
            nesting: Nesting::default(),
            open_arms: Vec::new(),
            is_after_arm: false,
            part_end: part.end,
            has_ended: false,
            outermost: part.start,
            remarks: Vec::new(),
        }
    }

    pub fn reached(&self) -> Pos {
        self.splitter.position()
    }

    fn read_statement(&mut self) -> Result<(), Problem> {
        let start = self.reached();
        let mut ending =
            self.splitter.statement(&mut self.items, self.nesting, Strings::MaySpanStatements)?;
        if self.nesting.blocks == 0 {
            self.outermost = self.items.first().map_or(start, |first| first.span.start);
        }
        match self.shape(ending) {
            Err(problem) if self.trial.is_some() => ending = self.recover(problem, start, ending)?,
            outcome => outcome?,
        }
        if !self.shaped.remarks.is_empty() {
            for remark in self.shaped.remarks.drain(..) {
                self.remarks.push(self.tolerance.judge(remark)?);
            }
        }
        self.served = 0;
        self.advance(ending);
        Ok(())
    }

    #[inline]
    fn shape(&mut self, ending: Ending) -> Result<(), Problem> {
        let Self { text, tolerance, .. } = *self;
        Shaper::new(text, &self.items, ending, self.symbols, self.names, tolerance, &mut self.shaped)
            .statement()?;
        if self.trial.is_some() { self.try_alone() } else { Ok(()) }
    }

    /// Parses the statement, with an empty block if it opens one.
    #[cold]
    fn try_alone(&mut self) -> Result<(), Problem> {
        let (text, tolerance, tokens) = (self.text, self.tolerance, &self.shaped.tokens);
        let (Some(builder), Some(&(start, first, first_end)), Some(&(_, last, end))) =
            (&mut self.trial, tokens.first(), tokens.last())
        else {
            return Ok(());
        };
        let opening =
            matches!(first, Token::Else | Token::ElseIf).then_some((start, Token::Detached, first_end));
        let closing = (last == Token::OpenBrace).then_some((end, Token::CloseBrace, end));
        // With another type of iterator, the whole parser would be compiled a second time.
        let mut alone = Stream::new(text, Span::at(start), self.symbols, self.names, tolerance, false);
        alone.shaped.tokens.extend(opening.into_iter().chain(tokens.iter().copied()).chain(closing));
        alone.has_ended = true;
        builder.clear();
        let parsed = grammar::BlockParser::new().parse(builder, &text, &mut alone);
        parsed.map(drop).map_err(|error| errors::syntax(error, &text.from(start)))
    }

    /// Moves past a statement, and into or out of a block.
    #[inline]
    fn advance(&mut self, ending: Ending) {
        let tokens = &mut self.shaped.tokens;
        if let Some(&(start, Token::Else | Token::ElseIf, _)) = tokens.first()
            && !self.is_after_arm
        {
            tokens.insert(0, (start, Token::Detached, start));
        }
        self.is_after_arm &= tokens.is_empty();
        if let Some(next) = self.shaped.next_statement {
            self.splitter = Splitter::new(self.text, next);
            return;
        }
        self.nesting.swallowed = ending.swallowed;
        match ending.terminator {
            Terminator::OpenBlock => {
                self.open_arms.push(self.shaped.form == Form::Condition { is_arm: true })
            }
            Terminator::CloseBlock => {
                tokens.push((ending.span.start, Token::CloseBrace, ending.span.end));
                self.is_after_arm = self.open_arms.pop() == Some(true);
            }
            _ => {}
        }
        self.nesting.blocks = self.open_arms.len() as u32;
        let is_outermost = self.open_arms.is_empty();
        // What follows `stop` or `return` is never read, so people keep notes there.
        if is_outermost && self.shaped.form == Form::Leave && ending.terminator == Terminator::Semicolon {
            self.skip_to_end();
        }
        let is_part_complete = is_outermost && !self.is_after_arm && self.reached() >= self.part_end;
        self.has_ended = is_part_complete || ending.terminator == Terminator::EndOfFile;
    }

    fn skip_to_end(&mut self) {
        self.splitter = Splitter::new(self.text, self.text.end());
    }

    /// Reads a statement that has failed as MAD-X would, unless that stops at it too.
    #[cold]
    fn recover(&mut self, mut problem: Problem, start: Pos, mut ending: Ending) -> Result<Ending, Problem> {
        let is_runaway =
            |item: &Item| item.word == Word::String && raw::ends_statement(self.text.slice(item.span));
        if self.items.iter().any(is_runaway) {
            self.splitter = Splitter::new(self.text, start);
            ending = self.splitter.statement(&mut self.items, self.nesting, Strings::EndWithStatement)?;
            problem = self.shape(ending).err().unwrap_or(problem);
        }
        let (items, shaped) = (self.items.clone(), std::mem::take(&mut self.shaped));
        if let Some(names) = splitter::join_lines(self.text, &mut self.items)
            && self.shape(ending).is_ok()
        {
            let remarks = names.iter().map(|&parts| joined_name(self.text, parts, items[0]));
            self.shaped.remarks.splice(..0, remarks);
            return Ok(ending);
        }
        (self.items, self.shaped) = (items, shaped);
        let outcome = self.give_up(&problem, ending).ok_or_else(|| problem.clone())?;
        self.shaped.remarks = vec![Remark::slip(problem, outcome)];
        Ok(ending)
    }

    /// Leaves the tokens of what MAD-X keeps of a malformed statement, and says what is lost.
    fn give_up(&mut self, problem: &Problem, ending: Ending) -> Option<String> {
        let start = self.items.first().map_or(ending.span.start, |first| first.span.start);
        let end = self.items.last().map_or(start, |last| last.span.end);
        let lost = |token| vec![(start, token, end.max(problem.span().start))];
        let has_open_quote = self.items.iter().any(|item| item.word == Word::Quote);
        let (tokens, outcome) = match (self.shaped.form, ending.terminator) {
            (Form::Condition { .. }, Terminator::OpenBlock) => {
                (never(self.shaped.tokens[0], ending.span), "the condition is false".into())
            }
            (Form::Condition { .. }, _) => return None,
            // MAD-X waits for the braces to balance before it runs anything more.
            _ if ending.has_stray_brace => {
                self.skip_to_end();
                (lost(Token::Lost), "the rest of the file is lost".into())
            }
            (_, Terminator::EndOfFile) => (lost(Token::Lost), "the rest of the file is lost".into()),
            _ if has_open_quote => (lost(Token::Lost), "the statement is lost".into()),
            (Form::Fatal | Form::Leave, _) => return None,
            (Form::Value, _) => {
                let kept = values_before(&self.shaped.tokens, problem.span().start, ending.span);
                (kept, "the rest of this `value` is lost".into())
            }
            (form, _) => {
                let token = if let Form::Update(head) = form { Token::LostUpdate(head) } else { Token::Lost };
                let written = raw::one_line(self.text.slice(Span::new(start, end)));
                (lost(token), format!("the statement {} is lost", quote(&written)))
            }
        };
        (self.shaped.tokens, self.shaped.next_statement) = (tokens, None);
        Some(outcome)
    }
}

/// The head of a block with the condition `0 < 0`.
fn never(keyword: Spanned, brace: Span) -> Vec<Spanned> {
    let (zero, less) = (Token::Implied(0.0), Token::Operator(super::nodes::Operator::Less));
    let condition = [Token::OpenParen, zero, less, zero, Token::CloseParen, Token::OpenBrace];
    [keyword].into_iter().chain(condition.map(|token| (brace.start, token, brace.start))).collect()
}

/// A `value` command with only the expressions that end before `fault`.
fn values_before(tokens: &[Spanned], fault: Pos, terminator: Span) -> Vec<Spanned> {
    let (mut depth, mut kept) = (0, 1);
    for (index, &(_, token, _)) in tokens.iter().enumerate().take_while(|(_, token)| token.0 < fault) {
        match token {
            Token::OpenParen | Token::OpenBrace => depth += 1,
            Token::CloseParen | Token::CloseBrace => depth -= 1,
            Token::Comma if depth == 0 => kept = index,
            _ => {}
        }
    }
    [&tokens[..kept], &[(terminator.start, Token::Semicolon, terminator.end)]].concat()
}

/// A name on two lines may be what was meant, but not if either part is a word of the language in its place.
fn joined_name(text: Text<'_>, [first, second]: [Item; 2], head: Item) -> Remark {
    let [start, end] = [first, second].map(|part| text.slice(part.span).to_ascii_lowercase());
    let joined = quote(&[&start[..], &end].concat());
    let is_update = first.span == head.span && dictionary::element_attribute_type(&end).is_some();
    if is_update || dictionary::keyword(&start).is_some() || dictionary::keyword(&end).is_some() {
        let problem = errors::missing_semicolon(text, first.span.end, second.span);
        return Remark::slip(problem, format!("the lines are joined, which makes {joined}"));
    }
    Remark::harmless(Problem::error(first.span, format!("the next line continues this name, to {joined}")))
}

impl Iterator for Stream<'_> {
    type Item = Result<Spanned, Problem>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(&token) = self.shaped.tokens.get(self.served) {
                self.served += 1;
                return Some(Ok(token));
            }
            if self.has_ended {
                return None;
            }
            if let Err(problem) = self.read_statement() {
                return Some(Err(problem));
            }
        }
    }
}
