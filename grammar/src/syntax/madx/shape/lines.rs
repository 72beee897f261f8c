//! The heads of macros and lines, and the members of a line, between which MAD-X needs no separator at all.

use super::{Form, Result, Shaper};
use crate::diagnostic::Problem;
use crate::source::Span;
use crate::syntax::madx::lexer::Word;
use crate::syntax::madx::remarks::Remark;
use crate::syntax::madx::splitter::{Item, Terminator};
use crate::syntax::madx::token::Token;

impl<'s> Shaper<'s> {
    /// `written` includes the parentheses, or is empty.
    pub(super) fn formals(&mut self, written: &[Item]) {
        let [open, inside @ .., close] = written else { return };
        self.emit(Token::OpenParen, open.span);
        // Any run of bytes can be replaced in a macro's text, such as `.tfs`.
        let formals = inside.chunk_by(|before, after| {
            before.span.end == after.span.start && before.word != Word::Comma && after.word != Word::Comma
        });
        for (count, formal) in formals.filter(|formal| formal[0].word != Word::Comma).enumerate() {
            if count > 0 {
                self.supply(Token::Comma);
            }
            let span = self.span_of(formal);
            let name = self.name(span).symbol;
            self.emit(Token::Name(name), span);
        }
        self.emit(Token::CloseParen, close.span);
    }

    /// The formal arguments may also follow the keyword, as in `m: macro(a) = { }`.
    fn signature(&mut self, mut formals: &'s [Item], colon: Item, is_line: bool) {
        self.skip_commas();
        if self.word(0) == Word::OpenParen
            && formals.is_empty()
            && let Some(close) = self.closing_parenthesis(self.at)
            && (!is_line || self.items.get(close + 1).is_some_and(|next| next.word.is_assignment()))
        {
            (formals, self.at) = (&self.items[self.at..=close], close + 1);
        }
        self.formals(formals);
        self.emit(Token::Colon, colon.span);
    }

    pub(super) fn macro_head(&mut self, formals: &'s [Item], colon: Item, keyword: Item) -> Result {
        self.signature(formals, colon, false);
        self.emit(Token::Macro, keyword.span);
        self.supply(Token::Assign);
        if self.ending.terminator == Terminator::MacroBody {
            self.take_rest();
        } else if self.word(0).is_assignment() {
            self.at += 1;
        }
        self.rest_as_written()
    }

    pub(super) fn line(&mut self, formals: &'s [Item], colon: Item, keyword: Item) -> Result {
        self.out.form = Form::Line;
        self.signature(formals, colon, true);
        self.emit(Token::Line, keyword.span);
        if !self.word(0).is_assignment() {
            return self.rest_as_written();
        }
        let operator = self.take();
        self.emit(Token::Assign, operator.span);
        let close = (self.word(0) == Word::OpenParen).then(|| self.closing_parenthesis(self.at));
        let Some(close) = close else { return self.members_without_parentheses() };
        let end = close.map_or(self.items.len(), |close| close + 1);
        if end < self.items.len() && self.starts_afresh(end) {
            self.remark(Remark::slip(self.missing_semicolon(end), "the line ends at its `)`"));
            self.out.next_statement = Some(self.items[end].span.start);
        } else if self.items[end..].iter().any(|item| item.word != Word::Comma) {
            return self.members_without_parentheses();
        }
        self.members(end)
    }

    fn members_without_parentheses(&mut self) -> Result {
        self.supply(Token::OpenParen);
        if self.peek().is_some() {
            self.members(self.items.len())?;
            self.supply(Token::CloseParen);
        }
        Ok(())
    }

    fn members(&mut self, end: usize) -> Result {
        let mut is_after_member = false;
        while self.at < end {
            let (before, item) = (self.items[self.at - 1], self.take());
            match item.word {
                Word::Comma | Word::Plus => continue,
                Word::Number if self.word(0) != Word::Star => {
                    let problem =
                        Problem::error(item.span, "this number has no `*` after it, and is ignored");
                    self.remark(Remark::harmless(problem));
                    continue;
                }
                Word::Name if before.word == Word::Name && self.starts_afresh(self.at - 1) => {
                    self.check_joined_members(before)?;
                }
                _ => {}
            }
            let opens_arguments = item.word == Word::OpenParen && before.word == Word::Name;
            let starts_member =
                matches!(item.word, Word::Name | Word::Number | Word::Minus | Word::OpenParen);
            if is_after_member && starts_member && !opens_arguments {
                self.supply(Token::Comma);
            }
            self.as_written(item)?;
            is_after_member = matches!(item.word, Word::Name | Word::CloseParen);
        }
        Ok(())
    }

    fn check_joined_members(&mut self, first: Item) -> Result {
        const CAUSE: &str = "no comma follows this member of the line";
        let end = Span::new(first.span.end, first.span.end);
        if self.tolerance.lenient {
            return Err(Problem::error(end, CAUSE));
        }
        self.remark(self.tolerance.mistaken(end, CAUSE, "the next line continues its name"));
        Ok(())
    }
}
