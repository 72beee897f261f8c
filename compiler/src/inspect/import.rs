//! Turns plain data back into a surface tree of Lua or MAD, checking all that the grammar would have.

use super::deeper;
use super::node::{Node, Value};
use madc_grammar::source::{Pos, Span};
use madc_grammar::syntax::lua;
use madc_grammar::tree::*;

const MAX_DEPTH: usize = 600;
const ONLY_IN_SOURCE: &str =
    "can stand only in a file's own code, not in compile-time code or a generated tree";

/// A message that names the node.
pub type Imported<T> = Result<T, String>;

pub struct Import<'a> {
    pub make: Maker<'a>,
    /// The position for a node's line. A node without one stays at its parent's.
    pub position: &'a dyn Fn(u32) -> Option<Pos>,
    pub has_ranges: bool,
    pub progress: Progress,
}

#[derive(Default)]
pub struct Progress {
    depth: usize,
    /// The furthest position so far, which is where a function ends.
    furthest: Pos,
    /// The quotes around the current node, the outermost first.
    quotes: Vec<String>,
}

fn fault<T>(node: &Node, cause: impl std::fmt::Display) -> Imported<T> {
    let line = node.place.map(|place| format!(" (line {})", place.line)).unwrap_or_default();
    Err(format!("malformed tree: the {} node{line} {cause}", node.kind))
}

fn child<'n>(node: &'n Node, field: &str) -> Imported<&'n Node> {
    match node.get(field) {
        Some(Value::Node(child)) => Ok(child),
        _ => fault(node, format_args!("needs a node as its `{field}`")),
    }
}

/// An absent list is an empty one.
fn children<'n>(node: &'n Node, field: &str, least: usize) -> Imported<Vec<&'n Node>> {
    let (found, count) = match node.get(field) {
        Some(list @ Value::List(items)) => (list.nodes().collect(), items.len()),
        other => (Vec::new(), other.iter().len()),
    };
    if found.len() == count && count >= least {
        return Ok(found);
    }
    fault(node, format_args!("needs a list of {least} or more nodes as its `{field}`"))
}

fn is_set(node: &Node, field: &str) -> bool {
    node.get(field) == Some(&Value::Boolean(true))
}

impl Import<'_> {
    pub fn at<T>(&mut self, node: &Node, work: impl FnOnce(&mut Self) -> Imported<T>) -> Imported<T> {
        if self.progress.depth == MAX_DEPTH {
            return fault(node, format_args!("is nested more than {MAX_DEPTH} deep"));
        }
        let outer = (self.make.at, self.progress.depth);
        self.make.at = node.place.and_then(|place| (self.position)(place.line)).unwrap_or(outer.0);
        self.progress.furthest = self.progress.furthest.max(self.make.at);
        self.progress.depth += 1;
        let result = deeper(|| work(self));
        (self.make.at, self.progress.depth) = outer;
        result
    }

    fn symbol(&mut self, node: &Node, field: &str) -> Imported<Symbol> {
        match node.get(field) {
            Some(Value::Text(text)) if field == "value" || !text.is_empty() && !text.contains(&0) => {
                Ok(self.make.symbol(text))
            }
            _ => fault(node, format_args!("needs a text as its `{field}`")),
        }
    }

    fn binder(&mut self, node: &Node) -> Imported<Binder> {
        if node.kind != "Name" {
            return fault(node, "stands where a Name is declared");
        }
        Ok(Binder { name: self.symbol(node, "name")?, at: self.make.at })
    }

    fn binders(&mut self, nodes: Vec<&Node>) -> Imported<List<Binder>> {
        let binders = nodes.into_iter().map(|node| self.binder(node)).collect::<Imported<Vec<_>>>()?;
        Ok(self.make.tree.binders.add(binders))
    }

    fn operand(&mut self, node: &Node, field: &str) -> Imported<ExprId> {
        self.expression(child(node, field)?)
    }

    fn list(&mut self, nodes: Vec<&Node>) -> Imported<List<ExprId>> {
        let items = nodes.into_iter().map(|node| self.expression(node)).collect::<Imported<Vec<_>>>()?;
        Ok(self.make.list(items))
    }

    fn body(&mut self, node: &Node, field: &str) -> Imported<BlockId> {
        let statements = children(node, field, 0)?.into_iter().map(|each| self.statement(each));
        let statements = statements.collect::<Imported<Vec<_>>>()?;
        Ok(self.make.block(statements))
    }

    fn target(&mut self, node: &Node, may_be_method: bool) -> Imported<ExprId> {
        match &*node.kind {
            "Name" | "Field" | "Index" => self.expression(node),
            "Method" if may_be_method => self.method(node),
            _ => fault(node, "cannot be assigned to"),
        }
    }

    fn method(&mut self, node: &Node) -> Imported<ExprId> {
        let kind =
            ExprKind::Method { object: self.operand(node, "object")?, name: self.symbol(node, "name")? };
        Ok(self.make.expr(kind))
    }

    fn function(&mut self, node: &Node) -> Imported<ExprId> {
        if child(node, "value")?.kind == "Function" {
            self.operand(node, "value")
        } else {
            fault(node, "needs a Function as its `value`")
        }
    }

    /// A `Chunk` stands for its statements, in the enclosing scope.
    pub fn statement(&mut self, node: &Node) -> Imported<Stmt> {
        self.at(node, |this| this.statement_kind(node).map(|kind| this.make.statement(kind)))
    }

    fn statement_kind(&mut self, node: &Node) -> Imported<StmtKind> {
        let names = |this: &mut Self| this.binders(children(node, "names", 1)?);
        let values = |this: &mut Self, least| this.list(children(node, "values", least)?);
        Ok(match &*node.kind {
            "Chunk" if node.text("language") == Some("madx") => {
                return fault(node, "is MAD-X, which cannot stand in MAD");
            }
            "Chunk" => StmtKind::Splice(self.body(node, "body")?),
            "Local" => StmtKind::Local { names: names(self)?, values: values(self, 0)? },
            "LocalIn" => StmtKind::Sugar(StmtSugar::LocalIn {
                names: names(self)?,
                table: self.operand(node, "table")?,
            }),
            "LocalFunction" => StmtKind::LocalFunction {
                name: self.binder(child(node, "name")?)?,
                function: self.function(node)?,
            },
            "Definition" => StmtKind::Define {
                target: self.target(child(node, "target")?, true)?,
                function: self.function(node)?,
            },
            "Assign" => {
                let targets =
                    children(node, "targets", 1)?.into_iter().map(|target| self.target(target, false));
                let targets = targets.collect::<Imported<Vec<_>>>()?;
                StmtKind::Assign { targets: self.make.list(targets), values: values(self, 1)? }
            }
            "Call" => StmtKind::Call(self.expression(node)?),
            "CallStatement" => self.statement(child(node, "call")?)?.kind,
            "Splice" | "Meta" | "Embedded" => return fault(node, ONLY_IN_SOURCE),
            "Do" => StmtKind::Do(self.body(node, "body")?),
            "If" => {
                let arm = |clause| {
                    Ok(Arm {
                        condition: self.operand(clause, "condition")?,
                        body: self.body(clause, "body")?,
                    })
                };
                let arms =
                    children(node, "clauses", 1)?.into_iter().map(arm).collect::<Imported<Vec<_>>>()?;
                let otherwise = node.get("otherwise").map(|_| self.body(node, "otherwise")).transpose()?;
                StmtKind::If { arms: self.make.tree.arms.add(arms), otherwise }
            }
            "While" => StmtKind::While {
                condition: self.operand(node, "condition")?,
                body: self.body(node, "body")?,
            },
            "Repeat" => StmtKind::Repeat {
                body: self.body(node, "body")?,
                condition: self.operand(node, "condition")?,
            },
            "NumericFor" => {
                let given = ["start", "stop", "step"]
                    .into_iter()
                    .filter(|&field| field != "step" || node.get(field).is_some());
                let bounds = self.list(given.map(|field| child(node, field)).collect::<Imported<_>>()?)?;
                StmtKind::NumericFor {
                    name: self.binders(vec![child(node, "name")?])?,
                    bounds,
                    body: self.body(node, "body")?,
                }
            }
            "GenericFor" => StmtKind::GenericFor {
                names: names(self)?,
                values: values(self, 1)?,
                body: self.body(node, "body")?,
            },
            "Return" => StmtKind::Return(values(self, 0)?),
            "Break" => StmtKind::Break,
            "Goto" => StmtKind::Goto(self.symbol(node, "label")?),
            "Label" => StmtKind::Label(self.symbol(node, "label")?),
            "Include" => StmtKind::Sugar(StmtSugar::Include(self.symbol(node, "file")?)),
            _ => return fault(node, "is not a statement"),
        })
    }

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
            "Name" => ExprKind::Name(self.symbol(node, "name")?),
            "Field" => {
                ExprKind::Field { object: self.operand(node, "object")?, name: self.symbol(node, "name")? }
            }
            "Index" => {
                ExprKind::Index { object: self.operand(node, "object")?, key: self.operand(node, "key")? }
            }
            "Call" => {
                let callee = child(node, "callee")?;
                let callee =
                    if callee.kind == "Method" { self.method(callee) } else { self.expression(callee) }?;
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
            "Paren" => ExprKind::Paren(self.operand(node, "value")?),
            "Concat" => ExprKind::Concat(self.list(children(node, "operands", 2)?)?),
            "Unary" if operator == "+" => ExprKind::Sugar(ExprSugar::Plus(self.operand(node, "operand")?)),
            "Unary" if let Some(op) = UnaryOp::spelled(operator) => {
                ExprKind::Unary(op, self.operand(node, "operand")?)
            }
            "Binary" if let Some(op) = BinaryOp::spelled(operator) => {
                // A chain leans left, and its length is no depth.
                self.progress.depth -= 1;
                let left = self.operand(node, "left")?;
                self.progress.depth += 1;
                ExprKind::Binary(op, left, self.operand(node, "right")?)
            }
            "Unary" | "Binary" => return fault(node, format_args!("has the unknown operator `{operator}`")),
            "Quote" => self.quote(node)?,
            "Splice" | "Meta" | "Embedded" => {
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

    /// `quotes.finish(quotes.begin(outer..., own), template)`, where each splice in the template holds its code.
    fn quote(&mut self, node: &Node) -> Imported<ExprKind> {
        let [begin, callee] = ["begin", "finish"].map(|name| {
            let (require, module) = (self.make.name("require"), self.make.string("mad.compiler.quotes"));
            let module = self.make.call(require, [module]);
            self.make.field(module, name)
        });
        let quotes = &mut self.progress.quotes;
        quotes.push(format!("{}:{}", node.place.unwrap_or_default().line, quotes.len()));
        let names: Vec<_> = quotes.iter().map(|name| self.make.string(name)).collect();
        let (context, template) = (self.make.call(begin, names), self.template(node)?);
        self.progress.quotes.pop();
        Ok(ExprKind::Call { callee, arguments: self.make.list([context, template]) })
    }

    fn template(&mut self, node: &Node) -> Imported<ExprId> {
        self.at(node, |this| {
            let mut fields = vec![(FieldKey::Name(this.make.symbol("kind")), this.make.string(&*node.kind))];
            for (name, value) in &node.fields {
                let value =
                    if node.kind == "Splice" { this.operand(node, "value") } else { this.data(value) }?;
                fields.push((FieldKey::Name(this.make.symbol(&**name)), value));
            }
            Ok(this.make.table(fields))
        })
    }

    fn data(&mut self, value: &Value) -> Imported<ExprId> {
        Ok(match value {
            Value::Boolean(value) => self.make.expr(ExprKind::Boolean(*value)),
            Value::Number(number) => self.make.number(*number),
            Value::Text(text) => self.make.string(text),
            Value::Node(node) => self.template(node)?,
            Value::List(items) => {
                let items = items.iter().map(|item| self.data(item)).collect::<Imported<Vec<_>>>()?;
                self.make.array(items)
            }
        })
    }
}
