//! Expressions, in which nearly every word is its own token.

use super::{Form, Result, Shaper};
use crate::diagnostic::Problem;
use crate::source::Span;
use crate::syntax::madx::lexer::Word;
use crate::syntax::madx::nodes::Operator;
use crate::syntax::madx::remarks::Remark;
use crate::syntax::madx::splitter::Item;
use crate::syntax::madx::token::Token;
use crate::syntax::madx::{errors, raw};
use crate::syntax::quote;

fn is_arithmetic(word: Word) -> bool {
    matches!(word, Word::Plus | Word::Minus | Word::Star | Word::Slash | Word::Caret)
}

impl Shaper<'_> {
    /// Up to the next comma or brace that is outside parentheses.
    #[inline]
    pub(super) fn expression(&mut self) -> Result {
        match (self.word(0), self.word(1)) {
            // Most of a lattice.
            (Word::Number, Word::Attribute | Word::Semicolon) => {
                let number = self.take();
                self.emit(Token::Number, number.span);
                Ok(())
            }
            _ => self.expression_up_to(self.expression_end()),
        }
    }

    #[inline]
    pub(super) fn expression_end(&self) -> usize {
        let mut depth = 0;
        for (index, item) in self.items.iter().enumerate().skip(self.at) {
            match item.word {
                Word::OpenParen | Word::OpenBrace => depth += 1,
                Word::CloseParen | Word::CloseBrace if depth > 0 => depth -= 1,
                Word::CloseBrace if index > self.at => return index,
                Word::Comma | Word::Attribute if depth == 0 => return index,
                _ => {}
            }
        }
        self.items.len()
    }

    /// The value of an assignment, which MAD-X skips if anything at all is amiss.
    pub(super) fn whole_expression(&mut self) -> Result {
        let commas = self.items[self.at..].iter().rev().take_while(|item| item.word == Word::Comma).count();
        self.expression_up_to(self.items.len() - commas)?;
        if let [comma, ..] = self.take_rest() {
            self.mistaken_as_lost(comma.span, "a comma ends this assignment");
        }
        Ok(())
    }

    #[inline]
    pub(super) fn expression_up_to(&mut self, end: usize) -> Result {
        let (start, mut depth) = (self.at, 0);
        while self.at < end {
            let item = self.take();
            match item.word {
                Word::Name if self.word(0) == Word::OpenParen => {
                    self.function(item)?;
                    continue;
                }
                Word::OpenParen => depth += 1,
                Word::CloseParen => depth -= 1,
                Word::Plus | Word::Minus if self.at - 1 > start => {
                    let before = self.items[self.at - 2];
                    if is_arithmetic(before.word) {
                        self.sign_after_operator(Span::new(before.span.start, item.span.end), depth > 0);
                    } else if self.at == end && item.word == Word::Plus && before.word.ends_operand() {
                        self.remark(Remark::harmless(Problem::error(item.span, "nothing follows this `+`")));
                        return Ok(());
                    }
                    if self.at > end || matches!(self.out.tokens[..], [(_, Token::Lost, _)]) {
                        return Ok(());
                    }
                }
                _ => {}
            }
            self.as_written(item)?;
        }
        Ok(())
    }

    /// MAD-X has no sign in the middle of an expression: it refuses `2*-3`, and takes `(2*-3)` for -3.
    #[cold]
    fn sign_after_operator(&mut self, span: Span, is_in_parentheses: bool) {
        const CAUSE: &str = "a sign directly follows an operator";
        match self.out.form {
            Form::Skipped if !is_in_parentheses => drop(self.mistaken_as_lost(span, CAUSE)),
            // MAD-X stops there, so no result of its own can differ from ours.
            Form::Fatal | Form::Update(_) if !is_in_parentheses => {}
            _ => self.remark(Remark::difference(
                span,
                format!("{CAUSE}; madc reads it as meant, but MAD-X does not"),
            )),
        }
    }

    /// The arguments of `table` and its like are words, not expressions.
    fn function(&mut self, item: Item) -> Result {
        let name = self.name(item.span);
        if name.is_lookup {
            let arguments = self.parenthesized()?;
            self.emit(Token::Lookup(name.symbol), Span::new(item.span.start, arguments.end));
        } else {
            self.emit(Token::Name(name.symbol), item.span);
        }
        Ok(())
    }

    pub(super) fn rest_as_written(&mut self) -> Result {
        self.take_rest().iter().try_for_each(|&item| self.as_written(item))
    }

    #[inline]
    pub(super) fn as_written(&mut self, item: Item) -> Result {
        let token = match item.word {
            Word::Name => Token::Name(self.name(item.span).symbol),
            Word::Number if !self.touches_name(item) => Token::Number,
            Word::Number | Word::CutNumber => self.malformed_number(item)?,
            Word::String => Token::Text(self.string(item)),
            Word::Parameter => Token::Parameter(self.text.slice(item.span)[1] - b'0'),
            Word::Attribute => {
                let (name, deferred) = self.attribute_name(item.span);
                Token::Attribute(self.name(name).symbol, deferred)
            }
            Word::Plus => Token::Plus,
            Word::Minus => Token::Minus,
            Word::Star => Token::Star,
            Word::Arrow => Token::Arrow,
            Word::Assign => Token::Assign,
            Word::Defer => Token::Defer,
            Word::Colon => Token::Colon,
            Word::Comma => Token::Comma,
            Word::Semicolon => Token::Semicolon,
            Word::OpenParen => Token::OpenParen,
            Word::CloseParen => Token::CloseParen,
            Word::OpenBrace => Token::OpenBrace,
            Word::CloseBrace => Token::CloseBrace,
            Word::Slash => Token::Operator(Operator::Divide),
            Word::Caret => Token::Operator(Operator::Power),
            Word::Equal => Token::Operator(Operator::Equal),
            Word::NotEqual => Token::Operator(Operator::NotEqual),
            Word::Less => Token::Operator(Operator::Less),
            Word::LessEqual => Token::Operator(Operator::LessEqual),
            Word::Greater => Token::Operator(Operator::Greater),
            Word::GreaterEqual => Token::Operator(Operator::GreaterEqual),
            Word::And => Token::Operator(Operator::And),
            Word::Or => Token::Operator(Operator::Or),
            Word::Quote | Word::OpenComment | Word::OpenBody | Word::Other => {
                return Err(errors::stray(item, self.text));
            }
        };
        self.emit(token, item.span);
        Ok(())
    }

    #[inline]
    fn touches_name(&self, number: Item) -> bool {
        self.text.from(number.span.end).bytes.first().is_some_and(|&byte| raw::is_name_byte(byte))
    }

    #[cold]
    fn malformed_number(&mut self, item: Item) -> Result<Token> {
        let after = self.text.from(item.span.end).bytes;
        let trailing = after.iter().take_while(|&&byte| raw::is_name_byte(byte)).count();
        let span = Span::new(item.span.start, item.span.end + trailing as u32);
        let problem = Problem::error(span, format!("malformed number {}", quote(self.text.slice(span))));
        // On the next line, the exponent may go on.
        let is_on_later_line = |next: Item| self.text.has_line_end(span.end, next.span.start);
        if trailing > 0 || self.peek().is_some_and(is_on_later_line) {
            return Err(problem);
        }
        self.remark(Remark::slip(problem, "its exponent is 0"));
        Ok(Token::Number)
    }
}
