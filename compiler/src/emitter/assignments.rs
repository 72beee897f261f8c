//! Assignments. Targets and values are evaluated from left to right, then stored from right to left.

use madc_bytecode::{Op, Reg};

use super::scopes::Variable;
use super::tables::Key;
use super::{Constant, Emitter, Result, Value};
use madc_grammar::source::Pos;
use madc_grammar::tree::{ExprId, ExprKind, Symbol};

#[derive(Clone, Copy)]
pub enum Target {
    Local(Reg),
    Upvalue(u8),
    Global(Symbol),
    Entry(Reg, Key),
}

impl Emitter<'_> {
    pub(super) fn assign(&mut self, targets: &[ExprId], values: &[ExprId], at: Pos) -> Result {
        if let (&[target], &[value]) = (targets, values) {
            let target = self.target(target)?;
            return self.store_expression(target, value, at);
        }
        let first = self.b.targets.len();
        for &target in targets {
            let target = self.target(target)?;
            if let Target::Local(reg) = target {
                self.protect_earlier_targets(first, reg, at)?;
            }
            self.b.targets.push(target);
        }
        match values.split_last() {
            Some((&last, leading)) if values.len() == targets.len() => {
                leading.iter().try_for_each(|&value| self.push(value))?;
                let (top, target) = (self.top(), self.b.targets.pop().expect("one for each value"));
                self.store_expression(target, last, at)?;
                self.release(top);
            }
            _ => self.push_exactly(values, targets.len(), at)?,
        }
        while self.b.targets.len() > first {
            let (target, value) = (self.b.targets.pop().expect("not empty"), Reg(self.f.free - 1));
            self.store(target, Value::Reg(value), at)?;
            self.release(value);
        }
        Ok(())
    }

    /// Evaluates all of a target that comes before the store.
    #[inline]
    fn target(&mut self, expr: ExprId) -> Result<Target> {
        let at = self.tree[expr].at;
        Ok(match self.tree[expr].kind {
            ExprKind::Name(name) => match self.resolve_for_writing(name, at)? {
                Variable::Local(reg) => Target::Local(reg),
                Variable::Upvalue(index) => Target::Upvalue(index),
                Variable::Global => Target::Global(name),
            },
            ExprKind::Field { object, name } | ExprKind::Method { object, name } => {
                Target::Entry(self.register(object)?, self.string_key(name, at)?)
            }
            ExprKind::Index { object, key } => {
                let (table, key) = (self.register(object)?, self.operand(key)?);
                Target::Entry(table, self.key(key, at)?)
            }
            _ => unreachable!("the parser admits no other target"),
        })
    }

    /// In `t[i], i = 1, 2` the local is stored first, so the entry must use a copy of its old value.
    fn protect_earlier_targets(&mut self, first: usize, assigned: Reg, at: Pos) -> Result {
        let (copy, mut needed) = (self.top(), false);
        for target in &mut self.b.targets[first..] {
            let Target::Entry(table, key) = target else { continue };
            if *table == assigned {
                (*table, needed) = (copy, true);
            }
            if *key == Key::Reg(assigned) {
                (*key, needed) = (Key::Reg(copy), true);
            }
        }
        if needed {
            self.reserve(1, at)?;
            self.ad(Op::Mov, copy, assigned, at);
        }
        Ok(())
    }

    #[inline]
    fn store_expression(&mut self, target: Target, value: ExprId, at: Pos) -> Result {
        match target {
            Target::Local(reg) => self.evaluate_into(value, reg),
            _ => self.operand(value).and_then(|value| self.store(target, value, at)),
        }
    }

    fn store(&mut self, target: Target, value: Value, at: Pos) -> Result {
        match target {
            Target::Local(reg) => self.load(value, reg, at)?,
            Target::Global(name) => self.set_global(name, value, at)?,
            Target::Entry(table, key) => {
                let value = self.in_register(value, at)?;
                self.set_entry(table, key, value, at);
            }
            Target::Upvalue(index) => {
                let (op, operand) = match (value, self.wide_operand(value)) {
                    (Value::Constant(Constant::String(_)), Some(operand)) => (Op::USetS, operand),
                    (Value::Constant(Constant::Number(_)), Some(operand)) => (Op::USetN, operand),
                    (_, Some(operand)) => (Op::USetP, operand),
                    (_, None) => (Op::USetV, self.in_register(value, at)?.into()),
                };
                self.ad(op, index, operand, at);
            }
        }
        Ok(())
    }
}
