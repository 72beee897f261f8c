//! The text of a compilation, and places in it.
//!
//! All files of one compilation share one range of byte positions and one range of line numbers. The main
//! file comes first and keeps its own; each included file follows on. A dump has one chunk name, so these
//! *chunk lines* are what bytecode carries, and a dump's notes map them back.

mod lines;

use std::borrow::Cow;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub use lines::{LineCursor, count_line_ends};
pub use madc_text::{decode, line_end_length, parse_decimal, parse_hexadecimal, readable};

/// The most text in one compilation, includes counted.
pub const MAX_SOURCE_SIZE: usize = 1 << 30;

/// A byte position in a compilation.
pub type Pos = u32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: Pos,
    pub end: Pos,
}

impl Span {
    pub fn new(start: Pos, end: Pos) -> Self {
        Self { start, end }
    }

    /// The one byte at `pos`.
    pub fn at(pos: Pos) -> Self {
        Self { start: pos, end: pos + 1 }
    }

    /// The position of the last byte.
    pub fn last(self) -> Pos {
        self.end.saturating_sub(1).max(self.start)
    }
}

/// How the compiler reads included files. Its only other I/O is to hash what compile-time code has loaded.
pub trait Files {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// One spelling for all the paths of a file, so that a cycle of includes is seen at once.
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_path_buf()
    }
}

/// The real file system.
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        use io::Read;
        let file = std::fs::File::open(path)?;
        // The bound is for devices that never end, as much as for large files.
        let bound = MAX_SOURCE_SIZE as u64 + 1;
        let too_large = || io::Error::other("it is larger than 1 GiB, the limit for one file; split it");
        let size = file.metadata()?.len();
        if size >= bound {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(size as usize + 1);
        if file.take(bound).read_to_end(&mut bytes)? as u64 == bound { Err(too_large()) } else { Ok(bytes) }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_path_buf())
    }
}

/// An I/O error in a user's words, without the operating system's code.
pub fn io_cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_string()
}

pub struct SourceFile<'a> {
    /// As messages show it.
    pub name: String,
    pub path: Option<PathBuf>,
    /// Decoded.
    pub text: Cow<'a, [u8]>,
    /// Of the bytes as they were stored.
    pub hash: u64,
    pub included_at: Option<Span>,
    pub start: Pos,
    /// How many chunk lines come before its first.
    pub line_offset: u32,
}

#[derive(Default)]
pub struct SourceMap<'a> {
    files: Vec<SourceFile<'a>>,
    /// Found when first asked for, since stripped code of one file may need none.
    line_starts: OnceLock<Vec<Pos>>,
    /// The lines of the main file that come before its text.
    skipped_lines: u32,
}

impl<'a> SourceMap<'a> {
    pub fn starting_at_line(first: u32) -> Self {
        Self { skipped_lines: first.saturating_sub(1), ..Self::default() }
    }

    /// Adds a file from its stored bytes, or says what is wrong with them.
    pub fn add(
        &mut self,
        name: String,
        path: Option<PathBuf>,
        bytes: Cow<'a, [u8]>,
        included_at: Option<Span>,
    ) -> Result<&SourceFile<'a>, &'static str> {
        let hash = madc_bytecode::stamp::hash(&bytes);
        let text = decode(bytes)?;
        // The gap of one gives the end of each file a position of its own.
        let start = self.files.last().map_or(0, |last| last.start + last.text.len() as Pos + 1);
        if start as usize + text.len() > MAX_SOURCE_SIZE {
            return Err("the source is larger than 1 GiB, includes counted; split it into modules");
        }
        let line_offset =
            if self.files.is_empty() { 0 } else { self.skipped_lines + self.line_starts().len() as u32 };
        if let Some(starts) = self.line_starts.get_mut() {
            lines::find_starts(&text, start, starts);
        }
        self.files.push(SourceFile { name, path, text, hash, included_at, start, line_offset });
        Ok(&self.files[self.files.len() - 1])
    }

    fn line_starts(&self) -> &[Pos] {
        self.line_starts.get_or_init(|| {
            let mut starts = Vec::new();
            self.files.iter().for_each(|file| lines::find_starts(&file.text, file.start, &mut starts));
            starts
        })
    }

    pub fn files(&self) -> &[SourceFile<'a>] {
        &self.files
    }

    pub fn file_at(&self, pos: Pos) -> &SourceFile<'a> {
        &self.files[self.files.partition_point(|file| file.start <= pos) - 1]
    }

    pub fn chunk_line(&self, pos: Pos) -> u32 {
        self.skipped_lines + self.line_starts().partition_point(|&start| start <= pos) as u32
    }

    pub fn cursor(&self) -> LineCursor<'_> {
        LineCursor::new(self.line_starts(), self.skipped_lines)
    }

    pub fn line_start(&self, chunk_line: u32) -> Option<Pos> {
        self.line_starts().get(chunk_line.checked_sub(self.skipped_lines + 1)? as usize).copied()
    }

    /// Where a chunk line starts, and its text without the line end.
    pub fn line(&self, chunk_line: u32) -> Option<(Pos, &[u8])> {
        let start = self.line_start(chunk_line)?;
        let file = self.file_at(start);
        let rest = &file.text[(start - file.start) as usize..];
        Some((start, &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())]))
    }
}

/// Platform-specific: a path is any bytes on Unix, and Unicode elsewhere.
pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return readable(bytes).as_ref().into();
}
