//! What a project of MAD-X sets.

use madc_grammar::syntax::madx::dictionary::{self, CONSTANTS, Keyword};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Project;
use crate::index::{Index, LoadKind, Occurrence, Role, Space, Timing};
use crate::templates::Templates;
use crate::words::spelt_in_mad;

/// Commands set these.
pub const RESULTS: [&str; 6] = ["twiss_tol", "tar", "corrmax", "corrlim", "da_min", "da_mean"];
/// `->` reads these too.
const OWNERS: [&str; 8] =
    ["proton", "antiproton", "electron", "positron", "posmuon", "negmuon", "ion", "selected"];
const LONGEST_CHAIN: usize = 100;

pub type Names<'p> = FxHashSet<&'p [u8]>;

#[derive(Default)]
pub struct Known<'p> {
    pub variables: Names<'p>,
    /// Each with its class.
    pub elements: FxHashMap<&'p [u8], Option<&'p [u8]>>,
    pub macros: Names<'p>,
    /// They may be set, at any time.
    doubtful: Names<'p>,
    templates: Templates<'p>,
}

impl<'p> Known<'p> {
    pub fn of(project: &'p Project) -> Self {
        let mut known = Self { templates: Templates::of(&project.documents), ..Self::default() };
        known.doubtful.extend(CONSTANTS.iter().map(|(name, _)| *name).chain(RESULTS).map(str::as_bytes));
        for index in project.documents.iter().map(|document| &document.index) {
            known.elements.reserve(index.statements.len());
            index.occurrences.iter().for_each(|occurrence| known.add(index, occurrence));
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
            (Space::Element, Role::Set) => {
                let class = statement.and_then(|statement| statement.head).map(|head| &index.symbols[head]);
                // With two different classes, nothing can be said.
                self.elements
                    .entry(name)
                    .and_modify(|old| *old = old.filter(|_| *old == class))
                    .or_insert(class);
            }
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

    /// The first that a command works on, if the project has no sequence or line at all.
    pub fn borrowed_sequence(&self, project: &'p Project) -> Option<&'p [u8]> {
        if self.elements.values().any(|class| matches!(class, Some(b"sequence" | b"line"))) {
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
        self.elements.contains_key(name)
            || dictionary::keyword(name).is_some()
            || dictionary::is_beam(name)
            || OWNERS.iter().any(|owner| owner.as_bytes() == name)
            || is_made()
            || self.may_be_set(name)
    }

    pub fn base_class(&self, name: &'p [u8]) -> Option<&'p [u8]> {
        let mut chain =
            std::iter::successors(Some(name), |name| *self.elements.get(name)?).take(LONGEST_CHAIN);
        chain.find(|name| matches!(dictionary::keyword(name), Some(Keyword::Class(_))))
    }
}
