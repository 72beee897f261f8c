//! Tables may be compressed with gzip.

use std::io::{Read, Write};

use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

const GZIP_MARK: &[u8] = b"\x1f\x8b";
const OTHER_MARKS: [(&[u8], &str); 4] =
    [(b"BZh9", "bzip2"), (b"\xfd7zXZ", "xz"), (b"PK\x03\x04", "zip"), (b"\x28\xb5\x2f\xfd", "zstd")];

/// What a file holds. It is known to be compressed by its first bytes, whatever its name.
pub fn expand(stored: Vec<u8>) -> Result<Vec<u8>, String> {
    if let Some((_, method)) = OTHER_MARKS.iter().find(|(mark, _)| stored.starts_with(mark)) {
        return Err(format!("it is compressed with {method}; tables are read as plain text or gzip"));
    }
    if !stored.starts_with(GZIP_MARK) {
        return Ok(stored);
    }
    let mut contents = Vec::new();
    let read = MultiGzDecoder::new(&stored[..]).read_to_end(&mut contents);
    read.map(|_| contents).map_err(|error| format!("cannot expand this gzip file: {error}"))
}

pub fn gzip(contents: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(contents).and_then(|()| encoder.finish()).expect("writing to memory cannot fail")
}
