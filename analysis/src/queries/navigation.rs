//! Definitions, references and lists of symbols.

use std::path::PathBuf;
use std::rc::Rc;

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span};

use super::{Place, Sort, surroundings};
use crate::index::{Occurrence, Owner, Role, Space};
use crate::{Document, Workspace};

/// Where a name lives, said so that it holds in any document.
#[derive(PartialEq)]
enum Home {
    Shared(Space),
    /// A local of this document, or a field of one.
    Private(PathBuf, Space),
    FieldOfGlobal(Vec<u8>),
    ExportOf(PathBuf),
}

fn home_of(workspace: &mut Workspace<'_>, document: &Document, occurrence: &Occurrence) -> Option<Home> {
    Some(match occurrence.space {
        Space::Attribute | Space::Command => return None,
        Space::Local(_) | Space::Field(Owner::Local(_)) => {
            Home::Private(document.identity.clone(), occurrence.space)
        }
        Space::Field(Owner::Global(path)) => Home::FieldOfGlobal(document.index.symbols[path].to_vec()),
        Space::Field(Owner::Exports) => Home::ExportOf(document.identity.clone()),
        Space::Field(Owner::Module(load)) => {
            let module = workspace.target(&document.index.loads[load as usize], document, document)?;
            Home::ExportOf(module.identity.clone())
        }
        space => Home::Shared(space),
    })
}

fn is_same_home(a: &Home, b: &Home) -> bool {
    match (a, b) {
        (Home::Shared(Space::AnyOfMadX), Home::Shared(other))
        | (Home::Shared(other), Home::Shared(Space::AnyOfMadX)) => other.is_madx(),
        _ => a == b,
    }
}

/// MAD may write `_` for the `.` and `$` of a name of MAD-X.
fn is_spelt_in_mad(in_mad: &[u8], name: &[u8]) -> bool {
    in_mad.len() == name.len()
        && in_mad.iter().zip(name).all(|(a, b)| a == b || *a == b'_' && b".$".contains(b))
}

pub type Found = Vec<(Rc<Document>, Occurrence)>;

/// The documents that may give a value to the name at one place.
fn sources(
    workspace: &mut Workspace<'_>,
    document: &Rc<Document>,
    occurrence: &Occurrence,
) -> Vec<Rc<Document>> {
    match occurrence.space {
        Space::Local(_) | Space::Field(Owner::Local(_)) => vec![Rc::clone(document)],
        _ => surroundings(workspace, document),
    }
}

/// Those too that may use it. Where a lattice has the name, so has every job that calls this lattice.
pub fn sharers(
    workspace: &mut Workspace<'_>,
    document: &Rc<Document>,
    occurrence: &Occurrence,
) -> Vec<Rc<Document>> {
    let (mut all, mut next) = (sources(workspace, document, occurrence), 0);
    let name = document.index.name(occurrence);
    while let Some(other) = all.get(next).filter(|_| occurrence.space.is_madx()).cloned() {
        next += 1;
        if other.language != Language::MadX || other.identity == document.identity {
            continue;
        }
        if other.index.symbols.contains(name) {
            let mut more = surroundings(workspace, &other);
            more.retain(|each| all.iter().all(|known| known.identity != each.identity));
            all.extend(more);
        }
    }
    all
}

/// All occurrences, in some documents, of what occurs at one place.
pub fn namesakes(
    workspace: &mut Workspace<'_>,
    documents: &[Rc<Document>],
    document: &Rc<Document>,
    occurrence: &Occurrence,
) -> Found {
    let (Some(home), mut found) = (home_of(workspace, document, occurrence), Vec::new()) else {
        return Vec::new();
    };
    let (name, is_in_mad) = (document.index.name(occurrence), document.language != Language::MadX);
    for other in documents {
        let may_differ = occurrence.space.is_madx() && (is_in_mad || other.language != Language::MadX);
        let symbol = other.index.symbols.find(name);
        for candidate in &other.index.occurrences {
            let is_alike = || {
                let spelling = other.index.name(candidate);
                is_in_mad && is_spelt_in_mad(name, spelling)
                    || other.language != Language::MadX && is_spelt_in_mad(spelling, name)
            };
            if (Some(candidate.name) == symbol || may_differ && is_alike())
                && home_of(workspace, other, candidate).is_some_and(|own| is_same_home(&own, &home))
            {
                found.push((Rc::clone(other), *candidate));
            }
        }
    }
    found
}

fn places(found: impl IntoIterator<Item = (Rc<Document>, Occurrence)>) -> Vec<Place> {
    found.into_iter().map(|(document, occurrence)| Place { document, span: occurrence.span }).collect()
}

/// Of a name, or the start of a file that is loaded. From `local name in module`, it goes on to the module.
pub fn definitions(workspace: &mut Workspace<'_>, document: &Rc<Document>, at: Pos) -> Vec<Place> {
    if let Some(load) =
        document.index.loads.iter().find(|load| (load.span.start..=load.span.end).contains(&at))
    {
        let jobs = workspace.projects_around(document);
        let target = jobs.iter().find_map(|job| workspace.target(load, document, &job.documents[0]));
        return Vec::from_iter(target.map(|document| Place { document, span: Span::default() }));
    }
    let each = document.index.at(at).map(|occurrence| {
        let documents = sources(workspace, document, occurrence);
        namesakes(workspace, &documents, document, occurrence)
    });
    let settings = each.map(|found| places(found.into_iter().filter(|(_, each)| each.role == Role::Set)));
    settings.filter(|places| !places.is_empty()).last().unwrap_or_default()
}

pub fn references(
    workspace: &mut Workspace<'_>,
    document: &Rc<Document>,
    at: Pos,
    with_definitions: bool,
) -> Vec<Place> {
    let Some(occurrence) = document.index.at(at).next() else { return Vec::new() };
    let documents = sharers(workspace, document, occurrence);
    let found = namesakes(workspace, &documents, document, occurrence);
    places(found.into_iter().filter(|(_, each)| with_definitions || each.role != Role::Set))
}

/// What a document defines. Of its locals, only those that last to its end.
pub fn symbols(document: &Document) -> impl Iterator<Item = (Span, Sort)> {
    let index = &document.index;
    let sort_of = move |occurrence: &Occurrence| match occurrence.space {
        Space::Local(id) if (index.locals[id as usize].visible.end as usize) < document.text.len() => None,
        Space::Macro => Some(Sort::Macro),
        Space::Element => Some(Sort::Element),
        Space::Field(Owner::Local(_)) => None,
        Space::Field(_) => Some(Sort::Attribute),
        _ => Some(Sort::Variable),
    };
    let settings = index.occurrences.iter().filter(|occurrence| occurrence.role == Role::Set);
    settings.filter_map(move |occurrence| Some((occurrence.span, sort_of(occurrence)?)))
}
