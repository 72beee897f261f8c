//! The 32-bit instruction word, and the types of its operands.

use crate::Op;

/// A slot of a function's frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reg(pub u8);

/// An index among a function's strings, tables, cdata and inner functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GcIndex(pub u16);

/// An index among a function's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NumIndex(pub u16);

impl From<Reg> for u8 {
    fn from(reg: Reg) -> u8 {
        reg.0
    }
}

impl From<Reg> for u16 {
    fn from(reg: Reg) -> u16 {
        reg.0.into()
    }
}

impl From<GcIndex> for u16 {
    fn from(index: GcIndex) -> u16 {
        index.0
    }
}

impl From<NumIndex> for u16 {
    fn from(index: NumIndex) -> u16 {
        index.0
    }
}

/// From the low byte up: the opcode, A, and then either C and B or the 16 bits of D.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction(pub u32);

const JUMP_BIAS: i64 = 0x8000;

impl Instruction {
    #[inline]
    pub fn abc(op: Op, a: impl Into<u8>, b: impl Into<u8>, c: impl Into<u8>) -> Self {
        Self(u32::from_le_bytes([op as u8, a.into(), c.into(), b.into()]))
    }

    #[inline]
    pub fn ad(op: Op, a: impl Into<u8>, d: impl Into<u16>) -> Self {
        Self(op as u32 | u32::from(a.into()) << 8 | u32::from(d.into()) << 16)
    }

    /// A jump whose target is the next instruction.
    #[inline]
    pub fn falling_through(op: Op, a: Reg) -> Self {
        Self::ad(op, a, JUMP_BIAS as u16)
    }

    pub fn op(self) -> Option<Op> {
        Op::from_byte(self.0 as u8)
    }

    #[inline]
    pub fn is(self, op: Op) -> bool {
        self.0 as u8 == op as u8
    }

    pub fn a(self) -> u8 {
        (self.0 >> 8) as u8
    }

    pub fn b(self) -> u8 {
        (self.0 >> 24) as u8
    }

    pub fn c(self) -> u8 {
        (self.0 >> 16) as u8
    }

    pub fn d(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// The three operands, laid out as [`Op::operands`] describes them for `op`.
    pub fn operands(self, op: Op) -> [(crate::Operand, usize); 3] {
        let [a, b, c] = op.operands();
        let last = if b == crate::Operand::None { self.d() } else { self.c().into() };
        [(a, self.a().into()), (b, self.b().into()), (c, last.into())]
    }

    /// Where this jump goes if it stands at `pc`.
    pub fn target(self, pc: usize) -> i64 {
        pc as i64 + 1 + i64::from(self.d()) - JUMP_BIAS
    }

    /// This jump, standing at `pc` and aimed at `target`, if that is within its reach.
    #[inline]
    pub fn aimed(self, pc: u32, target: u32) -> Option<Self> {
        let biased = u16::try_from(i64::from(target) - i64::from(pc) - 1 + JUMP_BIAS).ok()?;
        Some(Self(self.0 & 0xffff | u32::from(biased) << 16))
    }
}
