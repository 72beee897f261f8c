//! Tells keywords from names with one look in a table. In the lexer's automaton, each letter that could
//! continue a keyword would be a branch that the processor cannot foresee.

use super::lexer::Token::{self, *};

#[rustfmt::skip]
const KEYWORDS: [(&str, Token); 24] = [
    ("and", And), ("break", Break), ("do", Do), ("else", Else), ("elseif", ElseIf), ("end", End),
    ("false", False), ("for", For), ("function", Function), ("goto", Goto), ("if", If), ("in", In),
    ("local", Local), ("nil", Nil), ("not", Not), ("or", Or), ("repeat", Repeat), ("return", Return),
    ("then", Then), ("true", True), ("until", Until), ("while", While), ("const", Const), ("continue", Continue),
];

/// Up to eight bytes as a number, the first one lowest.
const fn spelling(word: &[u8]) -> u64 {
    match word {
        [] => 0,
        [first, rest @ ..] => *first as u64 | spelling(rest) << 8,
    }
}

/// Any factor will do that gives each keyword a slot of its own.
const fn slot(spelling: u64) -> usize {
    (spelling.wrapping_mul(0x6a17_b9af_5b56_9643) >> 58) as usize
}

static BY_SLOT: [(u64, Token); 64] = {
    let (mut table, mut index) = ([(0, Name); 64], 0);
    while index < KEYWORDS.len() {
        let (word, token) = (spelling(KEYWORDS[index].0.as_bytes()), KEYWORDS[index].1);
        assert!(table[slot(word)].0 == 0, "two keywords share a slot; choose another factor");
        table[slot(word)] = (word, token);
        index += 1;
    }
    table
};

/// The token for the word that is the first `length` bytes of `text`, at least one.
#[inline]
pub fn token(text: &[u8], length: usize) -> Token {
    let kept = length.min(8);
    let word = match text.first_chunk() {
        Some(&bytes) => u64::from_le_bytes(bytes) & u64::MAX >> (64 - 8 * kept),
        None => spelling(&text[..kept]),
    };
    let (keyword, token) = BY_SLOT[slot(word)];
    std::hint::select_unpredictable((keyword == word) & (length == kept), token, Name)
}
