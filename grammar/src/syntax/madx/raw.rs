//! The parts of MAD-X that are text rather than tokens: comments, macro bodies and unquoted values.

use crate::syntax::line_length;

#[inline]
pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric()
        || matches!(byte, b'_' | b'.' | b'$' | b'%' | b'#' | b'@' | b'~' | b'?' | b'\\' | b'`')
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
        (depth == 0).then_some(at + 1)
    })
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | b'&')
}

/// `text` without blanks and comments, as MAD-X joins words.
pub fn compact(text: &[u8]) -> Vec<u8> {
    let is_kept = |&(_, kind, piece): &(usize, Piece, &[u8])| kind != Piece::Comment && !is_blank(piece[0]);
    pieces(text).filter(is_kept).flat_map(|(_, _, piece)| piece).copied().collect()
}

/// `text` with one space for each run of blanks and comments, for a message.
pub fn one_line(text: &[u8]) -> Vec<u8> {
    let mut line = Vec::new();
    for (_, kind, piece) in pieces(text) {
        if kind != Piece::Comment && !is_blank(piece[0]) {
            line.extend_from_slice(piece);
        } else if line.last() != Some(&b' ') {
            line.push(b' ');
        }
    }
    line
}

/// Whether a line of `text` other than its last ends in `;`.
pub fn ends_statement(text: &[u8]) -> bool {
    memchr::memchr_iter(b';', text).any(|at| {
        let after = text[at + 1..].iter().find(|byte| !matches!(byte, b' ' | b'\t'));
        matches!(after, Some(b'\n' | b'\r'))
    })
}

/// The arguments between the parentheses of `text`, in lower case but for what is in quotes. Commas part them,
/// and so do spaces between two names or numbers.
pub fn words_in_parentheses(text: &[u8]) -> Vec<Vec<u8>> {
    let (mut words, mut depth) = (vec![Vec::<u8>::new()], 0);
    let (mut has_space, mut has_line_end) = (false, false);
    for (_, kind, piece) in pieces(text) {
        if kind == Piece::Comment || is_blank(piece[0]) {
            (has_space, has_line_end) = (true, has_line_end || matches!(piece[0], b'\n' | b'\r'));
            continue;
        }
        let is_operand = |byte: &u8| is_name_byte(*byte) || matches!(byte, b'"' | b'\'');
        let follows_operand = words.last().and_then(|word| word.last()).is_some_and(is_operand);
        if depth == 1
            && (piece == b"," || has_space && !has_line_end && follows_operand && is_operand(&piece[0]))
        {
            words.push(Vec::new());
        }
        (has_space, has_line_end) = (false, false);
        let word = words.last_mut().expect("never empty");
        depth -= i32::from(piece == b")");
        match kind {
            Piece::String => word.extend_from_slice(piece),
            _ if depth == 0 || depth == 1 && piece == b"," => {}
            _ => word.push(piece[0].to_ascii_lowercase()),
        }
        depth += i32::from(piece == b"(");
    }
    words.retain(|word| !word.is_empty());
    words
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
    text
}
