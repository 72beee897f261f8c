//! The library written in MAD. Each module is compiled when a program first uses it.

use mlua::{Function, Lua};

use super::loader::Loader;
use super::positions::LIBRARY_PREFIX;
use crate::{Failure, Language, Options, Source};

macro_rules! modules {
    ($($name:literal)*) => { &[$(($name, include_bytes!(concat!("library/", $name, ".mad")))),*] };
}

/// By their paths below `library/`; `require "mad.a.b"` loads `a/b`.
const MODULES: &[(&str, &[u8])] = modules! {
    "prelude" "positions" "namespace" "range" "typeid" "constant" "lambda"
    "tools/prompt" "tools/show" "tools/profiler" "tools/markup" "tools/plot" "tools/scan" "tools/divert"
    "tester" "tester/assertions" "tester/reports"
    "compiler" "compiler/walker" "compiler/quotes" "compiler/languages" "compiler/expander" "compiler/madx"
    "object" "element" "sequence" "beam" "mtable" "survey" "twiss" "madx"
    "model/record" "model/classes" "model/layout" "model/editor" "model/rows" "model/survey" "model/table"
    "model/optics" "model/formats" "model/particles"
    "madx/runtime" "madx/report" "madx/state" "madx/variables" "madx/functions" "madx/random" "madx/elements"
    "madx/lines" "madx/macros" "madx/beams" "madx/selection" "madx/lookup" "madx/output" "madx/inventory" "madx/export"
    "madx/commands/sequences" "madx/commands/output" "madx/commands/files" "madx/commands/selection"
    "madx/commands/seqedit" "madx/commands/tables" "madx/commands/survey" "madx/commands/save"
    "madx/commands/twiss"
};

pub fn source(module: &str) -> Option<Source<'static>> {
    let path = module.strip_prefix("mad.")?.replace('.', "/");
    let &(_, text) = MODULES.iter().find(|(known, _)| *known == path)?;
    Some(Source::text(&format!("{LIBRARY_PREFIX}{module}"), Language::Mad, text))
}

/// The module behind a member of `MAD`, as `library/namespace.mad` has it.
pub fn home_of(member: &str) -> Option<String> {
    let name = match member {
        "nrange" | "logrange" | "nlogrange" => "range",
        "sequence" => "element",
        own => own,
    };
    Some(format!("mad.{name}")).filter(|module| source(module).is_some())
}

/// The library calls `MAD.range` where it means one, so its concatenations need no test.
pub fn options() -> Options {
    Options { ranges: false, stamp: false, ..Options::default() }
}

pub fn load(lua: &Lua, loader: &mut Loader, module: &str) -> Result<Option<Function>, Failure> {
    let Some(source) = source(module) else { return Ok(None) };
    let compiled = loader.compiler.compile(&source, &options())?;
    loader.compiling += compiled.timings;
    Ok(Some(loader.bytecode(lua, &compiled.into(), &source.name)?.function))
}
