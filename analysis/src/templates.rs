//! The names that macros build from their arguments.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::Document;
use crate::index::{Role, Space, Template};

#[derive(Default)]
pub struct Templates<'d> {
    all: Vec<&'d Template>,
    /// What may fill their holes, besides numbers.
    arguments: FxHashSet<&'d [u8]>,
}

impl<'d> Templates<'d> {
    pub fn of(documents: &'d [Rc<Document>]) -> Self {
        let indices = || documents.iter().map(|document| &document.index);
        let mut found = Self::default();
        found.all.extend(indices().flat_map(|index| &index.templates));
        if found.all.is_empty() {
            return found;
        }
        for index in indices() {
            let mentions = index.occurrences.iter().filter(|each| each.role == Role::Mention);
            let arguments = mentions.filter(|each| each.space == Space::AnyOfMadX);
            found.arguments.extend(arguments.map(|argument| index.name(argument)));
        }
        found
    }

    pub fn may_set(&self, name: &[u8]) -> bool {
        self.all.iter().any(|template| template.is_set && self.fits(template, name))
    }

    /// Whether a macro may put this name together, or make it part of a longer one.
    pub fn may_join(&self, name: &[u8]) -> bool {
        let mut joined = self.all.iter().filter(|template| template.parts.len() > 1);
        joined.any(|template| self.arguments.contains(name) || self.fits(template, name))
    }

    /// It keeps all the places that the parts so far may end at, as trying each in turn takes exponential time.
    fn fits(&self, template: &Template, name: &[u8]) -> bool {
        let fills = |part: &[u8]| self.arguments.contains(part) || part.iter().all(u8::is_ascii_digit);
        let fixed = template.parts.iter().take_while(|part| part.is_some()).flatten();
        if template.parts.len() > name.len() || fixed.zip(name).any(|(a, b)| a != b) {
            return false;
        }
        let mut ends = vec![0];
        for part in &template.parts {
            let follows = |start: usize, end: usize| match part {
                Some(byte) => end == start + 1 && name[start] == *byte,
                None => start < end && fills(&name[start..end]),
            };
            ends = (1..=name.len()).filter(|&end| ends.iter().any(|&start| follows(start, end))).collect();
        }
        ends.contains(&name.len())
    }
}
