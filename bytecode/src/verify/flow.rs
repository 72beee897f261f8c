//! Follows every path through a function, to find the faults that may show only in compiled traces:
//! reading a register that a jump declared free, leaving a gap below a live one, and returning with an
//! upvalue still open.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::{Check, require};
use crate::{Capture, Constant, Dump, Instruction, Op, Operand, Proto};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Registers([u128; 2]);

impl Registers {
    fn below(end: usize) -> Self {
        let low_bits = |count: usize| if count >= 128 { u128::MAX } else { (1 << count) - 1 };
        Self([low_bits(end), low_bits(end.saturating_sub(128))])
    }

    pub fn insert(&mut self, index: usize) {
        self.0[index / 128] |= 1 << (index % 128);
    }

    pub fn contains(self, index: usize) -> bool {
        self.0[index / 128] >> (index % 128) & 1 == 1
    }

    fn intersection(self, other: Self) -> Self {
        Self([self.0[0] & other.0[0], self.0[1] & other.0[1]])
    }

    fn union(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }
}

#[derive(Clone, Copy, PartialEq)]
struct State {
    /// Written on every path to here.
    written: Registers,
    /// Captured and not yet closed on some path to here.
    open: Registers,
    /// Where the last instruction left any number of results.
    results: Option<usize>,
    /// The bases of the generic loops that an `IsNext` has set up on every path to here.
    prepared: Registers,
}

struct Walk<'a> {
    dump: &'a Dump<'a>,
    proto: &'a Proto<'a>,
    state: State,
    /// The state at each jump target reached so far.
    entries: BTreeMap<usize, State>,
    unvisited: BTreeSet<usize>,
}

/// Expects every operand to be in range already.
pub(super) fn check(dump: &Dump<'_>, proto: &Proto<'_>) -> Result<(), (usize, &'static str)> {
    let mut is_target = vec![false; proto.code.len()];
    for (pc, instruction) in proto.code.iter().enumerate() {
        if instruction.op().is_some_and(|op| op.operands()[2] == Operand::Jump) {
            is_target[instruction.target(pc) as usize] = true;
        }
    }
    let none = Registers::default();
    let state = State {
        written: Registers::below(proto.parameters.into()),
        open: none,
        results: None,
        prepared: none,
    };
    let mut walk = Walk { dump, proto, state, entries: BTreeMap::new(), unvisited: BTreeSet::new() };
    walk.arrive(0, state);
    while let Some(mut pc) = walk.unvisited.pop_first() {
        walk.state = walk.entries[&pc];
        while let Some(next) = walk.step(pc).map_err(|problem| (pc, problem))? {
            if *is_target.get(next).ok_or((pc, "the code runs past its end"))? {
                walk.arrive(next, walk.state);
                break;
            }
            pc = next;
        }
    }
    Ok(())
}

impl Walk<'_> {
    fn arrive(&mut self, pc: usize, state: State) {
        let known = self.entries.get(&pc).copied();
        let merged = known.map_or(state, |known| State {
            written: known.written.intersection(state.written),
            open: known.open.union(state.open),
            results: known.results.filter(|_| known.results == state.results),
            prepared: known.prepared.intersection(state.prepared),
        });
        if known != Some(merged) {
            self.entries.insert(pc, merged);
            self.unvisited.insert(pc);
        }
    }

    fn fits(&self, end: usize) -> Check {
        require(end <= self.proto.frame_size.into(), "a register lies outside the frame")
    }

    fn read(&self, mut registers: Range<usize>) -> Check {
        self.fits(registers.end)?;
        require(
            registers.all(|reg| self.state.written.contains(reg)),
            "a register is read while it holds nothing",
        )
    }

    fn write(&mut self, registers: Range<usize>) -> Check {
        self.fits(registers.end)?;
        registers.for_each(|reg| self.state.written.insert(reg));
        Ok(())
    }

    /// Above the live registers, the trace recorder still has what earlier calls left there, their frames too.
    /// It forgets that in one skipped register, and in more only for `Mov`. The rest would enter a snapshot.
    fn leaves_no_gap(&self, target: usize) -> Check {
        let far_below = self.state.written.intersection(Registers::below(target.saturating_sub(2)));
        require(target < 2 || far_below != self.state.written, "a write skips over unused registers")
    }

    fn free_from(&mut self, first: usize) {
        self.state.written = self.state.written.intersection(Registers::below(first));
    }

    /// Places the results of a call or of `...`, whose operand `count` is one more than their number.
    fn produce(&mut self, base: usize, count: usize) -> Check {
        self.state.results = (count == 0).then_some(base);
        self.write(base..base + count.saturating_sub(1))
    }

    /// Applies one instruction, and returns the next if control can fall through.
    fn step(&mut self, pc: usize) -> Result<Option<usize>, &'static str> {
        let this = self.proto.code[pc];
        let op = this.op().ok_or("an unknown opcode")?;
        for (_, reg) in this.operands(op).into_iter().filter(|(kind, _)| *kind == Operand::Read) {
            self.read(reg..reg + 1)?;
        }
        let (a, target) = (usize::from(this.a()), this.target(pc) as usize);
        if op == Op::UClo {
            self.state.open = self.state.open.intersection(Registers::below(a));
            self.arrive(target, self.state);
            return Ok(None);
        }
        let results = self.state.results.take();
        if op.is_test() {
            let jump = self.proto.code[pc + 1];
            self.free_from(jump.a().into());
            let mut taken = self.state;
            if op.operands()[0] == Operand::Write {
                self.leaves_no_gap(a)?;
                taken.written.insert(a);
            }
            self.arrive(jump.target(pc + 1) as usize, taken);
            return Ok(Some(pc + 2));
        }
        if op.operands()[0] == Operand::Write && op != Op::Mov || matches!(op, Op::KNil | Op::VArg) {
            self.leaves_no_gap(a)?;
        }
        self.use_registers(this, op, results)?;
        match op {
            _ if op.leaves_function() => {
                require(self.state.open == Registers::default(), "a return with an upvalue still open")?;
                return Ok(None);
            }
            Op::Jmp | Op::IsNext => {
                self.arrive(target, self.state);
                return Ok(None);
            }
            Op::ForI => {
                let written = self.state.written.intersection(Registers::below(a));
                self.arrive(target, State { written, ..self.state });
            }
            Op::ForL | Op::IterL => {
                self.arrive(target, self.state);
                // The end of a loop frees its control registers.
                self.free_from(if op == Op::ForL { a } else { a - 3 });
            }
            _ => {}
        }
        Ok(Some(pc + 1))
    }

    fn use_registers(&mut self, this: Instruction, op: Op, results: Option<usize>) -> Check {
        let [a, b, c, d] = [this.a().into(), this.b().into(), this.c().into(), usize::from(this.d())];
        let follows = |base: usize| require(results == Some(base), "no list of results to take");
        match op {
            Op::Call | Op::CallM | Op::CallT | Op::CallMT => {
                let count = if op.leaves_function() { d } else { c };
                // The slot after the function holds the frame link; the arguments follow it.
                let end = a + 1 + count + usize::from(op.takes_all_results());
                self.read(a..a + 1).and(self.read(a + 2..end))?;
                if op.takes_all_results() {
                    follows(end)?;
                }
                self.free_from(a);
                if op.leaves_function() { Ok(()) } else { self.produce(a, b) }
            }
            Op::IterC | Op::IterN => {
                require(op == Op::IterC || self.state.prepared.contains(a), "ITERN without its ISNEXT")?;
                self.read(a - 3..a).and(self.fits(a + 4))?;
                self.free_from(a);
                self.produce(a, b)
            }
            Op::IsNext => {
                self.state.prepared.insert(a);
                self.read(a.saturating_sub(3)..a)
            }
            Op::VArg => self.produce(a, b),
            Op::RetM => self.read(a..a + d).and(follows(a + d)),
            Op::Ret | Op::Ret1 => self.read(a..a + d - 1),
            Op::TSetM => {
                self.free_from(a);
                self.read(a - 1..a).and(follows(a))
            }
            Op::KNil => self.write(a..d + 1),
            Op::ForI | Op::ForL => self.read(a..a + 3).and(self.write(a + 3..a + 4)),
            Op::IterL => self.read(a..a + 1),
            Op::Jmp | Op::Loop => {
                self.free_from(a);
                Ok(())
            }
            Op::Cat => {
                self.read(b..c + 1)?;
                self.free_from(b);
                self.write(a..a + 1)
            }
            Op::FNew => {
                if let Constant::Function(child) = self.proto.constants[d] {
                    for (capture, _) in &self.dump.protos[child].upvalues {
                        if let Capture::Local(reg) = capture {
                            self.state.open.insert(reg.0.into());
                        }
                    }
                }
                self.write(a..a + 1)
            }
            _ if op.operands()[0] == Operand::Write => self.write(a..a + 1),
            _ => Ok(()),
        }
    }
}
