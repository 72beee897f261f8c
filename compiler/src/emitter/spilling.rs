//! Locals beyond LuaJIT's limits, which are slots of a hidden table: their block's *store*.
//!
//! A closure captures the store, so it shares the slots. A store is made each time its block runs, and a new one after
//! each label, so a declaration that runs again always makes a fresh variable.

use madc_bytecode::{Instruction, LocalName, MAX_FRAME_SIZE, Op, Reg, table_size_hint};

use super::scopes::{LocalId, Variable};
use super::{Constant, Emitter, Result, Value};
use madc_grammar::source::Pos;
use madc_grammar::tree::{Binder, ExprId, Field, FieldKey};

/// The name of every store. Lowering adds it to the symbols.
pub const STORE: &str = "(locals)";
/// In an overfull function, each block takes half of the registers that are left below this. Inner blocks, where time
/// is spent, so keep some, and the rest serve loops and temporaries.
const SHARED_REGISTERS: usize = 160;
/// For evaluating the values of a declaration.
const HEADROOM: usize = 30;

#[derive(Clone, Copy)]
pub struct Slot {
    store: LocalId,
    /// From 1.
    index: u32,
}

pub struct Store {
    local: LocalId,
    /// How many scopes are open in its block.
    pub depth: usize,
    /// Of the instruction that makes it.
    pc: u32,
    pub members: Vec<LocalId>,
    /// It takes no more members.
    pub is_closed: bool,
}

impl Emitter<'_> {
    #[inline]
    pub(super) fn spills(&self, names: &[Binder]) -> bool {
        self.plan.is_active() && {
            let outer = self.f.scopes.last().copied().unwrap_or_default().into();
            let ceiling = SHARED_REGISTERS.midpoint(outer);
            let is_beyond = self.f.is_overfull && self.f.active.len() + names.len() > ceiling;
            is_beyond || names.iter().any(|name| self.plan.is_marked(name))
        }
    }

    /// Makes sure of a store for the declaration that follows, and gives its first free slot.
    fn open_store(&mut self, at: Pos) -> Result<Slot> {
        let depth = self.f.scopes.len();
        if self.f.stores.last().is_none_or(|store| store.depth != depth || store.is_closed) {
            let (reg, pc) = (self.reserve(1, at)?, self.f.code.pc());
            self.ad(Op::TNew, reg, 0u16, at);
            let name = self.tree.symbols.find(STORE.as_bytes()).expect("lowering has added it");
            let local = self.declare_store(Binder { name, at });
            self.f.stores.push(Store { local, depth, pc, members: Vec::new(), is_closed: false });
        }
        let store = self.f.stores.last().expect("just made, if not before");
        Ok(Slot { store: store.local, index: store.members.len() as u32 + 1 })
    }

    /// Brings names into scope for the next slots of the open store.
    fn declare_members(&mut self, names: &[Binder], is_const: bool) -> Result {
        for &binder in names {
            let slot = self.open_store(binder.at)?;
            let local = self.declare_in_slot(binder, slot, is_const)?;
            self.f.stores.last_mut().expect("open").members.push(local);
        }
        Ok(())
    }

    /// Ends the stores of the scope that has just been left, after its other locals.
    #[cold]
    pub(super) fn leave_stores(&mut self) {
        let depth = self.f.scopes.len();
        while let Some(store) = self.f.stores.pop_if(|store| store.depth > depth) {
            let size = table_size_hint(store.members.len() + 1, 0);
            let reg = self.b.locals[store.local.index()].reg;
            self.f.code.replace(store.pc, Instruction::ad(Op::TNew, reg, size));
            store.members.into_iter().rev().for_each(|member| self.forget_member(member));
        }
    }

    pub(super) fn spilled_local(
        &mut self,
        names: &[Binder],
        values: &[ExprId],
        is_const: bool,
        at: Pos,
    ) -> Result {
        let first = self.open_store(at)?;
        let (slots, top) = ((first.index..).map(|index| Slot { index, ..first }), self.top());
        if values.is_empty() {
            // A slot that is new is nil.
        } else if usize::from(top.0) + names.len().max(values.len()) + HEADROOM <= MAX_FRAME_SIZE {
            self.push_exactly(values, names.len(), at)?;
            for (slot, reg) in slots.zip(top.0..self.f.free) {
                self.set_slot(slot, Reg(reg), at)?;
            }
        } else {
            let fields = Vec::from_iter(values.iter().map(|&value| Field { key: FieldKey::Next, value, at }));
            self.make_room(1, at)?;
            let list = self.table(&fields, top, at)?;
            let value = Reg(self.reserve(2, at)?.0 + 1);
            for (slot, index) in slots.zip(1..=names.len() as u32) {
                self.get_item(value, list, index, at)?;
                self.set_slot(slot, value, at)?;
            }
        }
        self.declare_members(names, is_const)
    }

    pub(super) fn spilled_function(
        &mut self,
        name: Binder,
        function: ExprId,
        is_const: bool,
        at: Pos,
    ) -> Result {
        let slot = self.open_store(at)?;
        self.declare_members(&[name], is_const)?;
        let closure = self.register(function)?;
        self.set_slot(slot, closure, at)
    }

    pub(super) fn spilled_local_with(
        &mut self,
        names: &[Binder],
        shared: ExprId,
        values: &[ExprId],
        at: Pos,
    ) -> Result {
        let first = self.open_store(at)?;
        self.temps[0] = Value::Reg(self.register(shared)?);
        let top = self.top();
        for (index, &value) in (first.index..).zip(values) {
            let value = self.register(value)?;
            self.set_slot(Slot { index, ..first }, value, at)?;
            self.release(top);
        }
        self.declare_members(names, false)
    }

    /// Parameters and the variables of loops arrive in the topmost registers. Those that are marked move to slots.
    #[cold]
    pub(super) fn move_marked(&mut self, names: &[Binder], at: Pos) -> Result {
        let first = self.f.active.len() - names.len();
        for (reg, &name) in (first as u8..).zip(names) {
            let is_visible =
                self.b.symbols[name.name.0 as usize].local == Some(self.f.active[usize::from(reg)]);
            if is_visible && self.plan.is_marked(&name) {
                let slot = self.open_store(at)?;
                self.set_slot(slot, Reg(reg), at)?;
                self.declare_members(&[name], false)?;
            }
        }
        Ok(())
    }

    /// Uses no register but `dst`, which is not the table's.
    fn get_item(&mut self, dst: Reg, table: Reg, index: u32, at: Pos) -> Result {
        if let Ok(small) = u8::try_from(index) {
            self.abc(Op::TGetB, dst, table, small, at);
        } else {
            self.load(Value::Constant(Constant::Number(index.into())), dst, at)?;
            self.abc(Op::TGetV, dst, table, dst, at);
        }
        Ok(())
    }

    /// Loads a store that is an upvalue into a register that it takes into use.
    fn store_register(&mut self, store: LocalId, at: Pos) -> Result<Reg> {
        match self.resolve_local(store, at) {
            Variable::Local(reg) => Ok(reg),
            Variable::Upvalue(index) => {
                let reg = self.reserve(1, at)?;
                self.ad(Op::UGet, reg, index, at);
                Ok(reg)
            }
            Variable::Slot(_) | Variable::Global => unreachable!("a store has a register"),
        }
    }

    pub(super) fn slot_of(&self, local: LocalId) -> Slot {
        self.b.locals[local.index()].slot.expect("only for spilled locals")
    }

    pub(super) fn set_slot(&mut self, slot: Slot, value: Reg, at: Pos) -> Result {
        let (top, store) = (self.top(), self.store_register(slot.store, at)?);
        let key = self.key(Value::Constant(Constant::Number(slot.index.into())), at)?;
        self.set_entry(store, key, value, at);
        self.release(top);
        Ok(())
    }

    /// For one of the function's own locals, this uses no register but `dst`.
    #[cold]
    pub(super) fn load_slot(&mut self, local: LocalId, dst: Reg, at: Pos) -> Result {
        let (slot, top) = (self.slot_of(local), self.top());
        let store = self.store_register(slot.store, at)?;
        if store == top {
            let key = self.key(Value::Constant(Constant::Number(slot.index.into())), at)?;
            self.get_entry(dst, store, key, at);
        } else {
            self.get_item(dst, store, slot.index, at)?;
        }
        self.release(top);
        self.name_temporary(dst, local, at);
        Ok(())
    }

    /// LuaJIT's messages name an operand after the local that it was moved from. So a temporary is moved to itself, and
    /// for that one instruction the debug information has it as the local.
    fn name_temporary(&mut self, reg: Reg, local: LocalId, at: Pos) {
        let Some(unnamed) = usize::from(reg.0).checked_sub(self.f.active.len()) else { return };
        let name = &self.tree.symbols[self.b.locals[local.index()].name];
        let names = std::iter::repeat_n(&b"(*)"[..], unnamed).chain([name]);
        let entries = Vec::from_iter(names.map(|name| self.f.code.start_local(LocalName::Written(name))));
        self.ad(Op::Mov, reg, reg, at);
        entries.into_iter().for_each(|entry| self.f.code.end_local(entry));
    }
}
