//! The values of number tokens, which the grammar reads from the source so that tokens stay small.

use crate::source::{parse_decimal, parse_hexadecimal};

/// `text` has a form that the lexer accepts, perhaps on several lines.
#[inline]
pub fn value(text: &[u8]) -> f64 {
    short_decimal(text).or_else(|| parse_decimal(str::from_utf8(text).ok()?)).unwrap_or_else(|| unusual(text))
}

#[cold]
fn unusual(text: &[u8]) -> f64 {
    let text = String::from_utf8_lossy(&super::raw::compact(text)).to_ascii_lowercase();
    let value =
        parse_hexadecimal(&text).or_else(|| parse_decimal(text.trim_end_matches(['e', 'd', '+', '-'])));
    value.expect("the lexer has checked its form")
}

/// Up to 15 digits and a power of ten up to 15 are both exact, so their quotient is correctly rounded.
#[inline]
fn short_decimal(text: &[u8]) -> Option<f64> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    if text.len() > POWERS.len() {
        return None;
    }
    let (mut digits, mut decimals) = (0i64, 0);
    for (index, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' => decimals = text.len() - 1 - index,
            _ => return None,
        }
    }
    Some(digits as f64 / POWERS[decimals])
}
