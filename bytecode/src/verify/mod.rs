//! Checks the rules that LuaJIT takes on trust.
//!
//! The verifier catches mistakes and damage. It does not track the types of registers, so it is no sandbox.

mod flow;

use std::fmt;

use crate::{Capture, Constant, Dump, Instruction, Op, Operand, Proto, Value, format};

#[derive(Debug, PartialEq, Eq)]
pub struct VerifyError {
    /// An index into [`Dump::protos`].
    pub function: usize,
    /// Counted from 1 as in listings; 0 for the function as a whole.
    pub instruction: usize,
    pub problem: &'static str,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "damaged bytecode: {} (function {}, instruction {})",
            self.problem, self.function, self.instruction
        )
    }
}

impl std::error::Error for VerifyError {}

type Check = Result<(), &'static str>;

fn require(holds: bool, problem: &'static str) -> Check {
    if holds { Ok(()) } else { Err(problem) }
}

pub fn verify(dump: &Dump<'_>) -> Result<(), VerifyError> {
    // For each function so far, which of its upvalues it or a function inside it assigns.
    let mut assigns: Vec<flow::Registers> = Vec::with_capacity(dump.protos.len());
    for (function, proto) in dump.protos.iter().enumerate() {
        let at = |instruction| move |problem| VerifyError { function, instruction, problem };
        check_header(dump, proto).map_err(at(0))?;
        for pc in 0..proto.code.len() {
            check_instruction(dump, proto, pc).map_err(at(pc + 1))?;
        }
        assigns.push(assigned_upvalues(dump, proto, &assigns).map_err(at(0))?);
        flow::check(dump, proto).map_err(|(pc, problem)| at(pc + 1)(problem))?;
    }
    Ok(())
}

fn check_header(dump: &Dump<'_>, proto: &Proto<'_>) -> Check {
    let known =
        format::PROTO_HAS_CHILD | format::PROTO_VARARG | format::PROTO_FFI | format::PROTO_BIT_OPERATORS;
    require(proto.flags & !known == 0, "unknown function flags")?;
    require(usize::from(proto.frame_size) <= crate::MAX_FRAME_SIZE, "the frame is too large")?;
    require(proto.parameters <= proto.frame_size, "the parameters do not fit the frame")?;
    require(!proto.code.is_empty(), "a function has no code")?;
    proto.constants.iter().try_for_each(|constant| match constant {
        Constant::String(_) => Ok(()),
        Constant::Cdata(_) => require(dump.uses_ffi, "a cdata constant without the FFI flag"),
        Constant::Table { hash, .. } => {
            require(hash.iter().all(|(key, _)| *key != Value::Nil), "a nil table key")
        }
        Constant::Function(child) => dump.protos[*child].upvalues.iter().try_for_each(|(capture, _)| {
            let exists = match *capture {
                Capture::Local(reg) => reg.0 < proto.frame_size,
                Capture::Upvalue(index) => usize::from(index) < proto.upvalues.len(),
            };
            require(exists, "an inner function captures a variable that does not exist")
        }),
    })
}

fn assigned_upvalues(
    dump: &Dump<'_>,
    proto: &Proto<'_>,
    earlier: &[flow::Registers],
) -> Result<flow::Registers, &'static str> {
    let mut assigned = flow::Registers::default();
    for instruction in &proto.code {
        if instruction.op().is_some_and(|op| op.operands()[0] == Operand::Upvalue) {
            assigned.insert(instruction.a().into());
        }
    }
    for constant in &proto.constants {
        let Constant::Function(child) = *constant else { continue };
        for (index, &(capture, immutable)) in dump.protos[child].upvalues.iter().enumerate() {
            if earlier[child].contains(index) {
                require(!immutable, "an upvalue marked immutable is assigned")?;
                if let Capture::Upvalue(own) = capture {
                    assigned.insert(own.into());
                }
            }
        }
    }
    Ok(assigned)
}

fn check_instruction(dump: &Dump<'_>, proto: &Proto<'_>, pc: usize) -> Check {
    let instruction = proto.code[pc];
    let op = instruction.op().ok_or("an unknown opcode")?;
    for (kind, value) in instruction.operands(op) {
        let constant = proto.constants.get(value);
        let fits = match kind {
            Operand::None | Operand::Literal | Operand::Signed => true,
            Operand::Read | Operand::Write => value < proto.frame_size.into(),
            Operand::Base => value <= proto.frame_size.into(),
            Operand::Upvalue => value < proto.upvalues.len(),
            Operand::Primitive => value <= 2,
            Operand::Number => value < proto.numbers.len(),
            Operand::String => matches!(constant, Some(Constant::String(_))),
            Operand::Table => matches!(constant, Some(Constant::Table { .. })),
            Operand::Function => matches!(constant, Some(Constant::Function(_))),
            Operand::Cdata => matches!(constant, Some(Constant::Cdata(_))),
            Operand::Jump => (0..proto.code.len() as i64).contains(&instruction.target(pc)),
        };
        require(fits, "an operand is out of range or of the wrong kind")?;
    }
    require(op <= Op::Jmp || dump.uses_bit_operators, "a bit operator without its flag")?;
    check_neighbours(proto, pc, op)
}

/// Checks the instructions that work only together with another.
fn check_neighbours(proto: &Proto<'_>, pc: usize, op: Op) -> Check {
    let this = proto.code[pc];
    let at = |pc: i64| usize::try_from(pc).ok().and_then(|pc| proto.code.get(pc)).copied();
    let partner =
        |pc: i64, op: Op| at(pc).filter(|other: &Instruction| other.is(op) && other.a() == this.a());
    let (here, target) = (pc as i64, this.target(pc));
    match op {
        _ if op.is_test() => {
            require(at(here + 1).is_some_and(|next| next.is(Op::Jmp)), "a test without its jump")
        }
        Op::ForI | Op::ForL => {
            let other = partner(target - 1, if op == Op::ForI { Op::ForL } else { Op::ForI });
            let mutual = other.is_some_and(|other| other.target(target as usize - 1) == here + 1);
            require(
                mutual && (target > here + 1) == (op == Op::ForI),
                "the ends of a numeric loop do not match",
            )
        }
        Op::IterC | Op::IterN => {
            let shaped =
                this.a() >= 3 && this.c() == 3 && this.b() >= 2 && (op == Op::IterC || this.b() <= 3);
            require(shaped && partner(here + 1, Op::IterL).is_some(), "a malformed iterator call")
        }
        Op::IterL => {
            let called = partner(here - 1, Op::IterC).or(partner(here - 1, Op::IterN)).is_some();
            require(called && target < here, "an iterator loop without its call")
        }
        Op::IsNext => require(partner(target, Op::IterN).is_some(), "ISNEXT does not lead to its ITERN"),
        Op::VArg => require(proto.is_vararg() && this.c() == proto.parameters, "a misplaced use of `...`"),
        Op::Cat => require(this.b() < this.c(), "a concatenation of fewer than two values"),
        Op::KNil => require(u16::from(this.a()) < this.d(), "KNIL of fewer than two registers"),
        Op::Call => require(this.c() > 0, "a call without an argument count"),
        Op::CallT | Op::Ret => require(this.d() > 0, "a missing count of values"),
        Op::Ret0 | Op::Ret1 => {
            require(this.d() == if op == Op::Ret0 { 1 } else { 2 }, "a wrong count of results")
        }
        Op::TSetM => {
            let biased = proto.numbers[usize::from(this.d())].to_bits() >> 32 == 0x4330_0000;
            require(biased && this.a() > 0, "TSETM without a table or a start index")
        }
        Op::IsType | Op::IsNum | Op::TGetR | Op::TSetR => Err("an opcode reserved for LuaJIT's own library"),
        Op::JForI | Op::IForL | Op::JForL | Op::IIterL | Op::JIterL | Op::ILoop | Op::JLoop => {
            Err("an opcode that exists only in running code")
        }
        _ => Ok(()),
    }
}
