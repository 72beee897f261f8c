//! Writes finished functions into a dump.

use byteorder::{ByteOrder, LittleEndian};

use crate::format::{self, exact_integer, line_width, put_uleb};
use crate::{ProtoBuilder, Reg, TooManyFarJumps};

/// Where a new closure finds one of its upvalues in the function that creates it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capture {
    Local(Reg),
    Upvalue(u8),
}

/// What a function's header says besides its code.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signature {
    pub parameters: u8,
    pub vararg: bool,
    pub frame_size: u8,
    pub first_line: u32,
    pub last_line: u32,
}

/// Where a written function's upvalues stand in the dump.
#[derive(Clone, Copy, Debug)]
pub struct UpvalueSlots(usize);

/// A dump being written: version 2, little-endian, two-slot frames. Inner functions come first.
pub struct DumpWriter {
    out: Vec<u8>,
    stripped: bool,
    header: Vec<u8>,
    numbers: Vec<u8>,
    names: Vec<u8>,
}

impl DumpWriter {
    /// Starts a dump in `buffer`. Without a chunk name it is stripped of all lines and names.
    pub fn new(mut buffer: Vec<u8>, chunk_name: Option<&[u8]>) -> Self {
        /// Enough for a short function, which would otherwise make each buffer grow several times.
        const ROOM: usize = 256;
        let least = ROOM + chunk_name.map_or(0, <[u8]>::len);
        if buffer.capacity() < least {
            buffer = Vec::with_capacity(least);
        }
        buffer.clear();
        buffer.extend_from_slice(format::MAGIC);
        buffer.push(format::VERSION);
        buffer.push(format::DUMP_FR2 | if chunk_name.is_none() { format::DUMP_STRIPPED } else { 0 });
        if let Some(name) = chunk_name {
            put_uleb(&mut buffer, name.len() as u32);
            buffer.extend_from_slice(name);
        }
        let stripped = chunk_name.is_none();
        Self {
            out: buffer,
            stripped,
            header: Vec::with_capacity(ROOM),
            numbers: Vec::with_capacity(ROOM),
            names: Vec::with_capacity(ROOM),
        }
    }

    /// Appends a function. `line_of` turns the marks of its instructions into lines.
    pub fn write<'a>(
        &mut self,
        proto: &mut ProtoBuilder,
        signature: Signature,
        upvalues: impl ExactSizeIterator<Item = (Capture, &'a [u8])> + Clone,
        line_of: impl FnMut(u32) -> u32,
    ) -> Result<UpvalueSlots, TooManyFarJumps> {
        proto.resolve_jumps(signature.frame_size)?;
        if proto.flags & format::PROTO_FFI != 0 {
            self.out[format::FLAGS_OFFSET] |= format::DUMP_FFI;
        }
        self.encode_numbers(&proto.numbers);
        let flags = proto.flags | if signature.vararg { format::PROTO_VARARG } else { 0 };
        self.header.clear();
        self.header.extend([flags, signature.parameters, signature.frame_size, upvalues.len() as u8]);
        for count in [proto.gc_starts.len(), proto.numbers.len(), proto.code.len()] {
            put_uleb(&mut self.header, count as u32);
        }
        let (mut debug_length, mut width) = (0, 0);
        if !self.stripped {
            let line_count = marks_to_line_offsets(&mut proto.marks, signature, line_of);
            self.encode_names(proto, signature.parameters, upvalues.clone().map(|(_, name)| name));
            width = line_width(line_count);
            debug_length = width * proto.code.len() + self.names.len();
            for field in [debug_length as u32, signature.first_line, line_count] {
                put_uleb(&mut self.header, field);
            }
        }

        let body = 4 * proto.code.len() + 2 * upvalues.len() + proto.gc_bytes.len() + self.numbers.len();
        let length = self.header.len() + body + debug_length;
        let out = &mut self.out;
        out.reserve(length + 6);
        put_uleb(out, length as u32);
        out.extend_from_slice(&self.header);
        out.extend(proto.code.iter().flat_map(|instruction| instruction.0.to_le_bytes()));
        let slots = UpvalueSlots(out.len());
        out.extend(upvalues.flat_map(|(capture, _)| match capture {
            Capture::Local(reg) => (format::UPVALUE_LOCAL | u16::from(reg)).to_le_bytes(),
            Capture::Upvalue(index) => u16::from(index).to_le_bytes(),
        }));
        let mut end = proto.gc_bytes.len();
        for &start in proto.gc_starts.iter().rev() {
            out.extend_from_slice(&proto.gc_bytes[start as usize..end]);
            end = start as usize;
        }
        out.extend_from_slice(&self.numbers);
        match width {
            0 => return Ok(slots),
            1 => out.extend(proto.marks.iter().map(|&line| line as u8)),
            2 => out.extend(proto.marks.iter().flat_map(|&line| (line as u16).to_le_bytes())),
            _ => out.extend(proto.marks.iter().flat_map(|line| line.to_le_bytes())),
        }
        out.extend_from_slice(&self.names);
        Ok(slots)
    }

    /// Promises that the local behind an upvalue is never assigned, so traces may treat it as a constant.
    /// That is known only once the enclosing function is complete.
    pub fn mark_immutable(&mut self, slots: UpvalueSlots, upvalue: u8) {
        let slot = &mut self.out[slots.0 + 2 * usize::from(upvalue)..];
        LittleEndian::write_u16(slot, LittleEndian::read_u16(slot) | format::UPVALUE_IMMUTABLE);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.out.push(0);
        self.out
    }

    /// The lowest bit of each first half tells an integer from a double.
    fn encode_numbers(&mut self, numbers: &[f64]) {
        self.numbers.clear();
        for &number in numbers {
            match exact_integer(number) {
                Some(integer) => put_uleb(&mut self.numbers, u64::from(integer as u32) << 1),
                None => {
                    put_uleb(&mut self.numbers, u64::from(number.to_bits() as u32) << 1 | 1);
                    put_uleb(&mut self.numbers, number.to_bits() >> 32);
                }
            }
        }
    }

    fn encode_names<'a>(
        &mut self,
        proto: &ProtoBuilder,
        parameters: u8,
        upvalues: impl Iterator<Item = &'a [u8]>,
    ) {
        self.names.clear();
        for name in upvalues {
            self.names.extend_from_slice(name);
            self.names.push(0);
        }
        let (mut name_start, mut previous) = (0, 0);
        for (index, local) in proto.locals.iter().enumerate() {
            self.names.extend_from_slice(&proto.local_names[name_start..local.name_end as usize]);
            // LuaJIT counts from a header instruction that the dump omits; parameters live from there.
            let start = if index < parameters.into() { 0 } else { local.start + 1 };
            put_uleb(&mut self.names, start - previous);
            put_uleb(&mut self.names, local.end + 1 - start);
            (name_start, previous) = (local.name_end as usize, start);
        }
        self.names.push(0);
    }
}

/// Rewrites marks as lines counted from the function's first, and returns how many lines it spans.
fn marks_to_line_offsets(
    marks: &mut [u32],
    signature: Signature,
    mut line_of: impl FnMut(u32) -> u32,
) -> u32 {
    let mut line_count = signature.last_line.saturating_sub(signature.first_line);
    for mark in marks {
        *mark = line_of(*mark).saturating_sub(signature.first_line);
        line_count = line_count.max(*mark);
    }
    line_count
}
