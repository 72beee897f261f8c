//! Where string literals end, and what they hold.

use std::ops::Range;

use crate::source::line_end_length;

fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The length of a quoted string after its opening quote, and whether it is closed.
#[inline]
pub fn short_extent(rest: &[u8], quote: u8) -> (usize, bool) {
    let mut at = 0;
    loop {
        at += plain_length(&rest[at.min(rest.len())..], quote);
        let Some(&byte) = rest.get(at) else { return (rest.len(), false) };
        at += 1;
        match byte {
            _ if byte == quote => return (at, true),
            b'\n' | b'\r' => return (at - 1, false),
            b'\\' => {
                at += match &rest[at..] {
                    [b'z', after @ ..] => 1 + after.iter().take_while(|byte| is_space(byte)).count(),
                    escaped => line_end_length(escaped).max(1),
                }
            }
            _ => {}
        }
    }
}

/// How many bytes surely neither end a string nor start an escape. It takes eight at a time, as most strings are short.
#[inline]
fn plain_length(text: &[u8], quote: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // The top bit of each byte below a bound. Borrows can make only later bytes wrong.
    let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word & ONES << 7;
    let equal = |word: u64, byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
    let mut length = 0;
    for &bytes in text.as_chunks().0 {
        let word = u64::from_le_bytes(bytes);
        let found = equal(word, quote) | equal(word, b'\\') | below(word, b'\r' + 1);
        length += found.trailing_zeros() as usize / 8;
        if found != 0 {
            break;
        }
    }
    length
}

/// The number of `=` in the opening long bracket at the start of `text`, if there is one.
#[inline]
pub fn long_level(text: &[u8]) -> Option<usize> {
    let after = text.strip_prefix(b"[")?;
    let level = after.iter().take_while(|&&byte| byte == b'=').count();
    (after.get(level) == Some(&b'[')).then_some(level)
}

/// The length of the long string at the start of `text`, brackets included, if it ends.
pub fn long_extent(text: &[u8], level: usize) -> Option<usize> {
    memchr::memchr_iter(b']', text).find_map(|at| {
        let after = &text[at + 1..];
        let closes = after.get(level) == Some(&b']') && after[..level].iter().all(|&byte| byte == b'=');
        closes.then_some(at + level + 2)
    })
}

/// A bad escape sequence: where it is in the literal, and what is wrong.
pub type BadEscape = (Range<usize>, &'static str);

/// The value of a complete literal. It is built in `buffer` only if it differs from the text.
#[inline]
pub fn value<'a>(literal: &'a [u8], buffer: &'a mut Vec<u8>) -> Result<&'a [u8], BadEscape> {
    if let Some(level) = long_level(literal) {
        return Ok(long_value(&literal[level + 2..literal.len() - level - 2], buffer));
    }
    let mut rest = &literal[1..literal.len() - 1];
    if memchr::memchr(b'\\', rest).is_none() {
        return Ok(rest);
    }
    buffer.clear();
    while let Some(at) = memchr::memchr(b'\\', rest) {
        buffer.extend_from_slice(&rest[..at]);
        let start = literal.len() - 1 - rest.len() + at;
        let length = escape(&rest[at + 1..], buffer).map_err(|fault| (start..start + 2, fault))?;
        rest = &rest[at + 1 + length..];
    }
    buffer.extend_from_slice(rest);
    Ok(buffer)
}

/// A line end right after the bracket is dropped, and every other becomes one `\n`.
fn long_value<'a>(inside: &'a [u8], buffer: &'a mut Vec<u8>) -> &'a [u8] {
    let rest = &inside[line_end_length(inside)..];
    if !rest.contains(&b'\r') {
        return rest;
    }
    buffer.clear();
    madc_text::push_with_plain_line_ends(rest, buffer);
    buffer
}

/// Appends the meaning of the escape that follows a backslash, and returns its length.
fn escape(text: &[u8], out: &mut Vec<u8>) -> Result<usize, &'static str> {
    let digits = |from: usize, most: usize, radix: u32| {
        let values = text[from..].iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
        values.fold((0, 0u32), |(count, sum), digit| {
            (count + 1, sum.saturating_mul(radix).saturating_add(digit))
        })
    };
    let (length, byte) = match text[0] {
        b'a' => (1, 7),
        b'b' => (1, 8),
        b'f' => (1, 12),
        b'n' => (1, b'\n'),
        b'r' => (1, b'\r'),
        b't' => (1, b'\t'),
        b'v' => (1, 11),
        b'\\' | b'"' | b'\'' => (1, text[0]),
        b'\n' | b'\r' => (line_end_length(text), b'\n'),
        b'z' => return Ok(1 + text[1..].iter().take_while(|byte| is_space(byte)).count()),
        b'x' => match digits(1, 2, 16) {
            (2, code) => (3, code as u8),
            _ => return Err("`\\x` needs two hexadecimal digits"),
        },
        b'0'..=b'9' => match digits(0, 3, 10) {
            (count, code @ ..256) => (count, code as u8),
            _ => return Err("a decimal escape cannot exceed 255"),
        },
        b'u' => {
            let (count, code) = if text.get(1) == Some(&b'{') { digits(2, usize::MAX, 16) } else { (0, 0) };
            if count == 0 || text.get(2 + count) != Some(&b'}') || code > 0x10_ffff {
                return Err("`\\u` needs a code point up to 10FFFF in braces, as in `\\u{3B2}`");
            }
            match char::from_u32(code) {
                Some(character) => out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
                // Lua encodes surrogates too, which Rust's `char` cannot hold.
                None => out.extend([0xed, 0x80 | (code >> 6 & 0x3f) as u8, 0x80 | (code & 0x3f) as u8]),
            }
            return Ok(count + 3);
        }
        _ => return Err("unknown escape sequence; a backslash itself is written `\\\\`"),
    };
    out.push(byte);
    Ok(length)
}
