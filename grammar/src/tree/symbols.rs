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

#[inline]
fn hash(text: &[u8]) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(text);
    hasher.finish()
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
        self.table.reserve(more, |&known| hash(text_of(&self.text, &self.bounds, known)));
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn contains(&self, text: &[u8]) -> bool {
        self.find(text).is_some()
    }

    pub fn find(&self, text: &[u8]) -> Option<Symbol> {
        self.table.find(hash(text), |&known| &self[known] == text).copied()
    }

    pub fn intern(&mut self, text: &[u8]) -> Symbol {
        let hashed = hash(text);
        if let Some(&known) = self.table.find(hashed, |&known| &self[known] == text) {
            return known;
        }
        let symbol = Symbol(self.count() as u32);
        self.text.extend_from_slice(text);
        self.bounds.push(self.text.len() as u32);
        self.table.insert_unique(hashed, symbol, |&known| hash(text_of(&self.text, &self.bounds, known)));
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
