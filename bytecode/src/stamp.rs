//! The stamp: a format version, a checksum and the compiler's notes, carried inside a plain dump.
//!
//! LuaJIT refuses bytes after the end of a dump, so the stamp is a string constant that no instruction
//! uses, the last one of the main function. Its bytes are the marker, the version (one byte), the checksum
//! (XXH3-64 of the whole dump without these eight bytes, little-endian) and the notes.

use std::fmt;
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::reader::Input;
use crate::{Constant, Dump, ReadError, format};

/// The newest format that this crate reads, and the one that it writes.
pub const FORMAT_VERSION: u8 = 1;

const MARKER: &[u8; 12] = b"\0madc stamp\0";
const CHECKSUM: Range<usize> = MARKER.len() + 1..MARKER.len() + 9;

#[derive(Debug, PartialEq, Eq)]
pub enum StampError {
    Unreadable(ReadError),
    WrongChecksum,
    NewerFormat(u8),
}

impl fmt::Display for StampError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable(error) => error.fmt(f),
            Self::WrongChecksum => write!(f, "damaged bytecode: its checksum does not match its contents"),
            Self::NewerFormat(version) => write!(
                f,
                "this bytecode has format version {version}, from a newer madc; this one reads up to {FORMAT_VERSION}"
            ),
        }
    }
}

impl std::error::Error for StampError {}

/// Where a checked stamp stands in its dump.
#[derive(Clone, Debug)]
pub struct Stamp(Range<usize>);

impl Stamp {
    pub fn notes<'a>(&self, dump: &'a [u8]) -> &'a [u8] {
        &dump[self.0.start + CHECKSUM.end..self.0.end]
    }

    /// Blanks the stamp before loading, or `string.dump` would copy its checksum into different bytes.
    pub fn erase(&self, dump: &mut [u8]) {
        dump[self.0.clone()].fill(0);
    }
}

/// The hash that stamps use, also fit for the sources that notes describe.
pub fn hash(bytes: &[u8]) -> u64 {
    xxh3_64(bytes)
}

/// The string to add as the main function's last constant, before [`seal`].
pub fn unsealed(notes: &[u8]) -> Vec<u8> {
    [MARKER.as_slice(), &[FORMAT_VERSION], &[0; 8], notes].concat()
}

/// Fills in the checksum of a finished dump.
///
/// # Panics
/// If the dump has no stamp.
pub fn seal(dump: &mut [u8]) {
    let stamp = locate(dump).ok().flatten().expect("the main function's last constant is a stamp");
    let sum = checksum(dump, &stamp);
    LittleEndian::write_u64(&mut dump[stamp.start + CHECKSUM.start..], sum);
}

/// Finds and checks the stamp. A dump without one is another compiler's, and needs the verifier.
pub fn check(dump: &[u8]) -> Result<Option<Stamp>, StampError> {
    let Some(stamp) = locate(dump).map_err(StampError::Unreadable)? else { return Ok(None) };
    if LittleEndian::read_u64(&dump[stamp.start + CHECKSUM.start..]) != checksum(dump, &stamp) {
        return Err(StampError::WrongChecksum);
    }
    match dump[stamp.start + MARKER.len()] {
        ..=FORMAT_VERSION => Ok(Some(Stamp(stamp))),
        newer => Err(StampError::NewerFormat(newer)),
    }
}

/// Whether a dump in which [`check`] found no stamp has one out of place, which only damage can cause.
pub fn is_displaced(dump: &Dump<'_>) -> bool {
    let mut constants = dump.protos.last().into_iter().flat_map(|main| &main.constants);
    constants.any(|constant| matches!(constant, Constant::String(text) if resembles_stamp(text)))
}

/// A damaged marker must still be recognised, or its dump would pass as another compiler's.
fn resembles_stamp(text: &[u8]) -> bool {
    text.len() >= CHECKSUM.end && text.iter().zip(MARKER).filter(|(a, b)| a != b).count() <= 2
}

fn checksum(dump: &[u8], stamp: &Range<usize>) -> u64 {
    let mut hasher = Xxh3::new();
    hasher.update(&dump[..stamp.start + CHECKSUM.start]);
    hasher.update(&dump[stamp.start + CHECKSUM.end..]);
    hasher.digest()
}

fn locate(dump: &[u8]) -> Result<Option<Range<usize>>, ReadError> {
    let mut input = Input::new(dump);
    let has_debug = input.header()?.chunk_name.is_some();
    let mut last = None;
    while let Some(proto) = input.next_proto()? {
        last = Some(proto);
    }
    let Some(mut main) = last else { return Ok(None) };
    let (_, counts) = main.proto_header(has_debug)?;
    main.take(counts.instructions.saturating_mul(4).saturating_add(2 * counts.upvalues))?;
    if counts.constants == 0 {
        return Ok(None);
    }
    let Some(length) = main.uleb()?.checked_sub(format::GC_STRING) else { return Ok(None) };
    let text = main.take(length as usize)?;
    // Only the dump's final zero follows the main function.
    let end = dump.len() - 1 - main.rest.len();
    Ok(resembles_stamp(text).then(|| end - text.len()..end))
}
