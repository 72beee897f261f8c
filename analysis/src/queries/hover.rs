//! What is said about the name under the pointer, as Markdown.

use std::rc::Rc;

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span, readable};
use madc_grammar::syntax::madx::dictionary::{self, Keyword};
use madc_grammar::syntax::madx::raw;

use super::values::{constant, may_be_set_unseen, static_value};
use super::{Place, definitions, glossary, settings, statements, surroundings};
use crate::index::{Occurrence, Role, Space};
use crate::templates::Templates;
use crate::words::{self, Kind};
use crate::{Document, Project, Workspace};

const MOST_DEFINITIONS: usize = 10;
const LONGEST_EXCERPT: usize = 300;

/// Users' text, in a fence that it cannot end.
fn fenced(language: Language, text: &str) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or_default();
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{}\n{text}\n{fence}", language.name())
}

/// A part of a document on one line, and a comment that says where it is.
fn excerpt(document: &Document, span: Span) -> String {
    let written = words::slice(&document.text, span);
    let written = &written[..written.len().min(LONGEST_EXCERPT)];
    let (text, comment) = match document.language {
        Language::MadX => (raw::one_line(written), "!"),
        _ => (written.trim_ascii().to_vec(), "--"),
    };
    let file = document.path.file_name().unwrap_or_default().display();
    format!("{}  {comment} {file}:{}", readable(&text), document.line_of(span.start))
}

fn listing(places: &[Place]) -> Option<String> {
    let lines = places.iter().take(MOST_DEFINITIONS).map(|place| excerpt(&place.document, place.span));
    Some(fenced(places.first()?.document.language, &Vec::from_iter(lines).join("\n")))
}

fn of_variable(documents: &[Rc<Document>], projects: &[Project], name: &[u8]) -> Option<String> {
    let place = |(document, setting): (&Rc<Document>, &Occurrence)| {
        let statement = document.index.statement(setting).filter(|_| setting.role == Role::Set);
        let span = statement.map_or_else(
            || words::line_around(&document.text, setting.span.start as usize),
            |each| each.span,
        );
        Place { document: Rc::clone(document), span }
    };
    let places = Vec::from_iter(settings(documents, name, Space::Variable).into_iter().map(place));
    let value = static_value(projects, name).map(|value| format!("Its value is {value:?}."));
    let parts = Vec::from_iter(listing(&places).into_iter().chain(value));
    (!parts.is_empty()).then(|| parts.join("\n\n"))
}

fn of_unset(documents: &[Rc<Document>], name: &[u8]) -> String {
    if may_be_set_unseen(documents, &Templates::of(documents), name) {
        return "No statement sets this by name, but a macro or a command may.".into();
    }
    "This is set nowhere, so it is 0.".into()
}

/// The statements such as `qf, k1 = 2;` and `qf->k1 = 2;`. Those that only place the element are left out.
fn changes_of(documents: &[Rc<Document>], name: &[u8]) -> Vec<Place> {
    let mut found = Vec::new();
    for document in documents {
        let Some(symbol) = document.index.symbols.find(name) else { continue };
        for statement in document.index.statements.iter().filter(|each| each.head == Some(symbol)) {
            let start = Vec::from_iter(words::code(&document.text, statement.span, Language::MadX).take(2));
            let attributes = statements::attributes_in(&document.text, statement.span);
            let is_change = match start.get(1).map(|word| word.text) {
                Some(b"-") => true,
                Some(b",") => attributes.iter().any(|(key, _)| !matches!(&key[..], b"at" | b"from")),
                _ => false,
            };
            if is_change {
                found.push(Place { document: Rc::clone(document), span: statement.span });
            }
        }
    }
    found
}

fn of_element(documents: &[Rc<Document>], name: &[u8]) -> Option<String> {
    let ((chain, keyword), mut seen) = (statements::chain(documents, name), Vec::new());
    let heads = chain.iter().filter_map(|(document, each)| Some(&document.index.symbols[each.head?]));
    let mut lines = vec![Vec::from_iter([name].into_iter().chain(heads).map(readable)).join(": ")];
    for (depth, (document, statement)) in chain.iter().enumerate().filter(|_| keyword.is_some()) {
        for (attribute, span) in statements::attributes_in(&document.text, statement.span) {
            let is_inherited = depth == 0 || !matches!(&attribute[..], b"at" | b"from");
            if is_inherited && !seen.contains(&attribute) {
                lines.push(format!("  {}", excerpt(document, span)));
                seen.push(attribute);
            }
        }
    }
    let (document, statement) = chain.first()?;
    if lines.len() == 1 {
        lines.push(excerpt(document, statement.span));
    }
    let meaning = keyword.and_then(glossary::of_keyword).unwrap_or_default();
    let changes = listing(&changes_of(documents, name));
    let changes = changes.map_or(String::new(), |listing| format!("\n\nIt is changed by:\n{listing}"));
    Some(format!("{}{changes}\n\n{meaning}", fenced(Language::MadX, &lines.join("\n"))))
}

fn of_keyword(keyword: &str) -> String {
    if matches!(dictionary::keyword(keyword.as_bytes()), Some(Keyword::Unsupported)) {
        return format!("madc does not have `{keyword}`.");
    }
    // Attributes that mean the same share a line, and those without a meaning come last.
    let mut groups = Vec::<(Option<&str>, Vec<&str>)>::new();
    for attribute in statements::attributes_of(keyword) {
        let meaning = glossary::of_attribute(keyword, attribute.name);
        match groups.iter_mut().find(|(known, _)| *known == meaning) {
            Some((_, names)) => names.push(attribute.name),
            None => groups.push((meaning, vec![attribute.name])),
        }
    }
    groups.sort_by_key(|(meaning, _)| meaning.is_none());
    let line = |(meaning, names): (Option<&str>, Vec<&str>)| match meaning {
        Some(meaning) => format!("\n- `{}`: {meaning}", names.join("`, `")),
        None => format!("\n- also `{}`", names.join("`, `")),
    };
    let meaning = glossary::of_keyword(keyword).unwrap_or_default();
    format!("`{keyword}`: {meaning}\n{}", String::from_iter(groups.into_iter().map(line)))
}

/// A word that is in no index: a keyword, an attribute or a constant.
fn of_word(documents: &[Rc<Document>], document: &Document, at: Pos) -> Option<(Span, String)> {
    let before = statements::words_before(document, at + 1)?;
    let position = before.iter().rposition(|word| word.kind == Kind::Name && at <= word.span.end)?;
    let (word, name) = (before[position], before[position].lowered());
    let owner = match &before[..position] {
        [.., owner, minus, greater] if minus.is("-") && greater.is(">") => Some(owner),
        [] | [_, _]
            if !dictionary::spelling(&name).is_empty()
                && !before[..position].iter().any(|each| each.is(",")) =>
        {
            return Some((word.span, of_keyword(dictionary::spelling(&name))));
        }
        earlier => statements::head(earlier),
    };
    let keyword = owner.and_then(|owner| statements::chain(documents, &owner.lowered()).1);
    let shown = readable(&name);
    let meaning = keyword.and_then(|keyword| glossary::of_attribute(keyword, &shown))?;
    Some((word.span, format!("`{shown}`: {meaning}")))
}

pub fn hover(workspace: &mut Workspace<'_>, document: &Rc<Document>, at: Pos) -> Option<(Span, String)> {
    let (documents, occurrence) = (surroundings(workspace, document), document.index.at(at).next());
    let projects = workspace.projects_around(document);
    let about_name = occurrence.and_then(|occurrence| {
        let name = document.index.name(occurrence);
        let mut as_defined = || {
            let to_lines = |place: Place| Place {
                span: words::line_around(&place.document.text, place.span.start as usize),
                ..place
            };
            listing(&Vec::from_iter(definitions(workspace, document, at).into_iter().map(to_lines)))
        };
        let text = match occurrence.space {
            Space::Variable if constant(name).is_some() => of_variable(&[], &[], name),
            Space::Variable => {
                of_variable(&documents, &projects, name).or_else(|| Some(of_unset(&documents, name)))
            }
            Space::Element => of_element(&documents, name),
            Space::AnyOfMadX => of_element(&documents, name)
                .or_else(|| of_variable(&documents, &projects, name))
                .or_else(as_defined),
            _ => as_defined(),
        };
        Some((occurrence.span, text?))
    });
    about_name.or_else(|| of_word(&documents, document, at).filter(|_| document.language == Language::MadX))
}
