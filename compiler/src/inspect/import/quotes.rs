//! `@quote`, which becomes the code that builds its tree.

use super::{Import, Imported};
use crate::inspect::{Node, Value};
use madc_grammar::tree::*;

impl Import<'_> {
    /// `quotes.finish(quotes.begin(outer..., own), template)`, where each splice in the template holds its code.
    pub(super) fn quote(&mut self, node: &Node) -> Imported<ExprKind> {
        let [begin, callee] = ["begin", "finish"].map(|name| {
            let module = self.make.require("mad.compiler.quotes");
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
            // An anchor means nothing in the file where the quote is spliced.
            for (name, value) in node.fields.iter().filter(|(name, _)| name != "anchor") {
                let value =
                    if node.kind == "Splice" { this.operand(node, "value") } else { this.data(value) }?;
                fields.push((FieldKey::Name(this.make.symbol(&**name)), value));
            }
            // A form that waits for its splices needs its module then, and so a bundle can see that.
            if let Some(module) = node.text("module").filter(|_| node.kind == "Form") {
                let loaded = this.make.require(module);
                let body = [this.make.returning([loaded])];
                fields.push((
                    FieldKey::Name(this.make.symbol("require")),
                    this.make.function(Parameters::NONE, body),
                ));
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
