//! Comparisons, `and`, `or` and `not`, as jumps. No boolean is made unless one is the result.

use madc_bytecode::{Label, Op, Reg};

use super::expressions::is_true;
use super::{Constant, Emitter, Result, Value};
use madc_grammar::source::Pos;
use madc_grammar::tree::*;

/// Where a test jumps.
#[derive(Clone, Copy)]
pub enum Exit {
    To(Label),
    /// To the end of an expression, whose result is the value that was tested.
    WithValue(Landing),
}

/// The end of an expression whose result arrives by jumps.
#[derive(Clone, Copy)]
pub struct Landing {
    dst: Reg,
    end: Label,
    /// The code that loads false, and true.
    booleans: [Label; 2],
}

impl Exit {
    /// The target for a test whose own value is known to be `value` when it jumps.
    fn for_boolean(self, value: bool) -> Label {
        match self {
            Self::To(label) => label,
            Self::WithValue(landing) => landing.booleans[usize::from(value)],
        }
    }
}

impl Emitter<'_> {
    /// Jumps to `exit` if the truth of `expr` is `when`, and otherwise falls through.
    pub(super) fn branch(&mut self, expr: ExprId, when: bool, exit: Exit) -> Result {
        let Expr { kind, at } = self.tree[expr];
        self.nested(at, |this| match kind {
            ExprKind::Paren(inner) => this.branch(inner, when, exit),
            ExprKind::Unary(UnaryOp::Not, inner) if !this.without_negations(inner).is_constant() => {
                this.branch(inner, !when, Exit::To(exit.for_boolean(when)))
            }
            ExprKind::Binary(op, left, right) if op.is_comparison() => {
                let left = this.evaluate_chain(left)?;
                this.compare(op, left, right, when, exit.for_boolean(when), at)
            }
            ExprKind::Binary(op, left, right) if op.is_logical() && when == (op == BinaryOp::Or) => {
                this.short_circuit(op, left, exit)?;
                this.branch(right, when, exit)
            }
            ExprKind::Binary(op, left, right) if op.is_logical() => {
                let decided = this.f.code.new_label();
                this.short_circuit(op, left, Exit::To(decided))?;
                this.branch(right, when, exit)?;
                this.f.code.land(decided);
                Ok(())
            }
            _ => this.branch_on_value(expr, when, exit, at),
        })
    }

    /// Jumps to `exit` at the first operand of `chain`, a run of `op`, that decides it.
    fn short_circuit(&mut self, op: BinaryOp, mut chain: ExprId, exit: Exit) -> Result {
        let (waiting, deciding) = (self.b.spine.len(), op == BinaryOp::Or);
        while let ExprKind::Binary(inner, left, right) = self.tree[chain].kind
            && inner == op
        {
            self.b.spine.push(right);
            chain = left;
        }
        self.branch(chain, deciding, exit)?;
        while self.b.spine.len() > waiting {
            let operand = self.b.spine.pop().expect("not empty");
            self.branch(operand, deciding, exit)?;
        }
        Ok(())
    }

    fn branch_on_value(&mut self, expr: ExprId, when: bool, exit: Exit, at: Pos) -> Result {
        let top = self.make_room(1, at)?;
        let value = match self.evaluate(expr, top)? {
            Value::Slot(local) => self.load_slot(local, top, at).map(|()| Value::Reg(top))?,
            value => value,
        };
        let (target, dst) = match exit {
            Exit::To(label) => (label, None),
            Exit::WithValue(landing) => (landing.end, Some(landing.dst)),
        };
        let first_free = dst.map_or(top, |dst| top.max(Reg(dst.0 + 1)));
        match value {
            Value::Constant(constant) if is_true(constant) != when => {}
            Value::Constant(_) => {
                dst.map_or(Ok(()), |dst| self.load(value, dst, at))?;
                self.f.code.jump(first_free, target, at);
            }
            Value::Slot(_) => unreachable!("loaded above"),
            Value::Reg(reg) => {
                match dst.filter(|&dst| dst != reg) {
                    Some(dst) => self.ad(if when { Op::IsTC } else { Op::IsFC }, dst, reg, at),
                    None => self.ad(if when { Op::IsT } else { Op::IsF }, 0, reg, at),
                }
                self.f.code.branch(Op::Jmp, first_free, target, at);
            }
        }
        Ok(())
    }

    fn compare(
        &mut self,
        op: BinaryOp,
        left: Value,
        right: ExprId,
        when: bool,
        target: Label,
        at: Pos,
    ) -> Result {
        let top = self.top();
        let (left, right) = (self.hold(left), self.operand(right)?);
        if let BinaryOp::Equal | BinaryOp::NotEqual = op {
            self.test_equality(left, right, when == (op == BinaryOp::Equal), at)?;
        } else {
            // Negation cannot turn `<` into `>=`, because of NaN: `IsGe` means "not less".
            let opcode = match (op, when) {
                (BinaryOp::Less | BinaryOp::Greater, true) => Op::IsLt,
                (BinaryOp::Less | BinaryOp::Greater, false) => Op::IsGe,
                (_, true) => Op::IsLe,
                (_, false) => Op::IsGt,
            };
            let (left, right) = (self.in_register(left, at)?, self.in_register(right, at)?);
            let (lesser, greater) =
                if let BinaryOp::Less | BinaryOp::LessEqual = op { (left, right) } else { (right, left) };
            self.ad(opcode, lesser, greater, at);
        }
        self.release(top);
        self.f.code.branch(Op::Jmp, top, target, at);
        Ok(())
    }

    pub(super) fn test_equality(
        &mut self,
        left: Value,
        right: Value,
        jump_if_equal: bool,
        at: Pos,
    ) -> Result {
        let (left, right) = if let Value::Constant(_) = left { (right, left) } else { (left, right) };
        let left = self.in_register(left, at)?;
        let ([unequal, equal], operand) = match (right, self.wide_operand(right)) {
            (Value::Constant(Constant::String(_)), Some(operand)) => ([Op::IsNeS, Op::IsEqS], operand),
            (Value::Constant(Constant::Number(_)), Some(operand)) => ([Op::IsNeN, Op::IsEqN], operand),
            (_, Some(operand)) => ([Op::IsNeP, Op::IsEqP], operand),
            (_, None) => ([Op::IsNeV, Op::IsEqV], self.in_register(right, at)?.into()),
        };
        self.ad(if jump_if_equal { equal } else { unequal }, left, operand, at);
        Ok(())
    }

    fn without_negations(&self, mut expr: ExprId) -> ExprKind {
        while let ExprKind::Paren(inner) | ExprKind::Unary(UnaryOp::Not, inner) = self.tree[expr].kind {
            expr = inner;
        }
        self.tree[expr].kind
    }

    /// Whether `expr` is a comparison, perhaps negated.
    pub(super) fn is_test(&self, expr: ExprId) -> bool {
        matches!(self.without_negations(expr), ExprKind::Binary(op, ..) if op.is_comparison())
    }

    fn landing(&mut self, dst: Reg) -> Landing {
        let code = &mut self.f.code;
        Landing { dst, end: code.new_label(), booleans: [code.new_label(), code.new_label()] }
    }

    pub(super) fn comparison_value(
        &mut self,
        op: BinaryOp,
        left: Value,
        right: ExprId,
        dst: Reg,
        at: Pos,
    ) -> Result<Value> {
        let landing = self.landing(dst);
        self.compare(op, left, right, true, landing.booleans[1], at)?;
        Ok(self.land(landing, true, at))
    }

    /// The value of `and`, `or` or a negated comparison.
    pub(super) fn test_value(&mut self, mut expr: ExprId, dst: Reg) -> Result<Value> {
        let (landing, at) = (self.landing(dst), self.tree[expr].at);
        while let ExprKind::Binary(op, left, right) = self.tree[expr].kind
            && op.is_logical()
        {
            self.short_circuit(op, left, Exit::WithValue(landing))?;
            expr = self.tree.without_parens(right);
        }
        if self.is_test(expr) {
            self.branch(expr, true, Exit::WithValue(landing))?;
            return Ok(self.land(landing, true, at));
        }
        if ![landing.end, landing.booleans[0], landing.booleans[1]]
            .iter()
            .any(|&label| self.f.code.is_awaited(label))
        {
            // Nothing before the last operand can decide, as in `true and x`.
            return self.evaluate(expr, dst);
        }
        self.evaluate_into(expr, dst)?;
        Ok(self.land(landing, false, at))
    }

    /// Emits those of the two boolean loads that are needed, and the end.
    fn land(&mut self, Landing { dst, end, booleans }: Landing, falls_into_false: bool, at: Pos) -> Value {
        let first_free = self.top().max(Reg(dst.0 + 1));
        for (value, label) in [false, true].into_iter().zip(booleans) {
            let is_fallen_into = falls_into_false && !value;
            if is_fallen_into || self.f.code.is_awaited(label) {
                if !is_fallen_into {
                    self.f.code.jump(first_free, end, at);
                }
                self.f.code.land(label);
                self.ad(Op::KPri, dst, 1 + u16::from(value), at);
            }
        }
        self.f.code.land(end);
        Value::Reg(dst)
    }
}
