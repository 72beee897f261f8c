//! A tree of any language as plain data: what tools see, as JSON or as Lua tables.

use std::fmt::Write;

use super::deeper;
use madc_grammar::source::readable;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Boolean(bool),
    Number(f64),
    Text(Vec<u8>),
    List(Vec<Value>),
    Node(Box<Node>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    pub kind: std::borrow::Cow<'static, str>,
    pub place: Option<Place>,
    pub fields: Vec<(std::borrow::Cow<'static, str>, Value)>,
}

/// Byte offsets from 0 with the end excluded; lines and columns from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    pub range: [u32; 2],
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

impl Drop for Node {
    fn drop(&mut self) {
        let fields = std::mem::take(&mut self.fields);
        deeper(|| drop(fields));
    }
}

macro_rules! values_from {
    ($($from:ty => |$it:ident| $value:expr,)*) => {$(
        impl From<$from> for Value {
            fn from($it: $from) -> Self {
                $value
            }
        }
    )*};
}

values_from! {
    bool => |value| Self::Boolean(value),
    f64 => |number| Self::Number(number),
    &[u8] => |text| Self::Text(text.to_vec()),
    &str => |text| Self::Text(text.into()),
    Node => |node| Self::Node(Box::new(node)),
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl Node {
    pub fn new(kind: &'static str, place: Option<Place>) -> Self {
        Self { kind: kind.into(), place, fields: Vec::new() }
    }

    pub fn with(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.fields.push((name.into(), value.into()));
        self
    }

    pub fn maybe(self, name: &'static str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.fields.iter().find_map(|(known, value)| (known == name).then_some(value))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        if let Value::Text(bytes) = self.get(name)? { str::from_utf8(bytes).ok() } else { None }
    }

    pub fn last_line(&self) -> u32 {
        let below =
            self.fields.iter().flat_map(|(_, value)| value.nodes()).map(|node| deeper(|| node.last_line()));
        below.chain(self.place.map(|place| place.line)).max().unwrap_or(0)
    }

    pub fn json(&self) -> String {
        let mut out = String::new();
        self.write_json(&mut out);
        out + "\n"
    }

    fn write_json(&self, out: &mut String) {
        let _ = write!(out, "{{\"kind\":\"{}\"", self.kind);
        if let Some(Place { range: [start, end], line, column, end_line, end_column }) = self.place {
            let _ = write!(out, ",\"range\":[{start},{end}],\"line\":{line},\"column\":{column}");
            let _ = write!(out, ",\"end_line\":{end_line},\"end_column\":{end_column}");
        }
        for (name, value) in &self.fields {
            let _ = write!(out, ",\"{name}\":");
            deeper(|| value.write_json(out));
            if let Value::Text(bytes) = value
                && str::from_utf8(bytes).is_err()
            {
                let _ = write!(out, ",\"{name}_bytes\":{bytes:?}");
            }
        }
        out.push('}');
    }

    /// One line for each node, with its plain fields, and below it the others.
    pub fn outline(&self) -> String {
        let mut out = String::new();
        self.write_outline("", 0, &mut out);
        out
    }

    fn write_outline(&self, label: &str, depth: usize, out: &mut String) {
        /// A chain of any length must not make the text grow with its square.
        const DEEPEST_INDENT: usize = 60;
        let _ = write!(out, "{:indent$}{label}{}", "", self.kind, indent = 2 * depth.min(DEEPEST_INDENT));
        for (name, value) in self.fields.iter().filter(|(_, value)| value.nodes().next().is_none()) {
            let _ = write!(out, " {name}=");
            value.write_json(out);
        }
        let _ = writeln!(
            out,
            "{}",
            self.place.map(|place| format!("  @{}:{}", place.line, place.column)).unwrap_or_default()
        );
        for (name, value) in &self.fields {
            value
                .nodes()
                .for_each(|node| deeper(|| node.write_outline(&format!("{name}: "), depth + 1, out)));
        }
    }
}

impl Value {
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        let items = if let Self::List(items) = self { items } else { std::slice::from_ref(self) };
        items.iter().filter_map(|item| if let Self::Node(node) = item { Some(&**node) } else { None })
    }

    fn write_json(&self, out: &mut String) {
        match self {
            Self::Boolean(value) => out.push_str(&value.to_string()),
            // JSON has no infinity, and strict readers refuse a number that overflows.
            Self::Number(number) if number.is_infinite() => out.push_str("\"inf\""),
            Self::Number(number) => out.push_str(&super::print_expressions::number_text(*number)),
            Self::Text(text) => {
                out.push('"');
                for character in readable(text).chars() {
                    match character {
                        '"' | '\\' => out.extend(['\\', character]),
                        '\n' => out.push_str("\\n"),
                        _ if character.is_control() => out.push_str(&format!("\\u{:04x}", character as u32)),
                        _ => out.push(character),
                    }
                }
                out.push('"');
            }
            Self::List(items) => {
                out.push('[');
                for (index, item) in items.iter().enumerate() {
                    out.extend((index > 0).then_some(','));
                    item.write_json(out);
                }
                out.push(']');
            }
            Self::Node(node) => node.write_json(out),
        }
    }
}
