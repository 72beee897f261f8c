//! Reads a dump into plain data, trusting none of it.

use std::fmt;

use byteorder::{ByteOrder, LittleEndian};

use crate::format::{self, line_width};
use crate::{Capture, Cdata, Instruction, Reg, Value};

#[derive(Debug)]
pub struct Dump<'a> {
    /// Absent from a stripped dump.
    pub chunk_name: Option<&'a [u8]>,
    pub uses_ffi: bool,
    pub uses_bit_operators: bool,
    /// Inner functions first; the main function is the last.
    pub protos: Vec<Proto<'a>>,
}

#[derive(Debug, Default)]
pub struct Proto<'a> {
    pub flags: u8,
    pub parameters: u8,
    pub frame_size: u8,
    pub code: Vec<Instruction>,
    /// Each with whether it is promised to be immutable.
    pub upvalues: Vec<(Capture, bool)>,
    pub constants: Vec<Constant<'a>>,
    pub numbers: Vec<f64>,
    pub first_line: u32,
    pub last_line: u32,
    /// This and the names are empty in a stripped dump.
    pub lines: Vec<u32>,
    pub upvalue_names: Vec<&'a [u8]>,
    pub locals: Vec<Local<'a>>,
}

impl Proto<'_> {
    pub fn is_vararg(&self) -> bool {
        self.flags & format::PROTO_VARARG != 0
    }
}

/// A key and its value.
type Entry<'a> = (Value<&'a [u8]>, Value<&'a [u8]>);

#[derive(Debug)]
pub enum Constant<'a> {
    String(&'a [u8]),
    /// An index into [`Dump::protos`].
    Function(usize),
    Table {
        array: Vec<Value<&'a [u8]>>,
        hash: Vec<Entry<'a>>,
    },
    Cdata(Cdata),
}

/// A named register, and the instructions during which it has that name, counted from 1.
#[derive(Debug)]
pub struct Local<'a> {
    pub name: &'a [u8],
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    NotBytecode,
    /// Bytecode of the reference Lua, with its version byte.
    OtherLua(u8),
    OtherVersion(u8),
    OneSlotFrames,
    BigEndian,
    Truncated,
    Malformed(&'static str),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotBytecode => write!(f, "damaged bytecode: it does not start with LuaJIT's header"),
            Self::OtherLua(version) => {
                write!(f, "this is bytecode for Lua {}.{}, not for LuaJIT", version >> 4, version & 15)
            }
            Self::OtherVersion(1) => {
                write!(f, "this is bytecode for LuaJIT 2.0 (dump version 1), not for 2.1")
            }
            Self::OtherVersion(version) => {
                write!(f, "this is bytecode for another LuaJIT version (dump version {version}, not 2)")
            }
            Self::OneSlotFrames => {
                write!(f, "this bytecode is for another frame mode: a LuaJIT without GC64 (no FR2 flag)")
            }
            Self::BigEndian => write!(f, "this bytecode is for a big-endian machine"),
            Self::Truncated => write!(f, "truncated bytecode: the file ends too early"),
            Self::Malformed(what) => write!(f, "damaged bytecode: {what}"),
        }
    }
}

impl std::error::Error for ReadError {}

type Result<T> = std::result::Result<T, ReadError>;

/// The unread part of a dump or of one function in it.
pub(crate) struct Input<'a> {
    pub rest: &'a [u8],
    when_short: ReadError,
}

/// The sizes at the start of a function.
pub(crate) struct Counts {
    pub upvalues: usize,
    pub constants: usize,
    pub numbers: usize,
    pub instructions: usize,
    pub debug_bytes: usize,
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, when_short: ReadError::Truncated }
    }

    fn part(&mut self, length: usize) -> Result<Self> {
        Ok(Self {
            rest: self.take(length)?,
            when_short: ReadError::Malformed("a function overruns its length"),
        })
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..length).ok_or_else(|| self.when_short.clone())
    }

    fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    fn uleb_of(&mut self, bits: u32) -> Result<u64> {
        let mut value = 0;
        for shift in (0..bits).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 && value >> bits == 0 {
                return Ok(value);
            }
        }
        Err(ReadError::Malformed("an integer is too long"))
    }

    pub fn uleb(&mut self) -> Result<u32> {
        Ok(self.uleb_of(32)? as u32)
    }

    fn size(&mut self) -> Result<usize> {
        Ok(self.uleb()? as usize)
    }

    fn halves(&mut self) -> Result<u64> {
        Ok(self.uleb_of(32)? | self.uleb_of(32)? << 32)
    }

    fn name(&mut self) -> Result<&'a [u8]> {
        let length = self.rest.iter().position(|&byte| byte == 0).unwrap_or(self.rest.len());
        Ok(&self.take(length + 1)?[..length])
    }

    /// Reads `count` items without reserving room for a count that the input cannot hold.
    fn repeat<T>(&mut self, count: usize, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::with_capacity(count.min(self.rest.len()));
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn header(&mut self) -> Result<Dump<'a>> {
        match *self.rest {
            [0x1b, b'L', b'u', b'a', version, ..] => return Err(ReadError::OtherLua(version)),
            _ if self.rest.iter().zip(format::MAGIC).any(|(a, b)| a != b) => {
                return Err(ReadError::NotBytecode);
            }
            _ => self.take(format::MAGIC.len())?,
        };
        match self.byte()? {
            format::VERSION => {}
            other => return Err(ReadError::OtherVersion(other)),
        }
        let flags = self.byte()?;
        if flags >= 2 * format::DUMP_BIT_OPERATORS {
            return Err(ReadError::Malformed("its header has unknown flags"));
        } else if flags & format::DUMP_BIG_ENDIAN != 0 {
            return Err(ReadError::BigEndian);
        } else if flags & format::DUMP_FR2 == 0 {
            return Err(ReadError::OneSlotFrames);
        }
        let named = flags & format::DUMP_STRIPPED == 0;
        Ok(Dump {
            chunk_name: if named { Some(self.size().and_then(|length| self.take(length))?) } else { None },
            uses_ffi: flags & format::DUMP_FFI != 0,
            uses_bit_operators: flags & format::DUMP_BIT_OPERATORS != 0,
            protos: Vec::new(),
        })
    }

    /// The bytes of the next function, or nothing at the end of the dump.
    pub fn next_proto(&mut self) -> Result<Option<Self>> {
        match self.size()? {
            0 if self.rest.is_empty() => Ok(None),
            0 => Err(ReadError::Malformed("there are bytes after its end")),
            length => self.part(length).map(Some),
        }
    }

    pub fn proto_header(&mut self, has_debug: bool) -> Result<(Proto<'a>, Counts)> {
        let mut proto = Proto {
            flags: self.byte()?,
            parameters: self.byte()?,
            frame_size: self.byte()?,
            ..Proto::default()
        };
        let counts = Counts {
            upvalues: self.byte()?.into(),
            constants: self.size()?,
            numbers: self.size()?,
            instructions: self.size()?,
            debug_bytes: if has_debug { self.size()? } else { 0 },
        };
        if counts.debug_bytes > 0 {
            proto.first_line = self.uleb()?;
            let last_line = proto.first_line.checked_add(self.uleb()?);
            proto.last_line = last_line.ok_or(ReadError::Malformed("a line number is out of range"))?;
        }
        Ok((proto, counts))
    }

    /// `unclaimed` holds the functions read so far that no other has taken as its child.
    fn proto(&mut self, has_debug: bool, unclaimed: &mut Vec<usize>) -> Result<Proto<'a>> {
        let (mut proto, counts) = self.proto_header(has_debug)?;
        proto.code =
            self.repeat(counts.instructions, |i| Ok(Instruction(LittleEndian::read_u32(i.take(4)?))))?;
        proto.upvalues = self.repeat(counts.upvalues, Self::upvalue)?;
        proto.constants = self.repeat(counts.constants, |input| input.constant(unclaimed))?;
        proto.constants.reverse();
        proto.numbers = self.repeat(counts.numbers, |input| match input.uleb_of(33)? {
            low if low & 1 == 0 => Ok(f64::from((low >> 1) as i32)),
            low => number(low >> 1 | input.uleb_of(32)? << 32),
        })?;
        if counts.debug_bytes > 0 {
            self.part(counts.debug_bytes)?.debug_information(&mut proto)?;
        }
        if self.rest.is_empty() {
            Ok(proto)
        } else {
            Err(ReadError::Malformed("a function is short of its length"))
        }
    }

    fn upvalue(&mut self) -> Result<(Capture, bool)> {
        const IMMUTABLE_LOCAL: u16 = format::UPVALUE_LOCAL | format::UPVALUE_IMMUTABLE;
        let word = LittleEndian::read_u16(self.take(2)?);
        match word & 0xff00 {
            0 => Ok((Capture::Upvalue(word as u8), false)),
            format::UPVALUE_LOCAL => Ok((Capture::Local(Reg(word as u8)), false)),
            IMMUTABLE_LOCAL => Ok((Capture::Local(Reg(word as u8)), true)),
            _ => Err(ReadError::Malformed("an upvalue is out of range")),
        }
    }

    fn constant(&mut self, unclaimed: &mut Vec<usize>) -> Result<Constant<'a>> {
        Ok(match self.uleb()? {
            format::GC_CHILD => Constant::Function(
                unclaimed.pop().ok_or(ReadError::Malformed("an inner function is missing"))?,
            ),
            format::GC_TABLE => {
                let (array, hash) = (self.size()?, self.size()?);
                Constant::Table {
                    array: self.repeat(array, Self::value)?,
                    hash: self.repeat(hash, |input| Ok((input.value()?, input.value()?)))?,
                }
            }
            format::GC_I64 => Constant::Cdata(Cdata::Signed(self.halves()? as i64)),
            format::GC_U64 => Constant::Cdata(Cdata::Unsigned(self.halves()?)),
            format::GC_COMPLEX => Constant::Cdata(Cdata::Complex(
                f64::from_bits(self.halves()?),
                f64::from_bits(self.halves()?),
            )),
            tag => Constant::String(self.take((tag - format::GC_STRING) as usize)?),
        })
    }

    fn value(&mut self) -> Result<Value<&'a [u8]>> {
        Ok(match self.uleb()? {
            format::VALUE_NIL => Value::Nil,
            format::VALUE_FALSE => Value::Boolean(false),
            format::VALUE_TRUE => Value::Boolean(true),
            format::VALUE_INTEGER => Value::Number(f64::from(self.uleb()? as i32)),
            format::VALUE_NUMBER => Value::Number(number(self.halves()?)?),
            tag => Value::String(self.take((tag - format::VALUE_STRING) as usize)?),
        })
    }

    fn debug_information(&mut self, proto: &mut Proto<'a>) -> Result<()> {
        let (first_line, width) = (proto.first_line, line_width(proto.last_line - proto.first_line));
        proto.lines = self.repeat(proto.code.len(), |input| {
            Ok(first_line.saturating_add(LittleEndian::read_uint(input.take(width)?, width) as u32))
        })?;
        proto.upvalue_names = self.repeat(proto.upvalues.len(), Self::name)?;
        let mut start = 0u32;
        loop {
            let name = match self.rest.first().map(|&byte| usize::from(byte)) {
                Some(0) => return Ok(()),
                Some(hidden @ 1..=6) => {
                    self.take(1).map(|_| format::LOOP_VARIABLES[hidden - 1].as_bytes())?
                }
                _ => self.name()?,
            };
            start = start.saturating_add(self.uleb()?);
            proto.locals.push(Local { name, start, end: start.saturating_add(self.uleb()?) });
        }
    }
}

/// LuaJIT keeps its pointers inside NaNs, so a NaN constant could pose as any object.
fn number(bits: u64) -> Result<f64> {
    let number = f64::from_bits(bits);
    if number.is_nan() { Err(ReadError::Malformed("a constant is not a number")) } else { Ok(number) }
}

/// Reads a whole dump. Its instructions are not looked at; [`crate::verify`] does that.
pub fn read(bytes: &[u8]) -> Result<Dump<'_>> {
    let mut input = Input::new(bytes);
    let mut dump = input.header()?;
    let mut unclaimed = Vec::new();
    while let Some(mut proto) = input.next_proto()? {
        dump.protos.push(proto.proto(dump.chunk_name.is_some(), &mut unclaimed)?);
        unclaimed.push(dump.protos.len() - 1);
    }
    if unclaimed.len() == 1 { Ok(dump) } else { Err(ReadError::Malformed("it has no single main function")) }
}

/// The name in a dump's header, unless it is stripped or unreadable.
pub fn chunk_name(bytes: &[u8]) -> Option<&[u8]> {
    Input::new(bytes).header().ok()?.chunk_name
}

/// Whether a dump has a complex constant. The header alone answers for most.
pub fn has_complex(bytes: &[u8]) -> bool {
    let is_complex = |constant: &Constant<'_>| matches!(constant, Constant::Cdata(Cdata::Complex(..)));
    bytes.get(format::FLAGS_OFFSET).is_some_and(|flags| flags & format::DUMP_FFI != 0)
        && read(bytes).is_ok_and(|dump| dump.protos.iter().flat_map(|proto| &proto.constants).any(is_complex))
}
