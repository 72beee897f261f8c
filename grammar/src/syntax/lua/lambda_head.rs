//! The head of a lambda: the backslash, the parameters and the arrow.
//!
//! It is one token because a grammar cannot see that `\x` has a parameter and `\ x` has none.

use std::ops::Range;

use super::lexer::{Token, comment_length, is_name_byte};
use crate::syntax::line_length;

pub struct Head {
    /// Absent if the parameters are malformed; `length` then runs up to the fault.
    pub token: Option<Token>,
    pub length: usize,
    pub vararg: bool,
}

#[derive(Clone, Copy)]
struct Cursor<'s> {
    text: &'s [u8],
    at: usize,
}

impl<'s> Cursor<'s> {
    fn rest(self) -> &'s [u8] {
        &self.text[self.at..]
    }

    /// This cursor, moved past spaces and comments.
    fn at_next_token(mut self) -> Self {
        loop {
            self.at += match self.rest() {
                [b' ' | b'\t'..=b'\r', ..] => 1,
                [b'!', rest @ ..] => 1 + line_length(rest),
                [b'-', b'-', rest @ ..] if let Some(length) = comment_length(rest) => 2 + length,
                _ => return self,
            };
        }
    }

    fn eat(&mut self, token: &[u8]) -> bool {
        let next = self.at_next_token();
        let found = next.rest().starts_with(token);
        if found {
            self.at = next.at + token.len();
        }
        found
    }

    fn word(self) -> &'s [u8] {
        let rest = self.rest();
        &rest[..rest.iter().position(|&byte| !is_name_byte(byte)).unwrap_or(rest.len())]
    }

    fn starts_name(self) -> bool {
        let word = self.word();
        word.first().is_some_and(|first| !first.is_ascii_digit())
            && super::keywords::token(word, word.len()).is_name()
    }

    fn starts_parameters(self) -> bool {
        self.starts_name() || self.rest().starts_with(b"(") || self.rest().starts_with(b"...")
    }

    /// Reads parameters, bare or in parentheses, and says whether they end in `...`.
    fn parameters(&mut self, mut found: impl FnMut(Range<usize>)) -> Option<bool> {
        let parenthesized = self.eat(b"(");
        if parenthesized && self.eat(b")") {
            return Some(false);
        }
        let vararg = loop {
            if self.eat(b"...") {
                break true;
            }
            *self = self.at_next_token();
            let end = self.at + self.starts_name().then(|| self.word().len())?;
            found(self.at..end);
            self.at = end;
            if !self.eat(b",") {
                break false;
            }
        };
        (!parenthesized || self.eat(b")")).then_some(vararg)
    }
}

/// Reads the head at the start of `text`, and reports where each named parameter is.
pub fn scan(text: &[u8], found: impl FnMut(Range<usize>)) -> Head {
    let mut cursor = Cursor { text, at: 1 };
    let Some(vararg) = (if cursor.starts_parameters() { cursor.parameters(found) } else { Some(false) })
    else {
        return Head { token: None, length: cursor.at_next_token().at, vararg: false };
    };
    let token = if cursor.eat(b"=>") {
        Token::BlockLambda
    } else {
        let has_arrow = cursor.eat(b"->");
        let body = cursor.at_next_token();
        match body.rest().first() {
            Some(b'(') => Token::ListLambda,
            Some(b';') => Token::EmptyLambda,
            // At the prompt, an arrow at the end of a line asks for more.
            None if !has_arrow => Token::EmptyLambda,
            _ if matches!(body.word(), b"end" | b"else" | b"elseif" | b"until") => Token::EmptyLambda,
            _ => Token::OpenLambda,
        }
    };
    Head { token: Some(token), length: cursor.at, vararg }
}

/// Whether `text` starts like `\ x x` or `\ x -> x`: parameters, but for the space before them.
pub fn has_stray_space(text: &[u8]) -> bool {
    let blanks =
        |from: usize| from + text[from..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    let mut cursor = Cursor { text, at: blanks(1) };
    if cursor.at == 1 || !cursor.starts_parameters() || cursor.parameters(|_| {}).is_none() {
        return false;
    }
    cursor.at = blanks(cursor.at);
    let rest = cursor.rest();
    let starts_assignment =
        matches!(rest[cursor.word().len()..].trim_ascii_start(), [b'=', next, ..] if *next != b'=');
    cursor.starts_name() && !starts_assignment
        || rest.starts_with(b"->")
        || rest.starts_with(b"=>")
        || rest.first().is_some_and(u8::is_ascii_digit)
}
