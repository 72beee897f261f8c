//! Writes an expression as compact MAD-X that MAD-X itself reads, which `2^-1` is not.

use madc_grammar::syntax::madx::nodes::{NodeId, NodeKind, Program};
use madc_grammar::syntax::madx::{Text, raw};
use madc_grammar::tree::Symbols;

pub fn write(program: &Program, symbols: &Symbols, source: Text<'_>, node: NodeId, out: &mut Vec<u8>) {
    Writer { program, symbols, source, out }.expression(node);
}

/// Whether it is in decimal digits, whole, and on one line.
fn is_plain_number(written: &[u8]) -> bool {
    matches!(written.last(), Some(b'0'..=b'9' | b'.'))
        && written.iter().all(|byte| byte.is_ascii_digit() || b".+-eEdD".contains(byte))
}

struct Writer<'a> {
    program: &'a Program,
    symbols: &'a Symbols,
    source: Text<'a>,
    out: &'a mut Vec<u8>,
}

impl Writer<'_> {
    fn expression(&mut self, mut node: NodeId) {
        let mut later = Vec::new();
        while let NodeKind::Binary(operator, left, right) = self.program[node].kind {
            later.push((operator, right));
            node = left;
        }
        self.operand(node);
        for (operator, right) in later.into_iter().rev() {
            self.out.extend_from_slice(operator.spelling().as_bytes());
            match self.program[right].kind {
                NodeKind::Negate(_) => self.list(*b"()", &[right]),
                _ => self.expression(right),
            }
        }
    }

    fn list(&mut self, [open, close]: [u8; 2], items: &[NodeId]) {
        self.out.push(open);
        for (index, &item) in items.iter().enumerate() {
            self.out.extend((index > 0).then_some(b','));
            self.expression(item);
        }
        self.out.push(close);
    }

    fn operand(&mut self, node: NodeId) {
        let (program, symbols, written) =
            (self.program, self.symbols, self.source.slice(self.program[node].span));
        match program[node].kind {
            NodeKind::Number(_) if is_plain_number(written) => self
                .out
                .extend(written.iter().map(|byte| if byte.is_ascii_alphabetic() { b'e' } else { *byte })),
            NodeKind::Number(bits) => self.out.extend(format!("{:e}", bits.number()).bytes()),
            NodeKind::Variable(name) | NodeKind::Text(name) => self.out.extend_from_slice(&symbols[name]),
            NodeKind::Attribute(element, attribute) => {
                self.out.extend([&symbols[element], b"->", &symbols[attribute]].concat())
            }
            NodeKind::Negate(inner) => {
                self.out.push(b'-');
                self.expression(inner);
            }
            NodeKind::Paren(inner) => self.list(*b"()", &[inner]),
            NodeKind::Array(items) => self.list(*b"{}", &program.items[items]),
            NodeKind::Call(function, arguments) => {
                self.out.extend_from_slice(&symbols[function]);
                self.list(*b"()", &program.items[arguments]);
            }
            NodeKind::Lookup(function) => {
                self.out.extend(
                    [&symbols[function], b"(", &raw::words_in_parentheses(written).join(&b','), b")"]
                        .concat(),
                );
            }
            NodeKind::Parameter(_) => self.out.extend_from_slice(written),
            NodeKind::Binary(..) => self.expression(node),
        }
    }
}
