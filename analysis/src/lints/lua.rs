//! The slips of Lua and MAD.

use std::rc::Rc;

use madc_grammar::source::{Pos, Span, readable};
use rustc_hash::FxHashSet;

use super::known::Names;
use super::{Finding, Lint, guess, spelling};
use crate::index::{Index, LoadKind, Owner, Role, Space};
use crate::{Document, Project, Workspace};

type Slip = (Lint, Span, String);

/// Those of the project's first document.
pub fn findings(
    workspace: &mut Workspace<'_>,
    project: &Project,
    is_provided: &dyn Fn(&[u8]) -> bool,
) -> Vec<Finding> {
    let slips = [
        missing_files(workspace, project),
        unset_globals(workspace, project, is_provided),
        unknown_members(workspace, project),
    ];
    let finding =
        |(lint, span, message)| Finding { lint, document: Rc::clone(&project.documents[0]), span, message };
    slips.into_iter().flatten().map(finding).collect()
}

fn names_set(documents: &[Rc<Document>], is_wanted: fn(Space) -> bool) -> Names<'_> {
    let mut names = Names::default();
    for index in documents.iter().map(|document| &document.index) {
        let settings = index.occurrences.iter().filter(|each| matches!(each.role, Role::Set | Role::MaySet));
        names.extend(settings.filter(|each| is_wanted(each.space)).map(|each| index.name(each)));
    }
    names
}

fn names_in_forms(index: &Index) -> impl Iterator<Item = &[u8]> {
    let mut outermost = index.forms.clone();
    outermost.sort_by_key(|form| form.start);
    outermost.dedup_by(|later, earlier| later.end <= earlier.end);
    let is_in_form = move |at: Pos| {
        let begun = &outermost[..outermost.partition_point(|form| form.start <= at)];
        begun.last().is_some_and(|form| at < form.end)
    };
    index.occurrences.iter().filter(move |each| is_in_form(each.span.start)).map(|each| index.name(each))
}

fn missing_files(workspace: &Workspace<'_>, project: &Project) -> Vec<Slip> {
    let (document, mut found) = (&project.documents[0], Vec::new());
    for (load, target) in document.index.loads.iter().zip(&project.targets[0]) {
        let is_needed = load.kind == LoadKind::Lattice && !load.is_doubtful;
        let exists = || workspace.places(load, document, document).iter().any(|path| path.exists());
        if is_needed && target.is_none() && !exists() {
            found.push((Lint::MissingFile, load.span, format!("there is no file {}", readable(&load.name))));
        }
    }
    found
}

fn unset_globals(
    workspace: &mut Workspace<'_>,
    project: &Project,
    is_provided: &dyn Fn(&[u8]) -> bool,
) -> Vec<Slip> {
    let document = &project.documents[0];
    let index = &document.index;
    let standard = workspace.host.members("_G").unwrap_or_default();
    let mut set = names_set(&project.documents, |space| space == Space::Global);
    set.extend(project.documents.iter().flat_map(|each| names_in_forms(&each.index)));
    set.extend(standard.0.iter().map(String::as_bytes));

    let mut told = FxHashSet::default();
    let reads =
        index.occurrences.iter().filter(|each| (each.space, each.role) == (Space::Global, Role::Read));
    let mut unset = Vec::from_iter(reads.filter(|each| told.insert(each.name)));
    unset.retain(|each| !set.contains(index.name(each)) && !is_provided(index.name(each)));
    if unset.is_empty() || index.hides_globals || is_loaded_as_lattice(workspace, document) {
        return Vec::new();
    }
    let sharers = workspace.scope_sharers(document);
    if sharers.iter().any(|other| other.index.hides_globals) {
        return Vec::new();
    }
    set.extend(sharers.iter().flat_map(|each| names_in_forms(&each.index)));
    set.extend(names_set(&sharers, |space| matches!(space, Space::Global | Space::Local(_))));

    let mut found = Vec::new();
    for occurrence in unset.into_iter().filter(|each| !set.contains(index.name(each))) {
        let name = index.name(occurrence);
        let earlier = index.locals.iter().filter(|local| local.visible.start < occurrence.span.start);
        let locals = earlier.map(|local| &index.symbols[local.name]);
        let meant = spelling::nearest(name, locals.chain(set.iter().copied()));
        let message = format!("the global `{}` is read, but set nowhere{}", readable(name), guess(meant));
        found.push((Lint::UnsetGlobal, occurrence.span, message));
    }
    found
}

/// Its globals are then the names of MAD-X.
fn is_loaded_as_lattice(workspace: &mut Workspace<'_>, document: &Rc<Document>) -> bool {
    workspace.projects_around(document).iter().any(|project| {
        let position = project.position(document);
        project.links(LoadKind::Lattice).iter().any(|&(_, target)| Some(target) == position)
    })
}

fn unknown_members(workspace: &Workspace<'_>, project: &Project) -> Vec<Slip> {
    let (index, mut found) = (&project.documents[0].index, Vec::new());
    let added = names_set(&project.documents, |space| matches!(space, Space::Field(Owner::Global(_))));
    for occurrence in index.occurrences.iter().filter(|each| each.role == Role::Read) {
        let Space::Field(Owner::Global(path)) = occurrence.space else { continue };
        let (name, path) = (index.name(occurrence), readable(&index.symbols[path]));
        let is_ours = path == "MAD" || path.starts_with("MAD.");
        if !is_ours || added.contains(name) {
            continue;
        }
        let Some(members) = workspace.host.members(&path) else { continue };
        let (names, is_complete) = &*members;
        if *is_complete && !names.iter().any(|member| member.as_bytes() == name) {
            let meant = spelling::nearest(name, names.iter().map(String::as_bytes));
            let message = format!("madc's `{path}` has no `{}`{}", readable(name), guess(meant));
            found.push((Lint::UnknownMember, occurrence.span, message));
        }
    }
    found
}
