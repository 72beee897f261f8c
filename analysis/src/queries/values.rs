//! The value of a variable of MAD-X, where it is the same whenever it is read.

use std::rc::Rc;

use madc_grammar::source::Pos;
use madc_grammar::syntax::madx::dictionary::CONSTANTS;
use madc_grammar::syntax::madx::nodes::{NodeId, NodeKind, Operator, Program, StatementKind};
use madc_grammar::syntax::madx::remarks::Tolerance;
use madc_grammar::syntax::madx::{Builder, Parser, Text};
use madc_grammar::tree::Symbols;

use super::settings;
use crate::index::{Role, Space, Timing};
use crate::lints::RESULTS;
use crate::templates::Templates;
use crate::{Document, Project, words};

/// Each costs a search of the project, or a level of the stack. It also ends a cycle.
const MOST_STEPS: u32 = 200;

/// It must be the same in all the jobs that set it.
pub fn static_value(projects: &[Project], name: &[u8]) -> Option<f64> {
    let sets = |project: &&Project| !settings(&project.documents, name, Space::Variable).is_empty();
    let evaluate = |project| Evaluator::of(project).variable(name, None);
    let mut values = projects.iter().filter(sets).map(evaluate);
    let first = constant(name).or_else(|| values.next()?)?;
    values.all(|other| other == Some(first)).then_some(first)
}

pub fn constant(name: &[u8]) -> Option<f64> {
    CONSTANTS.iter().find(|(constant, _)| constant.as_bytes() == name).map(|(_, value)| *value)
}

/// Whether something other than a statement that names it may set a variable.
pub fn may_be_set_unseen(documents: &[Rc<Document>], templates: &Templates<'_>, name: &[u8]) -> bool {
    let in_mad = words::spelt_in_mad(name);
    documents.iter().any(|document| document.index.hides_madx_names)
        || RESULTS.iter().any(|result| result.as_bytes() == name)
        || templates.may_set(name)
        || (in_mad != name && !settings(documents, &in_mad, Space::AnyOfMadX).is_empty())
}

/// The places of the calls that lead to a statement, and then its own. What runs earlier sorts first.
type Moment = Vec<Pos>;

struct Evaluator<'p> {
    project: &'p Project,
    templates: Templates<'p>,
    /// When each document is first called, if it is sure to be.
    starts: Vec<Option<Moment>>,
    steps: u32,
}

impl<'p> Evaluator<'p> {
    fn of(project: &'p Project) -> Self {
        let mut starts = vec![None; project.documents.len()];
        let mut waiting = vec![(0, Moment::new())];
        while let Some((position, moment)) = waiting.pop() {
            if starts[position].is_some() {
                continue;
            }
            let loads = project.documents[position].index.loads.iter().zip(&project.targets[position]);
            for (load, target) in loads.rev().filter(|(load, _)| !load.is_doubtful) {
                waiting.extend(target.map(|target| (target, [&moment[..], &[load.span.start]].concat())));
            }
            starts[position] = Some(moment);
        }
        Self { project, templates: Templates::of(&project.documents), starts, steps: 0 }
    }

    /// It must be set exactly once, and that before `=` reads it.
    fn variable(&mut self, name: &[u8], read_at: Option<&Moment>) -> Option<f64> {
        if let Some(value) = constant(name) {
            return Some(value);
        }
        let documents = &self.project.documents;
        let [(document, setting)] = settings(documents, name, Space::Variable)[..] else { return None };
        if setting.role != Role::Set || may_be_set_unseen(documents, &self.templates, name) {
            return None;
        }
        let statement = document.index.statement(setting).filter(|each| each.timing == Timing::Once)?;
        let mut set_at = self.starts[self.project.position(document)?].clone()?;
        set_at.push(statement.span.start);
        if read_at.is_some_and(|read_at| *read_at <= set_at) {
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
        let moment = if deferred { read_at } else { Some(&set_at) };
        let number = self.node(value, program, &symbols, moment).filter(|value| value.is_finite())?;
        Some(if qualifiers.integer { number.trunc() } else { number })
    }

    fn node(
        &mut self,
        id: NodeId,
        program: &Program,
        symbols: &Symbols,
        moment: Option<&Moment>,
    ) -> Option<f64> {
        self.steps = Some(self.steps + 1).filter(|&steps| steps < MOST_STEPS)?;
        if let NodeKind::Variable(name) = program[id].kind {
            return self.variable(&symbols[name], moment);
        }
        let mut inner = |id| self.node(id, program, symbols, moment).filter(|value| value.is_finite());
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
