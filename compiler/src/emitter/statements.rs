//! Blocks, and the statements that need no file of their own.

use madc_bytecode::{Instruction, Op, Reg};

use super::calls::Results;
use super::conditions::Exit;
use super::{Emitter, Result, Value};
use madc_grammar::source::Pos;
use madc_grammar::tree::*;

impl Emitter<'_> {
    pub(super) fn block(&mut self, block: BlockId) -> Result {
        self.enter_scope();
        self.block_in_current_scope(block, true)?;
        self.close_scope(self.tree.last_token(block).unwrap_or(self.tree[block].exit));
        Ok(())
    }

    /// `ends_scope` is false where more code follows in the same scope, as the condition of `repeat` does.
    pub(super) fn block_in_current_scope(&mut self, block: BlockId, ends_scope: bool) -> Result {
        let outer_labels = self.show_labels(block, ends_scope)?;
        self.statements(block)?;
        self.hide_labels(outer_labels);
        Ok(())
    }

    fn statements(&mut self, block: BlockId) -> Result {
        let statements = self.tree.body(block);
        self.nested(self.tree[block].entry, |this| {
            statements.iter().try_for_each(|statement| {
                this.statement(statement)?;
                this.f.free = this.f.active.len() as u8;
                Ok(())
            })
        })
    }

    fn statement(&mut self, statement: &Stmt) -> Result {
        let (tree, span, end) = (self.tree, statement.span, statement.span.last());
        match statement.kind {
            StmtKind::Local { names, values, is_const } => {
                self.local(&tree.binders[names], &tree.expr_lists[values], is_const, end)
            }
            StmtKind::LocalWith { names, shared, values } => {
                self.local_with(&tree.binders[names], shared, &tree.expr_lists[values], end)
            }
            StmtKind::LocalFunction { name, function, is_const } => {
                self.local_function(name, function, is_const, end)
            }
            StmtKind::Define { target, function } => self.assign(&[target], &[function], span.start),
            StmtKind::Assign { targets, values } => {
                self.assign(&tree.expr_lists[targets], &tree.expr_lists[values], end)
            }
            StmtKind::Update { target, value } => self.update(target, value, end),
            StmtKind::Call(call) => match tree[call].kind {
                ExprKind::SafeChain(call) => self.safe_chain(call, 0, end).map(drop),
                _ => self.multiple(call, Results::Count(0)),
            },
            StmtKind::Do(block) => self.block(block),
            StmtKind::Splice(block) => self.statements(block),
            StmtKind::If { arms, otherwise } => self.conditional(&tree.arms[arms], otherwise),
            StmtKind::While { condition, body } => self.while_loop(condition, body),
            StmtKind::Repeat { body, condition } => self.repeat_loop(body, condition, end),
            StmtKind::NumericFor { name, bounds, body } => {
                self.numeric_loop(&tree.binders[name], &tree.expr_lists[bounds], body, span.start)
            }
            StmtKind::GenericFor { names, values, body } => {
                self.generic_loop(&tree.binders[names], &tree.expr_lists[values], body)
            }
            StmtKind::Return(values) => self.return_values(&tree.expr_lists[values], end),
            StmtKind::Break => self.break_loop(span),
            StmtKind::Continue => self.continue_loop(span),
            StmtKind::Goto(name) => self.goto(name, span),
            StmtKind::Label(name) => self.label(name),
            StmtKind::Sugar(_) => unreachable!("lowering leaves no sugar"),
        }
    }

    fn local(&mut self, names: &[Binder], values: &[ExprId], is_const: bool, at: Pos) -> Result {
        if self.spills(names) {
            return self.spilled_local(names, values, is_const, at);
        }
        self.check_room_for_locals(names)?;
        self.push_exactly(values, names.len(), at)?;
        self.declare_all(names, is_const)
    }

    fn local_function(&mut self, name: Binder, function: ExprId, is_const: bool, at: Pos) -> Result {
        if self.spills(&[name]) {
            return self.spilled_function(name, function, is_const, at);
        }
        self.check_room_for_locals(&[name])?;
        let reg = self.reserve(1, at)?;
        self.declare_all(&[name], is_const)?;
        self.evaluate_into(function, reg)
    }

    fn local_with(&mut self, names: &[Binder], shared: ExprId, values: &[ExprId], at: Pos) -> Result {
        if self.spills(names) {
            return self.spilled_local_with(names, shared, values, at);
        }
        self.check_room_for_locals(names)?;
        let (first, source) = (self.top(), self.register(shared)?);
        self.release(first);
        if source == first {
            // A computed value waits in the last name's register, which is written last. `Mov` is the one
            // instruction that may skip registers: the trace recorder clears those.
            self.reserve(names.len(), at)?;
            let last = Reg(self.f.free - 1);
            self.load(Value::Reg(first), last, at)?;
            self.temps[0] = Value::Reg(last);
            (first.0..).zip(values).try_for_each(|(reg, &value)| self.evaluate_into(value, Reg(reg)))?;
        } else {
            self.temps[0] = Value::Reg(source);
            values.iter().try_for_each(|&value| self.push(value))?;
        }
        self.declare_all(names, false)
    }

    fn conditional(&mut self, arms: &[Arm], otherwise: Option<BlockId>) -> Result {
        let end = self.f.code.new_label();
        for (index, arm) in arms.iter().enumerate() {
            let next = self.f.code.new_label();
            self.branch(arm.condition, false, Exit::To(next))?;
            self.block(arm.body)?;
            if index + 1 < arms.len() || otherwise.is_some() {
                let at = self.tree.last_token(arm.body).unwrap_or(self.tree[arm.condition].at);
                self.f.code.continue_at(self.top(), end, at);
            }
            self.f.code.land(next);
        }
        if let Some(block) = otherwise {
            self.block(block)?;
        }
        self.f.code.land(end);
        Ok(())
    }

    pub(super) fn return_values(&mut self, values: &[ExprId], at: Pos) -> Result {
        let instruction = match *values {
            [] => Instruction::ad(Op::Ret0, 0, 1u16),
            [only] if matches!(self.tree[only].kind, ExprKind::Call { .. }) => {
                return self.multiple(only, Results::Tail(at));
            }
            [only] if !self.tree[only].kind.is_multiple() => {
                Instruction::ad(Op::Ret1, self.register(only)?, 2u16)
            }
            _ => {
                let first = self.top();
                match self.push_all(values)? {
                    (fixed, true) => Instruction::ad(Op::RetM, first, fixed),
                    (count, false) => Instruction::ad(Op::Ret, first, count + 1),
                }
            }
        };
        self.leave_function(instruction, at);
        Ok(())
    }
}
