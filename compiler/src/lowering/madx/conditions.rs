//! `if`, `while` and their conditions.

use super::expressions::core_operator;
use super::{Lowering, Result};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::Span;
use madc_grammar::syntax::madx::nodes::{self, NodeId, NodeKind, Operator, Statement, StatementKind};
use madc_grammar::syntax::madx::remarks::Remark;
use madc_grammar::tree::*;

fn is_choice(statement: &&Statement) -> bool {
    matches!(statement.kind, StatementKind::If { .. } | StatementKind::Detached { .. })
}

/// Whether an `else` may still follow.
fn is_open(statement: &Statement) -> bool {
    matches!(
        statement.kind,
        StatementKind::If { otherwise: None, .. } | StatementKind::Detached { otherwise: None, .. }
    )
}

impl Lowering<'_> {
    /// The `if`, or the detached `elseif` or `else`, at `index` of a block.
    pub(super) fn choice(&mut self, block: &[Statement], index: usize) -> Result<StmtKind> {
        let statement = &block[index];
        let (StatementKind::If { arms, otherwise } | StatementKind::Detached { arms, otherwise }) =
            statement.kind
        else {
            unreachable!("the caller has found one")
        };
        let is_detached = |statement: &Statement| matches!(statement.kind, StatementKind::Detached { .. });
        if is_detached(statement) && !block[..index].iter().rfind(is_choice).is_some_and(is_open) {
            let problem = Problem::error(Span::at(statement.span.start), "this `else` has no `if`");
            self.remarks.add(Remark::slip(problem, "its block is skipped"))?;
            return Ok(StmtKind::Do(self.make.block([])));
        }
        let is_continued =
            is_open(statement) && block[index + 1..].iter().find(is_choice).is_some_and(is_detached);

        let arms = self.program.arms[arms].iter().map(|&arm| self.arm(arm)).collect::<Result<Vec<_>>>()?;
        let mut otherwise = otherwise.map(|body| self.block(body)).transpose()?;
        if is_continued {
            let note = self.note_untaken(true);
            otherwise = Some(self.make.block([note]));
        }
        let chain = match otherwise {
            Some(only) if arms.is_empty() => StmtKind::Do(only),
            _ => StmtKind::If { arms: self.make.tree.arms.add(arms), otherwise },
        };
        if !is_continued && !is_detached(statement) {
            return Ok(chain);
        }
        self.make.at = statement.span.start;
        let steps = [self.note_untaken(false), self.make.statement(chain)];
        if !is_detached(statement) {
            return Ok(StmtKind::Do(self.make.block(steps)));
        }
        let is_due = self.untaken();
        Ok(self.make.when(is_due, steps).kind)
    }

    /// Where an `if` tells its detached `else` that no arm has run. As in MAD-X, each depth has one such flag.
    fn untaken(&mut self) -> ExprId {
        let (object, key) = (self.library_member("untaken"), self.make.number(self.depth.into()));
        self.make.expr(ExprKind::Index { object, key })
    }

    fn note_untaken(&mut self, is_untaken: bool) -> Stmt {
        let (flag, value) = (self.untaken(), self.make.expr(ExprKind::Boolean(is_untaken)));
        self.make.assign(flag, value)
    }

    pub(super) fn arm(&mut self, arm: nodes::Arm) -> Result<Arm> {
        Ok(Arm { condition: self.whole_condition(arm.condition)?, body: self.block(arm.body)? })
    }

    fn whole_condition(&mut self, node: NodeId) -> Result<ExprId> {
        let problem = match self.condition(node) {
            Ok(condition) if self.is_within_madx(node) => return Ok(condition),
            Ok(condition) => {
                let cause =
                    "MAD-X has conditions of at most two comparisons, without parentheses around them";
                let (tolerance, span) = (self.remarks.tolerance, self.program[node].span);
                self.remarks.add(tolerance.mistaken(span, cause, "this one does not act as written"))?;
                return Ok(if tolerance.lenient { self.as_madx_tests(node) } else { condition });
            }
            Err(problem) => problem,
        };
        self.spine.clear();
        let outcome =
            if self.logic(node).is_some() { "that part is not tested" } else { "the condition is false" };
        self.remarks.add(Remark::slip(problem, outcome))?;
        Ok(self.as_madx_tests(node))
    }

    fn logic(&self, node: NodeId) -> Option<(Operator, NodeId, NodeId)> {
        match self.program[node].kind {
            NodeKind::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
                Some((operator, left, right))
            }
            _ => None,
        }
    }

    fn is_comparison(&self, node: NodeId) -> bool {
        let is_relation =
            matches!(self.program[node].kind, NodeKind::Binary(operator, ..) if !operator.is_arithmetic());
        is_relation && self.logic(node).is_none()
    }

    fn is_within_madx(&self, node: NodeId) -> bool {
        match self.logic(node) {
            Some((_, left, right)) => self.is_comparison(left) && self.is_comparison(right),
            None => self.is_comparison(node),
        }
    }

    /// MAD-X cuts a condition at its first `&&` or `||`. A side that is no plain comparison counts as true
    /// before the cut, and as false after it or alone.
    fn as_madx_tests(&mut self, node: NodeId) -> ExprId {
        let Some(mut cut) = self.logic(node) else { return self.comparison_or(node, false) };
        let mut has_more = false;
        while let Some(earlier) = self.logic(cut.1) {
            (cut, has_more) = (earlier, true);
        }
        let (operator, first, second) = cut;
        let first = self.comparison_or(first, true);
        let second = if has_more {
            self.make.expr(ExprKind::Boolean(false))
        } else {
            self.comparison_or(second, false)
        };
        self.make.binary(core_operator(operator), first, second)
    }

    fn comparison_or(&mut self, node: NodeId, fallback: bool) -> ExprId {
        let comparison = self.is_comparison(node).then(|| self.condition(node).ok()).flatten();
        comparison.unwrap_or_else(|| self.make.expr(ExprKind::Boolean(fallback)))
    }

    fn condition(&mut self, mut node: NodeId) -> Result<ExprId> {
        let mut later = Vec::new();
        while let Some((operator, left, right)) = self.logic(node) {
            later.push((operator, right));
            node = left;
        }
        let mut result = match self.program[node].kind {
            NodeKind::Paren(inner) => self.condition(inner)?,
            NodeKind::Binary(operator, left, right) if !operator.is_arithmetic() => {
                let (left, right) = (self.expression(left)?, self.expression(right)?);
                self.make.binary(core_operator(operator), left, right)
            }
            _ => {
                return Err(
                    Problem::error(self.program[node].span, "expected a comparison").hint("as in `x <> 0`")
                );
            }
        };
        for (operator, right) in later.into_iter().rev() {
            let right = self.condition(right)?;
            result = self.make.binary(core_operator(operator), result, right);
        }
        Ok(result)
    }
}
