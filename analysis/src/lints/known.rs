//! What a project of MAD-X sets.

use madc_grammar::syntax::madx::dictionary::{self, CONSTANTS, Keyword};
use rustc_hash::FxHashSet;

use super::elements::Elements;
use crate::index::{Index, LoadKind, Occurrence, Role, Space, Timing};
use crate::templates::Templates;
use crate::words::spelt_in_mad;
use crate::{LONGEST_CHAIN, Project};

/// Commands set these.
pub const RESULTS: [&str; 6] = ["twiss_tol", "tar", "corrmax", "corrlim", "da_min", "da_mean"];
/// `->` reads these too.
const OWNERS: [&str; 8] =
    ["proton", "antiproton", "electron", "positron", "posmuon", "negmuon", "ion", "selected"];

pub type Names<'p> = FxHashSet<&'p [u8]>;

#[derive(Default)]
pub struct Known<'p> {
    pub variables: Names<'p>,
    pub elements: Elements<'p>,
    pub macros: Names<'p>,
    /// They may be set, at any time.
    doubtful: Names<'p>,
    templates: Templates<'p>,
}

impl<'p> Known<'p> {
    pub fn of(project: &'p Project) -> Self {
        let (elements, templates) = (Elements::of(project), Templates::of(&project.documents));
        let mut known = Self { elements, templates, ..Self::default() };
        known.doubtful.extend(CONSTANTS.iter().map(|(name, _)| *name).chain(RESULTS).map(str::as_bytes));
        for index in project.documents.iter().map(|document| &document.index) {
            let settings =
                index.occurrences.iter().filter(|each| matches!(each.role, Role::Set | Role::MaySet));
            settings.for_each(|occurrence| known.add(index, occurrence));
        }
        // The globals of a file of MAD that `MADX:load` runs are names of MAD-X.
        for (_, target) in project.links(LoadKind::Lattice) {
            let index = &project.documents[target].index;
            let globals = index.occurrences.iter().filter(|each| each.space == Space::Global);
            known.doubtful.extend(globals.filter(|each| each.role == Role::Set).map(|each| index.name(each)));
        }
        known
    }

    fn add(&mut self, index: &'p Index, occurrence: &Occurrence) {
        let (name, statement) = (index.name(occurrence), index.statement(occurrence));
        match (occurrence.space, occurrence.role) {
            (Space::Variable, Role::Set) => {
                self.variables.insert(name);
                self.doubtful.extend(statement.filter(|each| each.timing == Timing::InMacro).map(|_| name));
            }
            (Space::Element, Role::Set) => {}
            (Space::Macro, Role::Set) => _ = self.macros.insert(name),
            (space, Role::Set | Role::MaySet) if space.is_madx() => _ = self.doubtful.insert(name),
            _ => {}
        }
    }

    pub fn may_be_set(&self, name: &[u8]) -> bool {
        self.doubtful.contains(name)
            || self.doubtful.contains(&spelt_in_mad(name)[..])
            || self.templates.may_set(name)
    }

    pub fn may_be_built(&self, name: &[u8]) -> bool {
        self.templates.may_join(name)
    }

    /// The first that a command works on, if the project has no sequence or line at all.
    pub fn borrowed_sequence(&self, project: &'p Project) -> Option<&'p [u8]> {
        if self.elements.has_sequence_or_line() {
            return None;
        }
        project.documents.iter().map(|document| &document.index).find_map(|index| {
            let is_borrowed = |each: &&Occurrence| {
                let head = index.statement(each).and_then(|statement| statement.head);
                let command = head.map(|head| dictionary::spelling(&index.symbols[head]));
                matches!(command, Some("use" | "seqedit" | "match" | "twiss"))
                    && !self.has_element(index.name(each))
            };
            let mut reads = index
                .occurrences
                .iter()
                .filter(|each| (each.space, each.role) == (Space::Element, Role::Read));
            reads.find(is_borrowed).map(|occurrence| index.name(occurrence))
        })
    }

    pub fn has_element(&self, name: &[u8]) -> bool {
        // Commands make these: the ends of sequences, and slices.
        let is_made = || {
            name.contains(&b'$') || name.windows(2).any(|pair| pair == b"..") || name.starts_with(b"drift_")
        };
        self.elements.contains(name)
            || dictionary::keyword(name).is_some()
            || dictionary::is_beam(name)
            || OWNERS.iter().any(|owner| owner.as_bytes() == name)
            || is_made()
            || self.may_be_set(name)
    }

    pub fn base_class(&self, name: &'p [u8]) -> Option<&'p [u8]> {
        let mut chain =
            std::iter::successors(Some(name), |name| self.elements.class_of(name)).take(LONGEST_CHAIN);
        chain.find(|name| matches!(dictionary::keyword(name), Some(Keyword::Class(_))))
    }
}
