//! `madc test`: finds the files, and hands them to `mad.tester`.

use std::io::Write;
use std::path::Path;

use mlua::{BString, Function, Lua, Table};

use super::arguments::Test;
use super::streams::OutputDiversion;
use super::{Outcome, Stop, batch, console, run};
use crate::Language;
use crate::runtime::{Program, paths};
use madc_grammar::source::io_cause;

pub fn test(test: &Test) -> Outcome {
    let runtime = run::start(&test.behaviour, &test.targets)?;
    let compilation = &test.behaviour.compilation;
    let targets = runtime.lua().create_table()?;
    for target in &test.targets {
        if !target.exists() && Language::of_path(target).is_none() && target.components().count() == 1 {
            targets.raw_push(paths::bytes(target))?;
            continue;
        }
        let (inputs, errors) = batch::find_sources(std::slice::from_ref(target), &Default::default());
        if let Some(error) = errors.into_iter().next() {
            return Err(error.into());
        }
        for input in inputs.iter().filter(|input| compilation.language_of(&input.path) != Language::MadX) {
            let root = if target.is_dir() { target } else { target.parent().unwrap_or(Path::new("")) };
            let fields = [("path", input.path.as_path()), ("relative", &input.relative), ("root", root)];
            let found =
                runtime.lua().create_table_from(fields.map(|(name, path)| (name, paths::bytes(path))))?;
            if compilation.chosen_language.is_some() {
                match compilation.load_script(&runtime, &input.path) {
                    Ok(program) => found.raw_set("chunk", program.function)?,
                    Err(error) => found.raw_set("problem", error.to_string())?,
                }
            }
            targets.raw_push(found)?;
        }
    }
    let options: Table = runtime
        .lua()
        .create_table_from([("filter", test.filter.as_deref()), ("format", Some(&test.format))])?;
    if test.format != "text" {
        options.raw_set("output", only_report(runtime.lua())?)?;
    }
    let function: Function = runtime.library("mad.tester")?.get("run_all")?;
    let results = runtime
        .call(&Program { function, language: None }, (targets, options))
        .inspect_err(|_| console::tell("madc: the tests were cut short"))?;
    if results.front().and_then(mlua::Value::as_boolean) == Some(true) { Ok(()) } else { Err(Stop::Fault) }
}

/// A report for machines must be alone on standard output, whatever the tests, their commands or their
/// finalizers print. This sends all that to standard error for good, and gives a file for the report.
fn only_report(lua: &Lua) -> mlua::Result<Table> {
    let diversion: &OutputDiversion = Box::leak(Box::new(OutputDiversion::start()));
    let write = lua.create_function(move |_, (_, text): (Table, BString)| {
        { diversion }.write_all(&text).map_err(|error| {
            mlua::Error::runtime(format!("cannot write to standard output: {}", io_cause(&error)))
        })
    })?;
    lua.create_table_from([("write", write), ("flush", lua.create_function(|_, ()| Ok(()))?)])
}
