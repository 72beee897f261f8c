//! Expressions with one value.
//!
//! An expression is given a destination, which only its last instruction writes, so `x = x.next` needs no
//! temporary. It may instead answer with a constant, a local's register, or the first free register.

use madc_bytecode::{Cdata, Op, Reg};

use super::calls::Results;
use super::scopes::Variable;
use super::{Constant, Emitter, Result, Value};
use madc_grammar::source::Pos;
use madc_grammar::tree::*;

impl Emitter<'_> {
    /// Evaluates `expr`, in `dst` if it must be computed. The registers in use are the same afterwards.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, expr: ExprId, dst: Reg) -> Result<Value> {
        let Expr { kind, at } = self.tree[expr];
        Ok(match kind {
            ExprKind::Name(name) => self.variable(name, dst, at)?,
            ExprKind::String(text) => Value::Constant(Constant::String(text.0)),
            ExprKind::Number(bits) => Value::Constant(Constant::Number(bits.number())),
            _ => self.descend(expr, dst, at)?,
        })
    }

    /// Apart from [`Self::evaluate`], so that a leaf does not pay for its large frame.
    #[inline(never)]
    fn descend(&mut self, expr: ExprId, dst: Reg, at: Pos) -> Result<Value> {
        self.nested(at, |this| this.compound(expr, dst))
    }

    fn compound(&mut self, expr: ExprId, dst: Reg) -> Result<Value> {
        if let Some(left) = self.left_operand(expr) {
            let left = self.evaluate_chain(left)?;
            return self.apply(expr, left, dst);
        }
        let Expr { kind, at } = self.tree[expr];
        Ok(match kind {
            ExprKind::Nil => Value::Constant(Constant::Nil),
            ExprKind::Boolean(value) => Value::Constant(Constant::Boolean(value)),
            ExprKind::Cdata(kind, bits) => Value::Reg(self.load_cdata(cdata(kind, bits, false), dst, at)?),
            ExprKind::Vararg => self.multiple(expr, Results::Count(1)).map(|()| Value::Reg(self.top()))?,
            ExprKind::Function(function) => Value::Reg(self.closure(function, dst, at)?),
            ExprKind::Table(fields) => Value::Reg(self.table(&self.tree.fields[fields], dst, at)?),
            ExprKind::Literals(items) => Value::Reg(self.literals(&self.tree.literals[items], dst, at)?),
            ExprKind::Paren(inner) => self.evaluate(inner, dst)?,
            ExprKind::Unary(UnaryOp::Not, _) if self.is_test(expr) => self.test_value(expr, dst)?,
            ExprKind::Unary(op, operand) => self.unary(op, operand, dst, at)?,
            ExprKind::Binary(..) => self.test_value(expr, dst)?,
            ExprKind::Concat(operands) => self.concatenation(operands, dst, at)?,
            ExprKind::Let { values, body } => self.let_values(&self.tree.expr_lists[values], body, dst)?,
            ExprKind::Conditional { condition, branches } => self.choose(condition, branches, dst)?,
            ExprKind::SafeChain(chain) => Value::Reg(self.safe_chain(chain, 1, at)?),
            ExprKind::Current => self.current(dst, at)?,
            ExprKind::Global(name) => Value::Reg(self.get_global(name, dst, at)?),
            ExprKind::Temp(index) => self.temps[usize::from(index)],
            _ => unreachable!("lowering leaves no sugar, and the other kinds are handled above"),
        })
    }

    /// The operand that is evaluated first, for the nodes that form chains of any length.
    #[inline]
    pub(super) fn left_operand(&self, expr: ExprId) -> Option<ExprId> {
        match self.tree[expr].kind {
            ExprKind::Field { object, .. } | ExprKind::Index { object, .. } => Some(object),
            ExprKind::Optional(object) => Some(object),
            ExprKind::Call { callee, .. } => match self.tree[callee].kind {
                ExprKind::Method { object, .. } => Some(object),
                ExprKind::Optional(method)
                    if let ExprKind::Method { object, .. } = self.tree[method].kind =>
                {
                    Some(object)
                }
                _ => Some(callee),
            },
            ExprKind::Binary(op, left, _) if !op.is_logical() => Some(left),
            _ => None,
        }
    }

    /// Evaluates a chain such as `a + b + c` or `a.b(c).d` in the first free register, without recursion.
    pub(super) fn evaluate_chain(&mut self, mut expr: ExprId) -> Result<Value> {
        let (waiting, dst) = (self.b.spine.len(), self.make_room(1, self.tree[expr].at)?);
        while let Some(left) = self.left_operand(expr) {
            self.b.spine.push(expr);
            expr = left;
        }
        let mut value = self.evaluate(expr, dst)?;
        while self.b.spine.len() > waiting {
            let expr = self.b.spine.pop().expect("not empty");
            value = self.apply(expr, value, dst)?;
        }
        Ok(value)
    }

    /// Finishes `expr`, given the value of its left operand.
    fn apply(&mut self, expr: ExprId, left: Value, dst: Reg) -> Result<Value> {
        let (Expr { kind, at }, top) = (self.tree[expr], self.top());
        let value = match kind {
            ExprKind::Field { name, .. } => {
                let (table, key) = (self.held_register(left, at)?, self.string_key(name, at)?);
                self.get_entry(dst, table, key, at)
            }
            ExprKind::Index { key, .. } => {
                // The key may assign to the table's local, which LuaJIT reads last.
                let table = if matches!(left, Value::Slot(_)) {
                    left
                } else {
                    Value::Reg(self.held_register(left, at)?)
                };
                let key = self.operand(key)?;
                let (table, key) = (self.in_register(table, at)?, self.key(key, at)?);
                self.get_entry(dst, table, key, at)
            }
            ExprKind::Call { .. } => self.call(expr, left, Results::Count(1)).map(|()| Value::Reg(top))?,
            ExprKind::Binary(op, _, right) if op.is_comparison() => {
                self.comparison_value(op, left, right, dst, at)?
            }
            ExprKind::Binary(BinaryOp::Coalesce, _, right) => self.coalesce(left, right, at)?,
            ExprKind::Binary(op, first, second) if op.is_bitwise() => {
                let operands = [(first, self.hold(left)), (second, self.operand(second)?)];
                let result = self.bitwise(op, operands, at)?;
                self.settle(result, dst, at)?
            }
            ExprKind::Binary(op, _, right) => {
                let (left, right) = (self.hold(left), self.operand(right)?);
                self.arithmetic(op, left, right, dst, at)?
            }
            ExprKind::Optional(_) => {
                let value = self.held_register(left, at)?;
                self.leave_chain_if_nil(value, at)?;
                Value::Reg(value)
            }
            _ => unreachable!("no other kind has a left operand"),
        };
        self.release(top);
        Ok(value)
    }

    /// Brings a result that lies above its operands to `dst`.
    fn settle(&mut self, result: Value, dst: Reg, at: Pos) -> Result<Value> {
        match result {
            Value::Reg(_) => self.load(result, dst, at).map(|()| Value::Reg(dst)),
            _ => Ok(result),
        }
    }

    /// Takes the first free register into use if the value is there.
    #[inline]
    pub(super) fn hold(&mut self, value: Value) -> Value {
        if let Value::Reg(reg) = value {
            self.f.free += u8::from(reg.0 == self.f.free);
        }
        value
    }

    /// Evaluates `expr` and keeps its value until its register is released.
    #[inline]
    pub(super) fn operand(&mut self, expr: ExprId) -> Result<Value> {
        let dst = self.make_room(1, self.tree[expr].at)?;
        self.evaluate(expr, dst).map(|value| self.hold(value))
    }

    /// Like [`Self::operand`], with a constant loaded too.
    pub(super) fn register(&mut self, expr: ExprId) -> Result<Reg> {
        self.operand(expr).and_then(|value| self.in_register(value, self.tree[expr].at))
    }

    #[inline]
    pub(super) fn in_register(&mut self, value: Value, at: Pos) -> Result<Reg> {
        match value {
            Value::Reg(reg) => Ok(reg),
            _ => self.reserve(1, at).and_then(|reg| self.load(value, reg, at).map(|()| reg)),
        }
    }

    #[inline]
    pub(super) fn held_register(&mut self, value: Value, at: Pos) -> Result<Reg> {
        let value = self.hold(value);
        self.in_register(value, at)
    }

    /// Evaluates `expr` into `dst` and no other place.
    pub(super) fn evaluate_into(&mut self, expr: ExprId, dst: Reg) -> Result {
        self.evaluate(expr, dst).and_then(|value| self.load(value, dst, self.tree[expr].at))
    }

    /// Evaluates `expr` into the first free register, and takes that into use.
    #[inline]
    pub(super) fn push(&mut self, expr: ExprId) -> Result {
        let dst = self.make_room(1, self.tree[expr].at)?;
        self.evaluate_into(expr, dst)?;
        self.f.free += 1;
        Ok(())
    }

    #[inline]
    pub(super) fn variable(&mut self, name: Symbol, dst: Reg, at: Pos) -> Result<Value> {
        Ok(Value::Reg(match self.resolve(name, at) {
            Variable::Local(reg) => reg,
            Variable::Global => self.get_global(name, dst, at)?,
            Variable::Upvalue(index) => {
                self.ad(Op::UGet, dst, index, at);
                dst
            }
            Variable::Slot(local) if local.index() >= self.f.first_local => return Ok(Value::Slot(local)),
            Variable::Slot(local) => self.load_slot(local, dst, at).map(|()| dst)?,
        }))
    }

    fn let_values(&mut self, values: &[ExprId], body: ExprId, dst: Reg) -> Result<Value> {
        let (top, mut temps) = (self.top(), self.temps);
        // LuaJIT could not name an operand in its messages if that shared a register with the result.
        if dst == top && !values.iter().all(|&value| self.tree[value].kind.is_constant()) {
            self.load(Value::Constant(Constant::Nil), dst, self.tree[body].at)?;
            self.reserve(1, self.tree[body].at)?;
        }
        for (index, &value) in values.iter().enumerate() {
            // A local can stay where it is unless a later operand might assign to it.
            let is_plain =
                |&later: &ExprId| matches!(self.tree[later].kind, ExprKind::Name(_) | ExprKind::Number(_));
            temps[index] = match values[index + 1..].iter().all(is_plain) {
                true => self.operand(value)?,
                false => self.push(value).map(|()| Value::Reg(Reg(self.f.free - 1)))?,
            };
        }
        self.temps = temps;
        self.evaluate_into(body, dst)?;
        self.release(top);
        Ok(Value::Reg(dst))
    }

    fn unary(&mut self, op: UnaryOp, operand: ExprId, dst: Reg, at: Pos) -> Result<Value> {
        if op == UnaryOp::Negate
            && let Some(literal) = self.negated_cdata(operand)
        {
            return self.load_cdata(literal, dst, at).map(Value::Reg);
        }
        let (top, value) = (self.top(), self.operand(operand)?);
        let opcode = match (op, value) {
            (UnaryOp::Not, Value::Constant(constant)) => {
                return Ok(Value::Constant(Constant::Boolean(!is_true(constant))));
            }
            (UnaryOp::Negate, Value::Constant(Constant::Number(number))) if number != 0.0 => {
                return Ok(Value::Constant(Constant::Number(-number)));
            }
            (UnaryOp::BitNot, _) => {
                let result = self.bitwise_not((operand, value), at)?;
                self.release(top);
                return self.settle(result, dst, at);
            }
            (UnaryOp::Not, _) => Op::Not,
            (UnaryOp::Negate, _) => Op::Unm,
            (UnaryOp::Length, _) => Op::Len,
        };
        let source = self.in_register(value, at)?;
        self.ad(opcode, dst, source, at);
        self.release(top);
        Ok(Value::Reg(dst))
    }

    /// The negative of `expr` if that is a cdata literal. `-2i` has to be folded: no instruction negates it.
    fn negated_cdata(&self, mut expr: ExprId) -> Option<Cdata> {
        let mut negative = true;
        loop {
            match self.tree[expr].kind {
                ExprKind::Paren(inner) => expr = inner,
                ExprKind::Unary(UnaryOp::Negate, inner) => (expr, negative) = (inner, !negative),
                ExprKind::Cdata(kind, bits) => return Some(cdata(kind, bits, negative)),
                _ => return None,
            }
        }
    }

    fn arithmetic(&mut self, op: BinaryOp, left: Value, right: Value, dst: Reg, at: Pos) -> Result<Value> {
        let number =
            |value| if let Value::Constant(Constant::Number(number)) = value { Some(number) } else { None };
        if let Some(result) = number(left).zip(number(right)).and_then(|(left, right)| fold(op, left, right))
        {
            return Ok(Value::Constant(Constant::Number(result)));
        }
        let [register_number, number_register, registers] = match op {
            BinaryOp::Add => [Op::AddVN, Op::AddNV, Op::AddVV],
            BinaryOp::Subtract => [Op::SubVN, Op::SubNV, Op::SubVV],
            BinaryOp::Multiply => [Op::MulVN, Op::MulNV, Op::MulVV],
            BinaryOp::Divide => [Op::DivVN, Op::DivNV, Op::DivVV],
            BinaryOp::Modulo => [Op::ModVN, Op::ModNV, Op::ModVV],
            _ => [Op::Pow; 3],
        };
        let mut short_index = |value| {
            let index =
                number(value).filter(|_| op != BinaryOp::Power).and_then(|number| self.number_index(number));
            index.and_then(|index| u8::try_from(index.0).ok())
        };
        let (opcode, b, c) = if let Some(index) = short_index(right) {
            (register_number, self.in_register(left, at)?, index)
        } else if let Some(index) = short_index(left) {
            (number_register, self.in_register(right, at)?, index)
        } else {
            (registers, self.in_register(left, at)?, self.in_register(right, at)?.0)
        };
        self.abc(opcode, dst, b, c, at);
        Ok(Value::Reg(dst))
    }
}

pub(super) fn is_true(constant: Constant) -> bool {
    !matches!(constant, Constant::Nil | Constant::Boolean(false))
}

/// A dump cannot hold NaN, and a table or a trace may not tell -0 from 0, so those are left to run time.
fn fold(op: BinaryOp, left: f64, right: f64) -> Option<f64> {
    let result = match op {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left * right,
        BinaryOp::Divide => left / right,
        BinaryOp::Modulo => left - (left / right).floor() * right,
        _ => left.powf(right),
    };
    (!result.is_nan() && result.to_bits() != (-0.0f64).to_bits()).then_some(result)
}

fn cdata(kind: CdataKind, bits: Bits, negative: bool) -> Cdata {
    let integer = if negative { bits.integer().wrapping_neg() } else { bits.integer() };
    match kind {
        CdataKind::Signed => Cdata::Signed(integer as i64),
        CdataKind::Unsigned => Cdata::Unsigned(integer),
        CdataKind::Imaginary => Cdata::Complex(0.0, if negative { -bits.number() } else { bits.number() }),
    }
}
