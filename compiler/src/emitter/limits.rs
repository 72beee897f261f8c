//! The limits that remain, and the errors that the emitter reports. `docs/limits.md` lists them for users.

use madc_bytecode::{MAX_FRAME_SIZE, TooManyFarJumps};

use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{Pos, Span, readable};

/// A function with more has some spilled.
pub const MAX_LOCALS: usize = 200;
/// LuaJIT's parser stops at 60, but its traces can number 127.
pub const MAX_UPVALUES: usize = 120;
pub const MAX_DEPTH: u32 = 600;

#[cold]
pub fn registers(at: Pos) -> Problem {
    Problem::error(
        Span::at(at),
        format!("this needs more than the {MAX_FRAME_SIZE} registers that a function has"),
    )
    .hint("pass long lists of values in a table, or split the expression")
}

#[cold]
pub fn depth(at: Pos) -> Problem {
    Problem::error(Span::at(at), format!("expressions and blocks nest more than {MAX_DEPTH} deep"))
        .hint("move inner parts into local variables or functions")
}

pub fn locals(name: &[u8], at: Pos) -> Problem {
    Problem::error(
        Span::at(at),
        format!(
            "with `{}`, an entry at the prompt has more than {MAX_LOCALS} local variables",
            readable(name)
        ),
    )
    .hint("put the code in a file, which may have any number")
}

pub fn upvalues(at: Pos) -> Problem {
    let message =
        format!("this function needs more than {MAX_UPVALUES} upvalues (outer locals, or blocks of them)");
    Problem::error(Span::at(at), message).hint("keep them in a table, or split the function")
}

pub fn constants(at: Pos) -> Problem {
    Problem::error(Span::at(at), "this function has more constants than even its overflow tables hold")
        .hint("split it into several functions or files")
}

pub fn far_jumps(error: TooManyFarJumps) -> Problem {
    Problem::error(Span::at(error.0), "too many long jumps to different labels pass this place")
        .hint("split the function, or use fewer `goto` labels")
}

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
