//! Errors and warnings. Each stage reports a [`Problem`] at byte positions; placed in its files, that
//! becomes the [`Diagnostic`] that users see.

mod render;

use std::fmt;

use crate::source::{SourceMap, Span, readable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// Boxed, so that results on the path without errors stay small.
#[derive(Clone, Debug)]
pub struct Problem(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    message: String,
    labels: Vec<(Span, String)>,
    hint: Option<String>,
    unfinished: bool,
}

impl Problem {
    #[cold]
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        let (message, labels) = (message.into(), vec![(span, String::new())]);
        Self(Box::new(Details { severity: Severity::Error, message, labels, hint: None, unfinished: false }))
    }

    #[cold]
    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self::error(span, message).into_warning()
    }

    /// Points at a further place.
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.labels.push((span, text.into()));
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Keeps any hint that there is, before this one.
    pub fn further_hint(mut self, hint: String) -> Self {
        self.0.hint = Some(self.0.hint.take().map_or(hint.clone(), |first| format!("{first}; or {hint}")));
        self
    }

    /// Gives way to any hint that there is.
    pub fn last_hint(mut self, hint: String) -> Self {
        self.0.hint.get_or_insert(hint);
        self
    }

    /// Adds a clause to the message.
    pub fn continued(mut self, clause: &str) -> Self {
        let separator = if self.0.message.ends_with('?') { " " } else { "; " };
        self.0.message = format!("{}{separator}{clause}", self.0.message);
        self
    }

    pub fn into_warning(mut self) -> Self {
        self.0.severity = Severity::Warning;
        self
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Marks an error that more input could mend.
    pub fn unfinished(mut self) -> Self {
        self.0.unfinished = true;
        self
    }

    pub fn span(&self) -> Span {
        self.0.labels[0].0
    }

    pub fn place(self, sources: &SourceMap<'_>) -> Diagnostic {
        let mut inclusion = sources.file_at(self.span().start).included_at;
        let Details { severity, message, mut labels, hint, unfinished } = *self.0;
        while let Some(span) = inclusion {
            labels.push((span, "included from here".to_string()));
            inclusion = sources.file_at(span.start).included_at;
        }
        let labels: Vec<_> = labels.into_iter().map(|(span, text)| Label::new(sources, span, text)).collect();
        Diagnostic { severity, file: labels[0].file.clone(), message, labels, hint, unfinished }
    }
}

/// An error or a warning, complete in itself. `Display` gives the form that the command line prints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub file: String,
    pub message: String,
    /// The first is where the fault is. There is none if it concerns the file as a whole.
    pub labels: Vec<Label>,
    pub hint: Option<String>,
    /// The text ended too early, and more of it could mend the error.
    pub unfinished: bool,
}

impl Diagnostic {
    pub fn about_file(file: impl fmt::Display, message: impl fmt::Display) -> Self {
        let (file, message) = (file.to_string(), message.to_string());
        Self { severity: Severity::Error, file, message, labels: Vec::new(), hint: None, unfinished: false }
    }

    pub fn warning_about_file(file: impl fmt::Display, message: impl fmt::Display) -> Self {
        Self { severity: Severity::Warning, ..Self::about_file(file, message) }
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

/// A place that a diagnostic points at. Lines and columns count from 1, columns in characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub file: String,
    pub line: u32,
    pub column: u32,
    /// Offsets in the file's decoded text.
    pub bytes: std::ops::Range<u32>,
    pub text: String,
    /// The source line before, at and after the place, cut short where it is long.
    pub excerpt: [String; 3],
}

impl Label {
    fn new(sources: &SourceMap<'_>, span: Span, text: String) -> Self {
        const CONTEXT: usize = 80;
        let (file, chunk_line) = (sources.file_at(span.start), sources.chunk_line(span.start));
        let (line_start, line) = sources.line(chunk_line).unwrap_or_default();
        let [start, end] = [span.start, span.end].map(|pos| ((pos - line_start) as usize).min(line.len()));
        let [before, at, after] = [&line[..start], &line[start..end], &line[end..]].map(readable);
        let preceding = before.chars().count();
        let head = |text: &str| match text.char_indices().nth(CONTEXT) {
            Some((cut, _)) => format!("{}...", &text[..cut]),
            None => text.to_string(),
        };
        let before = match preceding.checked_sub(CONTEXT + 1) {
            Some(extra) => "...".chars().chain(before.chars().skip(extra + 1)).collect(),
            None => before.into_owned(),
        };
        Self {
            file: file.name.clone(),
            line: chunk_line - file.line_offset,
            column: preceding as u32 + 1,
            bytes: span.start - file.start..span.end - file.start,
            text,
            excerpt: [before, head(&at), head(&after)],
        }
    }
}
