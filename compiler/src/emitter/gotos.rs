//! The ways to leave a scope early: `break`, `continue`, `goto` and `return`.
//!
//! Each must close the upvalues of the locals that it leaves. A closure written further down may have run
//! already, by way of a backward jump, so that is decided only at the end of the function.

use std::iter;

use madc_bytecode::{Instruction, Label, Op, Reg};
use rustc_hash::FxHashMap;

use super::scopes::LocalId;
use super::{Emitter, Result, errors};
use madc_grammar::source::{Pos, Span};
use madc_grammar::tree::{BlockId, StmtKind, Symbol};

#[derive(Default)]
pub struct Jumps {
    /// The end of the innermost loop, and the first register that the loop owns.
    pub loop_exit: Option<(Label, Reg)>,
    /// Where `continue` goes.
    pub round_end: Option<Destination>,
    /// Where `?.` goes if it meets nil.
    pub chain_exit: Option<Label>,
    /// The labels of the open blocks, outer ones first.
    labels: Vec<NamedLabel>,
    visible: FxHashMap<Symbol, usize>,
    exits: Vec<EarlyExit>,
}

/// A place in a block, which jumps from within that block aim at.
#[derive(Clone, Copy)]
pub struct Destination {
    pub label: Label,
    /// How many scopes are open in its block.
    depth: usize,
    first_jump: Option<FirstJump>,
}

#[derive(Clone, Copy)]
struct FirstJump {
    span: Span,
    /// How many registers of locals it keeps.
    kept: u8,
    /// How many locals had been declared.
    declared: usize,
}

struct NamedLabel {
    name: Symbol,
    span: Span,
    place: Destination,
    shadows: Option<usize>,
    /// Once it is reached: how many locals are in scope there.
    locals: Option<u8>,
    /// Only labels follow it in its block, so no local's scope includes it.
    is_trailing: bool,
}

struct EarlyExit {
    pc: u32,
    innermost: Option<LocalId>,
    /// The first register that a jump leaves. A return has none: it leaves all.
    leaves_from: Option<Reg>,
}

impl Emitter<'_> {
    /// Makes the labels of a block visible in all of it, and returns what [`Self::hide_labels`] takes.
    pub(super) fn show_labels(&mut self, block: BlockId, ends_scope: bool) -> Result<usize> {
        let outer = self.f.jumps.labels.len();
        let trailing = self.collect_labels(block, outer, 0)?;
        if ends_scope {
            self.f.jumps.labels.iter_mut().rev().take(trailing).for_each(|label| label.is_trailing = true);
        }
        Ok(outer)
    }

    /// Takes and returns the number of labels since the last other statement.
    fn collect_labels(&mut self, block: BlockId, outer: usize, mut trailing: usize) -> Result<usize> {
        for statement in self.tree.body(block) {
            trailing = match statement.kind {
                StmtKind::Label(name) => {
                    self.add_label(name, statement.span, outer).map(|()| trailing + 1)?
                }
                StmtKind::Splice(inner) => {
                    self.nested(statement.span.start, |this| this.collect_labels(inner, outer, trailing))?
                }
                _ => 0,
            };
        }
        Ok(trailing)
    }

    fn add_label(&mut self, name: Symbol, span: Span, outer: usize) -> Result {
        let (place, jumps) = (self.destination(), &mut self.f.jumps);
        let shadows = jumps.visible.insert(name, jumps.labels.len());
        if let Some(twin) = shadows.filter(|&index| index >= outer) {
            return Err(errors::duplicate_label(&self.tree.symbols[name], span, jumps.labels[twin].span));
        }
        jumps.labels.push(NamedLabel { name, span, place, shadows, locals: None, is_trailing: false });
        Ok(())
    }

    #[inline]
    pub(super) fn hide_labels(&mut self, outer: usize) {
        let jumps = &mut self.f.jumps;
        for label in jumps.labels.drain(outer..) {
            match label.shadows {
                Some(index) => jumps.visible.insert(label.name, index),
                None => jumps.visible.remove(&label.name),
            };
        }
    }

    /// For a place in the innermost scope.
    #[inline]
    pub(super) fn destination(&mut self) -> Destination {
        Destination { label: self.f.code.new_label(), depth: self.f.scopes.len(), first_jump: None }
    }

    /// Gives how many registers of locals the jump keeps.
    fn note_jump(&self, place: &mut Destination, span: Span) -> u8 {
        let kept = self.f.scopes.get(place.depth).copied().unwrap_or(self.f.active.len() as u8);
        place.first_jump.get_or_insert(FirstJump { span, kept, declared: self.b.locals.len() });
        kept
    }

    /// No jump to here may have passed the declaration of a local that is in scope.
    pub(super) fn refuse_skipped_local(&self, keyword: &str, place: Destination) -> Result {
        let Some(FirstJump { span, kept, declared }) = place.first_jump else { return Ok(()) };
        let own_stores = self.f.stores.iter().filter(|store| store.depth == place.depth);
        let mut members = own_stores.flat_map(|store| &store.members);
        let spilled = members.find(|member| member.index() >= declared);
        let Some(skipped) = spilled.or(self.f.active.get(usize::from(kept))) else { return Ok(()) };
        let skipped = &self.b.locals[skipped.index()];
        Err(errors::jump_into_scope(keyword, &self.tree.symbols[skipped.name], skipped.declared, span))
    }

    pub(super) fn label(&mut self, name: Symbol) -> Result {
        let f = &mut *self.f;
        let label = &mut f.jumps.labels[f.jumps.visible[&name]];
        let (place, is_trailing) = (label.place, label.is_trailing);
        label.locals = Some(f.active.len() as u8);
        f.code.bind(place.label);
        if let Some(store) = f.stores.last_mut().filter(|store| store.depth == place.depth) {
            store.is_closed = true;
        }
        if is_trailing { Ok(()) } else { self.refuse_skipped_local("goto", place) }
    }

    pub(super) fn goto(&mut self, name: Symbol, span: Span) -> Result {
        let unknown = || errors::unknown_label(&self.tree.symbols[name], span);
        let index = *self.f.jumps.visible.get(&name).ok_or_else(unknown)?;
        let NamedLabel { mut place, locals, .. } = self.f.jumps.labels[index];
        let in_its_block = self.note_jump(&mut place, span);
        let f = &mut *self.f;
        f.jumps.labels[index].place = place;
        if locals.is_some() && place.depth == f.scopes.len() {
            // A backward jump within a block is a loop, which the trace compiler should count.
            let itself = f.code.here();
            f.code.branch(Op::Loop, Reg(f.free), itself, span.last());
        }
        self.jump_out(place.label, Reg(locals.unwrap_or(in_its_block)), span.last());
        Ok(())
    }

    pub(super) fn break_loop(&mut self, span: Span) -> Result {
        let (exit, first_owned) =
            self.f.jumps.loop_exit.ok_or_else(|| errors::outside_loop("break", span))?;
        self.jump_out(exit, first_owned, span.last());
        Ok(())
    }

    pub(super) fn continue_loop(&mut self, span: Span) -> Result {
        let mut place = self.f.jumps.round_end.ok_or_else(|| errors::outside_loop("continue", span))?;
        let kept = self.note_jump(&mut place, span);
        self.f.jumps.round_end = Some(place);
        self.jump_out(place.label, Reg(kept), span.last());
        Ok(())
    }

    fn jump_out(&mut self, target: Label, leaves_from: Reg, at: Pos) {
        self.note_exit(Some(leaves_from));
        self.f.code.jump(leaves_from, target, at);
    }

    fn note_exit(&mut self, leaves_from: Option<Reg>) {
        let f = &mut *self.f;
        f.jumps.exits.push(EarlyExit { pc: f.code.pc(), innermost: f.active.last().copied(), leaves_from });
    }

    /// Emits a return or a tail call.
    pub(super) fn leave_function(&mut self, instruction: Instruction, at: Pos) {
        let f = &mut *self.f;
        if f.has_had_annex
            || !f.captures.is_empty() && f.active.iter().any(|local| self.b.locals[local.index()].captured)
        {
            f.code.emit(Instruction::falling_through(Op::UClo, Reg(0)), at);
        } else if f.jumps.loop_exit.is_some() || !f.jumps.labels.is_empty() {
            self.note_exit(None);
        }
        self.f.code.leave(instruction, at);
    }

    pub(super) fn close_early_exits(&mut self) {
        let (f, locals) = (&mut *self.f, &self.b.locals);
        if f.captures.is_empty() && !f.has_had_annex {
            f.jumps.exits.clear();
        }
        for exit in f.jumps.exits.drain(..) {
            let in_scope = iter::successors(exit.innermost, |local| locals[local.index()].below);
            let mut left = in_scope
                .map(|local| &locals[local.index()])
                .take_while(|local| Some(local.reg) >= exit.leaves_from);
            match (left.any(|local| local.captured), exit.leaves_from) {
                (true, Some(first)) => f.code.replace(exit.pc, Instruction::falling_through(Op::UClo, first)),
                (captured, None) if captured || f.has_had_annex => f.code.close_before(exit.pc),
                _ => {}
            }
        }
    }
}
