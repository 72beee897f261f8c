//! Reads a statement of MAD-X from its words, so that one that is half typed makes sense too.

use std::rc::Rc;

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span};
use madc_grammar::syntax::madx::dictionary::{self, Attribute, Keyword};

use super::settings;
use crate::index::{Role, Space, Statement, Timing};
use crate::words::{self, Kind, Word};
use crate::{Document, LONGEST_CHAIN};

/// The words from the start of the statement around a place up to there. Nothing, in a comment or a string.
pub fn words_before(document: &Document, at: Pos) -> Option<Vec<Word<'_>>> {
    let statements = &document.index.statements;
    let earlier = &statements[..statements.partition_point(|statement| statement.span.start < at)];
    let start = earlier
        .iter()
        .rfind(|each| each.timing == Timing::Once && each.span.start < at)
        .map_or(0, |each| each.span.start);
    let mut found: Vec<Word<'_>> = Vec::new();
    let all = words::words(&document.text, Span::new(start, document.text.len() as Pos), Language::MadX);
    for word in all.take_while(|word| word.span.start < at) {
        let is_list = word.is("{")
            && found.last().is_some_and(|last| last.is("="))
            && !found.iter().any(|each| each.is("macro"));
        let ends_list = word.is("}") && found.iter().any(|each| each.is("{"));
        match word.kind {
            Kind::Comment | Kind::String
                if at < word.span.end || word.kind == Kind::Comment && at == word.span.end =>
            {
                return None;
            }
            Kind::Comment => {}
            Kind::Sign if b";{}".contains(&word.text[0]) && !is_list && !ends_list => found.clear(),
            _ => found.push(word),
        }
    }
    Some(found)
}

/// The command or class, after any label.
pub fn head<'w, 't>(words: &'w [Word<'t>]) -> Option<&'w Word<'t>> {
    match words {
        [_, colon, head, ..] if colon.is(":") && head.kind == Kind::Name => Some(head),
        [head, ..] => Some(head),
        [] => None,
    }
}

/// An element's definition, then those of its classes; and the keyword that they end in, if they do.
pub fn chain<'d>(
    documents: &'d [Rc<Document>],
    name: &[u8],
) -> (Vec<(&'d Rc<Document>, &'d Statement)>, Option<&'static str>) {
    let (mut chain, mut name) = (Vec::new(), name.to_vec());
    while dictionary::keyword(&name).is_none() && chain.len() < LONGEST_CHAIN {
        let mut definitions = settings(documents, &name, Space::Element).into_iter();
        let definition =
            definitions.rfind(|(_, each)| each.role == Role::Set && each.space == Space::Element);
        let Some((document, statement)) =
            definition.and_then(|(own, each)| Some((own, own.index.statement(each)?)))
        else {
            break;
        };
        chain.push((document, statement));
        name = statement.head.map_or(Vec::new(), |head| document.index.symbols[head].to_vec());
    }
    (chain, Some(dictionary::spelling(&name)).filter(|keyword| !keyword.is_empty()))
}

pub fn attributes_of(keyword: &str) -> Vec<Attribute> {
    let all = match dictionary::keyword(keyword.as_bytes()) {
        Some(Keyword::Command(attributes)) => attributes.iter().collect(),
        _ => Vec::from_iter(dictionary::class_attributes(keyword.as_bytes()).into_iter().flatten()),
    };
    all.into_iter().filter(|each| !each.is_lacking && !each.name.ends_with([':', '#'])).collect()
}

/// The parts of a statement after its head, each with the name that it starts with.
pub fn attributes_in(text: &[u8], statement: Span) -> Vec<(Vec<u8>, Span)> {
    let (mut parts, mut depth, mut starts_part) = (Vec::<(Vec<u8>, Span)>::new(), 0, false);
    for word in words::code(text, statement, Language::MadX) {
        depth += i32::from(word.is("(") || word.is("{")) - i32::from(word.is(")") || word.is("}"));
        if depth == 0 && (word.is(",") || word.is(";")) {
            starts_part = true;
        } else if std::mem::take(&mut starts_part) {
            parts.push((word.lowered(), word.span));
        } else if let Some((_, span)) = parts.last_mut() {
            span.end = word.span.end;
        }
    }
    parts
}
