//! `@use "module"`: finds out what syntax the module defines.

use std::path::{Path, PathBuf};

use super::Unit;
use crate::Language;
use crate::inspect::{Node, Value};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{Span, decode, readable};
use madc_grammar::syntax::lua::Dialect;
use madc_grammar::syntax::lua::extension::{self, Definition, Module, Setting};

/// Where no code may run, this gives nothing for a module whose definitions cannot be read off its text.
pub fn load(unit: &mut Unit<'_>, name: &str, span: Span) -> Result<Option<Module>, Problem> {
    let definitions = if unit.options.run_meta {
        Some(run(unit, name, span)?)
    } else {
        let source = find_source(unit, name, span);
        let is_found = source.is_some();
        let definitions =
            source.and_then(|(bytes, dialect)| extension::declared(&decode(bytes.into()).ok()?, dialect));
        let part = if definitions.is_some() {
            "what this module's syntax generates"
        } else {
            "the rest of this file"
        };
        let message = format!("{part} is left unchecked, as it needs compile-time code to run");
        unit.warnings.push(Problem::warning(span, message).hint(match is_found {
            true => "if you trust the file, pass `--allow-meta`".into(),
            false => {
                format!("no source of `{name}` is nearby; `--allow-meta` looks for it as `require` does")
            }
        }));
        definitions
    };
    let checked = |definitions: Vec<Definition>| Module::new(name, &definitions);
    definitions.map(checked).transpose().map_err(|cause| Problem::error(span, cause))
}

fn run(unit: &mut Unit<'_>, name: &str, span: Span) -> Result<Vec<Definition>, Problem> {
    let file = unit.sources.file_at(span.start).name.clone();
    let request = Node::new("Use", None).with("module", name);
    let answer = unit.host().and_then(|host| host.generate(request, &file));
    let answer =
        answer.map_err(|error| Problem::error(span, format!("this `@use` failed: {}", error.message)))?;
    let setting = |(name, value): &(std::borrow::Cow<'_, str>, Value)| match value {
        Value::Number(number) => Some((name.to_string(), Setting::Number(*number))),
        Value::Text(text) => Some((name.to_string(), Setting::Text(readable(text).into()))),
        _ => None,
    };
    let definitions = answer.get("definitions").into_iter().flat_map(Value::nodes);
    Ok(definitions.map(|node| node.fields.iter().filter_map(setting).collect()).collect())
}

/// Looks beside the file with the `@use`, beside the main file, in the program's roots, and in the working directory.
fn find_source(unit: &Unit<'_>, name: &str, span: Span) -> Option<(Vec<u8>, Dialect)> {
    let files = [unit.sources.file_at(span.start), &unit.sources.files()[0]];
    let beside = files.into_iter().filter_map(|file| file.path.as_deref()?.parent());
    let holds_main = |root: &&Path| files[1].path.as_deref().is_none_or(|main| main.starts_with(root));
    let roots = unit.options.module_folders.iter().map(PathBuf::as_path).filter(holds_main);
    let folders = beside.chain(roots).chain([Path::new("")]);
    let stem = name.replace('.', "/");
    let names = [".mad", ".lua", "/init.mad", "/init.lua"].map(|ending| format!("{stem}{ending}"));
    let mut paths = folders.flat_map(|folder| names.iter().map(|name| folder.join(name)));
    let (bytes, language) =
        paths.find_map(|path| Some((unit.files.read(&path).ok()?, Language::of_path(&path))))?;
    Some((bytes, language.map_or(Dialect::Mad, Dialect::of)))
}
