//! The statements of an imported tree.

use super::{Import, Imported, ONLY_IN_SOURCE, child, children, fault, is_set};
use crate::inspect::{Node, Value};
use madc_grammar::source::{Pos, Span};
use madc_grammar::tree::*;

impl Import<'_> {
    /// A `Chunk` stands for its statements, in the enclosing scope.
    pub fn statement(&mut self, node: &Node) -> Imported<Stmt> {
        self.at(node, |this| this.statement_kind(node).map(|kind| this.make.statement(kind)))
    }

    fn statement_kind(&mut self, node: &Node) -> Imported<StmtKind> {
        let names = |this: &mut Self| this.binders(children(node, "names", 1)?);
        let values = |this: &mut Self, least| this.list(children(node, "values", least)?);
        let is_const = is_set(node, "constant");
        Ok(match &*node.kind {
            "Chunk" if node.text("language") == Some("madx") => {
                return fault(node, "is MAD-X, which cannot stand in MAD");
            }
            "Chunk" => StmtKind::Splice(self.body(node, "body")?),
            "Local" => StmtKind::Local { names: names(self)?, values: values(self, 0)?, is_const },
            "LocalIn" => StmtKind::Sugar(StmtSugar::LocalIn {
                names: names(self)?,
                table: self.operand(node, "table")?,
            }),
            "LocalFunction" => StmtKind::LocalFunction {
                name: self.binder(child(node, "name")?)?,
                function: self.function(node)?,
                is_const,
            },
            "Definition" => StmtKind::Define {
                target: self.target(child(node, "target")?, true)?,
                function: self.function(node)?,
            },
            "Assign" => {
                let targets = match children(node, "targets", 1)?[..] {
                    [only] => vec![self.only_target(only)?],
                    ref all => {
                        all.iter().map(|target| self.target(target, false)).collect::<Imported<_>>()?
                    }
                };
                StmtKind::Assign { targets: self.make.list(targets), values: values(self, 1)? }
            }
            "CompoundAssign" => {
                let Some(op) = node.text("operator").and_then(UpdateOp::spelled) else {
                    return fault(node, "needs an `operator` such as \"+\"");
                };
                let (target, operand) =
                    (self.only_target(child(node, "target")?)?, self.operand(node, "value")?);
                self.make.tree.update(target, op, operand, [self.make.at; 2])
            }
            "Call" => StmtKind::Call(self.expression(node)?),
            "SafeChain" if child(node, "value")?.kind == "Call" => StmtKind::Call(self.expression(node)?),
            "CallStatement" => self.statement(child(node, "call")?)?.kind,
            "Use" => StmtKind::Splice(self.make.block([])),
            "Embedded" => self.lattice(node)?,
            "Splice" | "Meta" | "Form" => return fault(node, ONLY_IN_SOURCE),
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
            "Continue" => StmtKind::Continue,
            "Goto" => StmtKind::Goto(self.symbol(node, "label")?),
            "Label" => StmtKind::Label(self.symbol(node, "label")?),
            "Include" => StmtKind::Sugar(StmtSugar::Include(self.symbol(node, "file")?)),
            _ => return fault(node, "is not a statement"),
        })
    }

    fn target(&mut self, node: &Node, may_be_method: bool) -> Imported<ExprId> {
        match &*node.kind {
            "Name" | "Field" | "Index" => self.expression(node),
            "Method" if may_be_method => self.method(node),
            _ => fault(node, "cannot be assigned to"),
        }
    }

    /// The only target of a statement may have `?.` in it.
    fn only_target(&mut self, node: &Node) -> Imported<ExprId> {
        if node.kind != "SafeChain" {
            return self.target(node, false);
        }
        let entry = self.target(child(node, "value")?, false)?;
        Ok(self.make.expr(ExprKind::SafeChain(entry)))
    }

    fn function(&mut self, node: &Node) -> Imported<ExprId> {
        if child(node, "value")?.kind == "Function" {
            self.operand(node, "value")
        } else {
            fault(node, "needs a Function as its `value`")
        }
    }

    /// Its text is compiled where it is written, so only one that a form has held will do.
    fn lattice(&mut self, node: &Node) -> Imported<StmtKind> {
        let (Some(start), Some("madx"), Some(Value::Text(text))) =
            (self.anchor(node), node.text("language"), node.get("text"))
        else {
            return fault(node, ONLY_IN_SOURCE);
        };
        let block = self.make.block([]);
        self.progress.lattices.push((block, Span::new(start, start + text.len() as Pos)));
        Ok(StmtKind::Splice(block))
    }
}
