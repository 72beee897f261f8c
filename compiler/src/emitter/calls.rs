//! Calls, `...`, and lists of values. A call's function is followed by a slot for the frame link, then by
//! its arguments, and its results replace them all.

use madc_bytecode::{Instruction, Op, Reg};

use super::{Emitter, Result, Value, errors};
use madc_grammar::source::Pos;
use madc_grammar::tree::{Expr, ExprId, ExprKind};

#[derive(Clone, Copy)]
pub enum Results {
    Count(u8),
    All,
    /// Returned to our own caller, by the `return` that ends here.
    Tail(Pos),
}

impl Results {
    fn operand(self) -> u8 {
        if let Self::Count(count) = self { count + 1 } else { 0 }
    }
}

impl Emitter<'_> {
    /// Evaluates a call or `...`, with its results from the first free register up.
    pub(super) fn multiple(&mut self, expr: ExprId, results: Results) -> Result {
        let at = self.tree[expr].at;
        if let Some(left) = self.left_operand(expr) {
            return self.nested(at, |this| {
                this.evaluate_chain(left).and_then(|left| this.call(expr, left, results))
            });
        }
        if !self.f.signature.vararg {
            return Err(errors::misplaced_vararg(at));
        }
        let base = self.make_room(1, at)?;
        self.abc(Op::VArg, base, results.operand(), self.f.signature.parameters, at);
        Ok(())
    }

    /// Finishes a call, given its function, or for a method its object.
    pub(super) fn call(&mut self, call: ExprId, left: Value, results: Results) -> Result {
        let Expr { kind: ExprKind::Call { callee, arguments }, at } = self.tree[call] else {
            unreachable!("only for calls")
        };
        let (base, callee, is_optional) = match self.tree[callee].kind {
            ExprKind::Optional(method) if self.is_method(method) => (self.top(), self.tree[method], true),
            _ => (self.top(), self.tree[callee], false),
        };
        if let ExprKind::Method { name, .. } = callee.kind {
            let object = self.held_register(left, callee.at)?;
            self.release(base);
            self.reserve(3, at)?;
            self.ad(Op::Mov, Reg(base.0 + 2), object, callee.at);
            let key = self.string_key(name, callee.at)?;
            self.get_entry(base, object, key, callee.at);
            self.release(Reg(base.0 + 3));
            if is_optional {
                self.leave_chain_if_nil(base, callee.at)?;
            }
        } else {
            self.reserve(2, at)?;
            self.load(left, base, callee.at)?;
        }
        let (_, is_open) = self.push_all(&self.tree.expr_lists[arguments])?;
        let count = self.f.free - base.0 - 2 + u8::from(!is_open);
        self.release(base);
        match results {
            Results::Tail(end) => self.leave_function(
                Instruction::ad(if is_open { Op::CallMT } else { Op::CallT }, base, count),
                end,
            ),
            _ => self.abc(if is_open { Op::CallM } else { Op::Call }, base, results.operand(), count, at),
        }
        Ok(())
    }

    pub(super) fn is_method(&self, expr: ExprId) -> bool {
        matches!(self.tree[expr].kind, ExprKind::Method { .. })
    }

    /// Pushes a list of values. Returns how many registers it took, and whether any number of values follows.
    #[inline]
    pub(super) fn push_all(&mut self, values: &[ExprId]) -> Result<(u16, bool)> {
        let open = values.last().copied().filter(|&last| self.tree[last].kind.is_multiple());
        let fixed = &values[..values.len() - usize::from(open.is_some())];
        fixed.iter().try_for_each(|&value| self.push(value))?;
        open.map_or(Ok(()), |last| self.multiple(last, Results::All))?;
        Ok((fixed.len() as u16, open.is_some()))
    }

    /// Says whether `expr` is one that gives as many values as are wanted, and if so evaluates it. As in LuaJIT, only
    /// here does a call after `?.` give more than one.
    #[inline]
    fn push_results(&mut self, expr: ExprId, wanted: u8) -> Result<bool> {
        match self.tree[expr].kind {
            ExprKind::Call { .. } | ExprKind::Vararg => self.multiple(expr, Results::Count(wanted))?,
            ExprKind::SafeChain(call) if matches!(self.tree[call].kind, ExprKind::Call { .. }) => {
                self.safe_chain(call, wanted, self.tree[expr].at)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Evaluates all of a list and pushes `count` values, filling up with nil.
    pub(super) fn push_exactly(&mut self, values: &[ExprId], count: usize, at: Pos) -> Result {
        let first = self.make_room(count, at)?;
        for (index, &value) in values.iter().enumerate() {
            let (is_last, wanted) = (index + 1 == values.len(), count.saturating_sub(index) as u8);
            if is_last && self.push_results(value, wanted)? {
                self.f.free = first.0 + count as u8;
                return Ok(());
            }
            self.push(value)?;
        }
        if count > values.len() {
            self.f.code.emit_nils(self.top(), (count - values.len()) as u8, at);
        }
        self.f.free = first.0 + count as u8;
        Ok(())
    }
}
