//! The constants and the integer encoding of the dump format.

pub const MAGIC: &[u8; 3] = b"\x1bLJ";
pub const VERSION: u8 = 2;

pub const FLAGS_OFFSET: usize = 4;
pub const DUMP_BIG_ENDIAN: u8 = 0x01;
pub const DUMP_STRIPPED: u8 = 0x02;
pub const DUMP_FFI: u8 = 0x04;
pub const DUMP_FR2: u8 = 0x08;
pub const DUMP_BIT_OPERATORS: u8 = 0x10;

pub const PROTO_HAS_CHILD: u8 = 0x01;
pub const PROTO_VARARG: u8 = 0x02;
pub const PROTO_FFI: u8 = 0x04;
pub const PROTO_BIT_OPERATORS: u8 = 0x80;

pub const UPVALUE_LOCAL: u16 = 0x8000;
pub const UPVALUE_IMMUTABLE: u16 = 0x4000;

pub const GC_CHILD: u32 = 0;
pub const GC_TABLE: u32 = 1;
pub const GC_I64: u32 = 2;
pub const GC_U64: u32 = 3;
pub const GC_COMPLEX: u32 = 4;
/// A string's tag is this plus its length.
pub const GC_STRING: u32 = 5;

pub const VALUE_NIL: u32 = 0;
pub const VALUE_FALSE: u32 = 1;
pub const VALUE_TRUE: u32 = 2;
pub const VALUE_INTEGER: u32 = 3;
pub const VALUE_NUMBER: u32 = 4;
/// A string's tag is this plus its length.
pub const VALUE_STRING: u32 = 5;

/// The hidden variables of `for` loops, which debug information names by their position here, from 1.
pub const LOOP_VARIABLES: [&str; 6] =
    ["(for index)", "(for limit)", "(for step)", "(for generator)", "(for state)", "(for control)"];

/// Whether `bytes` start as the bytecode of any Lua does. No source text can.
pub fn is_dump(bytes: &[u8]) -> bool {
    bytes.first() == Some(&MAGIC[0])
}

/// The bytes that each instruction's line takes in a function that spans `line_count` lines.
pub fn line_width(line_count: u32) -> usize {
    match line_count {
        0..0x100 => 1,
        0x100..0x1_0000 => 2,
        _ => 4,
    }
}

#[inline]
pub fn put_uleb(out: &mut Vec<u8>, value: impl Into<u64>) {
    let mut value = value.into();
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Writes 32 bits without a branch for each byte, which pays where their length is unpredictable.
#[inline]
pub fn put_wide_uleb(out: &mut Vec<u8>, value: u32) {
    let length = (32 - (value | 1).leading_zeros()).div_ceil(7);
    let spread =
        (0..5).fold(0, |spread, group| spread | (u64::from(value) >> (7 * group) & 0x7f) << (8 * group));
    let continued = 0x8080_8080 & ((1 << (8 * (length - 1))) - 1);
    let end = out.len() + length as usize;
    out.extend_from_slice(&(spread | continued).to_le_bytes());
    out.truncate(end);
}

/// Writes 64 bits as two halves, the low one first.
#[inline]
pub fn put_halves(out: &mut Vec<u8>, bits: u64) {
    put_wide_uleb(out, bits as u32);
    put_wide_uleb(out, (bits >> 32) as u32);
}

/// `number` as an integer, if nothing is lost, not even the sign of a zero.
#[inline]
pub fn exact_integer(number: f64) -> Option<i32> {
    let integer = number as i32;
    (f64::from(integer).to_bits() == number.to_bits()).then_some(integer)
}
