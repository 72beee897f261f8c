//! The limits that remain, and their errors. `docs/limits.md` lists them for users.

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
