//! The attributes of an element or a command. Commas between them may be doubled, and may be left out wherever
//! the end of a value is plain without one.

use super::{Result, Shaper};
use crate::diagnostic::Problem;
use crate::source::Span;
use crate::syntax::madx::dictionary::{self, Attributes, Type};
use crate::syntax::madx::lexer::Word;
use crate::syntax::madx::names::Name;
use crate::syntax::madx::remarks::Remark;
use crate::syntax::madx::splitter::Item;
use crate::syntax::madx::token::Token;
use crate::syntax::quote;

#[derive(Clone, Copy)]
pub enum Owner {
    /// Of any class, since the class may come from another file.
    Element,
    Command(&'static str, Attributes),
}

impl Owner {
    pub fn is_element(self) -> bool {
        matches!(self, Self::Element)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Element => "",
            Self::Command(name, _) => name,
        }
    }

    pub fn attribute_names(self) -> Vec<&'static str> {
        match self {
            Self::Element => dictionary::element_attributes().map(|attribute| attribute.name).collect(),
            Self::Command(_, known) => known.iter().map(|attribute| attribute.name).collect(),
        }
    }
}

impl Shaper<'_> {
    #[inline]
    pub(super) fn type_of(&self, owner: Owner, name: Name) -> Option<Type> {
        match owner {
            Owner::Element => name.element_attribute,
            Owner::Command(_, known) => known.type_of(&self.symbols[name.symbol]),
        }
    }

    /// The type of the attribute that the item at `index` names.
    pub(super) fn attribute_at(&mut self, owner: Owner, index: usize) -> Option<Type> {
        let name = match *self.items.get(index)? {
            Item { word: Word::Name, span } => self.name(span),
            Item { word: Word::Attribute, span } => self.name(self.attribute_name(span).0),
            _ => return None,
        };
        self.type_of(owner, name)
    }

    #[inline]
    pub(super) fn attributes(&mut self, owner: Owner) -> Result {
        while let Some(item) = self.peek() {
            match item.word {
                Word::Attribute => {
                    self.at += 1;
                    let (name, deferred) = self.attribute_name(item.span);
                    self.attribute(owner, name, deferred, item.span.end)?;
                }
                Word::Comma => self.at += 1,
                _ => self.loose_attribute(owner, item)?,
            }
        }
        Ok(())
    }

    /// One that is not written as `, name =`.
    fn loose_attribute(&mut self, owner: Owner, item: Item) -> Result {
        let kind = self.attribute_at(owner, self.at);
        if kind.is_none() && self.starts_afresh(self.at) {
            return Err(self.missing_semicolon(self.at));
        }
        match (item.word, self.word(1)) {
            (Word::Name, Word::Assign | Word::Defer) => {
                self.at += 1;
                let operator = self.take();
                return self.attribute(owner, item.span, operator.word == Word::Defer, operator.span.end);
            }
            (Word::Name, sign @ (Word::Less | Word::Greater)) if kind == Some(Type::Bound) => {
                self.at += 2;
                let name = self.name(item.span).symbol;
                let name = self.symbols[name].to_vec();
                return self.bound(&name, sign, item.span);
            }
            (Word::Name, _) if kind == Some(Type::Number) => self.bare_number(owner),
            (Word::Name, _) | (Word::Minus, Word::Name) => {
                self.supply(Token::Comma);
                for _ in 0..1 + usize::from(item.word == Word::Minus) {
                    let word = self.take();
                    self.as_written(word)?;
                }
            }
            _ => {
                self.supply(Token::Comma);
                return self.expression();
            }
        }
        Ok(())
    }

    /// A number that is named without a value gets one from MAD-X's dictionary.
    fn bare_number(&mut self, owner: Owner) {
        let span = self.take().span;
        let name = self.name(span).symbol;
        let word = &self.symbols[name];
        let implied = dictionary::implied_value(word).filter(|_| owner.is_element());
        if implied.is_none_or(|value| value == 0.0) {
            let outcome = if implied.is_some() { "it is 0" } else { "it is ignored" };
            let message = format!("{} has no value, so {outcome}", quote(word));
            self.remark(Remark::harmless(Problem::error(span, message)));
        }
        if let Some(value) = implied {
            self.emit(Token::Attribute(name, false), span);
            self.supply(Token::Implied(value));
        }
    }

    #[inline]
    fn attribute(&mut self, owner: Owner, span: Span, deferred: bool, end: u32) -> Result {
        let name = self.name(span);
        if owner.name() == "twiss" && self.symbols[name.symbol] == *b"deltap" && self.is_range() {
            return self.range(span);
        }
        let kind = self.type_of(owner, name);
        self.emit(
            Token::Attribute(name.symbol, deferred || kind == Some(Type::Bound)),
            Span::new(span.start, end),
        );
        match kind {
            Some(Type::Bound) if self.symbols[name.symbol] == *b"expr" => self.comparison(),
            Some(Type::Name | Type::Text) => self.text_value(owner, name.symbol),
            Some(Type::Names) => self.names(owner),
            Some(Type::Flag) if self.word(0) == Word::Name => {
                let truth = self.take();
                self.as_written(truth)
            }
            _ if self.word(0) == Word::OpenBrace => self.braced_numbers(),
            Some(Type::Numbers) => self.unbraced_numbers(owner),
            _ => self.expression(),
        }
    }

    /// `betx < 10` becomes an attribute whose name ends in the sign.
    fn bound(&mut self, name: &[u8], sign: Word, span: Span) -> Result {
        let sign: &[u8] = match sign {
            Word::Less | Word::LessEqual => b"<",
            Word::Greater | Word::GreaterEqual => b">",
            _ => b"",
        };
        let name = self.symbols.intern(&[name, sign].concat());
        self.emit(Token::Attribute(name, true), span);
        self.expression()
    }

    /// The right side of `expr = a < b` becomes an attribute of its own, under a name that nobody can write.
    fn comparison(&mut self) -> Result {
        use Word::{Assign, Equal, Greater, GreaterEqual, Less, LessEqual};
        let is_sign = |&index: &usize| {
            matches!(self.items[index].word, Assign | Equal | Less | LessEqual | Greater | GreaterEqual)
        };
        let Some(sign) = (self.at..self.expression_end()).find(is_sign) else { return self.expression() };
        self.expression_up_to(sign)?;
        let sign = self.take();
        self.bound(b"expr:", sign.word, sign.span)
    }

    fn is_range(&self) -> bool {
        self.items[self.at..self.expression_end()].iter().any(|item| item.word == Word::Colon)
    }

    /// `deltap = first : last : step` becomes a list, under a name that nobody can write.
    fn range(&mut self, attribute: Span) -> Result {
        let (name, end) = (self.symbols.intern(b"deltap:"), self.expression_end());
        self.emit(Token::Attribute(name, false), attribute);
        self.supply(Token::OpenBrace);
        while let Some(colon) = (self.at..end).find(|&index| self.items[index].word == Word::Colon) {
            self.expression_up_to(colon)?;
            let colon = self.take();
            self.emit(Token::Comma, colon.span);
        }
        self.expression_up_to(end)?;
        self.supply(Token::CloseBrace);
        Ok(())
    }

    /// An empty entry is 0, except at the end.
    fn braced_numbers(&mut self) -> Result {
        let open = self.take();
        self.emit(Token::OpenBrace, open.span);
        loop {
            match self.word(0) {
                Word::CloseBrace => {
                    let close = self.take();
                    return self.as_written(close);
                }
                Word::Comma => self.supply(Token::Implied(0.0)),
                Word::Semicolon | Word::Attribute => return self.rest_as_written(),
                _ => self.expression()?,
            }
            if let Some(comma) = self.take_if(Word::Comma) {
                self.emit(Token::Comma, comma.span);
            }
        }
    }

    /// The list goes on up to the next attribute or flag.
    fn unbraced_numbers(&mut self, owner: Owner) -> Result {
        let (mut end, has_entry) = (self.at, self.word(0) != Word::Attribute);
        while end < self.items.len() && (end == self.at && has_entry || !self.ends_numbers(owner, end)) {
            end += 1;
        }
        // Without braces, the grammar would take a bare attribute for one more entry.
        let needs_braces = end < self.items.len() && !self.starts_attribute(owner, end);
        if needs_braces {
            self.supply(Token::OpenBrace);
        }
        while self.at < end {
            let entry_end = self.expression_end().min(end);
            self.expression_up_to(entry_end)?;
            self.skip_commas();
            if self.at < end {
                self.supply(Token::Comma);
            }
        }
        if needs_braces {
            self.supply(Token::CloseBrace);
        }
        Ok(())
    }

    /// An attribute that takes text may stand without it, as `save` does in `deltap = 0.001, save`.
    fn ends_numbers(&mut self, owner: Owner, index: usize) -> bool {
        let follows_comma = self.items[index - 1].word == Word::Comma && self.items[index].word == Word::Name;
        self.starts_attribute(owner, index)
            || follows_comma && matches!(self.attribute_at(owner, index), Some(Type::Name | Type::Text))
    }

    /// Whether a list without braces ends before the item at `index`, which is not its first.
    pub(super) fn starts_attribute(&mut self, owner: Owner, index: usize) -> bool {
        let word_at = |index: usize| self.items.get(index).map_or(Word::Semicolon, |item| item.word);
        let (before, word, after) = (word_at(index - 1), word_at(index), word_at(index + 1));
        let is_apart = before == Word::Comma || before.ends_operand();
        match word {
            Word::Attribute => true,
            Word::Name if after.is_assignment() => is_apart,
            Word::Name => is_apart && self.attribute_at(owner, index) == Some(Type::Flag),
            Word::Minus => before == Word::Comma && self.attribute_at(owner, index + 1) == Some(Type::Flag),
            _ => false,
        }
    }
}
