//! What an editor asks about a place in a document.

mod completion;
mod glossary;
mod highlighting;
mod hover;
mod navigation;
mod renaming;
mod statements;
mod values;

use std::rc::Rc;

use madc_grammar::language::Language;
use madc_grammar::source::Span;

pub use self::completion::{Completion, completions};
pub use self::highlighting::highlights;
pub use self::hover::hover;
pub use self::navigation::{definitions, references, symbols};
pub use self::renaming::rename;
use crate::index::{Occurrence, Role, Space};
use crate::{Document, Workspace};

/// What a name is, for colours and icons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Comment,
    String,
    Number,
    Keyword,
    Variable,
    Element,
    Class,
    Attribute,
    Function,
    Macro,
}

#[derive(Clone)]
pub struct Place {
    pub document: Rc<Document>,
    pub span: Span,
}

/// The documents that share names with one: for MAD-X those of its jobs, and for Lua all that are known.
pub fn surroundings(workspace: &mut Workspace<'_>, document: &Rc<Document>) -> Vec<Rc<Document>> {
    let mut all =
        Vec::from_iter(workspace.projects_around(document).into_iter().flat_map(|project| project.documents));
    if document.language != Language::MadX {
        all.extend(workspace.known().into_iter().filter(|known| known.language != Language::MadX));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    all.retain(|each| seen.insert(each.identity.clone()));
    all
}

/// Where MAD-X sets a name, or may.
fn settings<'d>(
    documents: &'d [Rc<Document>],
    name: &[u8],
    space: Space,
) -> Vec<(&'d Rc<Document>, &'d Occurrence)> {
    let in_document = |document: &'d Rc<Document>| {
        let symbol = document.index.symbols.find(name);
        let all = if symbol.is_some() { &document.index.occurrences[..] } else { &[] };
        let is_setting = move |each: &&Occurrence| {
            Some(each.name) == symbol
                && matches!(each.role, Role::Set | Role::MaySet)
                && (each.space == space || each.space == Space::AnyOfMadX)
        };
        all.iter().filter(is_setting).map(move |occurrence| (document, occurrence))
    };
    documents.iter().flat_map(in_document).collect()
}
