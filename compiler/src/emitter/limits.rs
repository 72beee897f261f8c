//! The limits that remain, and the errors that the emitter reports. `docs/limits.md` lists them for users.

use madc_bytecode::{MAX_FRAME_SIZE, TooManyFarJumps};

use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{Pos, Span, readable};

pub const MAX_LOCALS: usize = 200;
pub const MAX_UPVALUES: usize = 60;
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
        format!("with `{}`, more than {MAX_LOCALS} local variables are in scope", readable(name)),
    )
    .hint("end the life of some with `do ... end`, or keep them in a table")
}

pub fn upvalues(name: &[u8], at: Pos) -> Problem {
    let message = format!(
        "with `{}`, a function uses more than {MAX_UPVALUES} upvalues (outer locals)",
        readable(name)
    );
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

pub fn misplaced_break(span: Span) -> Problem {
    Problem::error(span, "`break` is outside any loop")
}

pub fn unknown_label(name: &[u8], span: Span) -> Problem {
    Problem::error(span, format!("no label `{}` is visible from here", readable(name)))
        .hint("`goto` can only reach a label in its own block or one around it, in the same function")
}

pub fn duplicate_label(name: &[u8], span: Span, first: Span) -> Problem {
    Problem::error(span, format!("the label `{}` is defined twice", readable(name)))
        .label(first, "first defined here")
}

pub fn goto_into_scope(local: &[u8], declared: Pos, goto: Span) -> Problem {
    Problem::error(goto, format!("this `goto` jumps into the scope of the local `{}`", readable(local)))
        .label(Span::at(declared), "declared here")
        .hint("declare it before the `goto`, or inside `do ... end`")
}
