//! The parts of MAD-X that are text rather than tokens: comments, macro bodies and unquoted values.

use crate::syntax::line_length;

#[inline]
pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'$')
}

/// The length of the comment at the start of `text`: 0 if there is none, and nothing if it never ends.
#[inline]
pub fn comment_length(text: &[u8]) -> Option<usize> {
    match text {
        [b'!', ..] | [b'/', b'/', ..] => Some(line_length(text)),
        [b'/', b'*', rest @ ..] => memchr::memmem::find(rest, b"*/").map(|end| end + 4),
        _ => Some(0),
    }
}

/// `text` after any spaces, comments and `&` continuation marks.
#[inline]
pub fn skip_blanks(mut text: &[u8]) -> &[u8] {
    loop {
        text = &text[match text {
            [b' ' | b'\t'..=b'\r', ..] => 1,
            [b'&', b'&', ..] => return text,
            [b'&', ..] => 1,
            [b'!' | b'/', ..] if let Some(length @ 1..) = comment_length(text) => length,
            _ => return text,
        }..];
    }
}

/// The length of the string at the start of `text`, with its quotes, if it is closed.
pub fn string_length(text: &[u8]) -> Option<usize> {
    memchr::memchr(text[0], &text[1..]).map(|end| end + 2)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    Code,
    String,
    Comment,
}

/// Cuts `text` into strings, comments and single bytes of code, each with its offset.
pub fn pieces(text: &[u8]) -> impl Iterator<Item = (usize, Piece, &[u8])> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = &text[at..];
        let (kind, length) = match (rest.first()?, comment_length(rest)) {
            (b'"' | b'\'', _) => (Piece::String, string_length(rest).unwrap_or(rest.len())),
            (_, Some(0)) => (Piece::Code, 1),
            (_, length) => (Piece::Comment, length.unwrap_or(rest.len())),
        };
        at += length;
        Some((at - length, kind, &rest[..length]))
    })
}

/// The length of the bracketed text at the start of `text`, if its bracket is closed.
pub fn bracketed_length(text: &[u8], [open, close]: [u8; 2]) -> Option<usize> {
    let mut depth = 0;
    let mut code = pieces(text).filter(|&(_, kind, _)| kind == Piece::Code);
    code.find_map(|(at, _, piece)| {
        depth += i32::from(piece[0] == open) - i32::from(piece[0] == close);
        // Only a macro's braces hold whole statements.
        if piece[0] == b';' && open != b'{' { Some(None) } else { (depth == 0).then_some(Some(at + 1)) }
    })?
}

/// The length of an unquoted value, such as `../optics/run-3.str` or `ip1 / #e`.
#[inline]
pub fn bare_length(text: &[u8]) -> usize {
    let mut at = 0;
    loop {
        match text[at..] {
            [b' ' | b'\t', ..] => {
                let next = at + text[at..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
                let slash_follows = text.get(next) == Some(&b'/') && comment_length(&text[next..]) == Some(0);
                if !(slash_follows || text[..at].ends_with(b"/")) {
                    return at;
                }
                at = next;
            }
            [] | [b',' | b';' | b'!' | b'}' | b'=' | b'\n'..=b'\r', ..] | [b'/', b'/' | b'*', ..] => {
                return at;
            }
            _ => at += 1,
        }
    }
}

/// The arguments between the parentheses of `text`: split at its own commas, in lower case and without
/// spaces, but for what is in quotes.
pub fn words_in_parentheses(text: &[u8]) -> Vec<Vec<u8>> {
    let (mut words, mut depth) = (vec![Vec::<u8>::new()], 0);
    for (_, kind, piece) in pieces(text) {
        let word = words.last_mut().expect("never empty");
        depth -= i32::from(piece == b")");
        match (kind, piece[0]) {
            (Piece::String, _) => word.extend_from_slice(piece),
            (Piece::Comment, _) | (_, b' ' | b'\t'..=b'\r' | b'&') => {}
            _ if depth == 0 => {}
            (_, b',') if depth == 1 => words.push(Vec::new()),
            (_, byte) => word.push(byte.to_ascii_lowercase()),
        }
        depth += i32::from(piece == b"(");
    }
    if words.len() == 1 && words[0].is_empty() { Vec::new() } else { words }
}

/// A macro's body as its arguments are substituted into it: in lower case but for strings, and without
/// comments, yet on the same lines.
pub fn macro_text(body: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(body.len() + 1);
    for (_, kind, piece) in pieces(body) {
        match kind {
            Piece::Code => text.push(piece[0].to_ascii_lowercase()),
            Piece::String => text.extend_from_slice(piece),
            Piece::Comment => {
                text.extend(b" ".iter().chain(piece.iter().filter(|byte| matches!(byte, b'\n' | b'\r'))))
            }
        }
    }
    text.push(b';');
    text
}
