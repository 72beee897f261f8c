//! Expressions, and their folding.

use super::{Lowering, Result, parameter_name, text};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::Span;
use madc_grammar::suggest;
use madc_grammar::syntax::madx::dictionary::{self, CONSTANTS, FUNCTIONS, Keyword};
use madc_grammar::syntax::madx::nodes::{Node, NodeId, NodeKind, Operator};
use madc_grammar::syntax::madx::raw;
use madc_grammar::syntax::madx::remarks::Remark;
use madc_grammar::tree::*;

/// Constant folding gives up below this depth. It only saves time, so nothing depends on how far it gets.
const FOLDING_DEPTH: u32 = 8;

impl Lowering<'_> {
    /// The value of an expression of literals and predefined constants.
    #[inline]
    pub(super) fn constant(&mut self, node: NodeId) -> Option<f64> {
        match self.program[node].kind {
            NodeKind::Number(bits) => Some(bits.number()),
            NodeKind::Variable(name) => self.predefined(name),
            _ => self.fold(node, FOLDING_DEPTH),
        }
    }

    fn fold(&mut self, node: NodeId, depth: u32) -> Option<f64> {
        let inner = depth.checked_sub(1)?;
        let value = match self.program[node].kind {
            NodeKind::Number(bits) => bits.number(),
            NodeKind::Variable(name) => self.predefined(name)?,
            NodeKind::Paren(operand) => self.fold(operand, inner)?,
            NodeKind::Negate(operand) => 0.0 - self.fold(operand, inner)?,
            NodeKind::Binary(operator, left, right) => {
                match (self.fold(right, inner)?, self.fold(left, inner)?, operator) {
                    (right, left, Operator::Add) => left + right,
                    (right, left, Operator::Subtract) => left - right,
                    (right, left, Operator::Multiply) => left * right,
                    (right, left, Operator::Divide) if right != 0.0 => left / right,
                    (right, left, Operator::Power) => left.powf(right),
                    _ => return None,
                }
            }
            _ => return None,
        };
        (!value.is_nan() && value.to_bits() != (-0.0f64).to_bits()).then_some(value)
    }

    #[inline]
    fn predefined(&mut self, name: Symbol) -> Option<f64> {
        let text = &self.make.tree.symbols;
        let find = || {
            CONSTANTS.iter().position(|(known, _)| known.as_bytes() == &text[name]).unwrap_or(CONSTANTS.len())
                as u8
        };
        CONSTANTS
            .get(usize::from(*self.constants[name.0 as usize].get_or_insert_with(find)))
            .map(|&(_, value)| value)
    }

    pub(super) fn expression(&mut self, node: NodeId) -> Result<ExprId> {
        self.arithmetic(node, &mut Self::literal_leaf)
    }

    /// Stands for a constant, or for the name of a variable.
    fn literal_leaf(&mut self, leaf: ExprKind) -> ExprId {
        self.make.expr(leaf)
    }

    /// `leaf` gives the expression for each number and variable name, in the order of the source.
    pub(super) fn arithmetic(
        &mut self,
        mut node: NodeId,
        leaf: &mut impl FnMut(&mut Self, ExprKind) -> ExprId,
    ) -> Result<ExprId> {
        let waiting = self.spine.len();
        while let NodeKind::Binary(operator, left, _) = self.program[node].kind
            && self.constant(node).is_none()
        {
            if !operator.is_arithmetic() {
                let message =
                    format!("`{}` can only be used in the condition of `if` or `while`", operator.spelling());
                return Err(Problem::error(self.program[node].span, message));
            }
            self.spine.push(node);
            node = left;
        }
        let mut result = self.operand(node, leaf)?;
        while self.spine.len() > waiting {
            let node = self.program[self.spine.pop().expect("not empty")];
            let NodeKind::Binary(operator, _, right) = node.kind else {
                unreachable!("only these are pushed")
            };
            let is_safe_divisor = self.constant(right).is_some_and(|divisor| divisor != 0.0);
            let operand = self.arithmetic(right, leaf)?;
            self.make.at = self.program[right].span.start;
            result = match operator {
                // Division by zero gives zero.
                Operator::Divide if !is_safe_divisor => self.library_call("divide", [result, operand]),
                _ => self.make.binary(core_operator(operator), result, operand),
            };
        }
        Ok(result)
    }

    fn operand(
        &mut self,
        node: NodeId,
        leaf: &mut impl FnMut(&mut Self, ExprKind) -> ExprId,
    ) -> Result<ExprId> {
        let Node { kind, span } = self.program[node];
        self.make.at = span.start;
        if let Some(value) = self.constant(node) {
            return Ok(leaf(self, ExprKind::number(value)));
        }
        Ok(match kind {
            NodeKind::Variable(name) => {
                let (object, key) =
                    (self.make.expr(ExprKind::Name(self.variables)), leaf(self, ExprKind::String(name)));
                self.make.expr(ExprKind::Index { object, key })
            }
            NodeKind::Parameter(position) => {
                self.parameters.used += 1;
                self.make.name(parameter_name(position))
            }
            NodeKind::Paren(inner) => self.arithmetic(inner, leaf)?,
            NodeKind::Negate(inner) => {
                // MAD-X subtracts from zero, so it never makes a negative zero.
                let (zero, inner) = (self.make.number(0.0), self.arithmetic(inner, leaf)?);
                self.make.binary(BinaryOp::Subtract, zero, inner)
            }
            NodeKind::Attribute(element, attribute) => {
                self.check_readable(element, attribute, span)?;
                let arguments = [self.string(element), self.string(attribute)];
                self.library_call("attribute", arguments)
            }
            NodeKind::Call(function, arguments) => {
                self.function_call(function, &self.program.items[arguments], span, leaf)?
            }
            NodeKind::Lookup(function) => {
                self.lookup(&self.shown(function), self.source.slice(span), span)?
            }
            NodeKind::Text(_) => return Err(Problem::error(span, "expected a number here, found text")),
            NodeKind::Array(_) => {
                return Err(Problem::error(span, "expected a single number here, found a list"));
            }
            NodeKind::Number(_) | NodeKind::Binary(..) => unreachable!("a constant, or part of a chain"),
        })
    }

    /// The runtime warns of an attribute that its owner lacks, but `check` can tell of one that nothing has.
    fn check_readable(&mut self, element: Symbol, attribute: Symbol, span: Span) -> Result<()> {
        let symbols = &self.make.tree.symbols;
        let of_command = |name: &[u8]| match dictionary::keyword(name) {
            Some(Keyword::Command(attributes)) => attributes.iter().collect(),
            _ => Vec::new(),
        };
        let known = if dictionary::is_beam(&symbols[element]) {
            of_command(b"beam")
        } else if dictionary::is_readable_attribute(&symbols[attribute]) {
            return Ok(());
        } else {
            let own = [&symbols[element], b"beta0"].into_iter().flat_map(of_command);
            own.chain(dictionary::element_attributes()).collect()
        };
        let name = self.shown(attribute);
        if known.iter().any(|known| known.name == name) {
            return Ok(());
        }
        let message = format!("unknown attribute `{name}`, which reads as 0");
        let problem = suggest::unknown(span, message, &name, known.iter().map(|known| known.name));
        self.remarks.foretell(Remark::harmless(problem))
    }

    fn function_call(
        &mut self,
        function: Symbol,
        arguments: &[NodeId],
        span: Span,
        leaf: &mut impl FnMut(&mut Self, ExprKind) -> ExprId,
    ) -> Result<ExprId> {
        let name = self.shown(function);
        let Some(&(_, count)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            let known = FUNCTIONS.iter().map(|&(known, _)| known).chain(["table"]);
            return Err(suggest::unknown(span, format!("unknown function `{name}`"), &name, known));
        };
        if arguments.len() != count {
            let cause = format!("`{name}` takes {}", ["no argument", "one argument"][count]);
            if arguments.len() > 1 {
                return Err(Problem::error(span, cause));
            }
            let outcome = ["this one is ignored", "0 is used"][count];
            self.remarks.add(Remark::harmless(Problem::error(span, format!("{cause}, so {outcome}"))))?;
        }
        let argument = match (arguments.first().map(|&only| (only, self.program[only].kind)), name.as_str()) {
            (Some((_, NodeKind::Variable(variable))), "exist") => Some(self.string(variable)),
            (_, "exist") => return Err(Problem::error(span, "`exist` takes the name of a variable")),
            (Some((only, _)), _) => Some(self.arithmetic(only, leaf)?),
            (None, _) => (count == 1).then(|| self.make.number(0.0)),
        };
        self.make.at = span.start;
        Ok(self.library_call(name, argument))
    }

    /// `written` is the whole of `table(...)` or its like.
    pub(super) fn lookup(&mut self, function: &str, written: &[u8], span: Span) -> Result<ExprId> {
        let words = raw::words_in_parentheses(written);
        if !(2..=4).contains(&words.len()) {
            return Err(Problem::error(
                span,
                format!("`{function}` takes a table, a column and perhaps a row"),
            )
            .hint("as in `table(summ, q1)`, `table(twiss, ip1, betx)` or `table(mine, x, 3)`"));
        }
        let unquoted = |word: &[u8]| {
            word.iter().filter(|byte| !b"\"'".contains(byte)).map(u8::to_ascii_lowercase).collect::<Vec<_>>()
        };
        let arguments: Vec<_> = words.iter().map(|word| self.make.string(unquoted(word))).collect();
        Ok(self.library_call(function, arguments))
    }

    /// A number, or a list of them.
    pub(super) fn numbers(
        &mut self,
        node: NodeId,
        leaf: &mut impl FnMut(&mut Self, ExprKind) -> ExprId,
    ) -> Result<ExprId> {
        let NodeKind::Array(items) = self.program[node].kind else { return self.arithmetic(node, leaf) };
        let items = self.program.items[items]
            .iter()
            .map(|&item| self.arithmetic(item, leaf))
            .collect::<Result<Vec<_>>>()?;
        Ok(self.make.array(items))
    }

    /// A deferred expression is a function that can also tell its own text, for `save` and `show`:
    /// `function(_, describe) if describe then return "a*b" end return (v).a * (v).b end`.
    pub(super) fn deferred(&mut self, node: NodeId, truncated: bool) -> Result<ExprId> {
        let used = self.parameters.used;
        let mut value = self.numbers(node, &mut Self::literal_leaf)?;
        // A parameter here is also part of the text.
        self.parameters.used = used;
        self.make.at = self.program[node].span.start;
        if truncated {
            value = self.library_call("truncate", [value]);
        }
        let mut written = Vec::new();
        text::write(self.program, &self.make.tree.symbols, self.source, node, &mut written);
        let make = &mut self.make;
        let (describe, written, value) =
            (make.name("(describe)"), make.string(written), make.expr(ExprKind::Paren(value)));
        let (tell, evaluate) = (make.returning([written]), make.returning([value]));
        let body = [make.when(describe, [tell]), evaluate];
        let names = make.binders(["(self)", "(describe)"]);
        Ok(make.function(Parameters { names, vararg: false }, body))
    }
}

pub(super) fn core_operator(operator: Operator) -> BinaryOp {
    match operator {
        Operator::Add => BinaryOp::Add,
        Operator::Subtract => BinaryOp::Subtract,
        Operator::Multiply => BinaryOp::Multiply,
        Operator::Divide => BinaryOp::Divide,
        Operator::Power => BinaryOp::Power,
        Operator::Equal => BinaryOp::Equal,
        Operator::NotEqual => BinaryOp::NotEqual,
        Operator::Less => BinaryOp::Less,
        Operator::LessEqual => BinaryOp::LessEqual,
        Operator::Greater => BinaryOp::Greater,
        Operator::GreaterEqual => BinaryOp::GreaterEqual,
        Operator::And => BinaryOp::And,
        Operator::Or => BinaryOp::Or,
    }
}
