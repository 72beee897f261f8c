//! The words of MAD-X, before their position in a statement gives them a meaning.

use logos::{FilterResult, Lexer, Logos};

use super::raw;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LexError {
    #[default]
    UnexpectedCharacter,
    MalformedNumber,
    UnclosedString,
    UnclosedComment,
    UnclosedBracket,
    MissingSemicolon,
    TooDeep,
}

#[rustfmt::skip]
#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(utf8 = false, error = LexError)]
#[logos(skip br"[ \t\r\n\x0b\x0c]+")]
#[logos(skip br"&")]
pub enum Word {
    #[regex(br"[A-Za-z_][A-Za-z0-9_.$]*")]
    #[regex(br"[bB][eE][aA][mM]%[A-Za-z0-9_.$]+")]
    Name,
    /// `, name =` or `, name :=` on one line. Most of a lattice is these, and one token is cheaper than three.
    #[regex(br",[ \t]*[A-Za-z_][A-Za-z0-9_]*[ \t]*:?=")]
    Attribute,
    #[regex(br"([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?", number)]
    Number(f64),
    /// Stands in a macro's text for the number that its chunk gets as this argument; see `macros.mad`.
    #[regex(br"\x01[1-9]", |lexer| lexer.slice()[1] - b'0')]
    Parameter(u8),
    #[regex(br#"["']"#, string)]
    String,

    #[token(b"+")] Plus, #[token(b"-")] Minus, #[token(b"*")] Star, #[token(b"/")] Slash,
    #[token(b"^")] Caret, #[token(b"==")] Equal, #[token(b"<>")] NotEqual, #[token(b"<")] Less,
    #[token(b"<=")] LessEqual, #[token(b">")] Greater, #[token(b">=")] GreaterEqual, #[token(b"&&")] And,
    #[token(b"||")] Or, #[token(b"->")] Arrow, #[token(b"=")] Assign, #[token(b":")] Colon,
    #[token(b",")] Comma, #[token(b";")] Semicolon, #[token(b"(")] OpenParen, #[token(b")")] CloseParen,
    #[token(b"{")] OpenBrace, #[token(b"}")] CloseBrace, #[token(b":=")] Defer,

    #[regex(br"!|//|/\*", comment)]
    Comment,
}

fn number(lexer: &mut Lexer<'_, Word>) -> Result<f64, LexError> {
    let trailing = lexer.remainder().iter().take_while(|&&byte| raw::is_name_byte(byte)).count();
    lexer.bump(trailing);
    let text = lexer.slice();
    short_decimal(text)
        .or_else(|| {
            let text = str::from_utf8(text).ok()?;
            text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()
        })
        .ok_or(LexError::MalformedNumber)
}

/// Up to 15 digits and a power of ten up to 15 are both exact, so their quotient is correctly rounded.
#[inline]
fn short_decimal(text: &[u8]) -> Option<f64> {
    if text.len() > 15 {
        return None;
    }
    let (mut digits, mut scale, mut has_point) = (0i64, 1i64, false);
    for &byte in text {
        match byte {
            b'0'..=b'9' => {
                (digits, scale) =
                    (digits * 10 + i64::from(byte - b'0'), if has_point { scale * 10 } else { 1 })
            }
            b'.' if !has_point => has_point = true,
            _ => return None,
        }
    }
    Some(digits as f64 / scale as f64)
}

fn string(lexer: &mut Lexer<'_, Word>) -> Result<(), LexError> {
    lexer
        .bump(raw::string_length(&lexer.source()[lexer.span().start..]).ok_or(LexError::UnclosedString)? - 1);
    Ok(())
}

fn comment(lexer: &mut Lexer<'_, Word>) -> FilterResult<(), LexError> {
    let Some(length) = raw::comment_length(&lexer.source()[lexer.span().start..]) else {
        return FilterResult::Error(LexError::UnclosedComment);
    };
    lexer.bump(length - lexer.span().len());
    FilterResult::Skip
}
