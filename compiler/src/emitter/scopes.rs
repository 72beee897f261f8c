//! Locals, upvalues, and what a name refers to. Each symbol points at its innermost local, so no lookup searches.

use std::num::NonZeroU32;

use madc_bytecode::{Capture, Instruction, LocalName, Op, Reg};

use super::spilling::Slot;
use super::{Emitter, Result, errors, limits};
use madc_grammar::source::Pos;
use madc_grammar::tree::{Binder, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LocalId(NonZeroU32);

impl LocalId {
    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

pub struct Local {
    pub name: Symbol,
    pub declared: Pos,
    pub reg: Reg,
    /// The local in the register below.
    pub below: Option<LocalId>,
    shadows: Option<LocalId>,
    debug_entry: u32,
    /// It is a loop's state or a store, to which no name leads.
    is_hidden: bool,
    is_const: bool,
    /// If it is spilled, and so has no register.
    pub slot: Option<Slot>,
    pub captured: bool,
    pub assigned: bool,
}

pub struct Upvalue {
    pub local: LocalId,
    pub capture: Capture,
}

#[derive(Clone, Copy)]
pub enum Variable {
    Local(Reg),
    Upvalue(u8),
    Slot(LocalId),
    Global,
}

/// Of a function that has too many, this many upvalues stay as they are.
const UNMARKED_UPVALUES: usize = 30;

impl Emitter<'_> {
    #[inline]
    pub(super) fn enter_scope(&mut self) {
        self.f.scopes.push(self.f.active.len() as u8);
    }

    /// Ends the innermost scope, and says whether a closure has captured one of its locals.
    #[inline]
    pub(super) fn leave_scope(&mut self) -> bool {
        let f = &mut *self.f;
        f.free = f.scopes.pop().expect("scopes are entered and left in pairs");
        let mut captured = false;
        while f.active.len() > f.free.into() {
            let local = &self.b.locals[f.active.pop().expect("not empty").index()];
            f.code.end_local(local.debug_entry);
            captured |= local.captured;
            if !local.is_hidden {
                self.b.symbols[local.name.0 as usize].local = local.shadows;
            }
        }
        if !f.stores.is_empty() {
            self.leave_stores();
        }
        captured
    }

    /// Takes a spilled local out of scope, unless an earlier one of its name has just been taken out.
    pub(super) fn forget_member(&mut self, member: LocalId) {
        let local = &self.b.locals[member.index()];
        let visible = &mut self.b.symbols[local.name.0 as usize].local;
        if visible.is_some_and(|visible| visible.index() >= member.index()) {
            *visible = local.shadows;
        }
    }

    /// Ends the innermost scope, so that closures keep their own copies of its locals.
    pub(super) fn close_scope(&mut self, at: Pos) {
        if self.leave_scope() && self.f.code.is_reachable() {
            self.f.code.emit(Instruction::falling_through(Op::UClo, self.top()), at);
        }
    }

    /// Names that lowering made up do not count against a user's limits.
    fn is_written(&self, local: LocalId) -> bool {
        let local = &self.b.locals[local.index()];
        local.is_hidden || !self.tree.symbols[local.name].starts_with(b"(")
    }

    #[inline]
    pub(super) fn check_room_for_locals(&mut self, names: &[Binder]) -> Result {
        if self.f.active.len() + names.len() <= limits::MAX_LOCALS || self.f.is_overfull {
            return Ok(());
        }
        let written = self.f.active.iter().filter(|&&local| self.is_written(local)).count();
        match names.get(limits::MAX_LOCALS.saturating_sub(written)) {
            Some(extra) => Err(self.lacks_room(limits::locals(&self.tree.symbols[extra.name], extra.at))),
            None => Ok(()),
        }
    }

    /// Brings names into scope for the registers above the present locals, which are already reserved.
    pub(super) fn declare_all(&mut self, names: &[Binder], is_const: bool) -> Result {
        for &binder in names {
            let local = self.declare(binder, LocalName::Written(&self.tree.symbols[binder.name]));
            self.make_visible(local, is_const)?;
        }
        Ok(())
    }

    /// For parameters and the variables of a loop, whose values are in those registers already.
    pub(super) fn declare_given(&mut self, names: &[Binder], at: Pos) -> Result {
        self.check_room_for_locals(names)?;
        self.reserve(names.len(), at)?;
        self.declare_all(names, false)?;
        if self.plan.is_active() { self.move_marked(names, at) } else { Ok(()) }
    }

    pub(super) fn declare_in_slot(&mut self, binder: Binder, slot: Slot, is_const: bool) -> Result<LocalId> {
        let local = self.add_local(binder, 0);
        self.b.locals[local.index()].slot = Some(slot);
        self.make_visible(local, is_const).map(|()| local)
    }

    pub(super) fn declare_store(&mut self, binder: Binder) -> LocalId {
        self.declare(binder, LocalName::Written(&self.tree.symbols[binder.name]))
    }

    #[inline]
    fn make_visible(&mut self, id: LocalId, is_const: bool) -> Result {
        let local = &mut self.b.locals[id.index()];
        (local.is_hidden, local.is_const) = (false, is_const);
        local.shadows = self.b.symbols[local.name.0 as usize].local.replace(id);
        let (shadows, at) = (local.shadows, local.declared);
        shadows.map_or(Ok(()), |outer| self.refuse_const(outer, "declared again", at))
    }

    #[inline]
    fn refuse_const(&self, local: LocalId, change: &str, at: Pos) -> Result {
        let local = &self.b.locals[local.index()];
        if local.is_const {
            return Err(errors::changed_const(change, &self.tree.symbols[local.name], local.declared, at));
        }
        Ok(())
    }

    /// Declares the three hidden variables of the loop whose first visible one is `first`.
    pub(super) fn declare_loop_state(&mut self, name: fn(u8) -> LocalName<'static>, first: Binder) {
        for which in 0..3 {
            self.declare(first, name(which));
        }
    }

    #[inline]
    fn declare(&mut self, binder: Binder, debug_name: LocalName<'_>) -> LocalId {
        let debug_entry = self.f.code.start_local(debug_name);
        let local = self.add_local(binder, debug_entry);
        self.f.active.push(local);
        local
    }

    #[inline]
    fn add_local(&mut self, binder: Binder, debug_entry: u32) -> LocalId {
        self.b.locals.push(Local {
            name: binder.name,
            declared: binder.at,
            reg: Reg(self.f.active.len() as u8),
            below: self.f.active.last().copied(),
            shadows: None,
            debug_entry,
            is_hidden: true,
            is_const: false,
            slot: None,
            captured: false,
            assigned: false,
        });
        LocalId(NonZeroU32::new(self.b.locals.len() as u32).expect("just pushed"))
    }

    #[inline]
    pub(super) fn resolve(&mut self, name: Symbol, at: Pos) -> Variable {
        self.b.symbols[name.0 as usize].local.map_or(Variable::Global, |local| self.resolve_local(local, at))
    }

    #[inline]
    pub(super) fn resolve_local(&mut self, id: LocalId, at: Pos) -> Variable {
        let local = &self.b.locals[id.index()];
        if local.slot.is_some() {
            Variable::Slot(id)
        } else if id.index() >= self.f.first_local {
            Variable::Local(local.reg)
        } else {
            Variable::Upvalue(self.upvalue(self.enclosing.len(), id, at))
        }
    }

    pub(super) fn resolve_for_writing(&mut self, name: Symbol, at: Pos) -> Result<Variable> {
        if let Some(local) = self.b.symbols[name.0 as usize].local {
            self.refuse_const(local, "assigned to", at)?;
            self.b.locals[local.index()].assigned = true;
        }
        Ok(self.resolve(name, at))
    }

    /// The index of an outer `local` among the upvalues of the function at `level`, added if need be.
    fn upvalue(&mut self, level: usize, local: LocalId, at: Pos) -> u8 {
        let known = &self.enclosing.get(level).unwrap_or(&self.f).upvalues;
        if let Some(index) = known.iter().position(|upvalue| upvalue.local == local) {
            return index as u8;
        }
        if known.len() == limits::MAX_UPVALUES {
            self.mark_upvalues(level, local, at);
            return 0;
        }
        let capture = if local.index() >= self.enclosing[level - 1].first_local {
            let local = &mut self.b.locals[local.index()];
            local.captured = true;
            Capture::Local(local.reg)
        } else {
            Capture::Upvalue(self.upvalue(level - 1, local, at))
        };
        let upvalues = &mut self.enclosing.get_mut(level).unwrap_or(&mut self.f).upvalues;
        upvalues.push(Upvalue { local, capture });
        upvalues.len() as u8 - 1
    }

    /// Has the next round spill those of a function that has too many, and `extra`.
    #[cold]
    fn mark_upvalues(&mut self, level: usize, extra: LocalId, at: Pos) {
        let known = &self.enclosing.get(level).unwrap_or(&self.f).upvalues;
        for id in known[UNMARKED_UPVALUES..].iter().map(|upvalue| upvalue.local).chain([extra]) {
            let local = &self.b.locals[id.index()];
            self.plan.mark(local.name, local.declared);
        }
        self.excess.get_or_insert_with(|| limits::upvalues(at));
    }
}
