//! What the grammar reads: words in their roles, and in one spelling for each kind of statement.

use super::nodes::{Operator, Qualifiers};
use crate::source::Pos;
use crate::tree::Symbol;

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Name(Symbol), Number, Text(Symbol), Command(Symbol), Qualifier(Qualifiers), Operator(Operator),
    Parameter(u8),
    /// A number that is not written, such as that of a bare `fint`.
    Implied(f32),
    /// `, name =`, and whether it is `:=`.
    Attribute(Symbol, bool),
    /// Spans the whole statement up to its `;`.
    Unsupported(Symbol),
    /// Spans the function and its arguments.
    Lookup(Symbol),
    /// Spans a statement that MAD-X skips.
    Lost,
    /// Likewise, but MAD-X skips it only if this name is no element's.
    LostUpdate(Symbol),
    If, ElseIf, Else, While, Line, Macro, MacroBody, Exec, ExecArguments,
    /// Comes before an `else` or `elseif` that does not directly follow its `if`.
    Detached,
    Plus, Minus, Star, Arrow, Assign, Defer, Colon, Comma, Semicolon, OpenParen, CloseParen, OpenBrace, CloseBrace,
}

pub type Spanned = (Pos, Token, Pos);
