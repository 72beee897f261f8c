//! The wording of the errors that the emitter reports, but for those about limits.

use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{Pos, Span, readable};

pub fn misplaced_vararg(at: Pos) -> Problem {
    Problem::error(Span::at(at), "cannot use `...` outside a function that has `...` among its parameters")
}

pub fn outside_loop(keyword: &str, span: Span) -> Problem {
    Problem::error(span, format!("`{keyword}` is outside any loop"))
}

pub fn optional_outside_chain(at: Pos) -> Problem {
    Problem::error(Span::at(at), "malformed tree: an Optional node stands outside any SafeChain")
}

#[cold]
pub fn changed_const(change: &str, name: &[u8], declared: Pos, at: Pos) -> Problem {
    Problem::error(Span::at(at), format!("`{}` is a `const`, so it cannot be {change}", readable(name)))
        .label(Span::at(declared), "declared here")
}

pub fn unknown_label(name: &[u8], span: Span) -> Problem {
    Problem::error(span, format!("no label `{}` is visible from here", readable(name)))
        .hint("`goto` can only reach a label in its own block or one around it, in the same function")
}

pub fn duplicate_label(name: &[u8], span: Span, first: Span) -> Problem {
    Problem::error(span, format!("the label `{}` is defined twice", readable(name)))
        .label(first, "first defined here")
}

pub fn jump_into_scope(keyword: &str, local: &[u8], declared: Pos, jump: Span) -> Problem {
    Problem::error(jump, format!("this `{keyword}` jumps into the scope of the local `{}`", readable(local)))
        .label(Span::at(declared), "declared here")
        .hint(format!("declare it before the `{keyword}`, or inside `do ... end`"))
}
