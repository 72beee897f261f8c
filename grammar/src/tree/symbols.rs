//! Interned names and strings. Later stages keep what they know about each in plain arrays.

use std::hash::Hasher;
use std::ops::Index;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Symbol(pub u32);

pub struct Symbols {
    text: Vec<u8>,
    /// Symbol `n` runs from `bounds[n]` to `bounds[n + 1]`.
    bounds: Vec<u32>,
    table: HashTable<Symbol>,
}

impl Default for Symbols {
    fn default() -> Self {
        Self { text: Vec::new(), bounds: vec![0], table: HashTable::new() }
    }
}

/// Up to this length, a text is hashed and compared as one number.
const SHORT: usize = 16;

/// The first `length` bytes of `window` as a number, if that can be had without a branch on the length.
#[inline]
fn packed_start(window: &[u8], length: usize) -> Option<u128> {
    const MASKS: [u128; SHORT + 1] = {
        let (mut masks, mut length) = ([0; SHORT + 1], 1);
        while length <= SHORT {
            masks[length] = masks[length - 1] << 8 | 0xff;
            length += 1;
        }
        masks
    };
    Some(u128::from_le_bytes(*window.first_chunk()?) & MASKS.get(length)?)
}

/// A short text as a number. The reads overlap, so that three cases do for all lengths.
#[inline]
fn packed(text: &[u8]) -> Option<u128> {
    let length = text.len();
    Some(if length > SHORT {
        return None;
    } else if let (Some(&first), Some(&last)) = (text.first_chunk(), text.last_chunk()) {
        u128::from(u64::from_le_bytes(first)) | u128::from(u64::from_le_bytes(last)) << (8 * (length - 8))
    } else if let (Some(&first), Some(&last)) = (text.first_chunk(), text.last_chunk()) {
        (u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (length - 4)))
            .into()
    } else {
        text.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)).into()
    })
}

#[inline]
fn hash(text: &[u8], packed: Option<u128>) -> u64 {
    let Some(packed) = packed else {
        let mut hasher = FxHasher::default();
        hasher.write(text);
        return hasher.finish();
    };
    // Digits of pi, so that neither factor is zero for a short text.
    let (low, high) = (packed as u64 ^ 0x243f_6a88_85a3_08d3, (packed >> 64) as u64 ^ 0x1319_8a2e_0370_7344);
    let product = u128::from(low) * u128::from(high);
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xa409_3822_299f_31d1).rotate_left(26)
}

fn hash_of(text: &[u8], bounds: &[u32], symbol: Symbol) -> u64 {
    let text = text_of(text, bounds, symbol);
    hash(text, packed(text))
}

#[inline]
fn text_of<'a>(text: &'a [u8], bounds: &[u32], symbol: Symbol) -> &'a [u8] {
    &text[bounds[symbol.0 as usize] as usize..bounds[symbol.0 as usize + 1] as usize]
}

impl Symbols {
    pub fn clear(&mut self) {
        self.text.clear();
        self.bounds.truncate(1);
        self.table.clear();
    }

    pub fn reserve(&mut self, more: usize) {
        self.table.reserve(more, |&known| hash_of(&self.text, &self.bounds, known));
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn contains(&self, text: &[u8]) -> bool {
        self.find(text).is_some()
    }

    pub fn find(&self, text: &[u8]) -> Option<Symbol> {
        let packed = packed(text);
        self.find_hashed(text, packed, hash(text, packed))
    }

    #[inline(always)]
    #[expect(clippy::manual_find)]
    fn find_hashed(&self, text: &[u8], packed: Option<u128>, hashed: u64) -> Option<Symbol> {
        // Either `find`, the table's or the iterator's, would make a call for each comparison.
        for &known in self.table.iter_hash(hashed) {
            if self.is(known, text, packed) {
                return Some(known);
            }
        }
        None
    }

    #[inline(always)]
    fn is(&self, known: Symbol, text: &[u8], packed: Option<u128>) -> bool {
        let (start, end) =
            (self.bounds[known.0 as usize] as usize, self.bounds[known.0 as usize + 1] as usize);
        end - start == text.len()
            && match packed_start(&self.text[start..], text.len()) {
                Some(own) => Some(own) == packed,
                None => &self[known] == text,
            }
    }

    pub fn intern(&mut self, text: &[u8]) -> Symbol {
        self.intern_packed(text, packed(text))
    }

    /// The same for the first `length` bytes of `window`, and faster if more follow.
    pub fn intern_start(&mut self, window: &[u8], length: usize) -> Symbol {
        let text = &window[..length];
        let Some(packed) = packed_start(window, length) else { return self.intern(text) };
        self.intern_packed(text, Some(packed))
    }

    #[inline(always)]
    fn intern_packed(&mut self, text: &[u8], packed: Option<u128>) -> Symbol {
        let hashed = hash(text, packed);
        self.find_hashed(text, packed, hashed).unwrap_or_else(|| self.add(text, hashed))
    }

    #[inline(never)]
    fn add(&mut self, text: &[u8], hashed: u64) -> Symbol {
        let symbol = Symbol(self.count() as u32);
        self.text.extend_from_slice(text);
        self.bounds.push(self.text.len() as u32);
        self.table.insert_unique(hashed, symbol, |&known| hash_of(&self.text, &self.bounds, known));
        symbol
    }
}

impl Index<Symbol> for Symbols {
    type Output = [u8];

    #[inline]
    fn index(&self, symbol: Symbol) -> &[u8] {
        text_of(&self.text, &self.bounds, symbol)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_has_one_symbol_whatever_follows_it() {
        let mut symbols = Symbols::default();
        for source in [&b"abcdefghijklmnopqrstuvwxyz"[..], &[0; 26]] {
            for length in 0..=source.len() {
                let symbol = symbols.intern_start(source, length);
                assert_eq!(&symbols[symbol], &source[..length]);
                assert_eq!(symbols.intern(&source[..length]), symbol);
                assert_eq!(symbols.intern_start(source, length), symbol);
            }
        }
        assert_eq!(symbols.count(), 2 * 26 + 1);
    }
}
