//! What each word is, for its colour.

use madc_grammar::language::Language;
use madc_grammar::source::Span;
use madc_grammar::syntax::madx::dictionary::{self, FUNCTIONS, Keyword};

use super::Sort;
use crate::Document;
use crate::index::Space;
use crate::words::{self, Kind, LUA_KEYWORDS, Word};

pub const MADX_KEYWORDS: [&str; 11] =
    ["if", "elseif", "else", "while", "macro", "line", "const", "real", "int", "true", "false"];

fn in_madx(word: &Word<'_>, space: Option<Space>, [before, after]: [u8; 2]) -> Sort {
    let keyword = || dictionary::keyword(&word.lowered());
    match space {
        Some(Space::Variable) => Sort::Variable,
        Some(Space::Macro) => Sort::Macro,
        Some(Space::Attribute) => Sort::Attribute,
        Some(Space::Element) if matches!(keyword(), Some(Keyword::Class(_))) => Sort::Class,
        Some(Space::Element) => Sort::Element,
        _ if MADX_KEYWORDS.iter().any(|keyword| word.is(keyword)) => Sort::Keyword,
        _ if after == b'(' && (word.is("table") || FUNCTIONS.iter().any(|(name, _)| word.is(name))) => {
            Sort::Function
        }
        None if b",>".contains(&before) || before == b'-' && b",;".contains(&after) => Sort::Attribute,
        _ if before != b'=' && keyword().is_some() => Sort::Keyword,
        None if before == b'=' => Sort::String,
        _ => Sort::Variable,
    }
}

fn in_lua(word: &Word<'_>, space: Option<Space>, [before, after]: [u8; 2]) -> Sort {
    match space {
        _ if before == b'@' || LUA_KEYWORDS.iter().any(|keyword| keyword.as_bytes() == word.text) => {
            Sort::Keyword
        }
        None if matches!(word.text, b"const" | b"continue") && !b".:".contains(&before) && after != b'=' => {
            Sort::Keyword
        }
        _ if b"(\"'{".contains(&after) => Sort::Function,
        Some(Space::Local(_) | Space::Global) => Sort::Variable,
        _ => Sort::Attribute,
    }
}

fn is_users_word(document: &Document, word: &Word<'_>) -> bool {
    document.index.users_words.binary_search_by_key(&word.span.start, |own| own.start).is_ok()
}

/// Of the words that reach into a part of the document, in order.
pub fn highlights(document: &Document, part: Span) -> Vec<(Span, Sort)> {
    let (text, mut found, mut before) = (&document.text[..], Vec::new(), b';');
    // No comment or string reaches over the start of a statement.
    let statements = &document.index.statements;
    let earlier = &statements[..statements.partition_point(|statement| statement.span.start <= part.start)];
    let start = earlier.last().map_or(0, |statement| statement.span.start.min(part.start));
    let all = words::words(text, Span::new(start, text.len() as u32), document.language);
    for word in all.take_while(|word| word.span.start < part.end) {
        let sort = match word.kind {
            _ if word.span.end <= part.start => None,
            Kind::Comment => Some(Sort::Comment),
            Kind::String => Some(Sort::String),
            Kind::Number => Some(Sort::Number),
            Kind::Sign => None,
            Kind::Name if is_users_word(document, &word) => Some(Sort::Keyword),
            Kind::Name => {
                let space = document
                    .index
                    .at(word.span.start)
                    .find(|each| each.span == word.span)
                    .map(|each| each.space);
                let after =
                    text[word.span.end as usize..].trim_ascii_start().first().copied().unwrap_or(b';');
                let sort_of = if document.language == Language::MadX { in_madx } else { in_lua };
                Some(sort_of(&word, space, [before, after]))
            }
        };
        found.extend(sort.map(|sort| (word.span, sort)));
        if word.kind != Kind::Comment {
            before = word.text[word.text.len() - 1];
        }
    }
    found
}
