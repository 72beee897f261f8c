//! The first words of a statement, which say what kind it is.

use super::attributes::Owner;
use super::{Form, Result, Shaper};
use crate::diagnostic::Problem;
use crate::source::Span;
use crate::syntax::madx::dictionary::{self, Keyword};
use crate::syntax::madx::lexer::Word;
use crate::syntax::madx::nodes::Qualifiers;
use crate::syntax::madx::remarks::Remark;
use crate::syntax::madx::splitter::{Item, Terminator};
use crate::syntax::madx::token::Token;
use crate::syntax::quote;
use crate::tree::Symbol;

impl<'s> Shaper<'s> {
    #[inline]
    pub(super) fn head(&mut self) -> Result {
        match self.word(0) {
            Word::Name => {}
            // MAD-X drops the first comma of a statement, wherever it is.
            Word::Attribute => return self.assignment_after_comma(),
            _ => return self.rest_as_written(),
        }
        let first = self.take();
        let name = self.names.intern(self.text.slice(first.span), self.symbols);
        let commas = usize::from(self.word(0) == Word::Comma);
        match self.word(commas) {
            Word::Assign | Word::Defer => {
                self.at += commas;
                self.emit(Token::Name(name), first.span);
                self.assigned_value()
            }
            Word::Colon => {
                self.at += commas;
                self.labelled(first, name, &[])
            }
            Word::Arrow => self.attribute_assignment(first, name),
            Word::OpenParen | Word::Name | Word::Attribute | Word::Semicolon => self.unlabelled(first, name),
            _ => self.class_or_command(first, name, false),
        }
    }

    fn unlabelled(&mut self, first: Item, name: Symbol) -> Result {
        let next = self.word(usize::from(self.word(0) == Word::Comma));
        let is_before_name = next == Word::Name || next == Word::Attribute;
        let qualifier = |integer, constant| Token::Qualifier(Qualifiers { integer, constant });
        let token = match &self.symbols[name] {
            b"if" if next == Word::OpenParen => return self.condition(Token::If, first.span),
            b"elseif" if next == Word::OpenParen => return self.condition(Token::ElseIf, first.span),
            b"while" if next == Word::OpenParen => return self.condition(Token::While, first.span),
            b"else" => return self.otherwise(first),
            b"shared" if next == Word::Name && matches!(self.word(1), Word::Colon | Word::OpenParen) => {
                return self.head();
            }
            b"real" | b"shared" if is_before_name && !self.is_placement() => qualifier(false, false),
            b"int" if is_before_name && !self.is_placement() => qualifier(true, false),
            b"const" if is_before_name && !self.is_placement() => qualifier(false, true),
            word if next == Word::OpenParen && word != b"value" => return self.with_formals(first, name),
            _ => return self.class_or_command(first, name, false),
        };
        // Longer runs are left to the grammar to refuse, so that this recursion has an end.
        const MOST_QUALIFIERS: usize = 8;
        self.emit(token, first.span);
        self.skip_commas();
        if self.out.tokens.len() > MOST_QUALIFIERS { self.rest_as_written() } else { self.head() }
    }

    fn assignment_after_comma(&mut self) -> Result {
        let attribute = self.take();
        let (span, deferred) = self.attribute_name(attribute.span);
        let name = self.name(span).symbol;
        self.emit(Token::Name(name), span);
        self.emit(
            if deferred { Token::Defer } else { Token::Assign },
            Span::new(span.end, attribute.span.end),
        );
        self.whole_expression()
    }

    fn assigned_value(&mut self) -> Result {
        let operator = self.take();
        self.as_written(operator)?;
        self.whole_expression()
    }

    /// `element->attribute = value`
    fn attribute_assignment(&mut self, first: Item, owner: Symbol) -> Result {
        self.emit(Token::Name(owner), first.span);
        if self.word(0) != Word::Arrow || self.word(1) != Word::Name || !self.word(2).is_assignment() {
            return self.rest_as_written();
        }
        let (arrow, attribute) = (self.take(), self.take());
        let name = self.name(attribute.span);
        self.emit(Token::Arrow, arrow.span);
        self.emit(Token::Name(name.symbol), attribute.span);
        let owner = match dictionary::keyword(b"beam") {
            Some(Keyword::Command(known)) if dictionary::is_beam(&self.symbols[owner]) => {
                Owner::Command("beam", known)
            }
            _ => Owner::Element,
        };
        if !self.type_of(owner, name).is_some_and(dictionary::Type::is_text) {
            return self.assigned_value();
        }
        let operator = self.take();
        self.as_written(operator)?;
        self.text_value(owner, name.symbol)?;
        self.rest_as_written()
    }

    fn condition(&mut self, keyword: Token, span: Span) -> Result {
        self.out.form = Form::Condition { is_arm: keyword != Token::While };
        self.emit(keyword, span);
        let Some(close) = self.closing_parenthesis(self.at) else { return self.rest_as_written() };
        self.expression_up_to(close + 1)?;
        if self.ending.terminator != Terminator::OpenBlock {
            return self.rest_as_written();
        }
        // MAD-X looks at nothing between the condition and the block, such as a `then`.
        if let surplus @ [_, ..] = self.take_rest() {
            let span = self.span_of(surplus);
            let message = format!("{} after the condition is ignored", quote(self.text.slice(span)));
            self.remark(Remark::harmless(Problem::error(span, message)));
        }
        Ok(())
    }

    fn otherwise(&mut self, first: Item) -> Result {
        if let Some(second) = self.peek().filter(|&second| self.text.spells(second, "if")) {
            self.at += 1;
            let span = Span::new(first.span.start, second.span.end);
            if self.word(0) == Word::OpenParen {
                return self.condition(Token::ElseIf, span);
            }
            self.emit(Token::ElseIf, span);
        } else {
            self.emit(Token::Else, first.span);
        }
        self.out.form = Form::Condition { is_arm: false };
        self.rest_as_written()
    }

    /// `name(a, b): macro` or `line`.
    fn with_formals(&mut self, first: Item, name: Symbol) -> Result {
        self.skip_commas();
        let (items, open) = (self.items, self.at);
        let close = self.closing_parenthesis(open);
        self.at = close.map_or(open, |close| close + 1);
        self.skip_commas();
        match close {
            Some(close) if self.word(0) == Word::Colon => self.labelled(first, name, &items[open..=close]),
            _ => {
                self.at = open;
                self.emit(Token::Name(name), first.span);
                self.rest_as_written()
            }
        }
    }

    /// The next word is the `:`. `formals` includes the parentheses.
    #[inline]
    fn labelled(&mut self, label: Item, name: Symbol, formals: &'s [Item]) -> Result {
        self.out.form = Form::Fatal;
        self.emit(Token::Name(name), label.span);
        let colon = self.take();
        self.skip_commas();
        let head = self.peek().filter(|head| head.word == Word::Name);
        let Some(head) = head else {
            self.emit(Token::Colon, colon.span);
            return self.rest_as_written();
        };
        self.at += 1;
        let class = self.name(head.span).symbol;
        match &self.symbols[class] {
            b"line" => return self.line(formals, colon, head),
            b"macro" => return self.macro_head(formals, colon, head),
            _ => self.formals(formals),
        }
        self.emit(Token::Colon, colon.span);
        if self.is_reserved(label, name) {
            return Ok(());
        }
        self.class_or_command(head, class, true)
    }

    /// MAD-X skips a definition whose label is one of its commands or classes.
    #[inline]
    fn is_reserved(&mut self, label: Item, name: Symbol) -> bool {
        let word = &self.symbols[name];
        match dictionary::keyword(word) {
            None => false,
            Some(Keyword::Class(_)) => {
                let message = format!("{} is a base class, and cannot name an element", quote(word));
                self.remark(Remark::slip(Problem::error(label.span, message), "the statement is lost"));
                self.lose();
                true
            }
            Some(_) => self.mistaken_as_lost(label.span, &format!("the label {} is a command", quote(word))),
        }
    }

    #[inline]
    fn class_or_command(&mut self, head: Item, name: Symbol, is_labelled: bool) -> Result {
        match dictionary::keyword(&self.symbols[name]) {
            Some(Keyword::Command(known)) => return self.command(head, name, known),
            Some(Keyword::Unsupported) if !self.is_placement() => return self.unsupported(head, name),
            Some(Keyword::Class(_)) if !is_labelled => {
                let cause = format!("this {} has no name", quote(&self.symbols[name]));
                if self.mistaken_as_lost(head.span, &cause) {
                    return Ok(());
                }
            }
            _ => {}
        }
        // MAD-X drops one comma, and knows an update by the name that comes next.
        let has_two_commas =
            self.word(0) == Word::Comma && matches!(self.word(1), Word::Comma | Word::Attribute);
        if !is_labelled
            && has_two_commas
            && self.mistaken_as_lost(self.items[self.at].span, "this comma is doubled")
        {
            return Ok(());
        }
        if !is_labelled {
            self.out.form = Form::Update(name);
        }
        self.emit(Token::Name(name), head.span);
        if self.word(0) == Word::Name && self.starts_afresh(self.at) {
            return Err(self.missing_semicolon(self.at));
        }
        self.attributes(Owner::Element)
    }

    /// `start, at = 0` places a marker, although `start` is also a command.
    fn is_placement(&self) -> bool {
        let name = match self.items[self.at..] {
            [Item { word: Word::Attribute, span }, ..] => self.attribute_name(span).0,
            [Item { word: Word::Comma, .. }, name, ..] => name.span,
            _ => return false,
        };
        self.text.slice(name).eq_ignore_ascii_case(b"at")
    }
}
