//! Makes nodes that know where they stand in the main file.

use super::node::{Node, Place, Value};
use crate::Language;
use crate::source::{Pos, SourceMap, Span, readable};

pub struct Places<'a> {
    sources: &'a SourceMap<'a>,
    pub text: &'a [u8],
    is_ascii: bool,
}

impl<'a> Places<'a> {
    pub fn new(sources: &'a SourceMap<'a>) -> Self {
        let text = &sources.files()[0].text[..];
        Self { sources, text, is_ascii: text.is_ascii() }
    }

    fn line_and_column(&self, pos: Pos) -> (u32, u32) {
        let line = self.sources.chunk_line(pos);
        let before = &self.text[self.sources.line_start(line).unwrap_or(pos) as usize..pos as usize];
        (line, 1 + if self.is_ascii { before.len() } else { readable(before).chars().count() } as u32)
    }

    pub fn slice(&self, span: Span) -> &'a [u8] {
        &self.text[span.start as usize..span.end as usize]
    }

    pub fn node(&self, kind: &'static str, span: Span) -> Node {
        let ((line, column), (end_line, end_column)) =
            (self.line_and_column(span.start), self.line_and_column(span.end));
        Node::new(kind, Some(Place { range: [span.start, span.end], line, column, end_line, end_column }))
    }

    pub fn chunk(&self, language: Language, body: Value, comments: impl IntoIterator<Item = Span>) -> Node {
        let comments =
            comments.into_iter().map(|span| self.node("Comment", span).with("text", self.slice(span)));
        let chunk =
            self.node("Chunk", Span::new(0, self.text.len() as Pos)).with("language", language.name());
        chunk
            .with("file", self.sources.files()[0].name.as_str())
            .with("body", body)
            .with("comments", Value::from_iter(comments))
    }
}
