//! Turns a file as it was saved into the bytes that lexers read.

use std::borrow::Cow;

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// Drops a byte-order mark and converts UTF-16 to UTF-8. All other bytes stay as they are.
pub fn decode(bytes: Cow<'_, [u8]>) -> Result<Cow<'_, [u8]>, &'static str> {
    match *bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err("the file is in UTF-32; save it as UTF-8"),
        [0xff, 0xfe, ..] => from_utf16(&bytes[2..], u16::from_le_bytes),
        [0xfe, 0xff, ..] => from_utf16(&bytes[2..], u16::from_be_bytes),
        [1..0x80, 0, 1..0x80, 0, ..] | [0, 1..0x80, 0, 1..0x80, ..] => {
            Err("the file looks like UTF-16 without a byte-order mark; save it as UTF-8")
        }
        _ if !bytes.starts_with(UTF8_MARK) => Ok(bytes),
        _ => Ok(match bytes {
            Cow::Borrowed(bytes) => Cow::Borrowed(&bytes[UTF8_MARK.len()..]),
            Cow::Owned(mut bytes) => {
                bytes.drain(..UTF8_MARK.len());
                Cow::Owned(bytes)
            }
        }),
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'static, [u8]>, &'static str> {
    const DAMAGED: &str = "the file is marked as UTF-16 but is not valid UTF-16; save it as UTF-8";
    let (pairs, []) = bytes.as_chunks::<2>() else { return Err(DAMAGED) };
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    text.map(|text| Cow::Owned(text.into_bytes())).map_err(|_| DAMAGED)
}
