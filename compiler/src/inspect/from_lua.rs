//! The surface tree of Lua and MAD, as plain data.

use super::deeper;
use super::node::{Node, Value};
use super::places::Places;
use super::print_expressions::cdata_text;
use crate::Language;
use madc_grammar::source::{Pos, SourceMap, Span};
use madc_grammar::syntax::lua::{self, Dialect, Input};
use madc_grammar::tree::*;

pub fn chunk(tree: &Tree, block: BlockId, sources: &SourceMap<'_>, language: Language) -> Node {
    let export = Export { tree, places: Places::new(sources, 0), has_anchors: false };
    let dialect = Dialect::of(language);
    export.places.chunk(
        language,
        export.block(block),
        lua::comments(Input { text: export.places.text, start: 0, dialect }),
    )
}

/// With `has_anchors`, each node has as its `anchor` the position at which its errors are reported.
pub fn directive(tree: &Tree, expr: ExprId, sources: &SourceMap<'_>, span: Span, has_anchors: bool) -> Node {
    Export { tree, places: Places::new(sources, span.start), has_anchors }.expression(expr)
}

struct Export<'a> {
    tree: &'a Tree,
    places: Places<'a>,
    has_anchors: bool,
}

impl Export<'_> {
    fn text(&self, symbol: Symbol) -> &[u8] {
        &self.tree.symbols[symbol]
    }

    fn anchored(&self, node: Node, at: Pos) -> Node {
        node.maybe("anchor", self.has_anchors.then_some(f64::from(at)))
    }

    fn block(&self, block: BlockId) -> Value {
        let node =
            |statement: &Stmt| self.anchored(deeper(|| self.statement(statement)), statement.span.start);
        self.tree.body(block).iter().map(node).collect()
    }

    fn list(&self, list: List<ExprId>) -> Value {
        self.tree.expr_lists[list].iter().map(|&expr| self.expression(expr)).collect()
    }

    fn binder(&self, binder: Binder) -> Node {
        let name = self.text(binder.name);
        // The `self` of a method is not written.
        let length = if self.places.starts_with(binder.at, name) { name.len() } else { 0 };
        let node = self.places.node("Name", Span::new(binder.at, binder.at + length as Pos));
        self.anchored(node.with("name", name), binder.at)
    }

    fn binders(&self, names: List<Binder>) -> Value {
        self.tree.binders[names].iter().map(|&binder| self.binder(binder)).collect()
    }

    fn statement(&self, statement: &Stmt) -> Node {
        let (node, expr) = (|kind| self.places.node(kind, statement.span), |expr| self.expression(expr));
        match statement.kind {
            StmtKind::Local { names, values, is_const } => node("Local")
                .with("names", self.binders(names))
                .with("values", self.list(values))
                .maybe("constant", is_const.then_some(true)),
            StmtKind::LocalFunction { name, function, is_const } => node("LocalFunction")
                .with("name", self.binder(name))
                .with("value", expr(function))
                .maybe("constant", is_const.then_some(true)),
            StmtKind::Update { target, value } => {
                let (op, operand) = self.tree.update_parts(value);
                let update = node("CompoundAssign").with("operator", op.spelling());
                update.with("target", expr(target)).with("value", expr(operand))
            }
            StmtKind::Call(call) if let ExprKind::Directive(Directive::Use(_)) = self.tree[call].kind => {
                self.compound(call)
            }
            StmtKind::Define { target, function } => {
                node("Definition").with("target", expr(target)).with("value", expr(function))
            }
            StmtKind::Assign { targets, values } => {
                node("Assign").with("targets", self.list(targets)).with("values", self.list(values))
            }
            StmtKind::Call(call) => node("CallStatement").with("call", expr(call)),
            StmtKind::Do(body) => node("Do").with("body", self.block(body)),
            StmtKind::If { arms, otherwise } => {
                let clauses = self.tree.arms[arms].iter().map(|arm| {
                    let start = self.tree.span(arm.condition);
                    let end = self.tree.body(arm.body).last().map_or(start.end, |last| last.span.end);
                    let clause = self.places.node("Clause", Span::new(start.start, end));
                    clause.with("condition", expr(arm.condition)).with("body", self.block(arm.body))
                });
                node("If")
                    .with("clauses", Value::from_iter(clauses))
                    .maybe("otherwise", otherwise.map(|body| self.block(body)))
            }
            StmtKind::While { condition, body } => {
                node("While").with("condition", expr(condition)).with("body", self.block(body))
            }
            StmtKind::Repeat { body, condition } => {
                node("Repeat").with("body", self.block(body)).with("condition", expr(condition))
            }
            StmtKind::NumericFor { name, bounds, body } => {
                let head = node("NumericFor").with("name", self.binder(self.tree.binders[name][0]));
                let bounds = ["start", "stop", "step"].into_iter().zip(&self.tree.expr_lists[bounds]);
                bounds
                    .fold(head, |node, (name, &bound)| node.with(name, expr(bound)))
                    .with("body", self.block(body))
            }
            StmtKind::GenericFor { names, values, body } => node("GenericFor")
                .with("names", self.binders(names))
                .with("values", self.list(values))
                .with("body", self.block(body)),
            StmtKind::Return(values) => node("Return").with("values", self.list(values)),
            StmtKind::Break => node("Break"),
            StmtKind::Continue => node("Continue"),
            StmtKind::Goto(label) => node("Goto").with("label", self.text(label)),
            StmtKind::Label(label) => node("Label").with("label", self.text(label)),
            StmtKind::Sugar(StmtSugar::LocalIn { names, table }) => {
                node("LocalIn").with("names", self.binders(names)).with("table", expr(table))
            }
            StmtKind::Sugar(StmtSugar::Include(file)) => node("Include").with("file", self.text(file)),
            StmtKind::LocalWith { .. } | StmtKind::Splice(_) => unreachable!("only lowering makes these"),
        }
    }

    fn expression(&self, expr: ExprId) -> Node {
        let at = match self.tree[expr].kind {
            ExprKind::Sugar(ExprSugar::Deferred(value)) => return self.expression(value),
            ExprKind::Function(_) | ExprKind::Sugar(ExprSugar::Lambda(_)) => self.tree.span(expr).start,
            _ => self.tree[expr].at,
        };
        self.anchored(deeper(|| self.compound(expr)), at)
    }

    fn compound(&self, id: ExprId) -> Node {
        let (node, expr) = (|kind| self.places.node(kind, self.tree.span(id)), |expr| self.expression(expr));
        let function = |kind, parameters: Parameters, start: Pos| {
            let span = self.tree.span(id);
            self.places
                .node(kind, Span::new(if self.tree.spans.is_some() { span.start } else { start }, span.end))
                .with("parameters", self.binders(parameters.names))
                .with("vararg", parameters.vararg)
        };
        match self.tree[id].kind {
            ExprKind::Nil => node("Nil"),
            ExprKind::Boolean(value) => node("Boolean").with("value", value),
            ExprKind::Number(bits) => node("Number").with("value", bits.number()),
            ExprKind::Cdata(kind, bits) => node("Cdata").with("text", cdata_text(kind, bits).as_str()),
            ExprKind::String(text) => node("String").with("value", self.text(text)),
            ExprKind::Vararg => node("Vararg"),
            ExprKind::Name(name) => node("Name").with("name", self.text(name)),
            ExprKind::Global(name) => node("Name").with("name", self.text(name)).with("global", true),
            ExprKind::Conditional { condition, branches } => node("Conditional")
                .with("condition", expr(condition))
                .with("value", expr(self.tree.expr_lists[branches][0]))
                .with("alternative", expr(self.tree.expr_lists[branches][1])),
            ExprKind::Optional(value) => node("Optional").with("value", expr(value)),
            ExprKind::SafeChain(value) => node("SafeChain").with("value", expr(value)),
            ExprKind::Directive(Directive::Use(module)) => node("Use").with("module", self.text(module)),
            ExprKind::Directive(Directive::Form(form)) => self.form(node("Form"), &self.tree[form]),
            ExprKind::Current => unreachable!("an update leaves it out"),
            ExprKind::Field { object, name } => {
                node("Field").with("object", expr(object)).with("name", self.text(name))
            }
            ExprKind::Method { object, name } => {
                node("Method").with("object", expr(object)).with("name", self.text(name))
            }
            ExprKind::Index { object, key } => {
                node("Index").with("object", expr(object)).with("key", expr(key))
            }
            ExprKind::Call { callee, arguments } => {
                node("Call").with("callee", expr(callee)).with("arguments", self.list(arguments))
            }
            ExprKind::Function(id) => match self.tree[id].body {
                Body::Block(body) => function("Function", self.tree[id].parameters, self.tree[id].start)
                    .with("body", self.block(body)),
                Body::Result(_) => unreachable!("only lowering makes this"),
            },
            ExprKind::Table(fields) => node("Table").with(
                "entries",
                Value::from_iter(self.tree.fields[fields].iter().map(|field| self.entry(field))),
            ),
            ExprKind::Paren(inner) => node("Paren").with("value", expr(inner)),
            ExprKind::Unary(op, operand) => {
                node("Unary").with("operator", op.spelling()).with("operand", expr(operand))
            }
            ExprKind::Binary(op, left, right) => node("Binary")
                .with("operator", op.spelling())
                .with("left", expr(left))
                .with("right", expr(right)),
            ExprKind::Concat(operands) => node("Concat").with("operands", self.list(operands)),
            ExprKind::Sugar(ExprSugar::Plus(operand)) => {
                node("Unary").with("operator", "+").with("operand", expr(operand))
            }
            ExprKind::Sugar(ExprSugar::Deferred(value)) => expr(value),
            ExprKind::Sugar(ExprSugar::Lambda(id)) => {
                let lambda = function("Lambda", self.tree[id].parameters, self.tree[id].start);
                match self.tree[id].body {
                    LambdaBody::Open(value) => lambda.with("results", Value::from_iter([expr(value)])),
                    LambdaBody::Results(values) => lambda.with("results", self.list(values)),
                    LambdaBody::Block(body) => lambda.with("body", self.block(body)),
                }
            }
            ExprKind::Directive(Directive::Meta(body)) => node("Meta").with("body", self.block(body)),
            ExprKind::Directive(Directive::Splice(value)) => node("Splice").with("value", expr(value)),
            ExprKind::Directive(Directive::Quote(value)) => node("Quote").with("value", expr(value)),
            ExprKind::Directive(Directive::QuoteBlock(body)) => node("Quote").with("body", self.block(body)),
            ExprKind::Directive(Directive::Embedded(written)) => {
                let written = self.text(written);
                let (name, text) = written.split_at(memchr::memchr(b'{', written).unwrap_or_default());
                node("Embedded")
                    .with("language", name[1..].trim_ascii())
                    .with("text", &text[1..text.len() - 1])
            }
            ExprKind::Let { .. } | ExprKind::Temp(_) | ExprKind::Literals(_) => {
                unreachable!("only lowering makes these")
            }
        }
    }

    fn form(&self, node: Node, form: &Form) -> Node {
        let part = |&(path, part): &(Symbol, Part)| {
            let node = Node::new("Part", None).with("path", self.text(path));
            match part {
                Part::Expr(value) => node.with("value", self.expression(value)),
                Part::Name(name) => node.with("value", self.binder(name)),
                Part::Block(body) => node.with("body", self.block(body)),
                Part::Group => node,
            }
        };
        node.with("module", self.text(form.module))
            .with("definition", f64::from(form.definition))
            .with("word", self.text(form.word))
            .with("statement", form.is_statement)
            .with("parts", Value::from_iter(form.parts.iter().map(part)))
    }

    fn entry(&self, field: &Field) -> Node {
        let value = self.tree.span(field.value).start;
        let before = |end: Pos, text: &[u8]| self.places.last_before(end, text);
        let entry = |start| self.places.node("Entry", Span::new(start, field.at + 1));
        let entry = match field.key {
            FieldKey::Next => entry(value),
            FieldKey::Name(name) => entry(before(value, self.text(name))).with("name", self.text(name)),
            FieldKey::Expr(key) => {
                entry(before(self.tree.span(key).start, b"[")).with("key", self.expression(key))
            }
        };
        let is_deferred = matches!(self.tree[field.value].kind, ExprKind::Sugar(ExprSugar::Deferred(_)));
        entry.with("deferred", is_deferred).with("value", self.expression(field.value))
    }
}
