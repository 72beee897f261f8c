//! The slips of MAD-X.

use std::rc::Rc;

use madc_grammar::language::Language;
use madc_grammar::source::{Span, readable};
use madc_grammar::syntax::madx::dictionary;
use madc_grammar::tree::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use super::known::{Known, Names};
use super::spelling::Variables;
use super::{Finding, Lint, guess, spelling};
use crate::index::{Index, LoadKind, Occurrence, Role, Space, Timing};
use crate::{Document, Project, Workspace};

/// A file of definitions with more unset names than this expects another to set them.
const FEW: usize = 5;
/// Too many names are one slip away from a shorter keyword.
const SHORTEST_SAFE_GUESS: usize = 6;
const WRITE_FILES: [&str; 5] = ["system", "save", "assign", "knobfile", "copyfile"];

struct Checker<'p> {
    project: &'p Project,
    known: Known<'p>,
    /// All that sets names can be seen, so what is not set is not set at all.
    is_complete: bool,
    /// The sequence that it works on, if it defines none.
    borrowed: Option<&'p [u8]>,
    variables: Variables<'p>,
    set_so_far: Names<'p>,
    /// Each name is reported once.
    told: FxHashSet<(Space, &'p [u8])>,
    /// Pairs of a head and an attribute that have been looked at.
    checked: FxHashSet<(&'p [u8], &'p [u8])>,
    /// If only the places of some slips matter, the names at those.
    suspects: Option<&'p Names<'p>>,
    visited: Vec<bool>,
    found: Vec<Finding>,
}

pub fn findings(workspace: &Workspace<'_>, project: &Project) -> Vec<Finding> {
    check(workspace, project, None)
}

/// Keeps those of the slips of another job that this one has too.
pub fn confirm(workspace: &Workspace<'_>, project: &Project, found: &mut Vec<Finding>) {
    if found.is_empty() {
        return;
    }
    let mut suspects = Names::default();
    for Finding { document, span, .. } in found.iter() {
        suspects.extend(document.index.at(span.start).map(|occurrence| document.index.name(occurrence)));
    }
    let own = check(workspace, project, Some(&suspects));
    let places = FxHashSet::from_iter(own.iter().map(Finding::place));
    let has_too = |finding: &Finding| places.contains(&finding.place());
    found.retain(has_too);
}

fn check<'p>(
    workspace: &Workspace<'_>,
    project: &'p Project,
    suspects: Option<&'p Names<'p>>,
) -> Vec<Finding> {
    let (known, indices) = (Known::of(project), || project.documents.iter().map(|document| &document.index));
    let mut reads = FxHashMap::default();
    for index in indices() {
        let is_read = |each: &&Occurrence| each.space == Space::Variable && each.role != Role::Set;
        let mut counts = vec![0; index.symbols.count()];
        index.occurrences.iter().filter(is_read).for_each(|each| counts[each.name.0 as usize] += 1);
        for (count, symbol) in counts.into_iter().zip(0..).filter(|&(count, _)| count > 0) {
            *reads.entry(&index.symbols[Symbol(symbol)]).or_default() += count;
        }
    }
    let unset = Vec::from_iter(
        reads.keys().copied().filter(|name| !known.variables.contains(name) && !known.may_be_set(name)),
    );
    let root = &project.documents[0];
    let is_small_script =
        unset.len() <= FEW && root.path.extension().is_none_or(|end| end.eq_ignore_ascii_case("madx"));
    let is_job = root.language != Language::MadX || indices().any(|index| index.is_job) || is_small_script;
    let mut checker = Checker {
        project,
        is_complete: is_job && indices().all(|index| !index.hides_madx_names),
        borrowed: known.borrowed_sequence(project),
        variables: Variables::new(&unset, known.variables.iter().copied().collect(), reads),
        known,
        set_so_far: Names::default(),
        told: FxHashSet::default(),
        checked: FxHashSet::default(),
        suspects,
        visited: vec![false; project.documents.len()],
        found: Vec::new(),
    };
    checker.check_loads(workspace);
    // Such a file is a tool, which some job calls after it has loaded a lattice. One warning says all.
    checker.borrowed = checker.borrowed.filter(|_| checker.is_complete);
    checker.is_complete &= checker.borrowed.is_none();
    checker.walk(0);
    checker.found
}

impl<'p> Checker<'p> {
    fn report(&mut self, document: usize, lint: Lint, span: Span, message: String) {
        self.found.push(Finding {
            lint,
            document: Rc::clone(&self.project.documents[document]),
            span,
            message,
        });
    }

    fn check_loads(&mut self, workspace: &Workspace<'_>) {
        let documents = &self.project.documents;
        let writes_files = documents
            .iter()
            .any(|each| WRITE_FILES.iter().any(|word| each.index.symbols.contains(word.as_bytes())));
        for (position, (document, targets)) in documents.iter().zip(&self.project.targets).enumerate() {
            for (load, _) in document.index.loads.iter().zip(targets).filter(|(_, target)| target.is_none()) {
                self.is_complete &= load.kind == LoadKind::Module;
                let exists = workspace.places(load, document, &documents[0]).iter().any(|path| path.exists());
                // The job may write the file, or link its folder, before it calls it.
                let start = load
                    .name
                    .split(|&byte| byte == b'/')
                    .find(|part| !part.starts_with(b".") && !part.is_empty());
                let is_named_elsewhere =
                    || documents.iter().any(|each| is_named_outside_loads(each, start.unwrap_or_default()));
                if document.language == Language::MadX && !exists && !(writes_files && is_named_elsewhere()) {
                    self.report(
                        position,
                        Lint::MissingFile,
                        load.span,
                        format!("there is no file {}", readable(&load.name)),
                    );
                }
            }
        }
    }

    /// In the order in which the statements run.
    fn walk(&mut self, position: usize) {
        if std::mem::replace(&mut self.visited[position], true) {
            return;
        }
        let index = &self.project.documents[position].index;
        let mut loads = index.loads.iter().zip(&self.project.targets[position]).peekable();
        // An assignment takes effect after its right side has been read.
        let mut assigned: Option<&Occurrence> = None;
        let mut matters = vec![self.suspects.is_none(); index.symbols.count()];
        for symbol in self.suspects.into_iter().flatten().filter_map(|name| index.symbols.find(name)) {
            matters[symbol.0 as usize] = true;
        }
        for occurrence in index.occurrences.iter().filter(|each| matters[each.name.0 as usize]) {
            let done = assigned.take_if(|target| target.statement != occurrence.statement);
            self.set_so_far.extend(done.map(|target| index.name(target)));
            while let Some((_, target)) = loads.next_if(|(load, _)| load.span.start < occurrence.span.start) {
                target.iter().for_each(|&target| self.walk(target));
            }
            match (occurrence.space, occurrence.role) {
                (Space::Variable, Role::Set) => assigned = Some(occurrence),
                (Space::Variable, Role::Read | Role::DeferredRead) => {
                    self.check_variable(position, occurrence, assigned)
                }
                (Space::Element | Space::Macro | Space::Command, Role::Read | Role::DeferredRead) => {
                    self.check_thing(position, occurrence);
                }
                (Space::Attribute, _) => self.check_attribute(position, occurrence),
                (Space::AnyOfMadX, Role::MaySet) => self.check_varied(position, occurrence),
                _ => {}
            }
        }
        self.set_so_far.extend(assigned.map(|target| index.name(target)));
        loads.flat_map(|(_, target)| *target).for_each(|target| self.walk(target));
    }

    fn check_variable(&mut self, position: usize, occurrence: &Occurrence, assigned: Option<&Occurrence>) {
        let index = &self.project.documents[position].index;
        let (name, statement) = (index.name(occurrence), index.statement(occurrence));
        if self.set_so_far.contains(name) || self.told.contains(&(Space::Variable, name)) {
            return;
        }
        let (shown, is_set) = (readable(name), self.known.variables.contains(name));
        let (lint, message) = if is_set {
            // `n = n + 1` starts a count from zero.
            let is_count = assigned.is_some_and(|target| target.name == occurrence.name);
            let runs_now =
                occurrence.role == Role::Read && statement.is_some_and(|each| each.timing < Timing::InLoop);
            if !(self.is_complete && runs_now) || is_count || self.known.may_be_set(name) {
                return;
            }
            (
                Lint::ReadBeforeSet,
                format!("`{shown}` is read here before it is set, so it is 0; `:=` would read it later"),
            )
        } else if self.known.may_be_set(name) {
            self.set_so_far.insert(name);
            return;
        } else {
            let meant = self.suspects.is_none().then(|| self.variables.likely_meant(name)).flatten();
            let are_few = self.variables.unset_count() <= FEW;
            let is_lone = self.variables.stands_alone(name) && (are_few || occurrence.role == Role::Read);
            let lint = match meant {
                Some(_) if self.is_complete || are_few => Lint::MisspeltVariable,
                _ if is_lone && self.is_complete => Lint::UnsetVariable,
                _ => Lint::UnsetStrength,
            };
            (lint, format!("`{shown}` is set nowhere, so it is 0{}", guess(meant)))
        };
        self.told.insert((Space::Variable, name));
        self.report(position, lint, occurrence.span, message);
    }

    /// A match would move a variable that nothing else names to no effect.
    fn check_varied(&mut self, position: usize, occurrence: &Occurrence) {
        let index = &self.project.documents[position].index;
        let name = index.name(occurrence);
        if !self.is_complete || !is_varied(index, occurrence) || self.known.may_be_built(name) {
            return;
        }
        let is_named_otherwise = |other: &Index| {
            let Some(symbol) = other.symbols.find(name) else { return false };
            other.occurrences.iter().any(|each| each.name == symbol && !is_varied(other, each))
        };
        let is_used = dictionary::element_attribute_type(name).is_some()
            || self.project.documents.iter().any(|document| is_named_otherwise(&document.index));
        let meant = if is_used { None } else { self.variables.nearest_read(name) };
        if meant.is_some() && self.told.insert((Space::Variable, name)) {
            let message = format!("`{}` is varied, but nothing reads it{}", readable(name), guess(meant));
            self.report(position, Lint::MisspeltVariable, occurrence.span, message);
        }
    }

    fn check_thing(&mut self, position: usize, occurrence: &Occurrence) {
        let name = self.project.documents[position].index.name(occurrence);
        let (known, shown) = (&self.known, || readable(name));
        let (lint, noun, meant) = match occurrence.space {
            Space::Command => {
                let message = format!("madc does not have the command `{}`", shown());
                return self.report(position, Lint::UnsupportedCommand, occurrence.span, message);
            }
            Space::Macro if known.macros.contains(name) || known.may_be_set(name) => return,
            Space::Macro => {
                (Lint::UnknownMacro, "macro", spelling::nearest(name, known.macros.iter().copied()))
            }
            _ if known.has_element(name) || self.told.contains(&(Space::Element, name)) => return,
            _ => {
                // Only a keyword is a safe guess while some elements cannot be seen.
                let keywords = dictionary::keywords().map(|(keyword, _)| keyword.as_bytes());
                let elements = known.elements.names().take_while(|_| self.is_complete);
                (
                    Lint::UnknownElement,
                    "element, class or sequence",
                    spelling::nearest(name, keywords.chain(elements)),
                )
            }
        };
        let is_keyword = meant
            .is_some_and(|meant| meant.len() >= SHORTEST_SAFE_GUESS && dictionary::keyword(meant).is_some());
        let is_certain = self.is_complete || is_keyword || self.borrowed == Some(name);
        if self.told.insert((occurrence.space, name)) && is_certain {
            self.report(
                position,
                lint,
                occurrence.span,
                format!("there is no {noun} `{}`{}", shown(), guess(meant)),
            );
        }
    }

    fn check_attribute(&mut self, position: usize, occurrence: &Occurrence) {
        let index = &self.project.documents[position].index;
        let Some(head) = index.statement(occurrence).and_then(|statement| statement.head) else { return };
        let (head, name) = (&index.symbols[head], index.name(occurrence));
        if self.checked.contains(&(head, name)) {
            return;
        }
        let class = self.known.base_class(head).unwrap_or_default();
        if self.checked.contains(&(class, name)) {
            return;
        }
        let attributes =
            || dictionary::class_attributes(class).into_iter().flatten().map(|each| each.name.as_bytes());
        if class.is_empty()
            || attributes().any(|known| known == name)
            || class == b"matrix" && name.starts_with(b"tm")
        {
            self.checked.extend([(head, name), (class, name)]);
            return;
        }
        let meant = guess(spelling::nearest(name, attributes()));
        let message = format!("a {} has no attribute `{}`{meant}", readable(class), readable(name));
        self.report(position, Lint::UnknownAttribute, occurrence.span, message);
    }
}

fn is_varied(index: &Index, occurrence: &Occurrence) -> bool {
    let head = index.statement(occurrence).and_then(|statement| statement.head);
    occurrence.role == Role::MaySet && head.is_some_and(|head| &index.symbols[head] == b"vary")
}

fn is_named_outside_loads(document: &Document, name: &[u8]) -> bool {
    let is_in_load = |at: usize| {
        document.index.loads.iter().any(|load| (load.span.start..load.span.end).contains(&(at as u32)))
    };
    memchr::memmem::find_iter(&document.text, name).any(|at| !is_in_load(at))
}
