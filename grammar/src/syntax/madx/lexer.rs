//! The words of MAD-X, before their position in a statement gives them a meaning.

use logos::{Filter, Lexer, Logos};

use super::raw;

#[rustfmt::skip]
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(utf8 = false)]
#[logos(skip br"[ \t\r\n\x0b\x0c]+")]
#[logos(skip br"&")]
#[logos(subpattern digits = br"[0-9]+\.?[0-9]*|\.[0-9]+")]
pub enum Word {
    /// MAD-X ends a name only at a blank, a quote or an operator. Keep this in step with `raw::is_name_byte`.
    #[regex(br"[A-Za-z_][A-Za-z0-9_.$%#@~?\\`]*")]
    Name,
    /// `, name =` or `, name :=` on one line. Most of a lattice is these, and one word is cheaper than three.
    #[regex(br",[ \t]*[A-Za-z_][A-Za-z0-9_]*[ \t]*:?=")]
    Attribute,
    #[regex(br"(?&digits)([eEdD][-+]?[0-9]+)?")]
    #[regex(br"0[xX][0-9a-fA-F]+(\.[0-9a-fA-F]*)?[pP][-+][0-9]+")]
    Number,
    /// A number whose exponent has no digits.
    #[regex(br"(?&digits)[eEdD][-+]?")]
    CutNumber,
    /// Stands in a macro's text for the number that its chunk gets as this argument; see `macros.mad`.
    #[regex(br"\x01[1-9]")]
    Parameter,
    /// The splitter extends this to a `String` if it is closed.
    #[regex(br#"["']"#)]
    Quote,
    String,

    #[token(b"+")] Plus, #[token(b"-")] Minus, #[token(b"*")] Star, #[token(b"/")] Slash,
    #[token(b"^")] Caret, #[token(b"<")] Less, #[token(b">")] Greater, #[token(b"->")] Arrow,
    #[token(b"=")] Assign, #[token(b":")] Colon, #[token(b",")] Comma, #[token(b";")] Semicolon,
    #[token(b"(")] OpenParen, #[token(b")")] CloseParen, #[token(b"{")] OpenBrace, #[token(b"}")] CloseBrace,

    // To MAD-X each of these is two words.
    #[regex(br":[ \t]*=")] Defer, #[regex(br"=[ \t]*=")] Equal, #[regex(br"<[ \t]*>")] NotEqual,
    #[regex(br"<[ \t]*=")] LessEqual, #[regex(br">[ \t]*=")] GreaterEqual,
    #[regex(br"&[ \t]*&")] And, #[regex(br"\|[ \t]*\|")] Or,

    #[regex(br"!|//|/\*", comment)]
    OpenComment,
    /// The `{` of a macro that never ends.
    OpenBody,
    /// Bytes that only unquoted text can hold.
    Other,
}

impl Word {
    #[inline]
    pub fn is_assignment(self) -> bool {
        matches!(self, Self::Assign | Self::Defer)
    }

    pub fn ends_operand(self) -> bool {
        matches!(self, Self::Name | Self::Number | Self::String | Self::CloseParen | Self::CloseBrace)
    }
}

/// Skips a comment, unless it never ends.
fn comment(lexer: &mut Lexer<'_, Word>) -> Filter<()> {
    let Some(length) = raw::comment_length(&lexer.source()[lexer.span().start..]) else {
        return Filter::Emit(());
    };
    lexer.bump(length - lexer.span().len());
    Filter::Skip
}
