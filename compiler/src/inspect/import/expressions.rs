//! The expressions of an imported tree.

use super::{Import, Imported, ONLY_IN_SOURCE, child, children, fault, is_set};
use crate::inspect::{Node, Value};
use madc_grammar::source::Span;
use madc_grammar::syntax::lua;
use madc_grammar::tree::*;

impl Import<'_> {
    pub fn expression(&mut self, node: &Node) -> Imported<ExprId> {
        self.at(node, |this| {
            let kind = this.expression_kind(node)?;
            if matches!(&*node.kind, "Function" | "Lambda") {
                this.make.at = this.progress.furthest;
            }
            let at = this.make.at;
            Ok(match kind {
                ExprKind::Concat(_) if !this.has_ranges => this.make.expr(kind),
                ExprKind::Concat(_) | ExprKind::Sugar(_) => {
                    this.make.tree.add_unlowered(kind, at, Span::at(at))
                }
                _ => this.make.expr(kind),
            })
        })
    }

    fn parameters(&mut self, node: &Node) -> Imported<Parameters> {
        Ok(Parameters {
            names: self.binders(children(node, "parameters", 0)?)?,
            vararg: is_set(node, "vararg"),
        })
    }

    fn expression_kind(&mut self, node: &Node) -> Imported<ExprKind> {
        let (value, operator, start) =
            (node.get("value"), node.text("operator").unwrap_or_default(), self.make.at);
        Ok(match &*node.kind {
            "Nil" => ExprKind::Nil,
            "Vararg" => ExprKind::Vararg,
            "Boolean" if let Some(&Value::Boolean(value)) = value => ExprKind::Boolean(value),
            "Number" if let Some(&Value::Number(number)) = value => return Ok(self.number(number)),
            "Cdata" if let Some(kind) = node.text("text").and_then(lua::cdata_literal) => kind,
            "Boolean" | "Number" | "Cdata" => return fault(node, "has no value of its kind"),
            "String" => ExprKind::String(self.symbol(node, "value")?),
            "Name" if is_set(node, "global") => ExprKind::Global(self.symbol(node, "name")?),
            "Name" => ExprKind::Name(self.symbol(node, "name")?),
            "Field" => {
                ExprKind::Field { object: self.operand(node, "object")?, name: self.symbol(node, "name")? }
            }
            "Index" => {
                ExprKind::Index { object: self.operand(node, "object")?, key: self.operand(node, "key")? }
            }
            "Call" => {
                let callee = self.callee(child(node, "callee")?)?;
                ExprKind::Call { callee, arguments: self.list(children(node, "arguments", 0)?)? }
            }
            "Function" => {
                let (parameters, body) = (self.parameters(node)?, Body::Block(self.body(node, "body")?));
                ExprKind::Function(self.make.tree.add_function(Function { parameters, body, start }))
            }
            "Lambda" => {
                let (parameters, body) = (
                    self.parameters(node)?,
                    match node.get("results") {
                        Some(_) => LambdaBody::Results(self.list(children(node, "results", 0)?)?),
                        None => LambdaBody::Block(self.body(node, "body")?),
                    },
                );
                ExprKind::Sugar(ExprSugar::Lambda(self.make.tree.add_lambda(Lambda {
                    parameters,
                    body,
                    start,
                })))
            }
            "Table" => {
                let fields = children(node, "entries", 0)?
                    .into_iter()
                    .map(|entry| self.entry(entry))
                    .collect::<Imported<Vec<_>>>()?;
                ExprKind::Table(self.make.tree.fields.add(fields))
            }
            "Conditional" => {
                let condition = self.operand(node, "condition")?;
                let branches = self.list(vec![child(node, "value")?, child(node, "alternative")?])?;
                ExprKind::Conditional { condition, branches }
            }
            "Optional" => ExprKind::Optional(self.operand(node, "value")?),
            "SafeChain" => ExprKind::SafeChain(self.operand(node, "value")?),
            "Paren" => ExprKind::Paren(self.operand(node, "value")?),
            "Concat" => ExprKind::Concat(self.list(children(node, "operands", 2)?)?),
            "Unary" if operator == "+" => ExprKind::Sugar(ExprSugar::Plus(self.operand(node, "operand")?)),
            "Unary" if let Some(op) = UnaryOp::spelled(operator) => {
                self.make.tree.unlowered.has_bit_operators |= op == UnaryOp::BitNot;
                ExprKind::Unary(op, self.operand(node, "operand")?)
            }
            "Binary" if let Some(op) = BinaryOp::spelled(operator) => {
                self.make.tree.unlowered.has_bit_operators |= op.is_bitwise();
                // A chain leans left, and its length is no depth.
                self.progress.depth -= 1;
                let left = self.operand(node, "left")?;
                self.progress.depth += 1;
                ExprKind::Binary(op, left, self.operand(node, "right")?)
            }
            "Unary" | "Binary" => return fault(node, format_args!("has the unknown operator `{operator}`")),
            "Quote" => self.quote(node)?,
            "Splice" | "Meta" | "Embedded" | "Form" => {
                return fault(node, ONLY_IN_SOURCE);
            }
            _ => return fault(node, "is not an expression"),
        })
    }

    /// Only what a literal could be is kept as one, since the other passes rely on that.
    fn number(&mut self, number: f64) -> ExprKind {
        let size = self.make.number(if number.is_nan() { 0.0 } else { number.abs() });
        match number {
            _ if number.is_nan() => ExprKind::Binary(BinaryOp::Divide, size, size),
            _ if number.is_sign_negative() => ExprKind::Unary(UnaryOp::Negate, size),
            _ => ExprKind::number(number),
        }
    }

    fn entry(&mut self, node: &Node) -> Imported<Field> {
        let key = match (node.get("name"), node.get("key")) {
            _ if node.kind != "Entry" => return fault(node, "stands where an Entry belongs"),
            (Some(_), _) => FieldKey::Name(self.symbol(node, "name")?),
            (_, Some(_)) => FieldKey::Expr(self.operand(node, "key")?),
            _ => FieldKey::Next,
        };
        let mut value = self.operand(node, "value")?;
        let at = self.make.tree[value].at;
        if is_set(node, "deferred") && !matches!(key, FieldKey::Next) {
            value =
                self.make.tree.add_unlowered(ExprKind::Sugar(ExprSugar::Deferred(value)), at, Span::at(at));
        }
        Ok(Field { key, value, at })
    }

    fn callee(&mut self, node: &Node) -> Imported<ExprId> {
        match &*node.kind {
            "Method" => self.at(node, |this| this.method(node)),
            "Optional" if child(node, "value")?.kind == "Method" => {
                let method = self.method(child(node, "value")?)?;
                Ok(self.make.expr(ExprKind::Optional(method)))
            }
            _ => self.expression(node),
        }
    }
}
