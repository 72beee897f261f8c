//! Macros, which stay text until they run.

use super::{Lowering, Result};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::Span;
use madc_grammar::syntax::madx::raw;
use madc_grammar::tree::*;

fn lacks_semicolon(text: &[u8]) -> bool {
    !matches!(text.trim_ascii_end().last(), None | Some(b';' | b'}'))
}

impl Lowering<'_> {
    pub(super) fn macro_definition(&mut self, name: Symbol, formals: &[Symbol], body: Span) -> StmtKind {
        let mut text = raw::macro_text(self.source.slice(body));
        let tolerance = self.remarks.tolerance;
        // Without the `;`, the macro's own compilation finds the slip, and reports it when it runs.
        text.push(if tolerance.lenient { b' ' } else { b';' });
        let line = self.lines.line(body.start);
        let arguments =
            [self.string(name), self.strings(formals), self.make.string(text), self.make.number(line.into())];
        StmtKind::Call(self.library_call("macro", arguments))
    }

    pub(super) fn check_macro_end(&mut self, body: Span) -> Result<()> {
        let tolerance = self.remarks.tolerance;
        if tolerance.lenient || !lacks_semicolon(&raw::macro_text(self.source.slice(body))) {
            return Ok(());
        }
        let cause = "the last statement of this macro has no `;`";
        self.remarks.add(tolerance.mistaken(Span::at(body.end), cause, "the statement is lost"))
    }

    /// `$name` is the digits of that variable; any other argument is its own text.
    pub(super) fn exec(&mut self, name: Symbol, written: Span) -> Result<StmtKind> {
        let mut arguments = vec![self.string(name)];
        for word in raw::words_in_parentheses(self.source.slice(written)) {
            arguments.push(if let Some(variable) = word.strip_prefix(b"$") {
                if variable.is_empty() || !variable.iter().all(|&byte| raw::is_name_byte(byte)) {
                    return Err(Problem::error(
                        written,
                        "`$` must be followed by the name of a variable and nothing else",
                    ));
                }
                let object = self.make.expr(ExprKind::Name(self.variables));
                let value = self.make.field(object, variable);
                self.library_call("truncate", [value])
            } else if word.starts_with(b"tabstring(") {
                self.lookup("tabstring", &word, written)?
            } else {
                self.make.string(word)
            });
        }
        let call = self.library_call("exec", arguments);
        Ok(self.passing_on_signal(call))
    }

    /// `do local (signal) = call if (signal) then return (signal) end end`
    pub(super) fn passing_on_signal(&mut self, call: ExprId) -> StmtKind {
        const SIGNAL: &str = "(signal)";
        let make = &mut self.make;
        let (declaration, condition) = (make.local(SIGNAL, call), make.name(SIGNAL));
        let leave = make.returning([condition]);
        let test = make.when(condition, [leave]);
        StmtKind::Do(make.block([declaration, test]))
    }
}
