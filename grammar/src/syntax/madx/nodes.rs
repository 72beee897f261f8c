//! The surface tree of MAD-X. Names are lower case, and interned with those of the core tree.

use std::ops::Index;

use crate::source::{Pos, Span};
use crate::tree::{Bits, List, Pool, Symbol};

#[derive(Default)]
pub struct Program {
    pub(super) nodes: Vec<Node>,
    pub items: Pool<NodeId>,
    pub arguments: Pool<Argument>,
    pub statements: Pool<Statement>,
    pub arms: Pool<Arm>,
    pub formals: Pool<Symbol>,
    pub members: Pool<Member>,
}

impl Program {
    pub(super) fn clear(&mut self) {
        self.nodes.clear();
        self.items.clear();
        self.arguments.clear();
        self.statements.clear();
        self.arms.clear();
        self.formals.clear();
        self.members.clear();
    }
}

impl Index<NodeId> for Program {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct NodeId(pub(super) u32);

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub kind: NodeKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum NodeKind {
    Number(Bits),
    Variable(Symbol),
    /// An argument of the chunk, from 1.
    Parameter(u8),
    Text(Symbol),
    /// `element->attribute`
    Attribute(Symbol, Symbol),
    Negate(NodeId),
    Paren(NodeId),
    /// Chains lean left and may be of any length.
    Binary(Operator, NodeId, NodeId),
    Call(Symbol, List<NodeId>),
    /// `table(...)`, `tabindex(...)` or `tabstring(...)`, whose arguments are words of the source.
    Lookup(Symbol),
    Array(List<NodeId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    And,
    Or,
}

impl Operator {
    /// All associate to the left, `^` too.
    #[inline]
    pub fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Add | Self::Subtract => 4,
            Self::Multiply | Self::Divide => 5,
            Self::Power => 6,
            _ => 3,
        }
    }

    #[inline]
    pub fn is_arithmetic(self) -> bool {
        self.precedence() > 3
    }

    pub fn spelling(self) -> &'static str {
        ["+", "-", "*", "/", "^", "==", "<>", "<", "<=", ">", ">=", "&&", "||"][self as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Argument {
    pub name: Option<Symbol>,
    pub deferred: bool,
    pub value: NodeId,
    pub at: Pos,
}

/// `real` and `shared` change nothing, so they are neither.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Qualifiers {
    pub integer: bool,
    pub constant: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum StatementKind {
    Assign {
        qualifiers: Qualifiers,
        name: Symbol,
        deferred: bool,
        value: NodeId,
    },
    /// `element->attribute = value`
    SetAttribute {
        element: Symbol,
        arguments: List<Argument>,
    },
    /// Defines, places or updates an element; which one is known only at run time.
    Element {
        label: Option<Symbol>,
        head: Symbol,
        arguments: List<Argument>,
    },
    Command {
        label: Option<Symbol>,
        name: Symbol,
        arguments: List<Argument>,
    },
    Unsupported(Symbol),
    Line {
        name: Symbol,
        formals: List<Symbol>,
        members: List<Member>,
    },
    Macro {
        name: Symbol,
        formals: List<Symbol>,
        body: Span,
    },
    Exec {
        name: Symbol,
        arguments: Span,
    },
    If {
        arms: List<Arm>,
        otherwise: Option<List<Statement>>,
    },
    While(Arm),
    /// An `elseif` or `else` that other statements part from its `if`.
    Detached {
        arms: List<Arm>,
        otherwise: Option<List<Statement>>,
    },
    /// One that MAD-X skips, unless the name that it starts with is given here and is an element's.
    Lost(Option<Symbol>),
}

#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub condition: NodeId,
    pub body: List<Statement>,
}

/// In a line: an element or a line with its arguments, or without a name, a list in parentheses.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub count: f64,
    pub reflected: bool,
    pub name: Option<Symbol>,
    pub members: List<Member>,
    pub span: Span,
}
