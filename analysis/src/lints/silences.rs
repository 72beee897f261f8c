//! The comments that silence warnings.

use madc_grammar::source::{Pos, Span, readable};

use crate::Document;
use crate::words::{self, Kind};

const MARK: &str = "madc: allow";

/// `madc: allow(a, b)` holds for its line, or if it stands alone, for the next. `allow-file` holds throughout.
pub fn silences(document: &Document) -> Vec<(String, Span)> {
    let (text, mut found) = (&document.text[..], Vec::new());
    if memchr::memmem::find(text, MARK.as_bytes()).is_none() {
        return found;
    }
    let all = words::words(text, words::whole(text), document.language);
    for comment in all.filter(|word| word.kind == Kind::Comment) {
        let written = readable(comment.text);
        let Some((_, rest)) = written.split_once(MARK) else { continue };
        let Some((extent, rest)) = rest.split_once('(') else { continue };
        let span = if extent == "-file" { words::whole(text) } else { line_meant(document, comment.span) };
        let names = rest.split(')').next().unwrap_or_default().split(',');
        found.extend(names.map(|name| (name.trim().to_string(), span)));
    }
    found
}

fn line_meant(document: &Document, comment: Span) -> Span {
    let text = &document.text[..];
    let first_word = |start, end| words::code(text, Span::new(start, end), document.language).next();
    let own = words::line_around(text, comment.start as usize);
    let word = first_word(own.start, comment.start).or_else(|| first_word(comment.end, text.len() as Pos));
    word.map_or(own, |word| words::line_around(text, word.span.start as usize))
}
