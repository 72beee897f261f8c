//! The start and the end of a function.

use madc_bytecode::{Capture, Instruction, Op, ProtoBuilder, Reg, Signature, UpvalueSlots};

use super::annex::Annex;
use super::constants::Pools;
use super::gotos::Jumps;
use super::scopes::{LocalId, Upvalue};
use super::spilling::Store;
use super::{Emitter, Result, limits};
use madc_grammar::source::Pos;
use madc_grammar::tree::{BlockId, Body, Function, FunctionId, Parameters};

#[derive(Default)]
pub struct FunctionState {
    pub code: ProtoBuilder,
    /// Counts from 1, in the order in which functions start.
    pub serial: u32,
    pub start: Pos,
    pub signature: Signature,
    pub frame_size: u8,
    pub free: u8,
    /// The locals in scope; each one's index is its register.
    pub active: Vec<LocalId>,
    /// For each open scope, how many locals were in scope at its start.
    pub scopes: Vec<u8>,
    /// Where its own entries start in the emitter's lists.
    pub first_local: usize,
    first_hidden_slot: usize,
    pub upvalues: Vec<Upvalue>,
    /// Its locals that inner functions capture, with each one's place in the dump.
    pub captures: Vec<(LocalId, UpvalueSlots, u8)>,
    /// It has more locals than registers, so some are spilled.
    pub is_overfull: bool,
    /// Those in scope, outer ones first.
    pub stores: Vec<Store>,
    pub jumps: Jumps,
    pub pools: Pools,
    pub annex: Option<Box<Annex>>,
    /// An annex may leave any register's upvalue open.
    pub has_had_annex: bool,
}

impl Emitter<'_> {
    pub(super) fn main_function(&mut self, chunk: BlockId) -> Result {
        let last_token = self.tree.last_token(chunk).unwrap_or(0);
        let parameters = Parameters::VARARG;
        self.function_body(Function { parameters, body: Body::Block(chunk), start: 0 }, last_token)?;
        self.f.signature.last_line = self.lines.line(self.tree[chunk].exit);
        // LuaJIT knows a main chunk by this.
        self.f.signature.first_line = 0;
        self.forget_function();
        Ok(())
    }

    /// Makes a closure of `function`, in `dst` or the first free register.
    pub(super) fn closure(&mut self, function: FunctionId, dst: Reg, at: Pos) -> Result<Reg> {
        let overflows = self.is_crowded();
        if overflows {
            self.open_annex(at)?;
        }
        let inner = self.b.spare_functions.pop().unwrap_or_default();
        self.enclosing.push(std::mem::replace(&mut self.f, inner));
        self.function_body(self.tree[function], at)?;
        self.write_inner_function(overflows)?;
        self.forget_function();
        let outer = self.enclosing.pop().expect("pushed above");
        let inner = std::mem::replace(&mut self.f, outer);
        self.f.code.inherit_flags(&inner.code);
        self.b.spare_functions.push(inner);
        if overflows {
            return self.closure_from_annex(at);
        }
        let index = self.f.code.add_child();
        self.ad(Op::FNew, dst, index, at);
        Ok(dst)
    }

    fn function_body(&mut self, function: Function, end: Pos) -> Result {
        let (tree, f) = (self.tree, &mut *self.f);
        let parameters = &tree.binders[function.parameters.names];
        self.functions_started += 1;
        f.code.clear();
        f.upvalues.clear();
        f.pools.clear();
        (f.serial, f.frame_size, f.free, f.has_had_annex) = (self.functions_started, 1, 0, false);
        (f.first_local, f.first_hidden_slot) = (self.b.locals.len(), self.b.hidden_slots.len());
        f.start = function.start;
        f.is_overfull = self.plan.is_active() && self.plan.is_overfull(tree, &function);
        f.signature.parameters = parameters.len() as u8;
        f.signature.vararg = function.parameters.vararg;
        f.signature.first_line = self.lines.line(function.start);

        self.enter_scope();
        self.declare_given(parameters, function.start)?;
        match function.body {
            Body::Block(block) => self.block_in_current_scope(block, true)?,
            Body::Result(value) => self.return_values(&[value], end)?,
        }
        if self.f.code.is_reachable() {
            self.leave_function(Instruction::ad(Op::Ret0, 0, 1u16), end);
        }
        self.leave_scope();
        self.close_annex()?;
        self.close_page();
        self.close_early_exits();
        self.f.signature.frame_size = self.f.frame_size;
        self.f.signature.last_line = self.lines.line(end);
        Ok(())
    }

    fn write_inner_function(&mut self, in_annex: bool) -> Result {
        let Self { tree, f, b, writer, lines, enclosing, .. } = self;
        let outer = enclosing.last_mut().expect("an inner function");
        if let Some(annex) = outer.annex.as_mut().filter(|_| in_annex) {
            f.upvalues.iter_mut().for_each(|upvalue| upvalue.capture = annex.relay(upvalue.capture));
        }
        let named = f
            .upvalues
            .iter()
            .map(|upvalue| (upvalue.capture, &tree.symbols[b.locals[upvalue.local.index()].name]));
        let slots = writer
            .write(&mut f.code, f.signature, named, |pos| lines.line(pos))
            .map_err(limits::far_jumps)?;
        let direct =
            (0..).zip(&f.upvalues).filter(|(_, upvalue)| matches!(upvalue.capture, Capture::Local(_)));
        outer.captures.extend(direct.map(|(index, upvalue)| (upvalue.local, slots, index)));
        Ok(())
    }

    /// Settles which of the function's captured locals are immutable, and drops what is known of its names.
    fn forget_function(&mut self) {
        let Self { f, b, writer, .. } = self;
        for (local, slots, index) in f.captures.drain(..) {
            if !b.locals[local.index()].assigned {
                writer.mark_immutable(slots, index);
            }
        }
        b.locals.truncate(f.first_local);
        for (symbol, slot) in b.hidden_slots.drain(f.first_hidden_slot..) {
            b.symbols[symbol.0 as usize].slot = slot;
        }
    }
}
