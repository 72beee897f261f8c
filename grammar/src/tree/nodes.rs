//! The kinds of node. Those outside `Sugar` and `Directive` are the core, and all that the emitter knows.

use super::{BinaryOp, FormId, List, Symbol, UnaryOp};
use crate::source::{Pos, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FunctionId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LambdaId(pub(super) u32);

#[derive(Clone, Copy, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Where a failure of this operation is reported. It is on the line that LuaJIT's parser would blame.
    pub at: Pos,
}

/// Sixty-four bits that leave a node four-byte aligned.
#[derive(Clone, Copy, Debug)]
pub struct Bits([u32; 2]);

impl From<u64> for Bits {
    #[inline]
    fn from(bits: u64) -> Self {
        Self([bits as u32, (bits >> 32) as u32])
    }
}

impl Bits {
    #[inline]
    pub fn integer(self) -> u64 {
        u64::from(self.0[0]) | u64::from(self.0[1]) << 32
    }

    #[inline]
    pub fn number(self) -> f64 {
        f64::from_bits(self.integer())
    }
}

/// The suffix of a literal that makes an FFI value: `LL`, `ULL` or `i`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CdataKind {
    Signed,
    Unsigned,
    Imaginary,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind {
    Nil,
    Boolean(bool),
    Number(Bits),
    Cdata(CdataKind, Bits),
    String(Symbol),
    Vararg,
    Name(Symbol),
    /// A global, whatever locals there are. Only generated code has it.
    Global(Symbol),
    Field {
        object: ExprId,
        name: Symbol,
    },
    Index {
        object: ExprId,
        key: ExprId,
    },
    /// `object:name`, found only as a callee or as the target of a function definition.
    Method {
        object: ExprId,
        name: Symbol,
    },
    Call {
        callee: ExprId,
        arguments: List<ExprId>,
    },
    Function(FunctionId),
    Table(List<Field>),
    /// A list of constants: a compact `Table` for the data of a lattice.
    Literals(List<Literal>),
    Paren(ExprId),
    Unary(UnaryOp, ExprId),
    /// Chains lean left and may be of any length, so passes walk the left edge in a loop.
    Binary(BinaryOp, ExprId, ExprId),
    Concat(List<ExprId>),
    /// `condition ? branches[0] : branches[1]`
    Conditional {
        condition: ExprId,
        branches: List<ExprId>,
    },
    /// What stands before `?.`. If that is nil, the rest of its `SafeChain` is left out.
    Optional(ExprId),
    /// A whole run of fields, indices and calls that has a `?.` in it.
    SafeChain(ExprId),
    /// The value that the target of an `Update` has so far.
    Current,
    /// Evaluates `values` once, for the `Temp` nodes in `body`, which holds no other `Let`.
    Let {
        values: List<ExprId>,
        body: ExprId,
    },
    Temp(u8),
    Sugar(ExprSugar),
    /// Gone before the rest of lowering starts. As a statement, it stands in a `Call`.
    Directive(Directive),
}

#[derive(Clone, Copy, Debug)]
pub enum Directive {
    Meta(BlockId),
    Splice(ExprId),
    Quote(ExprId),
    QuoteBlock(BlockId),
    /// All of `@name { ... }`.
    Embedded(Symbol),
    /// `@use`, with its module.
    Use(Symbol),
    Form(FormId),
}

impl ExprKind {
    pub fn number(number: f64) -> Self {
        Self::Number(number.to_bits().into())
    }

    /// Whether it gives any number of values at the end of a list.
    #[inline]
    pub fn is_multiple(self) -> bool {
        matches!(self, Self::Call { .. } | Self::Vararg)
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        matches!(self, Self::Nil | Self::Boolean(_) | Self::Number(_) | Self::String(_))
    }

    #[inline]
    pub fn is_variable(self) -> bool {
        matches!(self, Self::Name(_) | Self::Global(_) | Self::Field { .. } | Self::Index { .. })
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Literal {
    Number(Bits),
    String(Symbol),
}

impl Literal {
    #[inline]
    pub fn number(number: f64) -> Self {
        Self::Number(number.to_bits().into())
    }
}

#[derive(Clone, Copy, Debug)]
pub enum ExprSugar {
    Plus(ExprId),
    Lambda(LambdaId),
    /// The value of a field written with `:=`.
    Deferred(ExprId),
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub key: FieldKey,
    pub value: ExprId,
    pub at: Pos,
}

#[derive(Clone, Copy, Debug)]
pub enum FieldKey {
    /// The next index of the list part.
    Next,
    Name(Symbol),
    Expr(ExprId),
}

/// A name being declared. Names that lowering makes up start with `(`, so no user can write them.
#[derive(Clone, Copy, Debug)]
pub struct Binder {
    pub name: Symbol,
    pub at: Pos,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    pub names: List<Binder>,
    pub vararg: bool,
}

impl Parameters {
    pub const NONE: Self = Self { names: List::EMPTY, vararg: false };
    pub const VARARG: Self = Self { names: List::EMPTY, vararg: true };
}

#[derive(Clone, Copy, Debug)]
pub struct Function {
    pub parameters: Parameters,
    pub body: Body,
    /// On its first line. Its expression's position is on its last.
    pub start: Pos,
}

#[derive(Clone, Copy, Debug)]
pub enum Body {
    Block(BlockId),
    /// Just `return` of this. Lattices have such functions by the hundred thousand.
    Result(ExprId),
}

#[derive(Clone, Copy, Debug)]
pub struct Lambda {
    pub parameters: Parameters,
    pub body: LambdaBody,
    pub start: Pos,
}

#[derive(Clone, Copy, Debug)]
pub enum LambdaBody {
    /// `\x -> x + 1`, which takes in every operator that follows.
    Open(ExprId),
    /// `\x -> (x, 1)`
    Results(List<ExprId>),
    /// `\x => ... end`
    Block(BlockId),
}

#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub statements: List<Stmt>,
    /// Where entering is reported: a loop's bad control value, above all.
    pub entry: Pos,
    /// The token that ends it.
    pub exit: Pos,
}

#[derive(Clone, Copy, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum StmtKind {
    Local {
        names: List<Binder>,
        values: List<ExprId>,
        is_const: bool,
    },
    /// Like `Local`, with one value for each name, in which `Temp(0)` is `shared`, evaluated once.
    LocalWith {
        names: List<Binder>,
        shared: ExprId,
        values: List<ExprId>,
    },
    LocalFunction {
        name: Binder,
        function: ExprId,
        is_const: bool,
    },
    /// `function target() ... end`; for a method, `self` is already among the parameters.
    Define {
        target: ExprId,
        function: ExprId,
    },
    Assign {
        targets: List<ExprId>,
        values: List<ExprId>,
    },
    /// `target += operand`, where `value` is the operation on `Current` and the operand.
    Update {
        target: ExprId,
        value: ExprId,
    },
    Call(ExprId),
    Do(BlockId),
    /// Statements that belong to the enclosing block and its scope.
    Splice(BlockId),
    If {
        arms: List<Arm>,
        otherwise: Option<BlockId>,
    },
    While {
        condition: ExprId,
        body: BlockId,
    },
    Repeat {
        body: BlockId,
        condition: ExprId,
    },
    NumericFor {
        name: List<Binder>,
        bounds: List<ExprId>,
        body: BlockId,
    },
    GenericFor {
        names: List<Binder>,
        values: List<ExprId>,
        body: BlockId,
    },
    Return(List<ExprId>),
    Break,
    Continue,
    Goto(Symbol),
    Label(Symbol),
    Sugar(StmtSugar),
}

#[derive(Clone, Copy, Debug)]
pub enum StmtSugar {
    LocalIn { names: List<Binder>, table: ExprId },
    Include(Symbol),
}

#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub condition: ExprId,
    pub body: BlockId,
}

const _: () = assert!(size_of::<Expr>() == 16 && size_of::<Stmt>() == 24 && size_of::<Field>() == 16);
