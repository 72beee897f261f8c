//! Values that are text or names. Without quotes, MAD-X joins all the words up to the next attribute.

use std::ops::Range;

use super::attributes::Owner;
use super::{Result, Shaper};
use crate::diagnostic::Problem;
use crate::source::Span;
use crate::syntax::madx::lexer::Word;
use crate::syntax::madx::remarks::Remark;
use crate::syntax::madx::splitter::Item;
use crate::syntax::madx::token::Token;
use crate::syntax::madx::{errors, raw};
use crate::syntax::{characters, quote};
use crate::tree::Symbol;

impl Shaper<'_> {
    #[inline]
    pub(super) fn text_value(&mut self, owner: Owner, attribute: Symbol) -> Result {
        let Some(first) = self.peek() else { return Ok(()) };
        let is_one_word = matches!(first.word, Word::Name | Word::String) && self.word(1) == Word::Semicolon;
        if is_one_word {
            self.at += 1;
            return self.text_of(&[first]);
        }
        if matches!(first.word, Word::Comma | Word::Attribute) {
            let empty = self.symbols.intern(b"");
            self.supply(Token::Text(empty));
            return Ok(());
        }
        if self.word(1) == Word::OpenParen && self.text.spells(first, "tabstring") {
            return self.expression();
        }
        let words = self.words_up_to_attribute(owner);
        let is_sentence = self.symbols[attribute] == *b"text";
        let is_surplus = |&index: &usize| match self.items[index].word {
            _ if first.word == Word::String => true,
            Word::Comma | Word::Attribute => !is_sentence,
            _ => self.starts_afresh(index),
        };
        let own_end = (words.start + 1..words.end).find(is_surplus).unwrap_or(words.end);
        let items = self.items;
        self.text_of(&items[if first.word == Word::String { words.start..own_end } else { words.clone() }])?;
        self.pass_over(owner, own_end..words.end, first.word != Word::String)
    }

    /// Takes at least one word, and all before the next that names an attribute, without commas at their end.
    fn words_up_to_attribute(&mut self, owner: Owner) -> Range<usize> {
        let start = self.at;
        self.at += 1;
        while let Some(item) = self.peek() {
            let before = self.items[self.at - 1];
            // MAD-X would also stop at the `x` of `out/x/a.tfs`.
            let is_apart = matches!(before.word, Word::Comma | Word::String)
                || before.word.ends_operand() && before.span.end < item.span.start
                || item.word == Word::Attribute;
            let name = self.at + usize::from(item.word == Word::Minus);
            if is_apart && self.attribute_at(owner, name).is_some() {
                break;
            }
            self.at += 1;
        }
        let commas = self.items[start + 1..self.at].iter().rev().take_while(|item| item.word == Word::Comma);
        start..self.at - commas.count()
    }

    /// A list of names, such as the columns of a table.
    pub(super) fn names(&mut self, owner: Owner) -> Result {
        let (items, open) = (self.items, self.take_if(Word::OpenBrace));
        let start = self.at;
        while let Some(item) = self.peek() {
            let has_ended = match open {
                Some(_) => item.word == Word::CloseBrace,
                None => {
                    self.at > start && (self.starts_attribute(owner, self.at) || self.starts_afresh(self.at))
                }
            };
            if has_ended {
                break;
            }
            self.at += 1;
        }
        let entries = items[start..self.at].split(|item| item.word == Word::Comma);
        if let Some(open) = open {
            self.emit(Token::OpenBrace, open.span);
        }
        for (count, entry) in entries.filter(|entry| !entry.is_empty()).enumerate() {
            if count > 0 {
                self.supply(Token::Comma);
            }
            self.list_entry(entry)?;
        }
        if open.is_some() {
            return self.take_if(Word::CloseBrace).map_or(Ok(()), |close| self.as_written(close));
        }
        if self.peek().is_some() && self.word(0) != Word::Minus && self.attribute_at(owner, self.at).is_none()
        {
            let surplus = self.words_up_to_attribute(owner);
            self.pass_over(owner, surplus, false)?;
        }
        Ok(())
    }

    fn list_entry(&mut self, entry: &[Item]) -> Result {
        let are_names = |pair: &[Item]| pair.iter().all(|item| item.word == Word::Name);
        if entry.windows(2).any(are_names) {
            let span = self.span_of(entry);
            let joined = quote(&raw::compact(self.text.slice(span)));
            let message = format!("without a comma between them, these words make the one name {joined}");
            self.remark(Remark::harmless(Problem::error(span, message)));
        }
        self.name_or_text(entry)
    }

    pub(super) fn name_or_text(&mut self, words: &[Item]) -> Result {
        match *words {
            [Item { word: Word::Name, span }] => {
                let name = self.name(span).symbol;
                self.emit(Token::Name(name), span);
                Ok(())
            }
            _ => self.text_of(words),
        }
    }

    #[inline]
    fn text_of(&mut self, words: &[Item]) -> Result {
        let span = self.span_of(words);
        let text = match *words {
            [Item { word: Word::Name, .. }] => self.name(span).symbol,
            [string @ Item { word: Word::String, .. }, ..] => self.string(string),
            _ => self.unquoted(words)?,
        };
        self.emit(Token::Text(text), span);
        Ok(())
    }

    fn unquoted(&mut self, words: &[Item]) -> Result<Symbol> {
        let span = self.span_of(words);
        let written = self.text.slice(span);
        if let Some(&open) = words.iter().find(|item| matches!(item.word, Word::Quote | Word::OpenComment)) {
            return Err(errors::stray(open, self.text));
        }
        // Comments between the words may hold any character.
        let runs = words.chunk_by(|before, after| before.span.end == after.span.start);
        for run in runs.map(|run| Span::new(run[0].span.start, run[run.len() - 1].span.end)) {
            let impostor = characters::find_impostor_in_madx(self.text.slice(run), run.start);
            self.out.remarks.extend(impostor.map(|problem| Remark::slip(problem, "it is part of the text")));
        }
        Ok(self.symbols.intern(&raw::compact(written).to_ascii_lowercase()))
    }

    /// A string holds no escapes. Its line ends become `\n`, however the file was saved.
    pub(super) fn string(&mut self, string: Item) -> Symbol {
        let quoted = self.text.slice(string.span);
        let inside = &quoted[1..quoted.len() - 1];
        let mut text = Vec::with_capacity(inside.len());
        madc_text::push_with_plain_line_ends(inside, &mut text);
        self.symbols.intern(&text)
    }
}
