//! Commands, a few of which take something else than attributes.

use super::attributes::Owner;
use super::{Form, Result, Shaper};
use crate::diagnostic::Problem;
use crate::source::Span;
use crate::syntax::madx::dictionary::{self, Attributes};
use crate::syntax::madx::lexer::Word;
use crate::syntax::madx::remarks::Remark;
use crate::syntax::madx::splitter::{Item, Terminator};
use crate::syntax::madx::token::Token;
use crate::syntax::madx::{errors, raw};
use crate::syntax::quote;
use crate::tree::Symbol;

impl Shaper<'_> {
    pub(super) fn command(&mut self, head: Item, name: Symbol, known: Attributes) -> Result {
        let command = dictionary::spelling(&self.symbols[name]);
        let owner = Owner::Command(command, known);
        let is_leaving = matches!(command, "stop" | "exit" | "quit" | "return");
        self.out.form = Form::Fatal;
        self.emit(if command == "exec" { Token::Exec } else { Token::Command(name) }, head.span);
        if !(is_leaving && self.ending.terminator == Terminator::EndOfFile) {
            self.check_line_break_after(owner)?;
        }
        match command {
            _ if is_leaving => {
                self.out.form = Form::Leave;
                self.take_rest();
                Ok(())
            }
            "exec" => self.exec(owner),
            "value" => self.values(),
            "show" => self.words(owner),
            "title" | "system" => self.only_word(owner),
            "endsequence" => self.ignore_rest(owner),
            _ => self.attributes(owner),
        }
    }

    /// MAD-X joins a bare command and the first word of the next line into one name.
    fn check_line_break_after(&mut self, owner: Owner) -> Result {
        if self.word(0) != Word::Name || !self.starts_afresh(self.at) {
            return Ok(());
        }
        let next = self.name(self.items[self.at].span);
        let is_operand = matches!(owner.name(), "value" | "show" | "exec")
            && dictionary::keyword(&self.symbols[next.symbol]).is_none()
            && !matches!(self.word(1), Word::Assign | Word::Defer | Word::Colon);
        if self.tolerance.lenient || !is_operand && self.type_of(owner, next).is_none() {
            // Under its joined name the statement is no command, so MAD-X can skip it.
            self.out.form = Form::Skipped;
            return Err(self.missing_semicolon(self.at));
        }
        let end = self.items[self.at - 1].span.end;
        let cause = format!("this line has neither `,` nor `;` after `{}`", owner.name());
        self.remark(self.tolerance.mistaken(Span::new(end, end), &cause, "the statement is lost"));
        Ok(())
    }

    /// Passes over a command that we cannot run, but not silently over the next one if its `;` is missing.
    pub(super) fn unsupported(&mut self, head: Item, name: Symbol) -> Result {
        self.out.form = Form::Fatal;
        let is_attribute = |index: usize| {
            matches!(self.items[index - 1].word, Word::String | Word::CloseBrace)
                && self.items.get(index + 1).is_some_and(|next| next.word.is_assignment())
        };
        let next =
            (self.at..self.items.len()).find(|&index| self.starts_afresh(index) && !is_attribute(index));
        if let Some(next) = next {
            self.remark(Remark::slip(self.missing_semicolon(next), "the next line is part of this command"));
        }
        if let Some(open) =
            self.items.iter().find(|item| matches!(item.word, Word::Quote | Word::OpenComment))
        {
            return Err(errors::stray(*open, self.text));
        }
        self.emit(Token::Unsupported(name), Span::new(head.span.start, self.span_of(self.items).end));
        self.take_rest();
        Ok(())
    }

    fn exec(&mut self, owner: Owner) -> Result {
        self.skip_commas();
        let Some(name) = self.take_if(Word::Name) else { return self.rest_as_written() };
        let symbol = self.name(name.span).symbol;
        self.emit(Token::Name(symbol), name.span);
        self.skip_commas();
        if self.word(0) == Word::OpenParen {
            let arguments = self.parenthesized()?;
            self.emit(Token::ExecArguments, arguments);
        } else {
            self.supply(Token::ExecArguments);
        }
        self.ignore_rest(owner)
    }

    fn values(&mut self) -> Result {
        self.out.form = Form::Value;
        loop {
            self.skip_commas();
            match self.peek() {
                None => return Ok(()),
                Some(Item { word: Word::Attribute, span }) => {
                    let name = self.attribute_name(span).0;
                    self.emit(Token::Comma, Span::at(span.start));
                    return Err(Problem::error(
                        name,
                        "`value` takes no attributes; is a `;` missing before this?",
                    ));
                }
                Some(_) => {
                    self.supply(Token::Comma);
                    self.expression()?;
                }
            }
        }
    }

    /// The names of `show`.
    fn words(&mut self, owner: Owner) -> Result {
        if (self.at + 1..self.items.len()).any(|index| self.starts_afresh(index)) {
            return self.ignore_rest(owner);
        }
        let rest = self.take_rest();
        let is_apart = |before: &Item, after: &Item| {
            [before.word, after.word].contains(&Word::Comma)
                || before.word == Word::Name && after.word == Word::Name
        };
        for group in rest.chunk_by(|before, after| !is_apart(before, after)) {
            if group[0].word != Word::Comma {
                self.supply(Token::Comma);
                self.name_or_text(group)?;
            }
        }
        Ok(())
    }

    /// MAD-X reads one word after `title` and `system`.
    fn only_word(&mut self, owner: Owner) -> Result {
        self.skip_commas();
        let Some(first) = self.peek() else { return Ok(()) };
        self.supply(Token::Comma);
        if first.word == Word::Attribute {
            let name = self.attribute_name(first.span).0;
            self.name_or_text(&[Item { word: Word::Name, span: name }])?;
        } else {
            self.at += 1;
            self.name_or_text(&[first])?;
        }
        self.ignore_rest(owner)
    }

    fn ignore_rest(&mut self, owner: Owner) -> Result {
        let surplus = self.at..self.items.len();
        self.take_rest();
        self.pass_over(owner, surplus, false)
    }

    /// The span from a `(` to its `)`, whose words are not ours to shape.
    pub(super) fn parenthesized(&mut self) -> Result<Span> {
        let (items, open) = (self.items, self.at);
        let Some(close) = self.closing_parenthesis(open) else {
            let problem = Problem::error(items[open].span, "this `(` is never closed");
            let may_go_on = self.ending.terminator == Terminator::EndOfFile;
            return Err(if may_go_on { problem.unfinished() } else { problem });
        };
        self.at = close + 1;
        Ok(self.span_of(&items[open..=close]))
    }

    /// Remarks on words that MAD-X does not read, or with `is_garbled`, takes for part of the text before them.
    pub(super) fn pass_over(
        &mut self,
        owner: Owner,
        words: std::ops::Range<usize>,
        is_garbled: bool,
    ) -> Result {
        let mut surplus = words.clone().filter(|&index| self.items[index].word != Word::Comma);
        let Some(first) = surplus.clone().next().map(|index| self.items[index]) else { return Ok(()) };
        let is_open = |item: &&Item| match item.word {
            Word::String => raw::ends_statement(self.text.slice(item.span)),
            word => matches!(word, Word::Quote | Word::OpenComment),
        };
        if let Some(&open) = self.items[..words.end].iter().find(is_open) {
            return Err(errors::stray(open, self.text));
        }
        let start =
            if first.word == Word::Attribute { self.attribute_name(first.span).0 } else { first.span };
        let span = Span::new(start.start, self.items[words.end - 1].span.end);
        let written = quote(&raw::one_line(self.text.slice(span)));
        let fate = if is_garbled { "becomes part of the text before it" } else { "is ignored" };
        let outcome = format!("{written} {fate}");
        let remark = match surplus.find(|&index| self.starts_afresh(index)) {
            Some(next) => Remark::slip(self.missing_semicolon(next), outcome),
            None => self.unknown_words(owner, start, is_garbled, outcome),
        };
        self.remark(remark);
        Ok(())
    }

    /// Such words do harm if they spoil a name, or are a misspelt attribute of something that is computed.
    fn unknown_words(&self, owner: Owner, first: Span, is_garbled: bool, outcome: String) -> Remark {
        let word = String::from_utf8_lossy(self.text.slice(first)).to_ascii_lowercase();
        let guess = crate::suggest::closest(&word, owner.attribute_names());
        let shown = quote(word.as_bytes());
        let cause = match owner {
            Owner::Command(command @ ("title" | "system" | "exec"), _) => {
                format!("`{command}` takes one operand")
            }
            _ if !word.starts_with(char::is_alphabetic) => "an attribute should come here".to_string(),
            Owner::Element => format!("no element has an attribute {shown}"),
            Owner::Command(command, _) => format!("`{command}` has no attribute {shown}"),
        };
        let advice = guess.map(|guess| format!("; did you mean `{guess}`?")).unwrap_or_default();
        let is_selection = matches!(owner.name(), "select" | "deselect");
        let only_reports = matches!(owner.name(), "print" | "printf" | "call" | "assign" | "write");
        if !is_selection && (is_garbled && !owner.is_element() || guess.is_some() && !only_reports) {
            return Remark::slip(Problem::error(first, cause + &advice), outcome);
        }
        Remark::harmless(Problem::error(first, format!("{cause}, so {outcome}{advice}")))
    }
}
