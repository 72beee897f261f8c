//! A map that is given by its terms.

use std::collections::BTreeMap;

use super::attributes::{Attribute, Attributes};
use super::site::Site;
use crate::maps::{ONE, Step, Taylor, Transport};

/// MAD-X's `matrix`. Terms that are not given are zero, even on the diagonal.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ArbitraryMap {
    /// By the coordinate that a term adds to, and the none, one or two that it multiplies, all from 0.
    pub terms: BTreeMap<Vec<u8>, f64>,
}

const PREFIXES: [&str; 3] = ["kick", "rm", "tm"];

impl Attributes for ArbitraryMap {
    fn names(&self) -> Vec<String> {
        let with_index = |names: Vec<String>| {
            Vec::from_iter(names.iter().flat_map(|name| (1..=6).map(move |index| format!("{name}{index}"))))
        };
        let named =
            |order: usize| (0..=order).fold(vec![PREFIXES[order].to_string()], |names, _| with_index(names));
        (0..PREFIXES.len()).flat_map(named).collect()
    }

    fn attribute(&mut self, name: &str) -> Option<&mut dyn Attribute> {
        let (prefix, digits) = name.split_at(name.find(|character: char| character.is_ascii_digit())?);
        let index = |digit: u8| (b'1'..=b'6').contains(&digit).then(|| digit - b'1');
        let indices: Vec<_> = digits.bytes().map(index).collect::<Option<_>>()?;
        (PREFIXES.get(indices.len() - 1) == Some(&prefix))
            .then(|| self.terms.entry(indices).or_default() as _)
    }

    fn describe(&self, bits: &mut Vec<u64>) {
        bits.push(self.terms.len() as u64);
        for (indices, factor) in &self.terms {
            bits.push(indices.iter().fold(1, |code, &index| 6 * code + u64::from(index)));
            factor.describe(bits);
        }
    }
}

impl ArbitraryMap {
    pub(super) fn steps(&self, _: &Site<'_>) -> Vec<Step> {
        let mut map = Taylor::identity();
        (0..6).for_each(|coordinate| map.add(coordinate, (-1.0, [coordinate, ONE])));
        for (indices, &factor) in &self.terms {
            let index = |position: usize| indices.get(position).map_or(ONE, |&index| usize::from(index));
            map.add(index(0), (factor, [index(1), index(2)]));
        }
        vec![Transport::new(&map, 0.0).into()]
    }
}
