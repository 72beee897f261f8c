//! Assignments. Targets and values are evaluated from left to right, then stored from right to left.

use madc_bytecode::{Op, Reg};

use super::scopes::{LocalId, Variable};
use super::tables::Key;
use super::{Constant, Emitter, Result, Value};
use madc_grammar::source::Pos;
use madc_grammar::tree::{ExprId, ExprKind, Symbol};

#[derive(Clone, Copy)]
pub enum Target {
    Local(Reg),
    Upvalue(u8),
    Global(Symbol),
    Slot(LocalId),
    Entry(Reg, Key),
    /// An entry whose table or key is a spilled local, and so is not in a register yet.
    LateEntry(Value, Value),
}

impl Emitter<'_> {
    pub(super) fn assign(&mut self, targets: &[ExprId], values: &[ExprId], at: Pos) -> Result {
        if let ExprKind::SafeChain(target) = self.tree[targets[0]].kind {
            return self.safe_statement(|this| this.assign(&[target], values, at));
        }
        if let (&[target], &[value]) = (targets, values) {
            let target = self.target(target)?;
            return self.store_expression(target, value, at);
        }
        let first = self.b.targets.len();
        for &target in targets {
            let target = self.target(target)?;
            match target {
                Target::Local(reg) => self.protect_earlier_targets(first, Value::Reg(reg), at)?,
                Target::Slot(local) => self.protect_earlier_targets(first, Value::Slot(local), at)?,
                _ => {}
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

    pub(super) fn update(&mut self, target: ExprId, value: ExprId, at: Pos) -> Result {
        if let ExprKind::SafeChain(target) = self.tree[target].kind {
            return self.safe_statement(|this| this.update(target, value, at));
        }
        let target = self.target(target)?;
        self.updated = Some(target);
        self.store_expression(target, value, at)
    }

    /// The value of the target that is being updated. It is read before any other operand.
    pub(super) fn current(&mut self, dst: Reg, at: Pos) -> Result<Value> {
        let top = self.top();
        match self.updated.take().expect("only an update has this node") {
            Target::Local(reg) => return Ok(Value::Reg(reg)),
            Target::Global(name) => return self.get_global(name, dst, at).map(Value::Reg),
            Target::Slot(local) if local.index() >= self.f.first_local => return Ok(Value::Slot(local)),
            Target::Slot(local) => self.load_slot(local, dst, at)?,
            Target::Upvalue(index) => self.ad(Op::UGet, dst, index, at),
            Target::Entry(table, key) => drop(self.get_entry(dst, table, key, at)),
            Target::LateEntry(table, key) => {
                let (table, key) = (self.in_register(table, at)?, self.key(key, at)?);
                self.get_entry(dst, table, key, at);
            }
        }
        self.release(top);
        Ok(Value::Reg(dst))
    }

    /// Evaluates all of a target that comes before the store.
    #[inline]
    fn target(&mut self, expr: ExprId) -> Result<Target> {
        let at = self.tree[expr].at;
        Ok(match self.tree[expr].kind {
            ExprKind::Name(name) => match self.resolve_for_writing(name, at)? {
                Variable::Local(reg) => Target::Local(reg),
                Variable::Upvalue(index) => Target::Upvalue(index),
                Variable::Slot(local) => Target::Slot(local),
                Variable::Global => Target::Global(name),
            },
            ExprKind::Global(name) => Target::Global(name),
            ExprKind::Field { object, name } | ExprKind::Method { object, name } => {
                match self.object(object)? {
                    Value::Reg(table) => Target::Entry(table, self.string_key(name, at)?),
                    table => Target::LateEntry(table, Value::Constant(Constant::String(name.0))),
                }
            }
            ExprKind::Index { object, key } => match (self.object(object)?, self.operand(key)?) {
                (Value::Reg(table), key @ (Value::Reg(_) | Value::Constant(_))) => {
                    Target::Entry(table, self.key(key, at)?)
                }
                (table, key) => Target::LateEntry(table, key),
            },
            _ => unreachable!("the parser admits no other target"),
        })
    }

    /// Evaluates the table of a target, to a register unless it is a spilled local.
    #[inline]
    fn object(&mut self, expr: ExprId) -> Result<Value> {
        match self.operand(expr)? {
            constant @ Value::Constant(_) => self.in_register(constant, self.tree[expr].at).map(Value::Reg),
            table => Ok(table),
        }
    }

    /// In `t[i], i = 1, 2` the local is stored first, so the entry must use a copy of its old value.
    fn protect_earlier_targets(&mut self, first: usize, assigned: Value, at: Pos) -> Result {
        let (copy, mut needed) = (self.top(), false);
        let mut is_assigned = |value: Value| {
            needed |= value == assigned;
            value == assigned
        };
        for target in &mut self.b.targets[first..] {
            match target {
                Target::Entry(table, key) => {
                    let key = if let Key::Reg(key) = key { Some(key) } else { None };
                    let parts = std::iter::once(table).chain(key);
                    parts.filter(|reg| is_assigned(Value::Reg(**reg))).for_each(|reg| *reg = copy);
                }
                Target::LateEntry(table, key) => {
                    let parts = [table, key].into_iter();
                    parts.filter(|value| is_assigned(**value)).for_each(|value| *value = Value::Reg(copy));
                }
                _ => {}
            }
        }
        if needed {
            self.reserve(1, at)?;
            self.load(assigned, copy, at)?;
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
            Target::LateEntry(table, key) => {
                let (value, table) = (self.in_register(value, at)?, self.in_register(table, at)?);
                let key = self.key(key, at)?;
                self.set_entry(table, key, value, at);
            }
            Target::Slot(local) => {
                let value = self.in_register(value, at)?;
                self.set_slot(self.slot_of(local), value, at)?;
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
