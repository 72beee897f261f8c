//! What is said of input that is not plain MAD-X. Each remark is a warning of the compiler, and is also
//! compiled into the program, which reports it when the statement is reached.

use crate::diagnostic::Problem;
use crate::source::Span;

#[derive(Clone, Copy, Debug, Default)]
pub struct Tolerance {
    pub lenient: bool,
    pub strict: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gravity {
    /// MAD-X passes over it, and nothing is lost.
    Harmless,
    /// MAD-X loses or misreads the statement.
    Slip,
    /// MAD-X is at fault, and madc is not.
    Difference,
}

#[derive(Clone, Debug)]
pub struct Remark {
    pub gravity: Gravity,
    pub problem: Problem,
    /// Of a slip, in MAD-X.
    outcome: String,
}

impl Remark {
    pub fn harmless(problem: Problem) -> Self {
        Self { gravity: Gravity::Harmless, problem, outcome: String::new() }
    }

    pub fn slip(problem: Problem, outcome: impl Into<String>) -> Self {
        Self { gravity: Gravity::Slip, problem, outcome: outcome.into() }
    }

    pub fn difference(span: Span, message: impl Into<String>) -> Self {
        Self { gravity: Gravity::Difference, problem: Problem::error(span, message), outcome: String::new() }
    }
}

impl Tolerance {
    /// The remark as a warning, or as an error if it is not tolerated.
    pub fn judge(self, Remark { gravity, problem, outcome }: Remark) -> Result<Remark, Problem> {
        let problem = match gravity {
            Gravity::Harmless if self.strict => return Err(problem),
            Gravity::Slip if !self.lenient => {
                return Err(problem.further_hint(format!("`--lenient` goes on as MAD-X does: {outcome}")));
            }
            Gravity::Slip => problem.continued(&format!("as in MAD-X, {outcome}")),
            _ => problem,
        };
        Ok(Remark { gravity, problem: problem.into_warning(), outcome })
    }

    /// For a form that MAD-X mistakes, although what its author meant is plain. madc reads it as meant, but
    /// under `--lenient` as MAD-X does.
    pub fn mistaken(self, span: Span, cause: &str, outcome: &str) -> Remark {
        if self.lenient {
            return Remark::slip(Problem::error(span, cause), outcome);
        }
        Remark::difference(span, format!("{cause}; madc reads it as meant, but in MAD-X {outcome}"))
    }
}
