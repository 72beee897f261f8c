//! `..`, which takes all its operands in consecutive registers and joins them from the right.

use madc_bytecode::{MAX_FRAME_SIZE, Op, Reg, table_size_hint};

use super::{Emitter, Result, Value};
use madc_grammar::source::Pos;
use madc_grammar::tree::{BinaryOp, Expr, ExprId, ExprKind, List};

/// Registers left over for evaluating the operands themselves.
const HEADROOM: usize = 16;
const ALWAYS_IN_REGISTERS: usize = 8;

impl Emitter<'_> {
    pub(super) fn concatenation(
        &mut self,
        mut operands: List<ExprId>,
        dst: Reg,
        mut at: Pos,
    ) -> Result<Value> {
        let (tree, first) = (self.tree, self.top());
        loop {
            let list = &tree.expr_lists[operands];
            if list.len() > ALWAYS_IN_REGISTERS
                && usize::from(self.f.free) + list.len() + HEADROOM > MAX_FRAME_SIZE
            {
                self.push_long_concatenation(list, at)?;
                break;
            }
            let (&last, leading) = list.split_last().expect("two operands at least");
            leading.iter().try_for_each(|&operand| self.push(operand))?;
            match tree[self.outcome_of(last)] {
                Expr { kind: ExprKind::Concat(more), at: inner } => (operands, at) = (more, inner),
                _ => break self.push(last)?,
            }
        }
        let last = Reg(self.f.free - 1);
        self.release(first);
        if last == first {
            return Ok(Value::Reg(first));
        }
        self.abc(Op::Cat, dst, first, last, at);
        Ok(Value::Reg(dst))
    }

    /// The part of an expression that gives its value. LuaJIT joins `a .. (1 and b .. c)` at once too.
    fn outcome_of(&self, mut expr: ExprId) -> ExprId {
        use ExprKind::{Binary, Boolean, Nil, Number, String};
        loop {
            expr = self.tree.without_parens(expr);
            let Binary(op, left, right) = self.tree[expr].kind else { return expr };
            match (op, self.tree[self.tree.without_parens(left)].kind) {
                (BinaryOp::And, Boolean(true) | Number(_) | String(_)) => expr = right,
                (BinaryOp::Or, Boolean(false) | Nil) => expr = right,
                _ => return expr,
            }
        }
    }

    /// Collects more operands than there are registers in a table, then joins them in batches from the
    /// right. Evaluation and metamethods keep their order.
    fn push_long_concatenation(&mut self, operands: &[ExprId], at: Pos) -> Result {
        let result = self.reserve(4, at)?;
        let [table, index, one, batch] = [1, 2, 3, 4].map(|offset| Reg(result.0 + offset));
        let (&last, leading) = operands.split_last().expect("more than a few operands");
        self.f.code.emit_nils(result, 1, at);
        self.ad(Op::TNew, table, table_size_hint(operands.len(), 0), at);
        self.ad(Op::KShort, index, 0u16, at);
        self.ad(Op::KShort, one, 1u16, at);
        for &operand in leading {
            let value = self.register(operand)?;
            self.abc(Op::AddVV, index, index, one, at);
            self.abc(Op::TSetV, value, table, index, at);
            self.release(batch);
        }
        self.evaluate_into(last, result)?;

        let size = MAX_FRAME_SIZE.saturating_sub(usize::from(batch.0) + 1).clamp(1, leading.len());
        self.make_room(size + 1, at)?;
        let join = |this: &mut Self, count: u8| {
            this.ad(Op::Mov, Reg(batch.0 + count), result, at);
            for offset in (0..count).rev() {
                this.abc(Op::TGetV, Reg(batch.0 + offset), table, index, at);
                this.abc(Op::SubVV, index, index, one, at);
            }
            this.abc(Op::Cat, result, batch, Reg(batch.0 + count), at);
        };
        if !leading.len().is_multiple_of(size) {
            join(self, (leading.len() % size) as u8);
        }
        let again = self.f.code.here();
        join(self, size as u8);
        self.ad(Op::IsLe, one, index, at);
        self.f.code.branch(Op::Jmp, batch, again, at);
        self.release(table);
        Ok(())
    }
}
