//! The slips of Lua and MAD.

use std::rc::Rc;

use madc_grammar::source::readable;
use rustc_hash::FxHashSet;

use super::{Finding, Lint, guess, spelling};
use crate::index::{LoadKind, Occurrence, Owner, Role, Space};
use crate::{Project, Workspace};

/// Those of the project's first document.
pub fn findings(
    workspace: &Workspace<'_>,
    project: &Project,
    is_provided: &dyn Fn(&[u8]) -> bool,
) -> Vec<Finding> {
    let (document, mut found) = (&project.documents[0], Vec::new());
    let mut report =
        |lint, span, message| found.push(Finding { lint, document: Rc::clone(document), span, message });
    let (index, mut told) = (&document.index, FxHashSet::default());
    let standard = workspace.host.members("_G").unwrap_or_default();
    let mut set = FxHashSet::from_iter(standard.0.iter().map(String::as_bytes));
    let mut added_members = FxHashSet::default();
    for other in &project.documents {
        let is_set = |each: &&Occurrence| matches!(each.role, Role::Set | Role::MaySet);
        for occurrence in other.index.occurrences.iter().filter(is_set) {
            match occurrence.space {
                Space::Global => set.extend([other.index.name(occurrence)]),
                Space::Field(Owner::Global(_)) => added_members.extend([other.index.name(occurrence)]),
                _ => {}
            }
        }
    }
    for (load, target) in index.loads.iter().zip(&project.targets[0]) {
        let is_missing = || workspace.places(load, document, document).iter().all(|path| !path.exists());
        match (load.kind, target) {
            // An included file shares its locals with this one.
            (LoadKind::Include, &Some(target)) => {
                let included = &project.documents[target].index;
                set.extend(included.locals.iter().map(|local| &included.symbols[local.name]));
            }
            (LoadKind::Lattice, None) if !load.is_doubtful && is_missing() => {
                report(Lint::MissingFile, load.span, format!("there is no file {}", readable(&load.name)));
            }
            _ => {}
        }
    }

    let sees_all_globals = !project.documents[0].index.hides_globals;
    for occurrence in index.occurrences.iter().filter(|each| each.role == Role::Read) {
        let (name, shown) = (index.name(occurrence), readable(index.name(occurrence)));
        match occurrence.space {
            Space::Global
                if sees_all_globals && !set.contains(name) && !is_provided(name) && told.insert(name) =>
            {
                let locals = index.locals.iter().filter(|local| local.visible.start < occurrence.span.start);
                let meant = spelling::nearest(
                    name,
                    locals.map(|local| &index.symbols[local.name]).chain(set.iter().copied()),
                );
                let message = format!("the global `{shown}` is read, but set nowhere{}", guess(meant));
                report(Lint::UnsetGlobal, occurrence.span, message);
            }
            Space::Field(Owner::Global(path)) if !added_members.contains(name) => {
                let path = readable(&index.symbols[path]);
                let is_ours = path == "MAD" || path.starts_with("MAD.");
                let Some(members) = is_ours.then(|| workspace.host.members(&path)).flatten() else {
                    continue;
                };
                let (names, is_complete) = &*members;
                if *is_complete && !names.iter().any(|member| member.as_bytes() == name) {
                    let meant = spelling::nearest(name, names.iter().map(String::as_bytes));
                    report(
                        Lint::UnknownMember,
                        occurrence.span,
                        format!("madc's `{path}` has no `{shown}`{}", guess(meant)),
                    );
                }
            }
            _ => {}
        }
    }
    found
}
