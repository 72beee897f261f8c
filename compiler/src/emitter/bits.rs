//! Bit operators, as calls of the `bit` library: older LuaJITs have no instructions for them, and all trace the calls
//! to the same machine code. Lowering has declared the functions.

use madc_bytecode::{Op, Reg};

use super::{Constant, Emitter, Result, Value};
use crate::lowering::bits::{CHECK, NOT, TYPE, function_of};
use madc_grammar::source::Pos;
use madc_grammar::tree::{BinaryOp, ExprId, ExprKind, UnaryOp};

/// An operand, and its value.
type Operand = (ExprId, Value);

/// As LuaJIT rounds a number to 32 bits.
fn bits(value: Value) -> Option<i32> {
    const BIAS: f64 = 6_755_399_441_055_744.0;
    let Value::Constant(Constant::Number(number)) = value else { return None };
    Some((number + BIAS).to_bits() as i32)
}

fn constant(bits: i32) -> Value {
    Value::Constant(Constant::Number(bits.into()))
}

fn fold(op: BinaryOp, left: i32, right: i32) -> i32 {
    match op {
        BinaryOp::BitAnd => left & right,
        BinaryOp::BitOr => left | right,
        BinaryOp::BitXor => left ^ right,
        BinaryOp::ShiftLeft => left.wrapping_shl(right as u32),
        BinaryOp::ShiftRight => (left as u32).wrapping_shr(right as u32) as i32,
        _ => left.wrapping_shr(right as u32),
    }
}

impl Emitter<'_> {
    /// Both operands are held. The result is in a free register, unless it is a constant.
    pub(super) fn bitwise(&mut self, op: BinaryOp, operands: [Operand; 2], at: Pos) -> Result<Value> {
        match operands.map(|(_, value)| bits(value)) {
            [Some(left), Some(right)] => Ok(constant(fold(op, left, right))),
            _ => self.call_on_bits(function_of(op), &operands, at),
        }
    }

    pub(super) fn bitwise_not(&mut self, operand: Operand, at: Pos) -> Result<Value> {
        match bits(operand.1) {
            Some(bits) => Ok(constant(!bits)),
            None => self.call_on_bits(NOT, &[operand], at),
        }
    }

    fn call_on_bits(&mut self, function: &str, operands: &[Operand], at: Pos) -> Result<Value> {
        for &(expr, value) in operands {
            let is_result_of_bits = match self.tree[self.tree.without_parens(expr)].kind {
                ExprKind::Binary(op, ..) => op.is_bitwise(),
                kind => matches!(kind, ExprKind::Unary(UnaryOp::BitNot, _)),
            };
            if !is_result_of_bits && bits(value).is_none() {
                self.refuse_other_than_number(value, at)?;
            }
        }
        let arguments = Vec::from_iter(operands.iter().map(|&(_, value)| value));
        self.call_helper(function, &arguments, at).map(Value::Reg)
    }

    /// The library would take a string, and its errors name no variable. A trace drops this test.
    fn refuse_other_than_number(&mut self, value: Value, at: Pos) -> Result {
        let (top, is_number) = (self.top(), self.f.code.new_label());
        let kind = self.call_helper(TYPE, &[value], at)?;
        let kind = self.hold(Value::Reg(kind));
        for allowed in ["number", "cdata"] {
            let allowed = self.tree.symbols.find(allowed.as_bytes()).expect("lowering has added it");
            self.test_equality(kind, Value::Constant(Constant::String(allowed.0)), true, at)?;
            self.f.code.branch(Op::Jmp, self.top(), is_number, at);
        }
        self.release(top);

        // This fails in LuaJIT's own words for all but digits in a string, and objects with `__unm`.
        self.make_room(1, at)?;
        let operand = self.in_register(value, at)?;
        self.ad(Op::Unm, top, operand, at);
        self.release(top);
        self.call_helper(CHECK, &[value], at)?;
        self.f.code.land(is_number);
        Ok(())
    }

    /// Leaves the result in the first free register.
    fn call_helper(&mut self, name: &str, arguments: &[Value], at: Pos) -> Result<Reg> {
        let name = self.tree.symbols.find(name.as_bytes()).expect("lowering has declared it");
        let base = self.make_room(1, at)?;
        let function = self.variable(name, base, at)?;
        self.load(function, base, at)?;
        self.reserve(2, at)?;
        for &argument in arguments {
            let reg = self.reserve(1, at)?;
            self.load(argument, reg, at)?;
        }
        self.release(base);
        self.abc(Op::Call, base, 2, arguments.len() as u8 + 1, at);
        Ok(base)
    }
}
