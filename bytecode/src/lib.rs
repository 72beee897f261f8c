//! LuaJIT 2.1 bytecode, with no knowledge of any source language.
//!
//! A compiler fills one [`ProtoBuilder`] for each function and hands it to a [`DumpWriter`], inner
//! functions first. [`read`] turns a dump, ours or LuaJIT's, into plain data, which [`verify`] checks and
//! [`disassemble`] prints. A [`stamp`] carries a checksum and the compiler's own notes inside a dump.

#![forbid(unsafe_code)]

mod builder;
mod disassemble;
mod format;
mod instruction;
mod layout;
mod op;
mod reader;
pub mod stamp;
mod template;
mod verify;
mod writer;

pub use builder::{Cdata, Label, LocalName, ProtoBuilder};
pub use disassemble::disassemble;
pub use format::is_dump;
pub use instruction::{GcIndex, Instruction, NumIndex, Reg};
pub use layout::{NEAR_LOOP_LENGTH, TooManyFarJumps};
pub use op::{Op, Operand};
pub use reader::{Constant, Dump, Local, Proto, ReadError, chunk_name, has_complex, read};
pub use template::{Template, Value, table_size_hint};
pub use verify::{VerifyError, verify};
pub use writer::{Capture, DumpWriter, Signature, UpvalueSlots};

/// The most registers that a function may use.
pub const MAX_FRAME_SIZE: usize = 250;
