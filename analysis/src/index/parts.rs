//! Indexes MAD-X in parts, so that an edit of a large file costs only the parts that it touches.

use std::rc::Rc;

use madc_grammar::source::{Pos, Span};
use madc_grammar::tree::Symbol;

use super::{Index, Load, Occurrence, Statement, madx};
use crate::recovery::Attempt;
use crate::words::slice;

/// Whole statements outside any block, which read the same wherever they stand.
#[derive(Clone)]
pub struct Part {
    pub span: Span,
    index: Rc<Index>,
    /// Where it stood when it was read, which the places in `index` go by.
    origin: Pos,
}

impl Part {
    /// Whether it is an earlier one that edits have left alone.
    pub fn is_same_as(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.index, &other.index)
    }

    /// In a text that an edit has made of `old`, it is as far from the start as it was, or as far from the end.
    fn found_in(&self, text: &[u8], old: &[u8]) -> Option<Self> {
        let Span { start, end } = self.span;
        let from_end = (start as usize + text.len()).checked_sub(old.len());
        let is_there =
            |at: &usize| text.get(*at..).is_some_and(|rest| rest.starts_with(slice(old, self.span)));
        let at = [start as usize].into_iter().chain(from_end).find(is_there)? as Pos;
        Some(Self { span: Span::new(at, at + (end - start)), ..self.clone() })
    }
}

/// Reads a text, and the mended copies of it.
pub(super) struct Reading<'t> {
    text: &'t [u8],
    /// Of `text`, in the order of their places.
    known: Vec<Part>,
}

impl<'t> Reading<'t> {
    pub fn new(text: &'t [u8], old_text: &[u8], old_parts: &[Part]) -> Self {
        let mut known = Vec::from_iter(old_parts.iter().filter_map(|part| part.found_in(text, old_text)));
        known.sort_by_key(|part| part.span.start);
        Self { text, known }
    }

    pub fn index(&mut self, mended: &[u8]) -> Attempt<Index, ()> {
        let is_unmended = |span: Span| slice(mended, span) == slice(self.text, span);
        let (mut pieces, mut parts) = (Vec::new(), Vec::new());
        let (mut at, mut has_detached_arm) = (0, false);
        while (at as usize) < mended.len() {
            let position = self.known.partition_point(|part| part.span.start < at);
            let next = self.known[position..].iter().find(|part| is_unmended(part.span));
            if let Some(part) = next.filter(|part| part.span.start == at) {
                at = part.span.end;
                pieces.push(part.clone());
                parts.push(part.clone());
                continue;
            }
            let read = madx::read_part(mended, at, next.map(|part| part.span.start))?;
            let part = Part { span: Span::new(at, read.end), index: Rc::new(read.index), origin: at };
            // The first may start with `#!`, and the last with a statement that has all the rest passed over.
            let is_inner = at > 0 && (read.end as usize) < mended.len();
            let is_closed = slice(mended, part.span).ends_with(b";");
            if is_inner && is_closed && !read.has_remarks && is_unmended(part.span) {
                self.known.insert(position, part.clone());
                parts.push(part.clone());
            }
            pieces.push(part);
            has_detached_arm |= read.has_detached_arm;
            at = read.end;
        }
        // What such an `else` means depends on the statements before it.
        parts.retain(|_| !has_detached_arm);
        Ok(Index { parts, ..joined(&pieces) })
    }
}

fn joined(pieces: &[Part]) -> Index {
    let (mut whole, indices) = (Index::default(), || pieces.iter().map(|piece| &piece.index));
    whole.occurrences.reserve_exact(indices().map(|index| index.occurrences.len()).sum());
    whole.statements.reserve_exact(indices().map(|index| index.statements.len()).sum());
    whole.symbols.reserve(whole.statements.capacity());
    pieces.iter().for_each(|piece| append(&mut whole, piece));
    whole
}

fn append(whole: &mut Index, Part { span, index, origin }: &Part) {
    let moved = |old: Span| Span::new(old.start - origin + span.start, old.end - origin + span.start);
    let symbols =
        (0..index.symbols.count() as u32).map(|own| whole.symbols.intern(&index.symbols[Symbol(own)]));
    let symbols = Vec::from_iter(symbols);
    let (renamed, first_statement) = (|own: Symbol| symbols[own.0 as usize], whole.statements.len() as u32);
    whole.occurrences.extend(index.occurrences.iter().map(|each| Occurrence {
        span: moved(each.span),
        name: renamed(each.name),
        statement: first_statement + each.statement,
        ..*each
    }));
    whole.statements.extend(index.statements.iter().map(|each| Statement {
        span: moved(each.span),
        head: each.head.map(renamed),
        ..*each
    }));
    whole.loads.extend(index.loads.iter().map(|load| Load { span: moved(load.span), ..load.clone() }));
    whole.formals.extend(index.formals.iter().map(|(name, body)| (name.clone(), moved(*body))));
    whole.templates.extend_from_slice(&index.templates);
    whole.patterns.extend_from_slice(&index.patterns);
    whole.folders.extend_from_slice(&index.folders);
    whole.is_job |= index.is_job;
    whole.hides_madx_names |= index.hides_madx_names;
}
