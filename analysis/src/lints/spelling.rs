//! Tells a misspelt name from one of a family of names, which differ from each other as little as slips do.

use std::cmp::Reverse;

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

/// Whether few of the `unset` names are kin to this one. Lattices leave whole families of strengths unset.
pub fn stands_alone(name: &[u8], unset: &[&[u8]]) -> bool {
    let kin = unset.iter().filter(|other| **other != name && stem(other) == stem(name)).count();
    kin <= usize::from(unset.len() < CROWD)
}

/// The variable that an unset one was likely meant to be. `reads` counts the places that read a name.
pub fn likely_meant<'k>(
    name: &[u8],
    unset: &[&[u8]],
    set: impl Iterator<Item = &'k [u8]>,
    reads: impl Fn(&[u8]) -> usize,
) -> Option<&'k [u8]> {
    let is_alone = stands_alone(name, unset);
    if unset.len() < CROWD {
        return nearest(name, set.filter(|other| is_alone || reads(other) == 0));
    }
    // A slip is made in one place: where the name is read, or where it is set, which leaves that one unread.
    let is_read_once = reads(name) == 1;
    let is_plausible = |other: &&[u8]| match other.len().abs_diff(name.len()) {
        0 => is_alone && !differs_in_one_digit(name, other) && (is_read_once || reads(other) == 0),
        1 => is_alone && is_read_once || stem(other) != stem(name) && reads(other) == 0,
        _ => false,
    };
    within(1, name, set.filter(is_plausible))
}

fn differs_in_one_digit(name: &[u8], other: &[u8]) -> bool {
    let differences = Vec::from_iter(name.iter().zip(other).filter(|(a, b)| a != b));
    matches!(differences[..], [(a, b)] if a.is_ascii_digit() && b.is_ascii_digit())
}
