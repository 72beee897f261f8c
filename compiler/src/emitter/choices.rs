//! `? :`, `??` and `?.`, which leave a part of an expression out.

use madc_bytecode::{Label, Op, Reg};

use super::calls::Results;
use super::conditions::Exit;
use super::{Emitter, Result, Value, errors};
use madc_grammar::source::Pos;
use madc_grammar::tree::{ExprId, ExprKind, List};

const NIL: u16 = 0;

impl Emitter<'_> {
    pub(super) fn choose(&mut self, condition: ExprId, branches: List<ExprId>, dst: Reg) -> Result<Value> {
        let (if_true, if_false) = (self.tree.expr_lists[branches][0], self.tree.expr_lists[branches][1]);
        let (otherwise, end) = (self.f.code.new_label(), self.f.code.new_label());
        self.branch(condition, false, Exit::To(otherwise))?;
        self.evaluate_into(if_true, dst)?;
        self.f.code.jump(self.top().max(Reg(dst.0 + 1)), end, self.tree[if_true].at);
        self.f.code.land(otherwise);
        self.evaluate_into(if_false, dst)?;
        self.f.code.land(end);
        Ok(Value::Reg(dst))
    }

    /// The result is in the first free register, as `right` may read the destination.
    pub(super) fn coalesce(&mut self, left: Value, right: ExprId, at: Pos) -> Result<Value> {
        let (result, end) = (self.make_room(1, at)?, self.f.code.new_label());
        self.load(left, result, at)?;
        self.ad(Op::IsNeP, result, NIL, at);
        self.f.code.branch(Op::Jmp, Reg(result.0 + 1), end, at);
        self.evaluate_into(right, result)?;
        self.f.code.land(end);
        Ok(Value::Reg(result))
    }

    /// For a `?.`, whose value is in a register that is in use.
    pub(super) fn leave_chain_if_nil(&mut self, value: Reg, at: Pos) -> Result {
        let exit = self.f.jumps.chain_exit.ok_or_else(|| errors::optional_outside_chain(at))?;
        self.ad(Op::IsEqP, value, NIL, at);
        self.f.code.branch(Op::Jmp, self.top(), exit, at);
        Ok(())
    }

    /// Emits code with `?.` in it, and gives the label at which that aims.
    fn with_chain_exit(&mut self, emit: impl FnOnce(&mut Self) -> Result) -> Result<Label> {
        let exit = self.f.code.new_label();
        let outer = self.f.jumps.chain_exit.replace(exit);
        emit(self)?;
        self.f.jumps.chain_exit = outer;
        Ok(exit)
    }

    /// A statement that does nothing if a `?.` in its target or call meets nil.
    pub(super) fn safe_statement(&mut self, emit: impl FnOnce(&mut Self) -> Result) -> Result {
        let exit = self.with_chain_exit(emit)?;
        self.f.code.land(exit);
        Ok(())
    }

    /// Leaves `count` values from the first free register up. Only a call has other than one.
    pub(super) fn safe_chain(&mut self, chain: ExprId, count: u8, at: Pos) -> Result<Reg> {
        let first = self.make_room(count.into(), at)?;
        let exit = self.with_chain_exit(|this| match this.tree[chain].kind {
            ExprKind::Call { .. } => this.multiple(chain, Results::Count(count)),
            _ => this.evaluate_into(chain, first),
        })?;
        let end = self.f.code.new_label();
        if count > 0 {
            self.f.code.jump(Reg(first.0 + count), end, at);
        }
        self.f.code.bind(exit);
        if count > 0 {
            self.f.code.emit_nils(first, count, at);
        }
        self.f.code.land(end);
        Ok(first)
    }
}
