//! Template tables: the constant part of a table constructor, copied whole at run time.

use crate::format::{self, exact_integer, put_halves, put_uleb, put_wide_uleb};

/// A key or value of a template. `S` stands for a string.
#[derive(Clone, Copy, Debug, PartialEq)]
// With a one-byte tag, copies move odd pieces, and the processor stalls on each.
#[repr(u64)]
pub enum Value<S> {
    Nil,
    Boolean(bool),
    Number(f64),
    String(S),
}

type Entry = (Value<u32>, Value<u32>);

/// A template under construction, with strings as numbers of the caller's choosing.
///
/// The length of a list with holes and the order of `pairs` depend on how a table is split into its array
/// and hash parts. This one grows by the rule of a live table, so it ends up split as LuaJIT's would be.
#[derive(Default)]
pub struct Template {
    /// From index 0.
    array: Vec<Value<u32>>,
    hash: Vec<Entry>,
    hash_capacity: usize,
}

const MAX_ARRAY_INDEX: i32 = 1 << 27;

fn array_index(key: Value<u32>) -> Option<usize> {
    let Value::Number(number) = key else { return None };
    exact_integer(number + 0.0)
        .filter(|index| (0..=MAX_ARRAY_INDEX).contains(index))
        .map(|index| index as usize)
}

fn hash_capacity(entries: usize) -> usize {
    if entries == 0 { 0 } else { entries.next_power_of_two().max(2) }
}

/// The operand of `TNew` for a table with `array_length` slots from index 0 and `keys` other keys.
pub fn table_size_hint(array_length: usize, keys: usize) -> u16 {
    let array = if array_length == 0 { 0 } else { array_length.clamp(3, 0x7ff) };
    array as u16 | (hash_capacity(keys).max(1).trailing_zeros() as u16) << 11
}

impl Template {
    /// Empties the table and gives it room for `array_length` slots from index 0 and `keys` other keys.
    pub fn reset(&mut self, array_length: usize, keys: usize) {
        self.array.clear();
        self.array.resize(array_length, Value::Nil);
        self.hash.clear();
        self.hash_capacity = hash_capacity(keys);
    }

    /// Sets an entry. A string key with a nil value reserves its place for a value stored at run time.
    #[inline]
    pub fn set(&mut self, key: Value<u32>, value: Value<u32>) {
        let index = array_index(key).unwrap_or(usize::MAX);
        if index >= self.array.len() && self.hash.len() == self.hash_capacity {
            self.regrow(key);
        }
        match self.array.get_mut(index) {
            Some(slot) => *slot = value,
            None => self.hash.push((key, value)),
        }
    }

    /// Makes the array part at least `length` slots long.
    pub fn cover(&mut self, length: usize) {
        if length > self.array.len() {
            self.split_at(length);
        }
    }

    /// Resizes both parts for one more key: the array covers the highest power of two up to which more than
    /// a quarter of the indices are in use.
    fn regrow(&mut self, new_key: Value<u32>) {
        let in_array = (0..self.array.len()).filter(|&index| self.array[index] != Value::Nil);
        let in_hash = self.hash.iter().filter(|entry| entry.1 != Value::Nil).map(|entry| entry.0);
        let mut up_to_power = [0usize; 28];
        for index in in_array.chain(in_hash.chain([new_key]).filter_map(array_index)) {
            up_to_power[index.next_power_of_two().max(2).trailing_zeros() as usize] += 1;
        }
        let (mut used, mut length) = (0, 0);
        for (power, &count) in up_to_power.iter().enumerate().filter(|(_, count)| **count > 0) {
            used += count;
            if 4 * used > 1 << power {
                length = (1 << power) + 1;
            }
        }
        self.split_at(length);
        let stays_out = array_index(new_key).is_none_or(|index| index >= length);
        self.hash_capacity = hash_capacity(self.hash.len() + usize::from(stays_out));
    }

    fn split_at(&mut self, length: usize) {
        let evicted = self.array.iter().enumerate().skip(length).filter(|(_, value)| **value != Value::Nil);
        self.hash.extend(evicted.map(|(index, &value)| (Value::Number(index as f64), value)));
        self.array.resize(length, Value::Nil);
        let array = &mut self.array;
        self.hash.retain(|&(key, value)| match array_index(key).and_then(|index| array.get_mut(index)) {
            Some(slot) => {
                *slot = value;
                false
            }
            None => true,
        });
    }

    pub(crate) fn encode<'a>(&self, out: &mut Vec<u8>, text: impl Fn(u32) -> &'a [u8]) {
        encode_parts(out, self.array.len(), self.array.iter().copied(), &self.hash, text);
    }
}

pub(crate) fn encode_parts<'a>(
    out: &mut Vec<u8>,
    array_length: usize,
    array: impl Iterator<Item = Value<u32>>,
    hash: &[Entry],
    text: impl Fn(u32) -> &'a [u8],
) {
    put_uleb(out, array_length as u32);
    put_uleb(out, hash.len() as u32);
    for value in array {
        put_value(out, value, &text);
    }
    for &(key, value) in hash {
        put_value(out, key, &text);
        put_value(out, value, &text);
    }
}

#[inline(always)]
fn put_value<'a>(out: &mut Vec<u8>, value: Value<u32>, text: impl Fn(u32) -> &'a [u8]) {
    match value {
        Value::Nil => put_uleb(out, format::VALUE_NIL),
        Value::Boolean(false) => put_uleb(out, format::VALUE_FALSE),
        Value::Boolean(true) => put_uleb(out, format::VALUE_TRUE),
        Value::Number(number) => match exact_integer(number) {
            // Most of a lattice's are counts and indices.
            Some(small @ 0..0x80) => out.extend_from_slice(&[format::VALUE_INTEGER as u8, small as u8]),
            Some(integer) => {
                put_uleb(out, format::VALUE_INTEGER);
                put_wide_uleb(out, integer as u32);
            }
            None => {
                put_uleb(out, format::VALUE_NUMBER);
                put_halves(out, number.to_bits());
            }
        },
        Value::String(string) => {
            let bytes = text(string);
            put_uleb(out, format::VALUE_STRING + bytes.len() as u32);
            out.extend_from_slice(bytes);
        }
    }
}
