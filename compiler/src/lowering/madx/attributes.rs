//! Reads the arguments of a statement as attributes with types.

use super::{Lowering, Result};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::Span;
use madc_grammar::syntax::madx::dictionary::Type;
use madc_grammar::syntax::madx::nodes::{Argument, NodeId, NodeKind};
use madc_grammar::tree::Symbol;

#[derive(Clone, Copy)]
pub enum Setting<'a> {
    /// Also for text that is named without a value, as in `twiss, file`.
    Flag(bool),
    Text(Symbol),
    /// A number or a list in braces, or for text, a table lookup.
    Now(NodeId),
    Deferred(NodeId),
    /// A list without braces.
    Numbers(&'a [Argument]),
    Names(&'a [Argument]),
}

/// Gives the type of a name if it is an attribute of the statement's command or class.
pub type Types<'t, 'a> = &'t dyn Fn(&mut Lowering<'a>, Symbol) -> Option<Type>;

impl<'a> Lowering<'a> {
    /// The name of an argument, if it is a flag, and whether it is set.
    fn as_flag(&self, argument: &Argument) -> Option<(Symbol, bool)> {
        match self.program[argument.value].kind {
            NodeKind::Variable(name) => Some((name, true)),
            NodeKind::Negate(inner) if let NodeKind::Variable(name) = self.program[inner].kind => {
                Some((name, false))
            }
            _ => None,
        }
    }

    /// Takes the next attribute from `rest`. For an unknown one, gives its name and place instead.
    #[inline]
    pub(super) fn next_attribute(
        &mut self,
        rest: &mut &'a [Argument],
        types: Types<'_, 'a>,
    ) -> Result<std::result::Result<(Symbol, Setting<'a>), (Symbol, Span)>> {
        let (all, first) = (*rest, &rest[0]);
        let span = self.program[first.value].span;
        *rest = &all[1..];
        let Some(name) = first.name else {
            let (name, is_set) = self
                .as_flag(first)
                .ok_or_else(|| Problem::error(span, "expected an attribute, as in `name = value`"))?;
            return match types(self, name) {
                None => Ok(Err((name, span))),
                Some(Type::Flag | Type::Name | Type::Text) => Ok(Ok((name, Setting::Flag(is_set)))),
                Some(_) => Err(Problem::error(span, format!("`{}` needs a value", self.shown(name)))),
            };
        };
        let Some(kind) = types(self, name) else {
            return Ok(Err((
                name,
                Span::new(first.at, first.at + self.make.tree.symbols[name].len() as u32),
            )));
        };
        let value = self.program[first.value].kind;
        let setting = match (kind, value) {
            (Type::Name, NodeKind::Text(text)) => Setting::Text(self.lowercase(text)),
            (Type::Text, NodeKind::Text(text)) => Setting::Text(text),
            (Type::Name | Type::Text, _) => Setting::Now(first.value),
            (Type::Flag, _) => Setting::Flag(self.truth(first.value)?),
            (Type::Number | Type::Bound, _) | (Type::Numbers, NodeKind::Array(_)) => {
                if first.deferred && !self.is_literal(first.value) {
                    Setting::Deferred(first.value)
                } else {
                    Setting::Now(first.value)
                }
            }
            (Type::Numbers | Type::Names, _) => {
                // A list goes on up to the next attribute or flag.
                let mut continues = |item: &&Argument| {
                    item.name.is_none()
                        && !self.as_flag(item).is_some_and(|(name, _)| types(self, name) == Some(Type::Flag))
                };
                let (items, after) = all.split_at(1 + rest.iter().take_while(&mut continues).count());
                *rest = after;
                match kind {
                    Type::Names => Setting::Names(items),
                    _ if first.deferred && items.len() == 1 && !self.is_literal(first.value) => {
                        Setting::Deferred(first.value)
                    }
                    _ if first.deferred && !items.iter().all(|item| self.is_literal(item.value)) => {
                        return Err(Problem::error(
                            span,
                            "a deferred list needs braces, as in `knl := {0, k1}`",
                        ));
                    }
                    _ => Setting::Numbers(items),
                }
            }
        };
        Ok(Ok((name, setting)))
    }

    #[inline]
    fn is_literal(&mut self, node: NodeId) -> bool {
        match self.program[node].kind {
            NodeKind::Array(items) => {
                self.program.items[items].iter().all(|&item| self.constant(item).is_some())
            }
            _ => self.constant(node).is_some(),
        }
    }

    #[inline]
    pub(super) fn lowercase(&mut self, text: Symbol) -> Symbol {
        let symbols = &mut self.make.tree.symbols;
        if symbols[text].iter().any(u8::is_ascii_uppercase) {
            symbols.intern(&symbols[text].to_ascii_lowercase())
        } else {
            text
        }
    }

    fn truth(&mut self, node: NodeId) -> Result<bool> {
        match self.program[node].kind {
            // MAD-X looks only at how the word starts, and has `true_` and `false_` of its own.
            NodeKind::Variable(word) if self.make.tree.symbols[word].starts_with(b"true") => Ok(true),
            NodeKind::Variable(word) if self.make.tree.symbols[word].starts_with(b"false") => Ok(false),
            NodeKind::Number(bits) => Ok(bits.number() != 0.0),
            _ => Err(Problem::error(self.program[node].span, "expected `true` or `false`")),
        }
    }
}
