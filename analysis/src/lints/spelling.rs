//! Tells a misspelt name from one of a family of names, which differ from each other as little as slips do.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

/// The letters that a name starts with, which `acbh12.r1` and `acbh14.l5` share.
pub fn stem(name: &[u8]) -> &[u8] {
    &name[..name.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()]
}

/// The name among `known` that one slip of a finger, or in a long name two, would turn into this one.
pub fn nearest<'k>(name: &[u8], known: impl IntoIterator<Item = &'k [u8]>) -> Option<&'k [u8]> {
    const LONG: usize = 8;
    within(if name.len() < LONG { 1 } else { 2 }, name, known)
}

fn within<'k>(most: usize, name: &[u8], known: impl IntoIterator<Item = &'k [u8]>) -> Option<&'k [u8]> {
    let written = str::from_utf8(name).ok().filter(|name| name.len() > 1)?;
    let is_plausible = |other: &&[u8]| {
        // One end is always right, which spares nearly all the comparing.
        other.len().abs_diff(name.len()) <= most
            && (other.first() == name.first() || other.last() == name.last())
    };
    let distance =
        |other: &'k [u8]| Some((strsim::osa_distance(written, str::from_utf8(other).ok()?), other));
    let scored = known.into_iter().filter(is_plausible).filter_map(distance);
    let near = scored.filter(|&(distance, _)| (1..=most).contains(&distance));
    // Of those that are as near, the one that starts most alike.
    let shared = |other: &[u8]| name.iter().zip(other).take_while(|(a, b)| a == b).count();
    near.min_by_key(|&(distance, other)| (distance, Reverse(shared(other)), other)).map(|(_, other)| other)
}

/// With this many unset names, most are so on purpose.
const CROWD: usize = 12;

/// The variables of a lattice, sorted so that a thousand unset ones cost little to look up.
pub struct Variables<'n> {
    set: Vec<&'n [u8]>,
    /// Those of `set` that nothing reads.
    unread: Vec<&'n [u8]>,
    /// How many places read each name.
    reads: FxHashMap<&'n [u8], usize>,
    unset_count: usize,
    unset_by_stem: FxHashMap<&'n [u8], usize>,
}

impl<'n> Variables<'n> {
    pub fn new(unset: &[&'n [u8]], set: Vec<&'n [u8]>, reads: FxHashMap<&'n [u8], usize>) -> Self {
        let mut unset_by_stem = FxHashMap::default();
        for name in unset {
            *unset_by_stem.entry(stem(name)).or_default() += 1;
        }
        let is_unread = |name: &&[u8]| reads.get(name).is_none_or(|&count| count == 0);
        let unread = set.iter().copied().filter(is_unread).collect();
        Self { set, unread, reads, unset_count: unset.len(), unset_by_stem }
    }

    pub fn unset_count(&self) -> usize {
        self.unset_count
    }

    fn reads(&self, name: &[u8]) -> usize {
        self.reads.get(name).copied().unwrap_or_default()
    }

    pub fn nearest_read(&self, name: &[u8]) -> Option<&'n [u8]> {
        nearest(name, self.reads.keys().copied())
    }

    /// Whether few other unset names are kin to this one. Lattices leave whole families of strengths unset.
    pub fn stands_alone(&self, unset: &[u8]) -> bool {
        let family = self.unset_by_stem.get(stem(unset)).copied().unwrap_or_default();
        family <= 1 + usize::from(self.unset_count < CROWD)
    }

    /// The variable that an unset one was likely meant to be.
    pub fn likely_meant(&self, name: &[u8]) -> Option<&'n [u8]> {
        let is_alone = self.stands_alone(name);
        let candidates = if is_alone { &self.set } else { &self.unread }.iter().copied();
        if self.unset_count < CROWD {
            return nearest(name, candidates);
        }
        // A slip is made in one place: where the name is read, or where it is set, which leaves that one unread.
        let is_read_once = self.reads(name) == 1;
        let is_plausible = |other: &&[u8]| {
            let is_unread = self.reads(other) == 0;
            if other.len() == name.len() {
                return is_alone && !differs_in_one_digit(name, other) && (is_read_once || is_unread);
            }
            is_alone && is_read_once || stem(other) != stem(name) && is_unread
        };
        within(1, name, candidates.filter(|other| differs_in_one_place(name, other)).filter(is_plausible))
    }
}

/// A quick test that all names one slip apart pass: no more than two letters lie between what they share.
fn differs_in_one_place(name: &[u8], other: &[u8]) -> bool {
    if name.len().abs_diff(other.len()) > 1 {
        return false;
    }
    let front = name.iter().zip(other).take_while(|(a, b)| a == b).count();
    let back = name.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    front + back + 2 >= name.len().max(other.len())
}

fn differs_in_one_digit(name: &[u8], other: &[u8]) -> bool {
    let differences = Vec::from_iter(name.iter().zip(other).filter(|(a, b)| a != b));
    matches!(differences[..], [(a, b)] if a.is_ascii_digit() && b.is_ascii_digit())
}
