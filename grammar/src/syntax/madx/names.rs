//! Interns names in lower case. A lattice repeats a few short ones endlessly, so a cache by their spelling
//! spares most of the folding, hashing and comparing.

use super::dictionary::{self, Type};
use crate::tree::{Symbol, Symbols};

/// A name, with what the token stream asks about those inside a statement.
#[derive(Clone, Copy, Default)]
pub struct Name {
    pub symbol: Symbol,
    pub element_attribute: Option<Type>,
    pub is_lookup: bool,
}

pub struct Names {
    /// By a hash of the spelling, which is padded with zeros.
    cache: Vec<(u128, Name)>,
    lowered: Vec<u8>,
}

const CACHE_SIZE: usize = 256;
/// A macro's few names are not worth the setting up.
const LEAST_CACHED_TEXT: usize = 4096;

impl Names {
    pub fn for_text(text: &[u8]) -> Self {
        Self {
            cache: vec![Default::default(); if text.len() < LEAST_CACHED_TEXT { 0 } else { CACHE_SIZE }],
            lowered: Vec::new(),
        }
    }

    /// The name is the first `length` bytes of `text`, and not empty.
    #[inline(always)]
    pub fn get(&mut self, text: &[u8], length: usize, symbols: &mut Symbols) -> Name {
        let (Some(bytes), Some(cache), ..=16) =
            (text.first_chunk::<16>(), self.cache.first_chunk::<CACHE_SIZE>(), length)
        else {
            return self.look_up(&text[..length], symbols);
        };
        let spelling = u128::from_le_bytes(*bytes) & u128::MAX >> (128 - 8 * length);
        let slot =
            ((spelling as u64 ^ (spelling >> 61) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize;
        if cache[slot].0 == spelling {
            return cache[slot].1;
        }
        let name = self.look_up(&text[..length], symbols);
        self.cache[slot] = (spelling, name);
        name
    }

    /// For the names that start statements. Few of them repeat, and they would crowd the others out.
    pub fn intern(&mut self, written: &[u8], symbols: &mut Symbols) -> Symbol {
        self.lowered.clear();
        self.lowered.extend(written.iter().map(u8::to_ascii_lowercase));
        if self.lowered.iter().any(|byte| matches!(byte, b'\n' | b'\r')) {
            self.lowered = super::raw::compact(&self.lowered);
        }
        symbols.intern(&self.lowered)
    }

    #[inline(never)]
    fn look_up(&mut self, written: &[u8], symbols: &mut Symbols) -> Name {
        let (symbol, name) = (self.intern(written, symbols), &self.lowered[..]);
        Name {
            symbol,
            element_attribute: dictionary::element_attribute_type(name),
            is_lookup: matches!(name, b"table" | b"tabindex" | b"tabstring"),
        }
    }
}
