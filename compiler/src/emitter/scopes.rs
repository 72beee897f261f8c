//! Locals, upvalues, and what a name refers to. Each symbol points at its innermost local, so no lookup searches.

use std::num::NonZeroU32;

use madc_bytecode::{Capture, Instruction, LocalName, Op, Reg};

use super::{Emitter, Result, limits};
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
    is_loop_state: bool,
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
    Global,
}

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
            if !local.is_loop_state {
                self.b.symbols[local.name.0 as usize].local = local.shadows;
            }
        }
        captured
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
        local.is_loop_state || !self.tree.symbols[local.name].starts_with(b"(")
    }

    #[inline]
    pub(super) fn check_room_for_locals(&self, names: &[Binder]) -> Result {
        if self.f.active.len() + names.len() <= limits::MAX_LOCALS {
            return Ok(());
        }
        let room = limits::MAX_LOCALS
            .saturating_sub(self.f.active.iter().filter(|&&local| self.is_written(local)).count());
        names.get(room).map_or(Ok(()), |extra| Err(limits::locals(&self.tree.symbols[extra.name], extra.at)))
    }

    /// Brings names into scope for the registers above the present locals, which are already reserved.
    pub(super) fn declare_all(&mut self, names: &[Binder]) {
        for binder in names {
            let local = self.declare(*binder, LocalName::Written(&self.tree.symbols[binder.name]));
            self.b.locals[local.index()].shadows =
                self.b.symbols[binder.name.0 as usize].local.replace(local);
        }
    }

    /// Declares the three hidden variables of the loop whose first visible one is `first`.
    pub(super) fn declare_loop_state(&mut self, name: fn(u8) -> LocalName<'static>, first: Binder) {
        for which in 0..3 {
            self.declare(first, name(which));
        }
    }

    #[inline]
    fn declare(&mut self, binder: Binder, debug_name: LocalName<'_>) -> LocalId {
        self.b.locals.push(Local {
            name: binder.name,
            declared: binder.at,
            reg: Reg(self.f.active.len() as u8),
            below: self.f.active.last().copied(),
            shadows: None,
            debug_entry: self.f.code.start_local(debug_name),
            is_loop_state: !matches!(debug_name, LocalName::Written(_)),
            captured: false,
            assigned: false,
        });
        let local = LocalId(NonZeroU32::new(self.b.locals.len() as u32).expect("just pushed"));
        self.f.active.push(local);
        local
    }

    #[inline]
    pub(super) fn resolve(&mut self, name: Symbol, at: Pos) -> Result<Variable> {
        Ok(match self.b.symbols[name.0 as usize].local {
            None => Variable::Global,
            Some(local) if local.index() >= self.f.first_local => {
                Variable::Local(self.b.locals[local.index()].reg)
            }
            Some(local) => Variable::Upvalue(self.upvalue(self.enclosing.len(), local, at)?),
        })
    }

    pub(super) fn resolve_for_writing(&mut self, name: Symbol, at: Pos) -> Result<Variable> {
        if let Some(local) = self.b.symbols[name.0 as usize].local {
            self.b.locals[local.index()].assigned = true;
        }
        self.resolve(name, at)
    }

    /// The index of an outer `local` among the upvalues of the function at `level`, added if need be.
    fn upvalue(&mut self, level: usize, local: LocalId, at: Pos) -> Result<u8> {
        let known = &self.enclosing.get(level).unwrap_or(&self.f).upvalues;
        if let Some(index) = known.iter().position(|upvalue| upvalue.local == local) {
            return Ok(index as u8);
        }
        if known.len() >= limits::MAX_UPVALUES
            && self.is_written(local)
            && known.iter().filter(|upvalue| self.is_written(upvalue.local)).count() >= limits::MAX_UPVALUES
        {
            return Err(limits::upvalues(&self.tree.symbols[self.b.locals[local.index()].name], at));
        }
        let capture = if local.index() >= self.enclosing[level - 1].first_local {
            let local = &mut self.b.locals[local.index()];
            local.captured = true;
            Capture::Local(local.reg)
        } else {
            Capture::Upvalue(self.upvalue(level - 1, local, at)?)
        };
        let upvalues = &mut self.enclosing.get_mut(level).unwrap_or(&mut self.f).upvalues;
        upvalues.push(Upvalue { local, capture });
        Ok(upvalues.len() as u8 - 1)
    }
}
