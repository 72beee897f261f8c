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
    #[regex(br"([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?")]
    Number,
    /// Stands in a macro's text for the number that its chunk gets as this argument; see `macros.mad`.
    #[regex(br"\x01[1-9]")]
    Parameter,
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
