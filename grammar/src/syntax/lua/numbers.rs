//! Numeric literals: decimal, hexadecimal and binary, with LuaJIT's suffixes `LL`, `ULL` and `i`.

use crate::tree::{CdataKind, ExprKind};

#[inline]
pub fn parse(text: &[u8]) -> Option<ExprKind> {
    let short_integer = match text {
        [b'0', b'x', digits @ ..] => short_integer(digits, 16),
        digits => short_integer(digits, 10),
    };
    if let Some(value) = short_integer {
        return Some(ExprKind::number(value));
    }
    if text.contains(&b'_') {
        return parse(&Vec::from_iter(text.iter().copied().filter(|&byte| byte != b'_')));
    }
    let text = str::from_utf8(text).ok()?;
    let without = |suffix: &str| {
        let (digits, end) = text.split_at_checked(text.len().checked_sub(suffix.len())?)?;
        end.eq_ignore_ascii_case(suffix).then_some(digits)
    };
    Some(if let Some(number) = real(text) {
        ExprKind::number(number)
    } else if let Some(digits) = without("ull").or_else(|| without("llu")) {
        ExprKind::Cdata(CdataKind::Unsigned, integer(digits)?.into())
    } else if let Some(digits) = without("ll") {
        ExprKind::Cdata(CdataKind::Signed, integer(digits)?.into())
    } else {
        ExprKind::Cdata(CdataKind::Imaginary, real(without("i")?)?.to_bits().into())
    })
}

/// Most literals are these, and they are exact.
#[inline]
fn short_integer(digits: &[u8], radix: u32) -> Option<f64> {
    let next =
        |sum: i64, &digit: &u8| Some(sum * i64::from(radix) + i64::from(char::from(digit).to_digit(radix)?));
    Some((1..=12).contains(&digits.len()).then(|| digits.iter().try_fold(0, next))?? as f64)
}

fn split_radix(text: &str) -> (u32, &str) {
    match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        _ => (10, text),
    }
}

fn integer(text: &str) -> Option<u64> {
    let (radix, digits) = split_radix(text);
    u64::from_str_radix(digits, radix).ok()
}

fn real(text: &str) -> Option<f64> {
    match split_radix(text) {
        (16, digits) => hexadecimal(digits),
        (2, _) => integer(text).map(|value| value as f64),
        _ => text.parse().ok(),
    }
}

fn hexadecimal(text: &str) -> Option<f64> {
    let (digits, mut exponent) = match text.split_once(['p', 'P']) {
        Some((digits, exponent)) => (digits, i64::from(exponent.parse::<i32>().ok()?)),
        None => (text, 0),
    };
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    exponent -= 4 * fraction.len() as i64;
    let mut mantissa = 0u64;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u64::from(digit.to_digit(16)?);
        if mantissa >> 60 == 0 {
            mantissa = mantissa << 4 | digit;
        } else {
            // Digits that no longer fit matter only for breaking a tie in rounding.
            mantissa |= u64::from(digit != 0);
            exponent += 4;
        }
    }
    Some(scale(mantissa, exponent))
}

/// `mantissa * 2^exponent`, rounded once, to nearest even, also where the result is subnormal.
fn scale(mantissa: u64, exponent: i64) -> f64 {
    const LOWEST_BIT: i64 = -1074;
    let length = i64::from(u64::BITS - mantissa.leading_zeros());
    let dropped = (length - 53).max(LOWEST_BIT - exponent).clamp(0, 66);
    let (wide, unit) = (u128::from(mantissa), 1u128 << dropped);
    let (kept, twice_rest) = (wide >> dropped, 2 * (wide % unit));
    let rounded = kept + u128::from(twice_rest > unit || twice_rest == unit && kept % 2 == 1);
    // Three exact steps, as one power of two may itself be out of range.
    let power = (exponent + dropped).clamp(-2000, 2000);
    let steps = [power / 3, power / 3, power - 2 * (power / 3)];
    steps.iter().fold(rounded as f64, |value, step| value * f64::from_bits(((1023 + step) as u64) << 52))
}
