//! What a dump remembers of its sources.

use std::io::{self, Read};

use byteorder::{LittleEndian, ReadBytesExt};
use madc_bytecode::stamp;

use crate::{Language, Options, Source};
use madc_grammar::source::SourceMap;

const LAMBDA_TABLES: u8 = 1;
const LENIENT: u8 = 2;

/// The payload of a dump's stamp. Its layout is in `docs/bytecode.md`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notes {
    pub language: Language,
    pub lambda_tables: bool,
    /// Whether slips in MAD-X were let through.
    pub lenient: bool,
    /// Of the compiler's version, the options and the chunk's name: all that shapes a dump besides its sources.
    pub fingerprint: u64,
    /// The main file, then the others in the order of their chunk lines.
    pub sources: Vec<SourceNote>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceNote {
    pub name: String,
    /// Of the file as it was stored.
    pub hash: u64,
    /// How many chunk lines come before its first.
    pub line_offset: u32,
}

impl SourceNote {
    /// The `line_offset` of a file that only compile-time code has loaded.
    pub const NO_LINES: u32 = u32::MAX;
}

impl Notes {
    pub fn has_includes(&self) -> bool {
        self.sources.get(1).is_some_and(|second| second.line_offset != SourceNote::NO_LINES)
    }

    pub fn fingerprint_of(source: &Source<'_>, options: &Options) -> u64 {
        // Modules count as sources, by their contents.
        let options = Options { languages: Vec::new(), module_folders: Vec::new(), ..options.clone() };
        let (version, chosen) = (env!("CARGO_PKG_VERSION"), source.chosen_language.unwrap_or_default());
        stamp::hash(format!("{version} {:?}{chosen} {} {options:?}", source.language, source.name).as_bytes())
    }

    pub(crate) fn new(source: &Source<'_>, options: &Options, sources: &SourceMap<'_>) -> Self {
        let note = |file: &madc_grammar::source::SourceFile<'_>| SourceNote {
            name: file.name.clone(),
            hash: file.hash,
            line_offset: file.line_offset,
        };
        let fingerprint = if options.stamp { Self::fingerprint_of(source, options) } else { 0 };
        Self {
            language: source.language,
            lambda_tables: options.lambda_tables,
            lenient: options.lenient,
            fingerprint,
            sources: sources.files().iter().map(note).collect(),
        }
    }

    /// Whether the main file had the same name as `path`, in whatever folder.
    pub fn is_from(&self, path: &std::path::Path) -> bool {
        self.sources
            .first()
            .is_some_and(|main| std::path::Path::new(&main.name).file_name() == path.file_name())
    }

    /// The file and its own line for a line as the dump gives it.
    pub fn locate(&self, chunk_line: u32) -> Option<(&SourceNote, u32)> {
        let source =
            self.sources[..self.sources.partition_point(|source| source.line_offset < chunk_line)].last()?;
        Some((source, chunk_line - source.line_offset))
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        put_text(&mut out, self.language.name());
        out.push(u8::from(self.lambda_tables) * LAMBDA_TABLES + u8::from(self.lenient) * LENIENT);
        out.extend(self.fingerprint.to_le_bytes());
        out.extend((self.sources.len() as u32).to_le_bytes());
        for source in &self.sources {
            put_text(&mut out, &source.name);
            out.extend(source.hash.to_le_bytes());
            out.extend(source.line_offset.to_le_bytes());
        }
        out
    }

    pub(crate) fn decode(mut bytes: &[u8]) -> io::Result<Self> {
        let input = &mut bytes;
        let language = Language::named(&take_text(input)?).ok_or(io::ErrorKind::InvalidData)?;
        let (flags, fingerprint) = (input.read_u8()?, input.read_u64::<LittleEndian>()?);
        let (lambda_tables, lenient) = (flags & LAMBDA_TABLES != 0, flags & LENIENT != 0);
        let sources = (0..input.read_u32::<LittleEndian>()?).map(|_| {
            let (name, hash) = (take_text(input)?, input.read_u64::<LittleEndian>()?);
            Ok(SourceNote { name, hash, line_offset: input.read_u32::<LittleEndian>()? })
        });
        Ok(Self {
            language,
            lambda_tables,
            lenient,
            fingerprint,
            sources: sources.collect::<io::Result<_>>()?,
        })
    }
}

fn put_text(out: &mut Vec<u8>, text: &str) {
    out.extend((text.len() as u32).to_le_bytes());
    out.extend(text.as_bytes());
}

fn take_text(input: &mut &[u8]) -> io::Result<String> {
    let length = input.read_u32::<LittleEndian>()?;
    io::read_to_string(input.take(length.into()))
}
