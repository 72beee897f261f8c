//! The operators, and how tightly each binds. The gaps in that scale are for those that users add.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    Not,
    Length,
    BitNot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    And,
    Or,
    /// `a ?? b`, which is `b` only if `a` is nil.
    Coalesce,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftSigned,
}

pub const CONDITIONAL_PRECEDENCE: u8 = 10;
const COMPARISON_PRECEDENCE: u8 = 40;
pub const CONCAT_PRECEDENCE: u8 = 90;
pub const UNARY_PRECEDENCE: u8 = 120;

/// In the order of the variants.
const BINARY: [(BinaryOp, &str, u8); 21] = [
    (BinaryOp::Add, "+", 100),
    (BinaryOp::Subtract, "-", 100),
    (BinaryOp::Multiply, "*", 110),
    (BinaryOp::Divide, "/", 110),
    (BinaryOp::Modulo, "%", 110),
    (BinaryOp::Power, "^", 140),
    (BinaryOp::Equal, "==", COMPARISON_PRECEDENCE),
    (BinaryOp::NotEqual, "~=", COMPARISON_PRECEDENCE),
    (BinaryOp::Less, "<", COMPARISON_PRECEDENCE),
    (BinaryOp::LessEqual, "<=", COMPARISON_PRECEDENCE),
    (BinaryOp::Greater, ">", COMPARISON_PRECEDENCE),
    (BinaryOp::GreaterEqual, ">=", COMPARISON_PRECEDENCE),
    (BinaryOp::And, "and", 30),
    (BinaryOp::Or, "or", 20),
    (BinaryOp::Coalesce, "??", 20),
    (BinaryOp::BitAnd, "&", 70),
    (BinaryOp::BitOr, "|", 50),
    (BinaryOp::BitXor, "~", 60),
    (BinaryOp::ShiftLeft, "<<", 80),
    (BinaryOp::ShiftRight, ">>", 80),
    (BinaryOp::ShiftSigned, "~>>", 80),
];

impl UnaryOp {
    pub fn spelled(text: &str) -> Option<Self> {
        [Self::Negate, Self::Not, Self::Length, Self::BitNot].into_iter().find(|op| op.spelling() == text)
    }

    pub fn spelling(self) -> &'static str {
        ["-", "not", "#", "~"][self as usize]
    }
}

impl BinaryOp {
    pub fn spelled(text: &str) -> Option<Self> {
        BINARY.iter().find(|entry| entry.1 == text).map(|entry| entry.0)
    }

    pub fn spelling(self) -> &'static str {
        BINARY[self as usize].1
    }

    #[inline]
    pub fn precedence(self) -> u8 {
        BINARY[self as usize].2
    }

    #[inline]
    pub fn is_logical(self) -> bool {
        matches!(self, Self::And | Self::Or)
    }

    #[inline]
    pub fn is_comparison(self) -> bool {
        (Self::Equal as u8..=Self::GreaterEqual as u8).contains(&(self as u8))
    }

    #[inline]
    pub fn is_bitwise(self) -> bool {
        self as u8 >= Self::BitAnd as u8
    }
}

/// What a compound assignment does: `+=`, `..=` and their like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UpdateOp {
    Binary(BinaryOp),
    Concat,
}

impl UpdateOp {
    /// The text is without its `=`.
    pub fn spelled(text: &str) -> Option<Self> {
        if text == ".." {
            return Some(Self::Concat);
        }
        let is_arithmetic = |op: BinaryOp| (op as u8) < BinaryOp::Power as u8;
        BinaryOp::spelled(text).filter(|&op| is_arithmetic(op) || op.is_bitwise()).map(Self::Binary)
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Self::Binary(op) => op.spelling(),
            Self::Concat => "..",
        }
    }
}
