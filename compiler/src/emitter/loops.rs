//! The four loops, in the shapes that the trace compiler expects.
//!
//! A `for` whose body is too long for its own jumps keeps its control instructions together after the body,
//! and reaches the body by plain jumps, which can be of any length.

use madc_bytecode::{Instruction, Label, LocalName, NEAR_LOOP_LENGTH, Op, Reg};

use super::conditions::Exit;
use super::{Emitter, Result};
use madc_grammar::source::Pos;
use madc_grammar::tree::*;

impl Emitter<'_> {
    /// Emits a loop that owns the registers from the top up. `emit` gets the label of its end.
    fn breakable(&mut self, emit: impl FnOnce(&mut Self, Label) -> Result) -> Result {
        let exit = self.f.code.new_label();
        let outer = self.f.jumps.loop_exit.replace((exit, Reg(self.f.free)));
        emit(self, exit)?;
        self.f.jumps.loop_exit = outer;
        self.f.code.land(exit);
        Ok(())
    }

    /// Emits one round of a loop, at whose end `continue` arrives.
    fn round(&mut self, emit: impl FnOnce(&mut Self) -> Result) -> Result {
        let end = self.destination();
        let outer = self.f.jumps.round_end.replace(end);
        emit(self)?;
        let end = std::mem::replace(&mut self.f.jumps.round_end, outer).expect("set above");
        self.f.code.land(end.label);
        self.refuse_skipped_local("continue", end)
    }

    pub(super) fn while_loop(&mut self, condition: ExprId, body: BlockId) -> Result {
        let Block { entry, exit: end, .. } = self.tree[body];
        self.breakable(|this, exit| {
            let start = this.f.code.here();
            this.branch(condition, false, Exit::To(exit))?;
            this.f.code.branch(Op::Loop, this.top(), exit, entry);
            this.round(|this| this.block(body))?;
            this.f.code.continue_at(this.top(), start, this.tree.last_token(body).unwrap_or(end));
            Ok(())
        })
    }

    pub(super) fn repeat_loop(&mut self, body: BlockId, condition: ExprId, end: Pos) -> Result {
        self.breakable(|this, exit| {
            let (start, again) = (this.f.code.here(), this.f.code.new_label());
            this.f.code.branch(Op::Loop, this.top(), exit, this.tree[body].entry);
            this.enter_scope();
            this.round(|this| this.block_in_current_scope(body, false))?;
            this.branch(condition, false, Exit::To(again))?;
            if this.leave_scope() {
                // The condition sees the body's locals, so both ways out of it close them.
                this.f.code.branch(Op::UClo, this.top(), exit, end);
                this.f.code.bind(again);
                this.f.code.branch(Op::UClo, this.top(), start, end);
            } else {
                this.f.code.bind_with(again, start);
            }
            Ok(())
        })
    }

    /// Emits the instruction that enters a `for`, without a target, and the body with its variables.
    /// Returns that instruction's position and the body's label.
    fn for_body(&mut self, entry: Instruction, names: &[Binder], body: BlockId) -> Result<(u32, Label)> {
        let (block, pc) = (self.tree[body], self.f.code.pc());
        self.f.code.emit(entry, block.entry);
        let start = self.f.code.here();
        self.round(|this| {
            this.enter_scope();
            this.declare_given(names, block.entry)?;
            this.block_in_current_scope(body, true)?;
            this.close_scope(this.tree.last_token(body).unwrap_or(block.exit));
            Ok(())
        })?;
        Ok((pc, start))
    }

    pub(super) fn numeric_loop(
        &mut self,
        name: &[Binder],
        bounds: &[ExprId],
        body: BlockId,
        at: Pos,
    ) -> Result {
        let (base, entry) = (self.top(), self.tree[body].entry);
        self.breakable(|this, exit| {
            this.enter_scope();
            bounds.iter().try_for_each(|&bound| this.push(bound))?;
            if bounds.len() == 2 {
                let step = this.reserve(1, at)?;
                this.ad(Op::KShort, step, 1u16, at);
            }
            this.declare_loop_state(LocalName::NumericLoop, name[0]);
            let (pc, mut start) = this.for_body(Instruction::falling_through(Op::ForI, base), name, body)?;
            let (top, code) = (this.top(), &mut this.f.code);
            if code.pc() - pc <= NEAR_LOOP_LENGTH {
                code.aim(pc, exit);
            } else {
                let (enter, step, far_body) = (code.new_label(), code.new_label(), start);
                code.replace(pc, Instruction::falling_through(Op::Jmp, top));
                code.aim(pc, enter);
                code.jump(top, step, at);
                code.bind(enter);
                code.branch(Op::ForI, base, exit, entry);
                start = code.here();
                code.jump(Reg(top.0 + 1), far_body, at);
                code.bind(step);
            }
            code.branch(Op::ForL, base, start, at);
            this.leave_scope();
            Ok(())
        })
    }

    pub(super) fn generic_loop(&mut self, names: &[Binder], values: &[ExprId], body: BlockId) -> Result {
        let at = self.tree[body].entry;
        self.breakable(|this, _| {
            this.enter_scope();
            this.push_exactly(values, 3, at)?;
            // The iterator is called on a copy of the three, with a frame link among them.
            let base = this.make_room(4, at)?;
            this.declare_loop_state(LocalName::GenericLoop, names[0]);
            let mut walks_table = names.len() <= 2 && this.looks_like_next(values[0]);
            let entry = Instruction::falling_through(if walks_table { Op::IsNext } else { Op::Jmp }, base);
            let (pc, mut start) = this.for_body(entry, names, body)?;
            let code = &mut this.f.code;
            let step = code.new_label();
            code.aim(pc, step);
            if code.pc() - pc > NEAR_LOOP_LENGTH {
                walks_table = false;
                code.replace(pc, Instruction::falling_through(Op::Jmp, base));
                code.jump(base, step, at);
                let far_body = std::mem::replace(&mut start, code.here());
                code.jump(Reg(base.0 + names.len() as u8), far_body, at);
            }
            code.bind(step);
            code.emit(
                Instruction::abc(
                    if walks_table { Op::IterN } else { Op::IterC },
                    base,
                    names.len() as u8 + 1,
                    3,
                ),
                at,
            );
            code.branch(Op::IterL, base, start, at);
            this.leave_scope();
            Ok(())
        })
    }

    /// A guess, which `IsNext` checks at run time.
    fn looks_like_next(&self, iterator: ExprId) -> bool {
        let function = match self.tree[iterator].kind {
            ExprKind::Call { callee, .. } => callee,
            _ => iterator,
        };
        let (ExprKind::Name(name) | ExprKind::Global(name)) = self.tree[function].kind else { return false };
        matches!(&self.tree.symbols[name], b"pairs" | b"next")
    }
}
