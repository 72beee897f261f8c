//! Interns names in lower case. A lattice repeats a few short ones endlessly, so a cache by their spelling
//! spares most of the folding, hashing and comparing.

use super::dictionary::{self, Type};
use crate::tree::{Symbol, Symbols};

/// A name, with what the token stream asks about every one.
#[derive(Clone, Copy, Default)]
pub struct Name {
    pub symbol: Symbol,
    pub is_text_attribute: bool,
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

    /// `written` is a part of `source`, and not empty.
    #[inline]
    pub fn get(&mut self, written: &[u8], source: &[u8], symbols: &mut Symbols) -> Name {
        let offset = written.as_ptr().addr() - source.as_ptr().addr();
        let Some(bytes) =
            source[offset..].first_chunk::<16>().filter(|_| written.len() <= 16 && !self.cache.is_empty())
        else {
            return self.look_up(written, symbols);
        };
        let spelling = u128::from_le_bytes(*bytes) & u128::MAX >> (128 - 8 * written.len());
        let slot =
            ((spelling as u64 ^ (spelling >> 61) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize;
        if self.cache[slot].0 != spelling {
            self.cache[slot] = (spelling, self.look_up(written, symbols));
        }
        self.cache[slot].1
    }

    fn look_up(&mut self, written: &[u8], symbols: &mut Symbols) -> Name {
        self.lowered.clear();
        self.lowered.extend(written.iter().map(u8::to_ascii_lowercase));
        let name = &self.lowered[..];
        Name {
            symbol: symbols.intern(name),
            is_text_attribute: matches!(
                dictionary::element_attribute_type(name),
                Some(Type::Name | Type::Text)
            ),
            is_lookup: matches!(name, b"table" | b"tabindex" | b"tabstring"),
        }
    }
}
