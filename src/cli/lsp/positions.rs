//! The protocol's names of files and places: URIs, and lines with columns in UTF-16.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};

use madc_grammar::source::{Pos, Span, path_from_bytes, readable};

/// A buffer that has no file, such as `untitled:1`, goes by its URI.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(path) = uri.strip_prefix("file://").and_then(|rest| rest.get(rest.find('/')?..)) else {
        return uri.into();
    };
    // Platform-specific: `/C:/folder`.
    let path = if cfg!(windows) { &path[1..] } else { path };
    path_from_bytes(&Vec::from_iter(percent_decode_str(path)))
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let slashed = path
        .as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(|&byte| if cfg!(windows) && byte == b'\\' { b'/' } else { byte });
    let root = if cfg!(windows) { "/" } else { "" };
    format!("file://{root}{}", percent_encode(&Vec::from_iter(slashed), ESCAPED))
}

pub struct Lines<'t> {
    text: &'t [u8],
    starts: Vec<usize>,
}

fn units(text: &[u8]) -> usize {
    if text.is_ascii() { text.len() } else { readable(text).encode_utf16().count() }
}

impl<'t> Lines<'t> {
    pub fn of(text: &'t [u8]) -> Self {
        let ends = memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n"));
        Self { text, starts: [0].into_iter().chain(ends.map(|end| end + 1)).collect() }
    }

    /// Without its end.
    fn line(&self, number: usize) -> &'t [u8] {
        let rest = &self.text[self.starts[number]..];
        &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())]
    }

    /// A position beyond the end of its line, or of the text, is at that end.
    pub fn offset(&self, position: &Value) -> Option<Pos> {
        let (number, mut left) =
            (position["line"].as_u64()? as usize, position["character"].as_u64()? as usize);
        let Some(start) = self.starts.get(number) else { return Some(self.text.len() as Pos) };
        let line = String::from_utf8_lossy(self.line(number));
        let is_reached = |(_, character): &(usize, char)| {
            left.checked_sub(character.len_utf16()).map(|rest| left = rest).is_none()
        };
        let column = line.char_indices().find(is_reached).map_or(line.len(), |(at, _)| at);
        Some((start + column.min(self.line(number).len())) as Pos)
    }

    pub fn span(&self, range: &Value) -> Option<Span> {
        let start = self.offset(&range["start"])?;
        Some(Span::new(start, self.offset(&range["end"])?.max(start)))
    }

    /// The line and the column.
    fn place(&self, offset: Pos) -> (usize, usize) {
        let offset = (offset as usize).min(self.text.len());
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        (line, units(&self.text[self.starts[line]..offset]))
    }

    pub fn range(&self, span: Span) -> Value {
        let [start, end] = [span.start, span.end].map(|offset| self.place(offset));
        json!({ "start": { "line": start.0, "character": start.1 }, "end": { "line": end.0, "character": end.1 } })
    }

    /// The line, column and length of each part of a span that lies on one line.
    pub fn pieces(&self, span: Span) -> impl Iterator<Item = [usize; 3]> {
        let ((first, start), (last, end)) = (self.place(span.start), self.place(span.end));
        let piece = move |line| {
            let from = if line == first { start } else { 0 };
            let to = if line == last { end } else { units(self.line(line)) };
            (from < to).then(|| [line, from, to - from])
        };
        (first..=last).filter_map(piece)
    }
}
