//! Compiles remarks on loose input into the program, and drops the statements that MAD-X would.

use super::{Lowering, Result};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::Span;
use madc_grammar::syntax::madx::nodes::{Statement, StatementKind};
use madc_grammar::syntax::madx::remarks::{Gravity, Remark, Tolerance};
use madc_grammar::tree::*;

/// Those of one part of a file that are not compiled yet.
pub struct Remarks<'a> {
    pub tolerance: Tolerance,
    /// From the last place to the first.
    waiting: Vec<Remark>,
    warnings: &'a mut Vec<Problem>,
    has_refused: bool,
}

impl<'a> Remarks<'a> {
    pub fn new(mut parsed: Vec<Remark>, tolerance: Tolerance, warnings: &'a mut Vec<Problem>) -> Self {
        parsed.reverse();
        Self { tolerance, waiting: parsed, warnings, has_refused: false }
    }

    /// A refusal passes the statements around it, which must not take it for a slip of their own.
    fn judge(&mut self, remark: Remark) -> Result<Remark> {
        if self.has_refused {
            return Err(remark.problem);
        }
        self.tolerance.judge(remark).inspect_err(|_| self.has_refused = true)
    }

    pub fn add(&mut self, remark: Remark) -> Result<()> {
        let remark = self.judge(remark)?;
        let place = |remark: &Remark| remark.problem.span().start;
        let index = self.waiting.partition_point(|later| place(later) > place(&remark));
        // The attributes of a row are read again for its shape.
        let is_same = |known: &Remark| place(known) == place(&remark) && known.gravity == remark.gravity;
        if !self.waiting.get(index).is_some_and(is_same) {
            self.waiting.insert(index, remark);
        }
        Ok(())
    }

    /// For what the runtime will report by itself.
    pub fn foretell(&mut self, remark: Remark) -> Result<()> {
        let warning = self.judge(remark)?.problem;
        self.warnings.push(warning);
        Ok(())
    }

    fn take_within(&mut self, span: Span) -> Vec<Remark> {
        let first = self.waiting.partition_point(|remark| remark.problem.span().start > span.end);
        let last = self.waiting.partition_point(|remark| remark.problem.span().start >= span.start);
        self.waiting.drain(first..last).rev().collect()
    }
}

impl Lowering<'_> {
    #[inline]
    pub(super) fn report_remarks(&mut self, span: Span, out: &mut Vec<Stmt>) {
        if self.remarks.waiting.is_empty() {
            return;
        }
        for Remark { gravity, problem, .. } in self.remarks.take_within(span) {
            out.extend(self.finish_rows());
            self.make.at = problem.span().start;
            let reporter = match gravity {
                Gravity::Harmless => "harmless",
                Gravity::Slip => "slipped",
                Gravity::Difference => "differs",
            };
            let message = self.make.string(problem.message());
            let call = self.library_call(reporter, [message]);
            out.push(self.make.statement(StmtKind::Call(call)));
            self.remarks.warnings.push(problem);
        }
    }

    /// Skips a statement that cannot be lowered, if MAD-X would.
    #[cold]
    pub(super) fn lose(
        &mut self,
        statement: &Statement,
        problem: Problem,
        out: &mut Vec<Stmt>,
    ) -> Result<()> {
        let (outcome, update_of) = match statement.kind {
            StatementKind::Assign { name, .. } => (format!("`{}` keeps its value", self.shown(name)), None),
            StatementKind::SetAttribute { .. } => ("the assignment is lost".to_string(), None),
            StatementKind::Element { label: None, head, .. } => {
                (format!("the statement is lost, unless `{}` is an element", self.shown(head)), Some(head))
            }
            _ => return Err(problem),
        };
        self.spine.clear();
        self.remarks.add(Remark::slip(problem, outcome))?;
        self.report_remarks(statement.span, out);
        if let Some(head) = update_of {
            let refusal = self.refusal_if_element(head);
            out.push(self.make.statement(refusal));
        }
        Ok(())
    }

    pub(super) fn refusal_if_element(&mut self, head: Symbol) -> StmtKind {
        let name = self.string(head);
        StmtKind::Call(self.library_call("refuse_if_element", [name]))
    }
}
