//! Definitions, references, renaming and lists of symbols.

use std::path::PathBuf;
use std::rc::Rc;

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span, readable};
use madc_grammar::syntax::lua::is_plain_name;
use madc_grammar::syntax::madx::dictionary;

use super::{Place, Sort, surroundings};
use crate::index::{Occurrence, Owner, Role, Space};
use crate::words::is_name_byte;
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

type Found = Vec<(Rc<Document>, Occurrence)>;

/// All occurrences of what occurs at one place.
fn namesakes(workspace: &mut Workspace<'_>, document: &Rc<Document>, occurrence: &Occurrence) -> Found {
    let (Some(home), mut found) = (home_of(workspace, document, occurrence), Vec::new()) else {
        return Vec::new();
    };
    let (name, is_in_mad) = (document.index.name(occurrence), document.language != Language::MadX);
    let documents = match home {
        Home::Private(..) => vec![Rc::clone(document)],
        _ => surroundings(workspace, document),
    };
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
                && home_of(workspace, &other, candidate).is_some_and(|own| is_same_home(&own, &home))
            {
                found.push((Rc::clone(&other), *candidate));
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
    let each = document.index.at(at).map(|occurrence| namesakes(workspace, document, occurrence));
    let settings = each.map(|found| places(found.into_iter().filter(|(_, each)| each.role == Role::Set)));
    settings.filter(|places| !places.is_empty()).last().unwrap_or_default()
}

pub fn references(
    workspace: &mut Workspace<'_>,
    document: &Rc<Document>,
    at: Pos,
    with_definitions: bool,
) -> Vec<Place> {
    let found = document.index.at(at).next().map(|occurrence| namesakes(workspace, document, occurrence));
    places(found.into_iter().flatten().filter(|(_, each)| with_definitions || each.role != Role::Set))
}

/// The places to change, each with its new text, or why the program would then mean something else.
pub fn rename(
    workspace: &mut Workspace<'_>,
    document: &Rc<Document>,
    at: Pos,
    new: &str,
) -> Result<Vec<(Place, String)>, String> {
    let occurrence = *document.index.at(at).next().ok_or("there is no name here")?;
    let (found, is_madx) = (namesakes(workspace, document, &occurrence), occurrence.space.is_madx());
    if !found.iter().any(|(_, each)| each.role == Role::Set) {
        return Err(format!(
            "`{}` is not defined in these files",
            readable(document.index.name(&occurrence))
        ));
    }
    if found.iter().any(|(document, each)| {
        document.index.at(each.span.start).filter(|other| other.span == each.span).count() > 1
    }) {
        return Err("in `local name in table`, the name is both a local's and a field's".into());
    }
    let stored = if is_madx { new.to_ascii_lowercase() } else { new.to_string() };
    let is_madx_name = || {
        new.starts_with(|first: char| first.is_ascii_alphabetic())
            && new.bytes().all(|byte| is_name_byte(byte, Language::MadX))
            && dictionary::keyword(stored.as_bytes()).is_none()
            && dictionary::CONSTANTS.iter().all(|(name, _)| *name != stored)
    };
    if !if is_madx { is_madx_name() } else { is_plain_name(new.as_bytes()) } {
        return Err(format!("`{new}` cannot be a name here"));
    }
    let is_variable = |space| matches!(space, Space::Local(_) | Space::Global);
    let clashes = |other: &Rc<Document>| {
        let reach = match occurrence.space {
            Space::Local(id) => document.index.locals[id as usize].visible,
            _ => Span::new(0, Pos::MAX),
        };
        let competes =
            |space| space == occurrence.space || is_variable(space) && is_variable(occurrence.space);
        let is_near =
            |each: &&Occurrence| competes(each.space) && (reach.start..reach.end).contains(&each.span.start);
        other.index.occurrences.iter().filter(is_near).any(|each| other.index.name(each) == stored.as_bytes())
    };
    let is_private = matches!(occurrence.space, Space::Local(_) | Space::Field(_));
    let others = if is_private { vec![Rc::clone(document)] } else { surroundings(workspace, document) };
    if stored.as_bytes() != document.index.name(&occurrence) && others.iter().any(clashes) {
        return Err(format!("`{new}` is in use already"));
    }
    let text_for = |place: &Place| match place.document.language {
        Language::MadX => new.to_string(),
        _ if place.document.text[..place.span.start as usize].ends_with(b".") => new.replace(['.', '$'], "_"),
        _ => new.to_string(),
    };
    Ok(places(found).into_iter().map(|place| (place.clone(), text_for(&place))).collect())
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
