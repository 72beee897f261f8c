//! Gives the words of a statement their roles, and brings its many spellings to the one that the grammar has.
//!
//! No word is reserved: `if` may name a variable, and `file=a/b.tfs` is text where `l=a/b.tfs` is a division.
//! What fits no rule is passed on word for word, for the grammar to refuse.

mod attributes;
mod commands;
mod expressions;
mod heads;
mod lines;
mod text;

use super::Text;
use super::lexer::Word;
use super::names::{Name, Names};
use super::remarks::{Remark, Tolerance};
use super::splitter::{Ending, Item, Terminator};
use super::token::{Spanned, Token};
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::tree::{Symbol, Symbols};

type Result<T = ()> = std::result::Result<T, Problem>;

/// The kind of a statement, as far as that decides what MAD-X does if the rest is malformed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// An assignment, or nothing that MAD-X knows: it skips the statement.
    #[default]
    Skipped,
    /// A line's definition, which is skipped too, and needs no `;`.
    Line,
    /// It starts with this name, and is skipped unless that is an element's.
    Update(Symbol),
    Value,
    /// The head of a block, and whether `else` may follow the block.
    Condition {
        is_arm: bool,
    },
    /// `stop`, `return` and their like.
    Leave,
    /// MAD-X stops at it.
    Fatal,
}

/// Kept from one statement to the next for its capacity.
#[derive(Default)]
pub struct Shaped {
    pub tokens: Vec<Spanned>,
    pub remarks: Vec<Remark>,
    pub form: Form,
    /// Where the next statement starts, if that is before this one's terminator.
    pub next_statement: Option<Pos>,
}

pub struct Shaper<'s> {
    text: Text<'s>,
    items: &'s [Item],
    /// The index of the first item that is not shaped yet.
    at: usize,
    ending: Ending,
    symbols: &'s mut Symbols,
    names: &'s mut Names,
    tolerance: Tolerance,
    out: &'s mut Shaped,
}

impl<'s> Shaper<'s> {
    #[inline]
    pub fn new(
        text: Text<'s>,
        items: &'s [Item],
        ending: Ending,
        symbols: &'s mut Symbols,
        names: &'s mut Names,
        tolerance: Tolerance,
        out: &'s mut Shaped,
    ) -> Self {
        out.tokens.clear();
        out.remarks.clear();
        (out.form, out.next_statement) = (Form::Skipped, None);
        Self { text, items, at: 0, ending, symbols, names, tolerance, out }
    }

    #[inline]
    pub fn statement(&mut self) -> Result {
        self.skip_commas();
        if self.peek().is_none() {
            return Ok(());
        }
        self.head()?;
        self.terminate();
        Ok(())
    }

    fn terminate(&mut self) {
        let Ending { terminator, span, .. } = self.ending;
        let end = self.out.tokens.last().map_or(span.start, |last| last.2);
        if matches!(self.out.tokens[..], [(_, Token::Lost, _)]) {
            return;
        }
        match (terminator, self.out.form) {
            _ if self.out.next_statement.is_some() => self.supply(Token::Semicolon),
            (Terminator::Semicolon, _) => self.emit(Token::Semicolon, span),
            (Terminator::OpenBlock, _) => self.emit(Token::OpenBrace, span),
            (Terminator::MacroBody, _) => self.emit(Token::MacroBody, span),
            (_, Form::Line) | (Terminator::EndOfFile, Form::Leave) => self.supply(Token::Semicolon),
            (Terminator::EndOfFile, _) => {}
            (Terminator::CloseBlock, _) => {
                self.supply(Token::Semicolon);
                self.mistaken_as_lost(Span::new(end, end), "the last statement of this block has no `;`");
            }
        }
    }

    /// For a statement that MAD-X skips although its meaning is plain. Says whether it is lost here too.
    fn mistaken_as_lost(&mut self, span: Span, cause: &str) -> bool {
        self.remark(self.tolerance.mistaken(span, cause, "the statement is lost"));
        if self.tolerance.lenient {
            self.lose();
        }
        self.tolerance.lenient
    }

    fn lose(&mut self) {
        self.out.tokens.clear();
        self.emit(Token::Lost, self.span_of(self.items));
        (self.at, self.out.form) = (self.items.len(), Form::Skipped);
    }

    fn remark(&mut self, remark: Remark) {
        self.out.remarks.push(remark);
    }

    #[inline]
    fn emit(&mut self, token: Token, span: Span) {
        self.out.tokens.push((span.start, token, span.end));
    }

    /// Emits a token that is not written.
    #[inline]
    fn supply(&mut self, token: Token) {
        let end = self.out.tokens.last().map_or(self.ending.span.start, |last| last.2);
        self.out.tokens.push((end, token, end));
    }

    #[inline]
    fn peek(&self) -> Option<Item> {
        self.items.get(self.at).copied()
    }

    /// The word that is `offset` items ahead. Beyond the last, that is the statement's end.
    #[inline]
    fn word(&self, offset: usize) -> Word {
        self.items.get(self.at + offset).map_or(Word::Semicolon, |item| item.word)
    }

    #[inline]
    fn take(&mut self) -> Item {
        self.at += 1;
        self.items[self.at - 1]
    }

    #[inline]
    fn take_if(&mut self, word: Word) -> Option<Item> {
        (self.word(0) == word).then(|| self.take())
    }

    #[inline]
    fn skip_commas(&mut self) {
        while self.take_if(Word::Comma).is_some() {}
    }

    fn take_rest(&mut self) -> &'s [Item] {
        &self.items[std::mem::replace(&mut self.at, self.items.len())..]
    }

    /// The index of the `)` that closes the `(` at `open`.
    fn closing_parenthesis(&self, open: usize) -> Option<usize> {
        let mut depth = 0;
        let length = self.items[open..].iter().position(|item| {
            depth += i32::from(item.word == Word::OpenParen) - i32::from(item.word == Word::CloseParen);
            depth == 0
        });
        Some(open + length?)
    }

    /// Whether the item at `index` starts a line, and nothing in the line before leads on to it.
    fn starts_afresh(&self, index: usize) -> bool {
        let [before, item] = [index - 1, index].map(|index| self.items[index]);
        item.word == Word::Name
            && before.word.ends_operand()
            && self.text.has_line_end(before.span.end, item.span.start)
    }

    fn missing_semicolon(&self, before: usize) -> Problem {
        super::errors::missing_semicolon(self.text, self.items[before - 1].span.end, self.items[before].span)
    }

    fn span_of(&self, items: &[Item]) -> Span {
        Span::new(items[0].span.start, items[items.len() - 1].span.end)
    }

    #[inline]
    fn name(&mut self, span: Span) -> Name {
        self.names.get(self.text.from(span.start).bytes, (span.end - span.start) as usize, self.symbols)
    }

    /// Where the name is in a `Word::Attribute`, and whether that has `:=`.
    #[inline]
    fn attribute_name(&self, attribute: Span) -> (Span, bool) {
        let written = self.text.slice(attribute);
        let deferred = written.ends_with(b":=");
        // Columns are aligned with long runs of blanks before the name, so this looks from the end.
        let up_to_name = written[..written.len() - 1 - usize::from(deferred)].trim_ascii_end();
        // A comma and the blanks come before all the bytes of a name in ASCII.
        let before_name = up_to_name.iter().rposition(|&byte| byte <= b',').unwrap_or(0);
        let [start, end] = [before_name + 1, up_to_name.len()].map(|offset| attribute.start + offset as Pos);
        (Span::new(start, end), deferred)
    }
}
