//! A place in the text, from which the next token is read on demand, since users' words decide where tokens end.

use logos::Logos;

use crate::source::{Pos, Span};
use crate::syntax::lua::Input;
use crate::syntax::lua::lexer::{Extras, Lexed, Token, Trap};
use crate::syntax::{after_shebang, quote};

#[derive(Clone)]
pub struct Cursor<'s> {
    pub input: Input<'s>,
    /// Where the last token has ended.
    pub previous_end: Pos,
    /// What MAD itself would read next. At the end there is nothing, and the span is empty.
    pub lexed: Option<Lexed<Token>>,
    pub span: Span,
    /// Those in that token, and in the comments before it.
    pub traps: Vec<Trap>,
}

/// Whether a spelling ends as a name does, so that no letter may follow it.
pub fn is_word(spelling: &str) -> bool {
    spelling.ends_with(|last: char| last.is_ascii_alphanumeric() || last == '_')
}

impl<'s> Cursor<'s> {
    pub fn new(input: Input<'s>) -> Self {
        Self::after(input, input.start + after_shebang(input.text) as Pos)
    }

    pub fn after(input: Input<'s>, previous_end: Pos) -> Self {
        let mut lexer =
            Token::lexer_with_extras(input.text, Extras { dialect: input.dialect, traps: Vec::new() });
        lexer.bump((previous_end - input.start) as usize);
        let lexed = lexer.next();
        let range = if lexed.is_some() { lexer.span() } else { input.text.len()..input.text.len() };
        let span = Span::new(input.start + range.start as Pos, input.start + range.end as Pos);
        Self { input, previous_end, lexed, span, traps: lexer.extras.traps }
    }

    pub fn token(&self) -> Option<Token> {
        self.lexed?.ok()
    }

    pub fn is_at_end(&self) -> bool {
        self.lexed.is_none()
    }

    /// The place of a user's word or symbol, if it stands here and is not merely the start of a longer token.
    pub fn find(&self, spelling: &str) -> Option<Span> {
        let after = self.input.split(self.span.start).1.strip_prefix(spelling.as_bytes())?;
        let span = Span::new(self.span.start, self.span.start + spelling.len() as Pos);
        let continues = after.first().is_some_and(|&next| next.is_ascii_alphanumeric() || next == b'_');
        // MAD takes a sign such as `√` for the first letter of a name.
        let is_sign = !is_word(spelling) && !spelling.is_ascii();
        let is_whole = span.end >= self.span.end && !(is_word(spelling) && continues);
        (is_whole || is_sign).then_some(span)
    }

    pub fn starts_line(&self) -> bool {
        let between = self.input.slice(Span::new(self.previous_end, self.span.start));
        memchr::memchr2(b'\n', b'\r', between).is_some()
    }

    /// For a message.
    pub fn found(&self) -> String {
        if self.is_at_end() { "the end of the file".to_string() } else { quote(self.input.slice(self.span)) }
    }
}

/// Whether MAD's own expressions can start with it.
pub fn starts_operand(token: Token) -> bool {
    use Token::*;
    token.is_name()
        || matches!(token, Number | String | Nil | True | False | Dots | Function | OpenParen | OpenBrace)
        || matches!(token, Not | Minus | Plus | Hash | Tilde | Bar | DoubleBar | Quote | Splice | Embedded)
        || is_lambda(token)
}

pub fn starts_statement(token: Token) -> bool {
    use Token::*;
    token.is_name()
        || matches!(token, Local | Function | If | While | For | Repeat | Do | Return | Break | DoubleColon)
        || matches!(token, Semicolon | OpenParen | Include | Meta | Splice | Embedded | Use)
}

pub fn is_infix(token: Token) -> bool {
    use Token::*;
    matches!(token, Plus | Minus | Star | Slash | Percent | Caret | Concat | And | Or | DoubleBar | Coalesce)
        || matches!(token, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
        || matches!(token, Ampersand | Bar | Tilde | ShiftLeft | ShiftRight | ShiftSigned)
}

/// Whether it continues a name as a field, an index or a call.
pub fn starts_suffix(token: Token) -> bool {
    use Token::*;
    matches!(token, Dot | SafeDot | Colon | OpenBracket | OpenParen | OpenBrace | String) || is_lambda(token)
}

fn is_lambda(token: Token) -> bool {
    matches!(token, Token::OpenLambda | Token::ListLambda | Token::BlockLambda | Token::EmptyLambda)
}
