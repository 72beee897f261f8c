//! The value of a variable of MAD-X, where it is the same whenever it is read.

use std::rc::Rc;

use madc_grammar::syntax::madx::dictionary::CONSTANTS;
use madc_grammar::syntax::madx::nodes::{NodeId, NodeKind, Operator, Program, StatementKind};
use madc_grammar::syntax::madx::remarks::Tolerance;
use madc_grammar::syntax::madx::{Builder, Parser, Text};
use madc_grammar::tree::Symbols;

use super::settings;
use crate::Document;
use crate::index::{Role, Space, Timing};
use crate::words;

/// Each costs a search of the project, or a level of the stack. It also ends a cycle.
const MOST_STEPS: u32 = 200;

pub fn static_value(documents: &[Rc<Document>], name: &[u8]) -> Option<f64> {
    Evaluator { documents, steps: 0 }.variable(name, None).filter(|value| value.is_finite())
}

struct Evaluator<'d> {
    documents: &'d [Rc<Document>],
    steps: u32,
}

/// Where `=` reads a variable: the document, and the place in it.
type Moment<'d> = Option<(&'d Rc<Document>, u32)>;

impl<'d> Evaluator<'d> {
    /// It must be set exactly once, and that before it is read.
    fn variable(&mut self, name: &[u8], read_at: Moment<'d>) -> Option<f64> {
        if let Some((_, value)) = CONSTANTS.iter().find(|(constant, _)| constant.as_bytes() == name) {
            return Some(*value);
        }
        let [(document, setting)] = settings(self.documents, name, Space::Variable)[..] else { return None };
        let statement = document.index.statement(setting).filter(|each| each.timing == Timing::Once)?;
        let comes_too_late =
            read_at.is_some_and(|(reader, at)| Rc::ptr_eq(reader, document) && at <= setting.span.start);
        if setting.role != Role::Set || comes_too_late {
            return None;
        }
        let (mut symbols, mut builder) = (Symbols::default(), Builder::default());
        let text = Text { bytes: words::slice(&document.text, statement.span), start: 0 };
        let part = Parser::new(text, Tolerance::default())
            .next_part(u32::MAX, &mut symbols, &mut builder)
            .ok()??;
        let program = &builder.program;
        let StatementKind::Assign { qualifiers, value, deferred, .. } =
            program.statements[part.statements].first()?.kind
        else {
            return None;
        };
        let moment = if deferred { read_at } else { Some((document, statement.span.start)) };
        let number = self.node(value, program, &symbols, moment)?;
        Some(if qualifiers.integer { number.trunc() } else { number })
    }

    fn node(&mut self, id: NodeId, program: &Program, symbols: &Symbols, moment: Moment<'d>) -> Option<f64> {
        self.steps = Some(self.steps + 1).filter(|&steps| steps < MOST_STEPS)?;
        if let NodeKind::Variable(name) = program[id].kind {
            return self.variable(&symbols[name], moment);
        }
        let mut inner = |id| self.node(id, program, symbols, moment);
        match program[id].kind {
            NodeKind::Number(bits) => Some(bits.number()),
            NodeKind::Paren(inside) => inner(inside),
            NodeKind::Negate(operand) => Some(-inner(operand)?),
            NodeKind::Binary(operator, left, right) => {
                let (left, right) = (inner(left)?, inner(right)?);
                match operator {
                    Operator::Add => Some(left + right),
                    Operator::Subtract => Some(left - right),
                    Operator::Multiply => Some(left * right),
                    Operator::Divide => Some(left / right),
                    Operator::Power => Some(left.powf(right)),
                    _ => None,
                }
            }
            NodeKind::Call(name, arguments) => {
                Some(function(&symbols[name])?(inner(*program.items[arguments].first()?)?))
            }
            _ => None,
        }
    }
}

fn function(name: &[u8]) -> Option<fn(f64) -> f64> {
    Some(match name {
        b"abs" => f64::abs,
        b"sqrt" => f64::sqrt,
        b"exp" => f64::exp,
        b"log" => f64::ln,
        b"log10" => f64::log10,
        b"sin" => f64::sin,
        b"cos" => f64::cos,
        b"tan" => f64::tan,
        b"asin" => f64::asin,
        b"acos" => f64::acos,
        b"atan" => f64::atan,
        b"floor" => f64::floor,
        b"ceil" => f64::ceil,
        _ => return None,
    })
}
