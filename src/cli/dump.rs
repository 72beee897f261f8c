//! `madc dump`.

use std::collections::HashMap;
use std::path::Path;

use madc_bytecode::stamp;

use super::arguments::{Dump, Stage};
use super::{Outcome, console};
use crate::{Bytecode, Compiler, Diagnostic, Disk, Files, Source, View, runtime};
use madc_grammar::source::{SourceMap, readable};

pub fn dump(dump: &Dump) -> Outcome {
    let options = dump.compilation.all_options(dump.allow_meta, std::slice::from_ref(&dump.file))?;
    let options = options.with(|options| options.stamp = false);
    let (path, bytes) = console::read(&dump.file)?;
    let source = dump.compilation.source(path, &bytes);
    let show = |view| {
        let (text, warnings) = Compiler::default().show(&source, &options, view)?;
        warnings.iter().for_each(console::report);
        console::print(text)
    };
    match dump.stage {
        Stage::Bytecode if runtime::is_bytecode(path, &bytes) => {
            let bytecode = Bytecode::check(bytes.clone())
                .map_err(|cause| Diagnostic::about_file(path.display(), cause))?;
            console::print(listing(&bytecode, &source)?)
        }
        _ if runtime::is_bytecode(path, &bytes) => {
            Err(Diagnostic::about_file(path.display(), "bytecode can be shown only `--as bytecode`").into())
        }
        Stage::Ast => show(View::Outline),
        Stage::Json => show(View::Json),
        Stage::Lua => show(View::Lua),
        Stage::Mad => show(View::Mad),
        Stage::Bytecode => {
            let compiled = Compiler::default().compile(&source, &options)?;
            compiled.warnings.iter().for_each(console::report);
            console::print(listing(&compiled.into(), &source)?)
        }
    }
}

/// Each line's text is shown if its file can be found and is still the one that was compiled.
fn listing(bytecode: &Bytecode, input: &Source<'_>) -> Result<String, Diagnostic> {
    const SHOWN: usize = 100;
    let dump =
        madc_bytecode::read(bytecode.bytes()).map_err(|error| Diagnostic::about_file(&input.name, error))?;
    let find_text = |name: &str, hash: Option<u64>| {
        let beside = Path::new(&input.name).with_file_name(Path::new(name).file_name().unwrap_or_default());
        let stored = [Path::new(name), &beside].into_iter().filter_map(|path| Disk.read(path).ok());
        let mut candidates = hash.map(|_| input.bytes.to_vec()).into_iter().chain(stored);
        let mut text = SourceMap::default();
        let bytes = candidates.find(|bytes| hash.is_none_or(|hash| stamp::hash(bytes) == hash))?;
        text.add(String::new(), None, bytes.into(), None).ok()?;
        Some(text)
    };
    let foreign_name = readable(dump.chunk_name.and_then(|name| name.strip_prefix(b"@")).unwrap_or(b"?"));
    let mut texts = HashMap::new();
    Ok(madc_bytecode::disassemble(&dump, |chunk_line| {
        let (name, hash, line) = match &bytecode.notes {
            Some(notes) => notes
                .locate(chunk_line)
                .map(|(source, line)| (source.name.as_str(), Some(source.hash), line))?,
            None => (&*foreign_name, None, chunk_line),
        };
        let text = texts
            .entry(name)
            .or_insert_with(|| find_text(name, hash))
            .as_ref()
            .and_then(|text| text.line(line));
        let text = text.map(|(_, text)| text.trim_ascii()).unwrap_or_default();
        let text = readable(&text[..text.len().min(SHOWN)]).replace(char::is_control, " ");
        Some(format!("{name}:{line}: {text}").trim_end().to_string())
    }))
}
