//! Prints a tree as source: expressions. Parentheses are added wherever the tree's shape needs them.

use super::deeper;
use super::print::{Printer, Style};
use madc_grammar::source::readable;
use madc_grammar::syntax::lua::is_plain_name;
use madc_grammar::tree::*;

/// Of what may stand before `.`, `[` or the arguments of a call, and of other single tokens and brackets.
const PREFIX: u8 = u8::MAX;
const ATOM: u8 = PREFIX - 1;
const ITEMS_PER_LINE: usize = 8;

/// The shortest digits that read back as the same number.
pub fn number_text(number: f64) -> String {
    match number {
        f64::INFINITY => "1e999".to_string(),
        f64::NEG_INFINITY => "-1e999".to_string(),
        _ => format!("{number:?}").trim_end_matches(".0").to_string(),
    }
}

pub fn cdata_text(kind: CdataKind, bits: Bits) -> String {
    match kind {
        CdataKind::Signed => format!("{}LL", bits.integer()),
        CdataKind::Unsigned => format!("{}ULL", bits.integer()),
        CdataKind::Imaginary => number_text(bits.number()) + "i",
    }
}

impl Printer<'_> {
    pub fn list(&mut self, values: &[ExprId]) {
        self.separated(values, Self::expression);
    }

    /// A name that lowering made up, such as `(type)`, becomes `_madc_type`.
    pub fn variable(&mut self, name: Symbol) {
        let name = readable(&self.tree.symbols[name]);
        match name.strip_prefix('(') {
            Some(hidden) => self.put(&format!("_madc_{}", hidden.replace(')', "").replace(' ', "_"))),
            None => self.put(&name),
        }
    }

    pub fn string(&mut self, text: &[u8]) {
        self.put("\"");
        for chunk in text.utf8_chunks() {
            for character in chunk.valid().chars() {
                match character {
                    '"' | '\\' => self.out.extend(['\\', character]),
                    '\n' => self.put("\\n"),
                    _ if character.is_ascii_control() => self.put(&format!("\\{:03}", character as u32)),
                    _ => self.out.push(character),
                }
            }
            chunk.invalid().iter().for_each(|byte| self.put(&format!("\\{byte}")));
        }
        self.put("\"");
    }

    fn precedence(&self, expr: ExprId) -> u8 {
        match self.tree[expr].kind {
            ExprKind::Name(_) | ExprKind::Field { .. } | ExprKind::Index { .. } | ExprKind::Method { .. } => {
                PREFIX
            }
            ExprKind::Call { .. } | ExprKind::Paren(_) | ExprKind::Let { .. } | ExprKind::Temp(_) => PREFIX,
            ExprKind::Global(_) | ExprKind::Optional(_) => PREFIX,
            ExprKind::Conditional { .. } => CONDITIONAL_PRECEDENCE,
            ExprKind::Number(bits) if bits.number().is_sign_negative() => UNARY_PRECEDENCE,
            ExprKind::Unary(..) | ExprKind::Sugar(ExprSugar::Plus(_)) => UNARY_PRECEDENCE,
            ExprKind::Binary(op, ..) => op.precedence(),
            ExprKind::Concat(_) => CONCAT_PRECEDENCE,
            _ => ATOM,
        }
    }

    fn enclosed(&mut self, is_enclosed: bool, expr: ExprId) {
        self.put(if is_enclosed { "(" } else { "" });
        self.expression(expr);
        self.put(if is_enclosed { ")" } else { "" });
    }

    fn operand(&mut self, expr: ExprId, least: u8) {
        self.enclosed(self.precedence(expr) < least, expr);
    }

    fn key(&mut self, name: Symbol, dot: &str) {
        let name = &self.tree.symbols[name];
        if is_plain_name(name) {
            self.put(dot);
            self.put(&readable(name));
        } else {
            self.put("[");
            self.string(name);
            self.put("]");
        }
    }

    fn parameters(&mut self, parameters: Parameters, implicit: usize) {
        let names = &self.tree.binders[parameters.names];
        let names = &names[implicit.min(names.len())..];
        self.put("(");
        self.binders(names);
        self.put(if !parameters.vararg {
            ")"
        } else if names.is_empty() {
            "...)"
        } else {
            ", ...)"
        });
    }

    /// All of a function after its name, without its first `implicit` parameters.
    pub fn function(&mut self, expr: ExprId, implicit: usize) {
        let ExprKind::Function(id) = self.tree[expr].kind else { unreachable!("definitions hold functions") };
        self.parameters(self.tree[id].parameters, implicit);
        match self.tree[id].body {
            Body::Block(body) => self.block(body, "end"),
            Body::Result(value) => self.returning(value),
        }
    }

    fn returning(&mut self, value: ExprId) {
        self.depth += 1;
        self.new_line();
        self.put("return ");
        self.expression(value);
        self.depth -= 1;
        self.new_line();
        self.put("end");
    }

    fn lambda(&mut self, lambda: Lambda) {
        self.put("\\");
        self.parameters(lambda.parameters, 0);
        let results = match &lambda.body {
            LambdaBody::Block(body) => {
                self.put(" =>");
                return self.block(*body, "end");
            }
            LambdaBody::Open(value) => std::slice::from_ref(value),
            LambdaBody::Results(values) => &self.tree.expr_lists[*values],
        };
        self.put(" -> (");
        self.list(results);
        self.put(")");
    }

    fn braced<T: Copy>(&mut self, items: &[T], mut item: impl FnMut(&mut Self, T)) {
        let is_long = items.len() > ITEMS_PER_LINE;
        self.put("{");
        self.depth += usize::from(is_long);
        for line in items.chunks(ITEMS_PER_LINE) {
            if is_long {
                self.new_line()
            } else {
                self.put(" ")
            }
            self.separated(line, &mut item);
            self.put(if is_long { "," } else { " " });
        }
        self.depth -= usize::from(is_long);
        if is_long {
            self.new_line();
        }
        self.put("}");
    }

    fn field(&mut self, field: Field) {
        match field.key {
            FieldKey::Next => return self.expression(field.value),
            FieldKey::Name(name) => self.key(name, ""),
            FieldKey::Expr(key) => {
                self.put("[");
                self.expression(key);
                self.put("]");
            }
        }
        self.put(if let ExprKind::Sugar(ExprSugar::Deferred(_)) = self.tree[field.value].kind {
            " := "
        } else {
            " = "
        });
        self.expression(field.value);
    }

    fn concatenation(&mut self, expr: ExprId, operands: &[ExprId]) {
        let must_stay_text =
            self.style == Style::Mad && !self.ranges.contains(&expr) && may_be_range(self.tree, operands);
        let (&last, leading) = operands.split_last().expect("two operands at least");
        self.uses_text_helper |= must_stay_text;
        for &operand in leading {
            self.put(if must_stay_text { "_madc_text(" } else { "" });
            self.operand(operand, CONCAT_PRECEDENCE + 1);
            self.put(if must_stay_text { ", " } else { " .. " });
        }
        self.operand(last, CONCAT_PRECEDENCE + 1);
        self.put(&")".repeat(if must_stay_text { leading.len() } else { 0 }));
    }

    pub fn expression(&mut self, expr: ExprId) {
        deeper(|| self.any_expression(expr));
    }

    fn any_expression(&mut self, expr: ExprId) {
        let tree = self.tree;
        match tree[expr].kind {
            ExprKind::Nil => self.put("nil"),
            ExprKind::Boolean(value) => self.put(&value.to_string()),
            ExprKind::Number(bits) => self.put(&number_text(bits.number())),
            ExprKind::Cdata(kind, bits) => self.put(&cdata_text(kind, bits)),
            ExprKind::String(text) => self.string(&tree.symbols[text]),
            ExprKind::Directive(_) => unreachable!("parsing expands these"),
            ExprKind::Vararg => self.put("..."),
            ExprKind::Name(name) => self.variable(name),
            ExprKind::Field { object, name } | ExprKind::Method { object, name } => {
                self.operand(object, PREFIX);
                self.key(
                    name,
                    match (tree[expr].kind, tree[object].kind) {
                        (ExprKind::Method { .. }, _) => ":",
                        (_, ExprKind::Optional(_)) => "",
                        _ => ".",
                    },
                );
            }
            ExprKind::Global(name) => {
                self.put("_G");
                self.key(name, ".");
            }
            ExprKind::Optional(value) => {
                self.operand(value, PREFIX);
                self.put("?.");
            }
            ExprKind::SafeChain(chain) => self.expression(chain),
            ExprKind::Conditional { condition, branches } => {
                let (if_true, if_false) = (tree.expr_lists[branches][0], tree.expr_lists[branches][1]);
                self.operand(condition, CONDITIONAL_PRECEDENCE + 1);
                self.put(" ? ");
                // A method call can stand there only in parentheses.
                let kind = tree[if_true].kind;
                self.enclosed(
                    !kind.is_constant() && !matches!(kind, ExprKind::Name(_) | ExprKind::Paren(_)),
                    if_true,
                );
                self.put(" : ");
                self.expression(if_false);
            }
            ExprKind::Current => unreachable!("an update leaves it out"),
            ExprKind::Index { object, key } => {
                self.operand(object, PREFIX);
                self.put("[");
                self.expression(key);
                self.put("]");
            }
            ExprKind::Call { callee, arguments } => {
                self.operand(callee, PREFIX);
                self.put("(");
                self.list(&tree.expr_lists[arguments]);
                self.put(")");
            }
            ExprKind::Function(_) => {
                self.put("function");
                self.function(expr, 0);
            }
            ExprKind::Table(fields) => self.braced(&tree.fields[fields], Self::field),
            ExprKind::Literals(items) => self.braced(&tree.literals[items], |this, item| match item {
                Literal::Number(bits) => this.put(&number_text(bits.number())),
                Literal::String(text) => this.string(&tree.symbols[text]),
            }),
            ExprKind::Paren(inner) => self.enclosed(true, inner),
            ExprKind::Unary(_, operand) | ExprKind::Sugar(ExprSugar::Plus(operand)) => {
                let spelling = if let ExprKind::Unary(op, _) = tree[expr].kind { op.spelling() } else { "+" };
                self.put(spelling);
                // Two minus signs together would start a comment.
                self.put(if spelling == "not" || self.precedence(operand) == UNARY_PRECEDENCE {
                    " "
                } else {
                    ""
                });
                self.operand(operand, UNARY_PRECEDENCE);
            }
            ExprKind::Binary(op, left, right) => {
                let is_power = op == BinaryOp::Power;
                self.operand(left, op.precedence() + u8::from(is_power));
                self.put(&format!(" {} ", op.spelling()));
                self.operand(right, if is_power { UNARY_PRECEDENCE } else { op.precedence() + 1 });
            }
            ExprKind::Concat(operands) => self.concatenation(expr, &tree.expr_lists[operands]),
            ExprKind::Let { values, body } => {
                let values = &tree.expr_lists[values];
                let names: Vec<_> = (0..values.len()).map(|index| format!("_madc_{index}")).collect();
                self.put(&format!("(function({})", names.join(", ")));
                self.returning(body);
                self.put(")(");
                self.list(values);
                self.put(")");
            }
            ExprKind::Temp(index) => match self.shared {
                Some(shared) => self.expression(shared),
                None => self.put(&format!("_madc_{index}")),
            },
            ExprKind::Sugar(ExprSugar::Deferred(value)) => self.expression(value),
            ExprKind::Sugar(ExprSugar::Lambda(id)) => self.lambda(tree[id]),
        }
    }
}
