//! Collects one function's instructions, constants and local names.

use crate::format::{self, put_halves, put_uleb};
use crate::{GcIndex, Instruction, NumIndex, Op, Reg, Template, Value, template};

/// A place in the code that jumps can aim at, before or after it is bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub(crate) u32);

/// A literal that LuaJIT keeps as an FFI object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cdata {
    Signed(i64),
    Unsigned(u64),
    Complex(f64, f64),
}

#[derive(Clone, Copy, Debug)]
pub enum LocalName<'a> {
    Written(&'a [u8]),
    /// One of the three hidden variables of a numeric `for`.
    NumericLoop(u8),
    /// One of the three hidden variables of a generic `for`.
    GenericLoop(u8),
}

#[derive(Clone, Copy)]
pub(crate) struct Jump {
    pub pc: u32,
    pub label: Label,
}

#[derive(Clone, Copy)]
pub(crate) struct LocalSpan {
    /// Where this local's encoded name ends in `local_names`.
    pub name_end: u32,
    pub start: u32,
    pub end: u32,
}

const UNUSED: u32 = u32::MAX;
const AWAITED: u32 = u32::MAX - 1;

/// One function under construction. [`ProtoBuilder::clear`] keeps its buffers for the next one.
///
/// Each instruction carries a `mark` of the caller's choosing, which becomes a line when it is written.
/// Jumps may be of any length, but a loop's own instructions must stay within [`crate::NEAR_LOOP_LENGTH`].
#[derive(Default)]
pub struct ProtoBuilder {
    pub(crate) code: Vec<Instruction>,
    pub(crate) marks: Vec<u32>,
    pub(crate) labels: Vec<u32>,
    pub(crate) jumps: Vec<Jump>,
    pub(crate) late_closes: Vec<u32>,
    pub(crate) gc_bytes: Vec<u8>,
    pub(crate) gc_starts: Vec<u32>,
    pub(crate) numbers: Vec<f64>,
    pub(crate) locals: Vec<LocalSpan>,
    pub(crate) local_names: Vec<u8>,
    pub(crate) flags: u8,
    /// The code length at which the last instruction is known not to fall through.
    dead_end: Option<u32>,
    /// The code length at which a label was last bound.
    last_target: Option<u32>,
}

impl ProtoBuilder {
    pub fn clear(&mut self) {
        self.code.clear();
        self.marks.clear();
        self.labels.clear();
        self.jumps.clear();
        self.late_closes.clear();
        self.gc_bytes.clear();
        self.gc_starts.clear();
        self.numbers.clear();
        self.locals.clear();
        self.local_names.clear();
        (self.flags, self.dead_end, self.last_target) = (0, None, None);
    }

    /// The position of the next instruction.
    #[inline]
    pub fn pc(&self) -> u32 {
        self.code.len() as u32
    }

    #[inline]
    pub fn emit(&mut self, instruction: Instruction, mark: u32) {
        self.code.push(instruction);
        self.marks.push(mark);
    }

    /// Emits a return or a tail call.
    pub fn leave(&mut self, instruction: Instruction, mark: u32) {
        self.emit(instruction, mark);
        self.dead_end = Some(self.pc());
    }

    pub fn replace(&mut self, pc: u32, instruction: Instruction) {
        self.code[pc as usize] = instruction;
    }

    /// Whether control can arrive at the next instruction, as far as the last one shows.
    #[inline]
    pub fn is_reachable(&self) -> bool {
        self.dead_end != Some(self.pc())
    }

    /// Sets `count` registers from `first` to nil, by widening the last instruction if it can.
    pub fn emit_nils(&mut self, first: Reg, count: u8, mark: u32) {
        let last = first.0 + count - 1;
        if self.last_target != Some(self.pc())
            && let Some(previous) = self.code.last_mut()
        {
            let adjoins = previous.is(Op::KNil) && previous.d() + 1 == first.into()
                || previous.is(Op::KPri) && previous.d() == 0 && previous.a() + 1 == first.0;
            if adjoins {
                *previous = Instruction::ad(Op::KNil, previous.a(), last);
                return;
            }
        }
        let (op, operand) = if count == 1 { (Op::KPri, 0) } else { (Op::KNil, last) };
        self.emit(Instruction::ad(op, first, operand), mark);
    }

    #[inline]
    pub fn new_label(&mut self) -> Label {
        self.labels.push(UNUSED);
        Label(self.labels.len() as u32 - 1)
    }

    /// Whether a jump awaits this unbound label.
    #[inline]
    pub fn is_awaited(&self, label: Label) -> bool {
        self.labels[label.0 as usize] == AWAITED
    }

    /// Binds a label that later jumps may also aim at.
    #[inline]
    pub fn bind(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.pc();
        (self.dead_end, self.last_target) = (None, Some(self.pc()));
    }

    /// Binds a label at which no later jump will aim. Code that was unreachable stays so if none has.
    #[inline]
    pub fn land(&mut self, label: Label) {
        if self.is_awaited(label) {
            self.bind(label);
        }
    }

    /// Binds `label` to the place of another, which is bound already.
    pub fn bind_with(&mut self, label: Label, bound: Label) {
        self.labels[label.0 as usize] = self.labels[bound.0 as usize];
    }

    /// A new label, bound here.
    pub fn here(&mut self) -> Label {
        let label = self.new_label();
        self.bind(label);
        label
    }

    /// Emits an instruction that may jump to `label` or fall through.
    #[inline]
    pub fn branch(&mut self, op: Op, a: Reg, label: Label, mark: u32) {
        self.aim(self.pc(), label);
        self.emit(Instruction::falling_through(op, a), mark);
    }

    /// Makes the jump instruction at `pc`, so far without a target, go to `label`.
    #[inline]
    pub fn aim(&mut self, pc: u32, label: Label) {
        let target = &mut self.labels[label.0 as usize];
        *target = (*target).min(AWAITED);
        self.jumps.push(Jump { pc, label });
    }

    /// Emits a jump that is always taken. Registers from `first_free` up hold nothing at its target.
    pub fn jump(&mut self, first_free: Reg, label: Label, mark: u32) {
        self.branch(Op::Jmp, first_free, label, mark);
        self.dead_end = Some(self.pc());
    }

    /// Like [`Self::jump`], but emits nothing in dead code, or where a `UClo` just before can do the jump.
    pub fn continue_at(&mut self, first_free: Reg, label: Label, mark: u32) {
        if !self.is_reachable() {
            return;
        }
        let after_close = self.code.last().is_some_and(|last| last.is(Op::UClo));
        if after_close && self.last_target != Some(self.pc()) {
            self.aim(self.pc() - 1, label);
            self.dead_end = Some(self.pc());
        } else {
            self.jump(first_free, label, mark);
        }
    }

    /// Has all upvalues closed before the return at `pc`, which was emitted before the need was known.
    pub fn close_before(&mut self, pc: u32) {
        self.late_closes.push(pc);
    }

    #[inline]
    pub fn gc_count(&self) -> usize {
        self.gc_starts.len()
    }

    pub fn numbers(&self) -> &[f64] {
        &self.numbers
    }

    #[inline]
    fn start_gc(&mut self, tag: u32) -> GcIndex {
        let index = u16::try_from(self.gc_starts.len()).expect("the caller watches gc_count");
        self.gc_starts.push(self.gc_bytes.len() as u32);
        put_uleb(&mut self.gc_bytes, tag);
        GcIndex(index)
    }

    #[inline]
    pub fn add_string(&mut self, text: &[u8]) -> GcIndex {
        let index = self.start_gc(format::GC_STRING + text.len() as u32);
        self.gc_bytes.extend_from_slice(text);
        index
    }

    pub fn add_table<'a>(&mut self, table: &Template, text: impl Fn(u32) -> &'a [u8]) -> GcIndex {
        let index = self.start_gc(format::GC_TABLE);
        table.encode(&mut self.gc_bytes, text);
        index
    }

    /// Adds a table that holds `items` from index 1.
    pub fn add_list<'a>(
        &mut self,
        items: impl ExactSizeIterator<Item = Value<u32>>,
        text: impl Fn(u32) -> &'a [u8],
    ) -> GcIndex {
        let index = self.start_gc(format::GC_TABLE);
        template::encode_parts(
            &mut self.gc_bytes,
            items.len() + 1,
            [Value::Nil].into_iter().chain(items),
            &[],
            text,
        );
        index
    }

    /// Takes an index for a table whose contents [`Self::fill_table`] gives later.
    pub fn reserve_table(&mut self) -> GcIndex {
        self.start_gc(format::GC_TABLE)
    }

    /// Gives a reserved table its array part, from index 0.
    pub fn fill_table<'a>(&mut self, index: GcIndex, array: &[Value<u32>], text: impl Fn(u32) -> &'a [u8]) {
        let mut encoded = Vec::new();
        template::encode_parts(&mut encoded, array.len(), array.iter().copied(), &[], text);
        let after = usize::from(index.0) + 1;
        let at = self.gc_starts[after - 1] as usize + 1;
        self.gc_starts[after..].iter_mut().for_each(|start| *start += encoded.len() as u32);
        self.gc_bytes.splice(at..at, encoded);
    }

    pub fn add_cdata(&mut self, cdata: Cdata) -> GcIndex {
        self.flags |= format::PROTO_FFI;
        let (tag, first, second) = match cdata {
            Cdata::Signed(value) => (format::GC_I64, value as u64, None),
            Cdata::Unsigned(value) => (format::GC_U64, value, None),
            Cdata::Complex(real, imaginary) => {
                (format::GC_COMPLEX, real.to_bits(), Some(imaginary.to_bits()))
            }
        };
        let index = self.start_gc(tag);
        for bits in [Some(first), second].into_iter().flatten() {
            put_halves(&mut self.gc_bytes, bits);
        }
        index
    }

    /// Takes an index for an inner function. They must be written in the order of their indices.
    pub fn add_child(&mut self) -> GcIndex {
        self.flags |= format::PROTO_HAS_CHILD;
        self.start_gc(format::GC_CHILD)
    }

    /// Notes what `string.dump` of this function must know about one inside it.
    pub fn inherit_flags(&mut self, child: &ProtoBuilder) {
        self.flags |= child.flags & format::PROTO_FFI;
    }

    pub fn add_number(&mut self, number: f64) -> NumIndex {
        let index = u16::try_from(self.numbers.len()).expect("the caller watches the count of numbers");
        self.numbers.push(number);
        NumIndex(index)
    }

    /// Names the next register from the next instruction on, and returns what [`Self::end_local`] takes.
    #[inline]
    pub fn start_local(&mut self, name: LocalName<'_>) -> u32 {
        match name {
            LocalName::Written(text) => {
                self.local_names.extend_from_slice(text);
                self.local_names.push(0);
            }
            LocalName::NumericLoop(which) => self.local_names.push(1 + which),
            LocalName::GenericLoop(which) => self.local_names.push(4 + which),
        }
        self.locals.push(LocalSpan { name_end: self.local_names.len() as u32, start: self.pc(), end: 0 });
        self.locals.len() as u32 - 1
    }

    #[inline]
    pub fn end_local(&mut self, local: u32) {
        self.locals[local as usize].end = self.pc();
    }
}
