//! Lines are found in one vector search, so that lexers need not count them.

use super::{Pos, line_end_length};

pub fn find_starts(text: &[u8], base: Pos, starts: &mut Vec<Pos>) {
    starts.push(base);
    let mut line_start = 0;
    let mut note_end = |end: usize| {
        if end >= line_start {
            line_start = end + line_end_length(&text[end..]);
            starts.push(base + line_start as Pos);
        }
    };
    if memchr::memchr(b'\r', text).is_some() {
        return memchr::memchr2_iter(b'\n', b'\r', text).for_each(note_end);
    }
    // Lines are too short for a search each to pay.
    let (blocks, rest) = text.as_chunks();
    for (block, offset) in blocks.iter().zip((0..).step_by(BLOCK)) {
        let mut feeds = line_feeds(block);
        while feeds != 0 {
            note_end(offset + feeds.trailing_zeros() as usize);
            feeds &= feeds - 1;
        }
    }
    memchr::memchr_iter(b'\n', rest).for_each(|end| note_end(text.len() - rest.len() + end));
}

const BLOCK: usize = 64;

/// A bit for each byte.
#[inline]
fn line_feeds(block: &[u8; BLOCK]) -> u64 {
    // The product has the low bits of a word's eight bytes side by side in its top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flags = block.map(|byte| u8::from(byte == b'\n'));
    let words = flags.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
    words.rev().fold(0, |bits, word| bits << 8 | word.wrapping_mul(GATHER) >> 56)
}

/// Finds the chunk lines of positions that mostly come in order.
pub struct LineCursor<'a> {
    starts: &'a [Pos],
    skipped_lines: u32,
    line: usize,
    line_start: Pos,
    line_length: u32,
}

impl<'a> LineCursor<'a> {
    pub(super) fn new(starts: &'a [Pos], skipped_lines: u32) -> Self {
        Self { starts, skipped_lines, line: 0, line_start: 0, line_length: 0 }
    }

    /// One that puts everything on line 0.
    pub fn blind() -> Self {
        Self { line_length: Pos::MAX, ..Self::new(&[], 0) }
    }

    #[inline]
    pub fn line(&mut self, pos: Pos) -> u32 {
        if pos.wrapping_sub(self.line_start) >= self.line_length {
            self.seek(pos);
        }
        self.skipped_lines + self.line as u32
    }

    fn seek(&mut self, pos: Pos) {
        const NEARBY: usize = 8;
        let has_begun = |start: &Pos| *start <= pos;
        self.line = match self.starts[self.line..].first_chunk::<NEARBY>() {
            Some(next) if pos >= self.line_start && pos < next[NEARBY - 1] => {
                self.line + next.iter().filter(|start| has_begun(start)).count()
            }
            _ => self.starts.partition_point(has_begun),
        };
        self.line_start = self.starts[self.line - 1];
        self.line_length = self.starts.get(self.line).unwrap_or(&Pos::MAX) - self.line_start;
    }
}

pub fn count_line_ends(text: &[u8]) -> u32 {
    if memchr::memchr(b'\r', text).is_none() {
        return memchr::memchr_iter(b'\n', text).count() as u32;
    }
    let mut starts = Vec::new();
    find_starts(text, 0, &mut starts);
    starts.len() as u32 - 1
}
