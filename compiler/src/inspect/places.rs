//! Makes nodes that know where they stand in their file.

use super::node::{Node, Place, Value};
use crate::Language;
use madc_grammar::source::{Pos, SourceFile, SourceMap, Span, readable};

pub struct Places<'a> {
    sources: &'a SourceMap<'a>,
    pub text: &'a [u8],
    file: &'a SourceFile<'a>,
    is_ascii: bool,
}

impl<'a> Places<'a> {
    /// For the file that holds `pos`.
    pub fn new(sources: &'a SourceMap<'a>, pos: Pos) -> Self {
        let file = sources.file_at(pos);
        Self { sources, text: &file.text, file, is_ascii: file.text.is_ascii() }
    }

    fn line_and_column(&self, pos: Pos) -> (u32, u32) {
        let line = self.sources.chunk_line(pos);
        let before = self.slice(Span::new(self.sources.line_start(line).unwrap_or(pos), pos));
        let width = if self.is_ascii { before.len() } else { readable(before).chars().count() };
        (line - self.file.line_offset, 1 + width as u32)
    }

    pub fn starts_with(&self, pos: Pos, text: &[u8]) -> bool {
        self.text[(pos - self.file.start) as usize..].starts_with(text)
    }

    /// Where `text` last stands before `end`.
    pub fn last_before(&self, end: Pos, text: &[u8]) -> Pos {
        let found = memchr::memmem::rfind(self.slice(Span::new(self.file.start, end)), text);
        found.map_or(end, |at| self.file.start + at as Pos)
    }

    pub fn slice(&self, span: Span) -> &'a [u8] {
        let [start, end] = [span.start, span.end].map(|pos| (pos - self.file.start) as usize);
        &self.text[start..end.min(self.text.len())]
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
