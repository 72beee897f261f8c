//! Text as people save it: encodings, line ends and numbers. Sources and tables are both read through this.

mod decode;

use std::borrow::Cow;

pub use decode::decode;

/// The length of the line end at the start of `text`: LF, CR, or one of each in either order.
#[inline]
pub fn line_end_length(text: &[u8]) -> usize {
    match text {
        [b'\n', b'\r', ..] | [b'\r', b'\n', ..] => 2,
        [b'\n' | b'\r', ..] => 1,
        _ => 0,
    }
}

/// Appends `text`, with `\n` for each of its line ends.
pub fn push_with_plain_line_ends(mut text: &[u8], out: &mut Vec<u8>) {
    while let Some(&byte) = text.first() {
        let line_end = line_end_length(text);
        out.push(if line_end > 0 { b'\n' } else { byte });
        text = &text[line_end.max(1)..];
    }
}

/// A decimal number, whose exponent may be written with Fortran's `d`.
pub fn parse_decimal(text: &str) -> Option<f64> {
    text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()
}

/// As C prints it with `%a`, which MAD-X offers for saving numbers exactly.
pub fn parse_hexadecimal(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let (digits, exponent) = text.trim_start_matches(['+', '-']).strip_prefix("0x")?.split_once('p')?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let add_digit = |sum: f64, digit: char| Some(sum * 16.0 + f64::from(digit.to_digit(16)?));
    let mantissa = whole.chars().chain(fraction.chars()).try_fold(0.0, add_digit)?;
    Some(sign * mantissa * (-4.0 * fraction.len() as f64).exp2() * exponent.parse::<f64>().ok()?.exp2())
}

/// Text for a message. Bytes that are not UTF-8 are taken as Windows-1252.
pub fn readable(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|&byte| from_windows_1252(byte)));
        }
        Cow::Owned(text)
    })
}

/// It differs from Latin-1 where that has only control codes.
fn from_windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let special = byte.checked_sub(0x80).and_then(|offset| FROM_0X80.chars().nth(offset.into()));
    special.unwrap_or(char::from(byte))
}
