//! Spares the compiler the parts of a large file that it has found no fault with, and that are still the same.

use std::ops::Range;

use madc_analysis::Document;
use madc_analysis::index::Part;
use madc_grammar::source::{Pos, Span, decode};

#[derive(Default)]
pub struct Faultless(Vec<Part>);

/// What the compiler has been through.
#[derive(Default)]
pub struct Checked {
    /// The last text, which may be mended, if it has come to the end of that.
    pub text: Vec<u8>,
    /// All that it has had something to say about.
    pub faults: Vec<Span>,
}

impl Faultless {
    pub fn learn(&mut self, document: &Document, Checked { text, faults }: &Checked) {
        // The compiler's places do not count a byte-order mark.
        let decoded = decode(document.text[..].into()).map_or(0, |text| text.len());
        let mark = document.text.len().saturating_sub(decoded) as Pos;
        let is_apart =
            |part: Span, fault: &Span| fault.end + mark < part.start || part.end < fault.start + mark;
        let has_passed = |part: Span| {
            text.get(range(part)) == Some(&document.text[range(part)])
                && faults.iter().all(|fault| is_apart(part, fault))
        };
        let parts = document.index.parts.iter();
        self.0 = parts.filter(|part| self.has(part) || has_passed(part.span)).cloned().collect();
    }

    fn has(&self, part: &Part) -> bool {
        self.0.iter().any(|own| own.is_same_as(part))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The text with blanks for these parts, which keeps the lines and places of the others.
    pub fn blanked_in(&self, document: &Document) -> Vec<u8> {
        let mut text = document.text.clone();
        for part in document.index.parts.iter().filter(|part| self.has(part)) {
            for byte in &mut text[range(part.span)] {
                *byte = if matches!(*byte, b'\n' | b'\r') { *byte } else { b' ' };
            }
        }
        text
    }
}

fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}
