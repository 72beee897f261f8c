//! Tokens carry no data: the builder reads names and literals from the source, by their spans.

use logos::{FilterResult, Lexer, Logos};

use super::{Dialect, keywords, lambda_head, strings};
use crate::source::Span;
use crate::syntax::{characters, line_length};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LexError {
    #[default]
    UnexpectedCharacter,
    LookAlike,
    UnclosedString,
    UnclosedLongString,
    UnclosedComment,
    BadLongBracket,
    BadLambdaParameters,
    TooDeep,
    /// What has read the tokens beforehand knows the cause.
    InForm,
}

/// Valid MAD that probably does not mean what its author thinks, at an offset in the input.
#[derive(Clone, Copy, Debug)]
pub enum Trap {
    NotEqualComment(usize),
    NotComment(usize),
    SpaceAfterLambda(usize),
    /// A variable that is named as a user's prefix operator or expression is.
    HiddenBySyntax(Span),
}

#[derive(Default)]
pub struct Extras {
    pub dialect: Dialect,
    pub traps: Vec<Trap>,
}

#[rustfmt::skip]
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(utf8 = false, extras = Extras, error = LexError)]
#[logos(skip br"[ \t\r\n\x0b\x0c]+")]
pub enum Token {
    #[regex(br"[A-Za-z_][A-Za-z0-9_]*", name_or_keyword)]
    #[regex(br"([A-Za-z_][A-Za-z0-9_]*)?[\x80-\xff][A-Za-z0-9_\x80-\xff]*", wide_name)]
    Name,
    #[regex(br"\.?[0-9]", number)]
    Number,
    #[regex(br#"["']"#, short_string)]
    #[regex(br"\[[\[=]", long_string)]
    String,

    #[token(b"&&")]
    And,
    Break, Do, Else, ElseIf, End, False, For, Function, If, In, Local, Nil, Not, Or, Repeat, Return, Then, True,
    Until, While,
    // These are names too.
    Goto, Const, Continue,

    #[token(b"+")] Plus, #[token(b"-")] Minus, #[token(b"*")] Star, #[token(b"/")] Slash,
    #[token(b"%")] Percent, #[token(b"^")] Caret, #[token(b"#")] Hash, #[token(b"==")] Equal,
    #[token(b"~=")] NotEqual, #[token(b"<")] Less, #[token(b"<=")] LessEqual, #[token(b">")] Greater,
    #[token(b">=")] GreaterEqual, #[token(b"=")] Assign, #[token(b"(")] OpenParen, #[token(b")")] CloseParen,
    #[token(b"{")] OpenBrace, #[token(b"}")] CloseBrace, #[token(b"[")] OpenBracket,
    #[token(b"]")] CloseBracket, #[token(b";")] Semicolon, #[token(b"::")] DoubleColon,
    #[token(b",")] Comma, #[token(b".")] Dot, #[token(b"..")] Concat, #[token(b"...")] Dots,
    #[token(b":=")] Defer,

    #[token(b"&")] Ampersand, #[token(b"|")] Bar, #[token(b"||")] DoubleBar, #[token(b"~")] Tilde,
    #[token(b"<<")] ShiftLeft, #[token(b">>")] ShiftRight, #[token(b"~>>")] ShiftSigned,
    #[token(b"??")] Coalesce, #[token(b"?.")] SafeDot, #[token(b"->")] Arrow,
    /// `!=`, which unlike `~=` assigns nothing.
    BangEqual,
    #[regex(br"([-+*/%&|]|<<|>>|~>>|\.\.)=")]
    Update,

    #[regex(br"@[A-Za-z_][A-Za-z0-9_]*", directive)]
    Include,
    Meta,
    Quote,
    Splice,
    Use,
    /// `@name { ... }`, whole.
    Embedded,
    #[token(b"\\", lambda)]
    OpenLambda,
    ListLambda,
    BlockLambda,
    EmptyLambda,

    // Only `extension` makes these. A form is its start, its parts, each between two marks, and its end.
    UserPrefix, UserInfix, StatementForm, ExpressionForm, ExpressionPart, BlockPart, PartEnd, FormEnd,

    /// The first `:` after a `?`, outside any brackets, which starts no method call.
    Otherwise,
    // These two are neighbours, so that one comparison finds both.
    #[token(b"?")] Question, #[token(b":")] Colon,

    #[token(b"--", comment)]
    #[token(b"!", bang)]
    Comment,
}

/// A table, since a `match` would be a jump that the processor cannot foresee.
static NESTING: [i8; 256] = {
    use Token::*;
    let opening = [
        OpenParen,
        OpenBrace,
        OpenBracket,
        Do,
        If,
        Function,
        Repeat,
        BlockLambda,
        StatementForm,
        ExpressionForm,
    ];
    let closing = [CloseParen, CloseBrace, CloseBracket, End, Until, FormEnd];
    marked(marked([0; 256], &opening, 1), &closing, -1)
};

const fn marked(mut table: [i8; 256], tokens: &[Token], mark: i8) -> [i8; 256] {
    let [first, rest @ ..] = tokens else { return table };
    table[*first as usize] = mark;
    marked(table, rest, mark)
}

impl Token {
    /// 1 for a token that opens a bracket or a block, -1 for one that closes it.
    #[inline]
    pub fn nesting(self) -> i32 {
        NESTING[self as usize].into()
    }

    pub fn is_name(self) -> bool {
        matches!(self, Self::Name | Self::Goto | Self::Const | Self::Continue)
    }
}

pub type Lexed<T = ()> = Result<T, LexError>;

#[inline]
pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80
}

#[inline]
fn name_or_keyword(lexer: &mut Lexer<'_, Token>) -> Token {
    keywords::token(&lexer.source()[lexer.span().start..], lexer.span().len())
}

/// Like LuaJIT, we take any byte above ASCII as a letter, short of those that pose as punctuation.
fn wide_name(lexer: &mut Lexer<'_, Token>) -> Lexed {
    characters::find_impostor(lexer.slice(), 0).map_or(Ok(()), |_| Err(LexError::LookAlike))
}

/// Takes all that could belong to a number, so that `3x` is one malformed number and not two tokens.
fn number(lexer: &mut Lexer<'_, Token>) {
    let rest = lexer.remainder();
    let plain = rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    if !matches!(rest.get(plain), Some(b'.' | b'+' | b'-' | b'_')) {
        return lexer.bump(plain);
    }
    let radix_letter = rest.iter().find(|&&byte| byte != b'_');
    let is_hex = lexer.slice() == b"0" && matches!(radix_letter, Some(b'x' | b'X'));
    let exponent = if is_hex { b'p' } else { b'e' };
    let follows_exponent = |before: &[u8]| {
        before.iter().rfind(|&&byte| byte != b'_').is_some_and(|letter| letter | 0x20 == exponent)
    };
    let mut length = 0;
    while let Some(&byte) = rest.get(length) {
        let belongs = match byte {
            b'.' => lexer.extras.dialect == Dialect::Lua || rest.get(length + 1) != Some(&b'.'),
            b'+' | b'-' => follows_exponent(&rest[..length]),
            _ => byte.is_ascii_alphanumeric() || byte == b'_',
        };
        if !belongs {
            break;
        }
        length += 1;
    }
    lexer.bump(length);
}

fn short_string(lexer: &mut Lexer<'_, Token>) -> Lexed {
    let (length, closed) = strings::short_extent(lexer.remainder(), lexer.slice()[0]);
    lexer.bump(length);
    if closed { Ok(()) } else { Err(LexError::UnclosedString) }
}

fn long_string(lexer: &mut Lexer<'_, Token>) -> Lexed {
    let text = &lexer.source()[lexer.span().start..];
    let level = strings::long_level(text).ok_or(LexError::BadLongBracket)?;
    lexer.bump(strings::long_extent(text, level).ok_or(LexError::UnclosedLongString)? - 2);
    Ok(())
}

/// The length of a comment after its `--`, unless it is a long one that never ends.
#[inline]
pub fn comment_length(rest: &[u8]) -> Option<usize> {
    strings::long_level(rest)
        .map_or_else(|| Some(line_length(rest)), |level| strings::long_extent(rest, level))
}

fn comment(lexer: &mut Lexer<'_, Token>) -> FilterResult<(), LexError> {
    let Some(length) = comment_length(lexer.remainder()) else {
        return FilterResult::Error(LexError::UnclosedComment);
    };
    lexer.bump(length);
    FilterResult::Skip
}

/// In Lua `not` or the start of `!=`, and in MAD a comment.
fn bang(lexer: &mut Lexer<'_, Token>) -> FilterResult<Token, LexError> {
    let (start, rest) = (lexer.span().start, lexer.remainder());
    if lexer.extras.dialect == Dialect::Lua {
        let is_comparison = rest.starts_with(b"=");
        lexer.bump(is_comparison.into());
        return FilterResult::Emit(if is_comparison { Token::BangEqual } else { Token::Not });
    }
    // A rule of `!====` and a comment on a line of its own are meant as comments.
    if rest.starts_with(b"=") && !rest.starts_with(b"==") {
        let previous = lexer.source()[..start].iter().rfind(|byte| !matches!(byte, b' ' | b'\t'));
        if previous.is_some_and(|&byte| is_name_byte(byte) || b")]}\"'".contains(&byte)) {
            lexer.extras.traps.push(Trap::NotEqualComment(start));
        }
    }
    if rest.first().is_some_and(|&byte| is_name_byte(byte) || byte == b'(') {
        let mut before = lexer.source()[..start].iter().rev().skip_while(|byte| matches!(byte, b' ' | b'\t'));
        if matches!([before.next(), before.next()], [Some(b'&'), Some(b'&')] | [Some(b'|'), Some(b'|')]) {
            lexer.extras.traps.push(Trap::NotComment(start));
        }
    }
    lexer.bump(line_length(rest));
    FilterResult::Skip
}

fn directive(lexer: &mut Lexer<'_, Token>) -> Lexed<Token> {
    match (lexer.extras.dialect, lexer.slice()) {
        (Dialect::Mad, b"@include") => Ok(Token::Include),
        (Dialect::Mad, b"@meta") => Ok(Token::Meta),
        (Dialect::Mad, b"@quote") => Ok(Token::Quote),
        (Dialect::Mad, b"@splice") => Ok(Token::Splice),
        // With a brace after it, `use` is the name of a language.
        (Dialect::Mad, b"@use") if !lexer.remainder().trim_ascii_start().starts_with(b"{") => Ok(Token::Use),
        (Dialect::Mad, name) => {
            lexer.bump(embedded_length(name, lexer.remainder()).ok_or(LexError::UnexpectedCharacter)?);
            Ok(Token::Embedded)
        }
        _ => Err(LexError::UnexpectedCharacter),
    }
}

/// Up to the matching brace. Only in MAD-X are comments and strings known, and braces in them not counted.
fn embedded_length(directive: &[u8], rest: &[u8]) -> Option<usize> {
    let blanks = rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    let block = Some(&rest[blanks..]).filter(|block| block.starts_with(b"{"))?;
    if directive == b"@madx" {
        return Some(blanks + crate::syntax::madx::raw::bracketed_length(block, *b"{}")?);
    }
    let mut depth = 0;
    let closes = |&byte: &u8| {
        depth += i32::from(byte == b'{') - i32::from(byte == b'}');
        depth == 0
    };
    Some(blanks + block.iter().position(closes)? + 1)
}

fn lambda(lexer: &mut Lexer<'_, Token>) -> Lexed<Token> {
    if lexer.extras.dialect == Dialect::Lua {
        return Err(LexError::UnexpectedCharacter);
    }
    let start = lexer.span().start;
    let text = &lexer.source()[start..];
    if lambda_head::has_stray_space(text) {
        lexer.extras.traps.push(Trap::SpaceAfterLambda(start));
    }
    let head = lambda_head::scan(text, |_| {});
    lexer.bump(head.length - 1);
    head.token.ok_or(LexError::BadLambdaParameters)
}
