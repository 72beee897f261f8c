//! Draws a diagnostic. Each place starts with `file:line:column`, which editors can follow.

use unicode_width::UnicodeWidthStr;

use super::{Diagnostic, Label, Severity};

const RED: &str = "1;31";
const YELLOW: &str = "1;33";
const BLUE: &str = "1;34";
const BOLD: &str = "1";

impl Diagnostic {
    /// The text for a terminal or a log, without a final newline.
    pub fn render(&self, colour: bool) -> String {
        let paint = |style: &str, text: &str| {
            if colour { format!("\x1b[{style}m{text}\x1b[0m") } else { text.into() }
        };
        let (word, style) = match self.severity {
            Severity::Error => ("error:", RED),
            Severity::Warning => ("warning:", YELLOW),
        };
        let place = self.labels.first().map_or_else(|| format!("{}:", self.file), place_of);
        let mut lines = vec![format!(
            "{place} {} {}",
            paint(style, word),
            paint(BOLD, &self.message.split('\n').map(printable).collect::<Vec<_>>().join("\n"))
        )];
        let gutter = self.labels.iter().map(|label| label.line.to_string().len()).max().unwrap_or(0) + 2;
        for (index, label) in self.labels.iter().enumerate() {
            if index > 0 {
                lines.push(format!("{} {} {}", place_of(label), paint(BLUE, "note:"), label.text));
            }
            let [before, at, after] = label.excerpt.each_ref().map(|part| printable(part));
            let (indent, carets) = (" ".repeat(before.width()), "^".repeat(at.width().max(1)));
            let [numbered, blank] =
                [&label.line.to_string(), ""].map(|n| paint(BLUE, &format!("{n:>gutter$} |")));
            lines.push(format!("{numbered} {before}{at}{after}").trim_end().to_string());
            lines.push(format!("{blank} {indent}{}", paint(if index == 0 { style } else { BLUE }, &carets)));
        }
        lines.extend(self.hint.iter().map(|hint| format!("{} {}", paint(BLUE, "hint:"), printable(hint))));
        lines.join("\n")
    }
}

fn place_of(label: &Label) -> String {
    format!("{}:{}:{}:", label.file, label.line, label.column)
}

/// Control characters in a user's file must not act on the terminal.
fn printable(text: &str) -> String {
    text.replace('\t', "    ").replace(char::is_control, "\u{fffd}")
}
