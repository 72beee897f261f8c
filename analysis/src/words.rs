//! Cuts any text into words, however broken it is. The parsers' lexers stop at the first fault.

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span};
use madc_grammar::syntax::madx::raw;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Comment,
    String,
    Number,
    Name,
    /// One byte.
    Sign,
}

#[derive(Clone, Copy, Debug)]
pub struct Word<'t> {
    pub kind: Kind,
    pub span: Span,
    pub text: &'t [u8],
}

impl Word<'_> {
    pub fn is(&self, spelling: &str) -> bool {
        self.text.eq_ignore_ascii_case(spelling.as_bytes())
    }

    pub fn lowered(&self) -> Vec<u8> {
        self.text.to_ascii_lowercase()
    }
}

pub const LUA_KEYWORDS: [&str; 22] = [
    "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "goto", "if", "in", "local",
    "nil", "not", "or", "repeat", "return", "then", "true", "until", "while",
];

pub fn slice(text: &[u8], span: Span) -> &[u8] {
    text.get(span.start as usize..span.end as usize).unwrap_or_default()
}

pub fn is_name_byte(byte: u8, language: Language) -> bool {
    let own = if language == Language::MadX { b".$%".contains(&byte) } else { !byte.is_ascii() };
    own || byte.is_ascii_alphanumeric() || byte == b'_'
}

/// MAD may write `_` for the `.` and `$` of a name of MAD-X.
pub fn spelt_in_mad(name: &[u8]) -> Vec<u8> {
    name.iter().map(|&byte| if b".$".contains(&byte) { b'_' } else { byte }).collect()
}

pub fn line_around(text: &[u8], at: usize) -> Span {
    let start = memchr::memrchr2(b'\n', b'\r', &text[..at]).map_or(0, |end| end + 1);
    Span::new(start as Pos, (at + line_length(&text[at..])) as Pos)
}

fn line_length(text: &[u8]) -> usize {
    memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len())
}

/// Of `[==[ ... ]==]`.
fn long_bracket_length(text: &[u8]) -> Option<usize> {
    let level = text.strip_prefix(b"[")?.iter().take_while(|&&byte| byte == b'=').count();
    let closing = [b"]", &text[1..=level], b"]"].concat();
    let end = || memchr::memmem::find(text, &closing).map_or(text.len(), |at| at + closing.len());
    (text.get(level + 1) == Some(&b'[')).then(end)
}

fn lua_string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = text.get(at).filter(|byte| !b"\n\r".contains(byte)) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == text[0] {
            break;
        }
    }
    at.min(text.len())
}

fn number_length(text: &[u8]) -> usize {
    let continues = |&at: &usize| match text[at] {
        b'+' | b'-' => b"eEdD".contains(&text[at - 1]),
        b'.' => text.get(at + 1) != Some(&b'.') && text[at - 1] != b'.',
        byte => byte.is_ascii_alphanumeric() || byte == b'_',
    };
    1 + (1..text.len()).take_while(continues).count()
}

fn first_word(rest: &[u8], language: Language) -> (Kind, usize) {
    match (rest, language) {
        ([b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..], _) => (Kind::Number, number_length(rest)),
        ([b'A'..=b'Z' | b'a'..=b'z' | b'_', ..], _) | ([0x80..=0xff, ..], Language::Lua | Language::Mad) => {
            (Kind::Name, rest.iter().take_while(|&&byte| is_name_byte(byte, language)).count())
        }
        ([b'!', ..], Language::Mad | Language::MadX) | ([b'/', b'/', ..], Language::MadX) => {
            (Kind::Comment, line_length(rest))
        }
        ([b'/', b'*', ..], Language::MadX) => {
            (Kind::Comment, raw::comment_length(rest).unwrap_or(rest.len()))
        }
        ([b'"' | b'\'', ..], Language::MadX) => {
            (Kind::String, raw::string_length(rest).unwrap_or(line_length(rest)))
        }
        (_, Language::MadX) => (Kind::Sign, 1),
        ([b'-', b'-', body @ ..], _) => {
            (Kind::Comment, 2 + long_bracket_length(body).unwrap_or(line_length(body)))
        }
        ([b'"' | b'\'', ..], _) => (Kind::String, lua_string_length(rest)),
        _ => long_bracket_length(rest).map_or((Kind::Sign, 1), |length| (Kind::String, length)),
    }
}

/// Those in a part of a text, which must not start inside a word.
pub fn words(text: &[u8], part: Span, language: Language) -> impl Iterator<Item = Word<'_>> {
    let (text, mut at) = (&text[..text.len().min(part.end as usize)], part.start as usize);
    std::iter::from_fn(move || {
        at += text.get(at..)?.iter().position(|byte| !byte.is_ascii_whitespace())?;
        let (start, (kind, length)) = (at, first_word(&text[at..], language));
        at += length;
        Some(Word { kind, span: Span::new(start as Pos, at as Pos), text: &text[start..at] })
    })
}

/// The same without comments.
pub fn code(text: &[u8], part: Span, language: Language) -> impl Iterator<Item = Word<'_>> {
    words(text, part, language).filter(|word| word.kind != Kind::Comment)
}

pub fn whole(text: &[u8]) -> Span {
    Span::new(0, text.len() as Pos)
}
