//! Commands, which become `(madx).command(name, attributes, label)`.

use super::attributes::Setting;
use super::{Lowering, Result, text};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::Span;
use madc_grammar::suggest;
use madc_grammar::syntax::madx::dictionary::{self, Keyword};
use madc_grammar::syntax::madx::nodes::{Argument, NodeId, NodeKind};
use madc_grammar::syntax::madx::remarks::Remark;
use madc_grammar::tree::*;

impl<'a> Lowering<'a> {
    pub(super) fn command(
        &mut self,
        label: Option<Symbol>,
        name: Symbol,
        arguments: &'a [Argument],
        span: Span,
    ) -> Result<StmtKind> {
        let command = self.shown(name);
        match (label, command.as_str()) {
            (None, "sequence" | "beta0") => {
                let problem =
                    Problem::error(span, format!("`{command}` needs a name, as in `name: {command}, ...`"));
                self.remarks.add(Remark::slip(problem, "the statement is lost"))?;
                return Ok(StmtKind::Do(self.make.block([])));
            }
            (Some(_), "sequence" | "beta0") | (None, _) => {}
            // A command with a label is kept for `exec`, and also runs at once.
            (Some(label), _) => {
                let colon = self.source.slice(span).iter().position(|&byte| byte == b':').unwrap_or_default();
                let kept =
                    self.macro_definition(label, &[], Span::new(span.start + colon as u32 + 1, span.end));
                let both = [kept, self.command(None, name, arguments, span)?].map(|kind| Stmt { kind, span });
                return Ok(StmtKind::Do(self.make.block(both)));
            }
        }
        let fields = match command.as_str() {
            "value" => self.labelled_values(arguments)?,
            "show" | "title" | "system" => self.operands(arguments, &command)?,
            _ => self.command_attributes(&command, arguments)?,
        };
        self.make.at = span.start;
        let attributes = self.make.table(fields);
        Ok(match command.as_str() {
            "return" | "stop" | "exit" | "quit" => {
                let signal = self.make.string(if command == "return" { "return" } else { "stop" });
                self.make.returning([signal]).kind
            }
            "call" => {
                let call = self.library_call("call", [attributes]);
                self.passing_on_signal(call)
            }
            _ => {
                let arguments: Vec<_> = [self.string(name), attributes]
                    .into_iter()
                    .chain(label.map(|label| self.string(label)))
                    .collect();
                StmtKind::Call(self.library_call("command", arguments))
            }
        })
    }

    /// The command that `owner->attribute = value` changes, unless it may be an element's attribute.
    pub(super) fn owning_command(&self, owner: Symbol, arguments: List<Argument>) -> Option<&'static str> {
        let symbols = &self.make.tree.symbols;
        if dictionary::is_beam(&symbols[owner]) {
            return Some("beam");
        }
        let attribute = &symbols[self.program.arguments[arguments][0].name?];
        let is_of_beta0 = dictionary::element_attribute_type(attribute).is_none()
            && matches!(dictionary::keyword(b"beta0"), Some(Keyword::Command(known)) if known.type_of(attribute).is_some());
        is_of_beta0.then_some("beta0")
    }

    pub(super) fn command_update(&mut self, owner: Symbol, arguments: List<Argument>) -> Result<StmtKind> {
        let (program, at) = (self.program, self.make.at);
        let command = self.owning_command(owner, arguments).expect("any other is a row");
        let fields = self.command_attributes(command, &program.arguments[arguments])?;
        self.make.at = at;
        let arguments =
            [self.make.string(format!("update_{command}")), self.make.table(fields), self.string(owner)];
        Ok(StmtKind::Call(self.library_call("command", arguments)))
    }

    fn command_attributes(
        &mut self,
        command: &str,
        mut rest: &'a [Argument],
    ) -> Result<Vec<(FieldKey, ExprId)>> {
        let Some(Keyword::Command(known)) = dictionary::keyword(command.as_bytes()) else {
            unreachable!("the stream has found it")
        };
        let mut fields = Vec::new();
        while !rest.is_empty() {
            let next =
                self.next_attribute(&mut rest, &|this, name| known.type_of(&this.make.tree.symbols[name]))?;
            let (name, setting) = next.map_err(|(name, span)| {
                let name = self.shown(name);
                suggest::unknown(
                    span,
                    format!("`{command}` has no attribute `{name}`"),
                    &name,
                    known.iter().map(|known| known.name),
                )
            })?;
            let value = match setting {
                Setting::Deferred(node) => self.deferred(node, false)?,
                _ => self.setting(setting, &mut |this, leaf| this.make.expr(leaf))?,
            };
            fields.push((FieldKey::Name(name), value));
        }
        Ok(fields)
    }

    /// The value of any setting but a deferred one.
    pub(super) fn setting(
        &mut self,
        setting: Setting<'_>,
        leaf: &mut impl FnMut(&mut Self, ExprKind) -> ExprId,
    ) -> Result<ExprId> {
        let items = match setting {
            Setting::Flag(is_set) => return Ok(self.make.expr(ExprKind::Boolean(is_set))),
            Setting::Text(text) => return Ok(leaf(self, ExprKind::String(text))),
            Setting::Now(node) | Setting::Deferred(node) => return self.numbers(node, leaf),
            Setting::Numbers(items) => {
                items.iter().map(|item| self.arithmetic(item.value, leaf)).collect::<Result<Vec<_>>>()?
            }
            Setting::Names(items) => {
                let program = self.program;
                let unbraced = items.iter().flat_map(|item| match program[item.value].kind {
                    NodeKind::Array(inner) => &program.items[inner],
                    _ => std::slice::from_ref(&item.value),
                });
                unbraced.map(|&item| self.word(item, true)).collect::<Result<Vec<_>>>()?
            }
        };
        Ok(self.make.array(items))
    }

    fn word(&mut self, node: NodeId, lowercase: bool) -> Result<ExprId> {
        match self.program[node].kind {
            NodeKind::Variable(word) | NodeKind::Text(word) => {
                let word = if lowercase { self.lowercase(word) } else { word };
                Ok(self.string(word))
            }
            _ => Err(Problem::error(self.program[node].span, "expected a name, or text in quotes")),
        }
    }

    fn operands(&mut self, arguments: &[Argument], command: &str) -> Result<Vec<(FieldKey, ExprId)>> {
        arguments
            .iter()
            .map(|argument| Ok((FieldKey::Next, self.word(argument.value, command == "show")?)))
            .collect()
    }

    /// For `value`: each expression's text, then its value.
    fn labelled_values(&mut self, arguments: &[Argument]) -> Result<Vec<(FieldKey, ExprId)>> {
        let mut fields = Vec::new();
        for argument in arguments {
            let (node, mut written) = (argument.value, Vec::new());
            text::write(self.program, &self.make.tree.symbols, self.source, node, &mut written);
            let written = as_madx_echoes(&written);
            let used = self.parameters.used;
            let value = match self.expression(node) {
                Ok(value) => value,
                Err(problem) => {
                    self.spine.clear();
                    self.remarks.add(Remark::slip(problem, "the rest of this `value` is lost"))?;
                    break;
                }
            };
            self.parameters.used = used;
            let value = self.make.expr(ExprKind::Paren(value));
            fields.extend([(FieldKey::Next, self.make.string(written)), (FieldKey::Next, value)]);
        }
        Ok(fields)
    }
}

/// People compare the output of `value` with MAD-X's, so its labels have the same quirks.
fn as_madx_echoes(written: &[u8]) -> String {
    let written = madc_grammar::source::readable(written);
    match written
        .strip_prefix("table(")
        .and_then(|rest| rest.strip_suffix(')'))
        .filter(|inside| !inside.contains(')'))
    {
        Some(inside) => {
            format!(
                "table( {} )",
                inside.replace(',', " ").replace('[', " [ ").replace(']', " ]").replace(':', " : ")
            )
        }
        None => written.replace("(-", "(0-"),
    }
}
