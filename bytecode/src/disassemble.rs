//! Prints a dump as a listing.

use std::fmt::{self, Write};

use crate::{Capture, Cdata, Constant, Dump, Operand, Proto, Value};

const SHOWN_STRING_LENGTH: usize = 48;
const SHOWN_TABLE_ENTRIES: usize = 6;

/// Lists every function, the main one first and the others in the order of their creation sites.
///
/// Wherever the line changes, `describe_line` may give a heading for it, such as its source text.
pub fn disassemble(dump: &Dump<'_>, mut describe_line: impl FnMut(u32) -> Option<String>) -> String {
    let mut out = String::new();
    let mut waiting = Vec::from_iter(dump.protos.len().checked_sub(1));
    while let Some(index) = waiting.pop() {
        list(&mut out, dump, index, &mut describe_line).expect("writing to a string cannot fail");
        waiting.extend(dump.protos[index].constants.iter().rev().filter_map(|constant| match constant {
            Constant::Function(child) => Some(child),
            _ => None,
        }));
        if !waiting.is_empty() {
            out.push('\n');
        }
    }
    out
}

fn list(
    out: &mut String,
    dump: &Dump<'_>,
    index: usize,
    describe_line: &mut impl FnMut(u32) -> Option<String>,
) -> fmt::Result {
    let proto = &dump.protos[index];
    heading(out, proto, if index + 1 == dump.protos.len() { None } else { Some(index) })?;
    let mut last_line = None;
    for (pc, &instruction) in proto.code.iter().enumerate() {
        let line = proto.lines.get(pc).copied();
        if let Some(text) = line.filter(|_| line != last_line).and_then(&mut *describe_line) {
            writeln!(out, "      -- {text}")?;
        }
        last_line = line;
        let Some(op) = instruction.op() else {
            writeln!(out, "{:04}  ?{:08x}", pc + 1, instruction.0)?;
            continue;
        };
        let (mut text, mut notes) = (format!("{:04}  {:<6}", pc + 1, op.mnemonic()), Vec::new());
        for (position, (kind, value)) in instruction.operands(op).into_iter().enumerate() {
            match kind {
                Operand::None if position == 0 => text.push_str("    "),
                Operand::None => {}
                Operand::Jump => write!(text, " => {:04}", instruction.target(pc) + 1)?,
                Operand::Signed => write!(text, " {:3}", value as i16)?,
                _ => write!(text, " {value:3}")?,
            }
            notes.extend(note(proto, kind, value));
        }
        if notes.is_empty() {
            writeln!(out, "{text}")
        } else {
            writeln!(out, "{text:<26}; {}", notes.join(", "))
        }?;
    }
    Ok(())
}

fn heading(out: &mut String, proto: &Proto<'_>, inner_index: Option<usize>) -> fmt::Result {
    match inner_index {
        Some(index) => write!(out, "function {index}")?,
        None => write!(out, "main")?,
    }
    let dots = if proto.is_vararg() { " and ..." } else { "" };
    writeln!(out, " (parameters: {}{dots}, registers: {})", proto.parameters, proto.frame_size)?;
    for (index, &(capture, immutable)) in proto.upvalues.iter().enumerate() {
        write!(out, "  upvalue {index}")?;
        if let Some(name) = proto.upvalue_names.get(index) {
            write!(out, " {}", name.escape_ascii())?;
        }
        match capture {
            Capture::Local(reg) => {
                writeln!(out, ": register {}{}", reg.0, if immutable { ", immutable" } else { "" })
            }
            Capture::Upvalue(outer) => writeln!(out, ": upvalue {outer}"),
        }?;
    }
    for local in &proto.locals {
        writeln!(out, "  local {}: {:04} to {:04}", local.name.escape_ascii(), local.start, local.end)?;
    }
    Ok(())
}

fn note(proto: &Proto<'_>, kind: Operand, index: usize) -> Option<String> {
    match kind {
        Operand::Number => proto.numbers.get(index).map(|&number| show(Value::Number(number))),
        Operand::Primitive => ["nil", "false", "true"].get(index).map(|name| name.to_string()),
        Operand::Upvalue => proto.upvalue_names.get(index).map(|name| name.escape_ascii().to_string()),
        Operand::String | Operand::Table | Operand::Function | Operand::Cdata => {
            proto.constants.get(index).map(show_constant)
        }
        _ => None,
    }
}

fn show_constant(constant: &Constant<'_>) -> String {
    match constant {
        Constant::String(text) => show(Value::String(text)),
        Constant::Function(index) => format!("function {index}"),
        Constant::Cdata(Cdata::Signed(value)) => format!("{value}LL"),
        Constant::Cdata(Cdata::Unsigned(value)) => format!("{value}ULL"),
        Constant::Cdata(Cdata::Complex(real, imaginary)) => format!("{real}{imaginary:+}i"),
        Constant::Table { array, hash } => {
            let listed = (0..).zip(array).filter(|(_, value)| **value != Value::Nil);
            let listed = listed.map(|(index, &value)| (Value::Number(f64::from(index)), value));
            let mut entries = listed.chain(hash.iter().copied());
            let shown = entries.by_ref().take(SHOWN_TABLE_ENTRIES);
            let mut parts: Vec<_> =
                shown.map(|(key, value)| format!("[{}]={}", show(key), show(value))).collect();
            parts.extend(entries.next().map(|_| "...".to_string()));
            format!("{{{}}}", parts.join(", "))
        }
    }
}

fn show(value: Value<&[u8]>) -> String {
    match value {
        Value::Nil => "nil".to_string(),
        Value::Boolean(value) => value.to_string(),
        Value::Number(number) => format!("{number:?}").trim_end_matches(".0").to_string(),
        Value::String(text) if text.len() > SHOWN_STRING_LENGTH => {
            format!("\"{}\"...", text[..SHOWN_STRING_LENGTH].escape_ascii())
        }
        Value::String(text) => format!("\"{}\"", text.escape_ascii()),
    }
}
