//! Uses of the syntax that `@use` has brought in, as they are until their module expands them.

use super::{Binder, BlockId, ExprId, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormId(pub(super) u32);

#[derive(Clone, Debug)]
pub struct Form {
    pub module: Symbol,
    /// Which of the module's definitions it follows, from 1.
    pub definition: u32,
    /// The operator, or the word that starts it.
    pub word: Symbol,
    pub is_statement: bool,
    /// Each with its path among the captures, such as `cases.2.body`. An operator's are its operands.
    pub parts: Vec<(Symbol, Part)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Part {
    Expr(ExprId),
    Block(BlockId),
    Name(Binder),
    /// Holds the parts whose paths continue its own: a repetition, one round of that, or an option that is taken.
    Group,
}
