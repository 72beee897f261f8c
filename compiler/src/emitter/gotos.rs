//! The ways to leave a scope early: `break`, `goto` and `return`.
//!
//! Each must close the upvalues of the locals that it leaves. A closure written further down may have run
//! already, by way of a backward jump, so that is decided only at the end of the function.

use std::iter;

use madc_bytecode::{Instruction, Label, Op, Reg};
use rustc_hash::FxHashMap;

use super::scopes::LocalId;
use super::{Emitter, Result, limits};
use madc_grammar::source::{Pos, Span};
use madc_grammar::tree::{BlockId, StmtKind, Symbol};

#[derive(Default)]
pub struct Jumps {
    /// The end of the innermost loop, and the first register that the loop owns.
    pub loop_exit: Option<(Label, Reg)>,
    /// The labels of the open blocks, outer ones first.
    labels: Vec<NamedLabel>,
    visible: FxHashMap<Symbol, usize>,
    exits: Vec<Exit>,
}

struct NamedLabel {
    name: Symbol,
    span: Span,
    target: Label,
    shadows: Option<usize>,
    /// How many scopes are open in its block.
    depth: usize,
    /// Once it is reached: how many locals are in scope there.
    locals: Option<u8>,
    /// Only labels follow it in its block, so no local's scope includes it.
    is_trailing: bool,
    /// The first `goto` to it, and how many locals that one keeps.
    first_goto: Option<(Span, u8)>,
}

struct Exit {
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
        let (target, depth, jumps) = (self.f.code.new_label(), self.f.scopes.len(), &mut self.f.jumps);
        let shadows = jumps.visible.insert(name, jumps.labels.len());
        if let Some(twin) = shadows.filter(|&index| index >= outer) {
            return Err(limits::duplicate_label(&self.tree.symbols[name], span, jumps.labels[twin].span));
        }
        jumps.labels.push(NamedLabel {
            name,
            span,
            target,
            shadows,
            depth,
            locals: None,
            is_trailing: false,
            first_goto: None,
        });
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

    pub(super) fn label(&mut self, name: Symbol) -> Result {
        let f = &mut *self.f;
        let label = &mut f.jumps.labels[f.jumps.visible[&name]];
        if let Some((goto, kept)) = label.first_goto.filter(|_| !label.is_trailing)
            && let Some(skipped) = f.active.get(usize::from(kept))
        {
            let skipped = &self.b.locals[skipped.index()];
            return Err(limits::goto_into_scope(&self.tree.symbols[skipped.name], skipped.declared, goto));
        }
        label.locals = Some(f.active.len() as u8);
        f.code.bind(label.target);
        Ok(())
    }

    pub(super) fn goto(&mut self, name: Symbol, span: Span) -> Result {
        let f = &mut *self.f;
        let index = f
            .jumps
            .visible
            .get(&name)
            .ok_or_else(|| limits::unknown_label(&self.tree.symbols[name], span))?;
        let label = &mut f.jumps.labels[*index];
        let in_its_block = f.scopes.get(label.depth).copied().unwrap_or(f.active.len() as u8);
        label.first_goto.get_or_insert((span, in_its_block));
        if label.locals.is_some() && label.depth == f.scopes.len() {
            // A backward jump within a block is a loop, which the trace compiler should count.
            let itself = f.code.here();
            f.code.branch(Op::Loop, Reg(f.free), itself, span.last());
        }
        let (target, kept) = (label.target, label.locals.unwrap_or(in_its_block));
        self.jump_out(target, Reg(kept), span.last());
        Ok(())
    }

    pub(super) fn break_loop(&mut self, span: Span) -> Result {
        let (exit, first_owned) = self.f.jumps.loop_exit.ok_or_else(|| limits::misplaced_break(span))?;
        self.jump_out(exit, first_owned, span.last());
        Ok(())
    }

    fn jump_out(&mut self, target: Label, leaves_from: Reg, at: Pos) {
        self.note_exit(Some(leaves_from));
        self.f.code.jump(leaves_from, target, at);
    }

    fn note_exit(&mut self, leaves_from: Option<Reg>) {
        let f = &mut *self.f;
        f.jumps.exits.push(Exit { pc: f.code.pc(), innermost: f.active.last().copied(), leaves_from });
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
