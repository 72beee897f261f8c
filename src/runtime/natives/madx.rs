//! What the MAD-X library needs from Rust.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

use mlua::{BString, Function, Lua, LuaString, Table};

use super::{Answer, Outcome, describe, patterns};
use crate::runtime::loader::{Loader, Mode};
use crate::runtime::output;
use crate::{Disk, Language, Source};
use madc_compiler::inspect;
use madc_grammar::source::{self, io_cause, path_from_bytes};
use madc_grammar::suggest;
use madc_grammar::syntax::madx::dictionary::{self, CONSTANTS, Keyword, Type};

pub fn table(lua: &Lua, shared: &Rc<RefCell<Loader>>) -> mlua::Result<Table> {
    let natives = lua.create_table()?;
    export!(natives, lua, shared: load_file load_macro warn translate);
    export!(natives, lua: class lacking columns keywords constants is_attribute is_function is_predefined);
    export!(natives, lua: closest likely_meant substitute matching_lines readable);
    export!(natives, lua: show_progress write_file change_directory erf erfc);
    let settings = &shared.borrow().settings;
    natives.raw_set("strict", settings.strict)?;
    natives.raw_set("lenient", settings.options.lenient)?;
    natives.raw_set("skips_unsupported", settings.skip_unsupported)?;
    natives.raw_set("version", env!("CARGO_PKG_VERSION"))?;
    Ok(natives)
}

/// The flag says that the message has a place of its own.
fn load_file(
    lua: &Lua,
    loader: &mut Loader,
    (name, caller, stored_caller): (BString, Option<BString>, Option<BString>),
) -> mlua::Result<Answer> {
    if let Some(loaded) = loader.bundled_file(lua, &name, caller.as_ref().map(|caller| &caller[..])) {
        return Ok(loaded.into());
    }
    let named = path_from_bytes(&name);
    let callers = caller.iter().chain(&stored_caller).map(|caller| path_from_bytes(caller));
    let mut places = [named.clone()].into_iter().chain(callers.map(|caller| caller.with_file_name(&named)));
    let loaded = places.find_map(|path| loader.called_file(lua, &path));
    Ok(Answer(match loaded {
        Some(loaded) => loaded.map_err(|failure| (describe(&failure), !failure.error.labels.is_empty())),
        None => Err((format!("cannot find the file {}", named.display()), false)),
    }))
}

fn load_macro(
    lua: &Lua,
    loader: &mut Loader,
    (text, file, first_line): (LuaString, BString, u32),
) -> Outcome<Function> {
    let (text, path) = (text.as_bytes(), path_from_bytes(&file));
    let source = Source { first_line, ..Source::file(&path, Language::MadX, &text) };
    Ok(loader
        .whole(lua, &source, Mode::ANY, false)
        .map(|loaded| loaded.function)
        .map_err(|failure| describe(&failure)))
}

/// An expression as MAD. `names` gives the text of each variable and attribute.
fn translate(
    _: &Lua,
    loader: &mut Loader,
    (text, names): (BString, Function),
) -> mlua::Result<Option<String>> {
    let start: &[u8] = if text.starts_with(b"{") { b"x: multipole, knl := " } else { b"x := " };
    let statement = [start, &text, b";"].concat();
    let source = Source::text("", Language::MadX, &statement);
    let parsed = loader.compiler.with_unit(&source, &loader.settings.options, &Disk, |unit| {
        madc_compiler::views::surface(unit, Language::MadX)
    });
    Ok(parsed.ok().and_then(|(chunk, _)| {
        let statement = chunk.get("body")?.nodes().next()?;
        let holder = statement.get("attributes").map_or(Some(statement), |list| list.nodes().next())?;
        inspect::madx_as_mad(holder.get("value")?.nodes().next()?, &mut |name, attribute| {
            names.call((name, attribute)).ok()?
        })
    }))
}

fn warn(
    _: &Lua,
    loader: &mut Loader,
    (place, message, notes): (BString, BString, BString),
) -> mlua::Result<()> {
    loader.warn(
        Path::new(&*source::readable(&place)),
        format!("{}{}", source::readable(&message), source::readable(&notes)),
    );
    Ok(())
}

/// The set of a base class's attributes, and the defaults of its numbers.
fn class(lua: &Lua, name: BString) -> mlua::Result<(Option<Table>, Option<Table>)> {
    let Some(attributes) = dictionary::class_attributes(&name) else { return Ok((None, None)) };
    let (known, defaults) = (lua.create_table_with_capacity(0, 64)?, lua.create_table_with_capacity(0, 64)?);
    for attribute in attributes {
        known.raw_set(attribute.name, true)?;
        if attribute.kind == Type::Number && attribute.name != "at" {
            defaults.raw_set(attribute.name, attribute.default)?;
        }
    }
    for term in (0..216).filter(|_| name == "matrix") {
        known.raw_set(format!("tm{}{}{}", term / 36 + 1, term / 6 % 6 + 1, term % 6 + 1), true)?;
    }
    Ok((Some(known), Some(defaults)))
}

/// The attributes of a command or class that madc lacks, if there are any, and their defaults.
fn lacking(lua: &Lua, name: BString) -> mlua::Result<(Option<Vec<&'static str>>, Option<Table>)> {
    let Some(Keyword::Class(all) | Keyword::Command(all)) = dictionary::keyword(&name) else {
        return Ok((None, None));
    };
    let lacking =
        || all.iter().filter(|attribute| attribute.is_lacking).map(|each| (each.name, each.default));
    let names = Vec::from_iter(lacking().map(|(name, _)| name));
    Ok(if names.is_empty() { (None, None) } else { (Some(names), Some(lua.create_table_from(lacking())?)) })
}

fn columns(_: &Lua, table: String) -> mlua::Result<Vec<String>> {
    Ok(dictionary::columns(&table))
}

/// Replaces the last line of a terminal. Elsewhere it shows nothing.
fn show_progress(_: &Lua, text: String) -> mlua::Result<()> {
    static IS_SHOWN: AtomicBool = AtomicBool::new(false);
    let was_shown = IS_SHOWN.swap(!text.is_empty(), Ordering::Relaxed);
    if (was_shown || !text.is_empty()) && io::stderr().is_terminal() {
        let _ = write!(io::stderr(), "\r{text}\x1b[K");
    }
    Ok(())
}

/// The set of the base classes for "class", and of the commands too for "all".
fn keywords(lua: &Lua, which: String) -> mlua::Result<Table> {
    let wanted =
        dictionary::keywords().filter(|(_, keyword)| which == "all" || matches!(keyword, Keyword::Class(_)));
    lua.create_table_from(wanted.map(|(name, _)| (name, true)))
}

fn constants(lua: &Lua, (): ()) -> mlua::Result<Table> {
    lua.create_table_from(CONSTANTS.iter().copied())
}

fn is_predefined(_: &Lua, name: BString) -> mlua::Result<bool> {
    Ok(CONSTANTS.iter().any(|(known, _)| name == *known))
}

fn is_function(_: &Lua, name: BString) -> mlua::Result<bool> {
    Ok(dictionary::FUNCTIONS.iter().any(|(known, _)| name == *known))
}

fn is_attribute(_: &Lua, name: BString) -> mlua::Result<bool> {
    Ok(dictionary::element_attribute_type(&name).is_some_and(|kind| kind != Type::Numbers))
}

fn closest(_: &Lua, (name, known): (BString, Vec<BString>)) -> mlua::Result<Option<String>> {
    Ok(suggest::closest(&source::readable(&name), known.iter().filter_map(|name| str::from_utf8(name).ok()))
        .map(str::to_string))
}

/// For each of the `unset` variables that seems misspelt, the one that was meant. `reads` counts uses by name.
fn likely_meant(
    _: &Lua,
    (unset, set, reads): (Vec<BString>, Vec<BString>, HashMap<BString, usize>),
) -> mlua::Result<HashMap<BString, BString>> {
    let unset = Vec::from_iter(unset.iter().map(|name| &name[..]));
    let set = set.iter().map(|name| &name[..]).collect();
    let reads = reads.iter().map(|(name, &count)| (&name[..], count)).collect();
    let variables = madc_analysis::lints::Variables::new(&unset, set, reads);
    Ok(unset.iter().filter_map(|&name| Some((name.into(), variables.likely_meant(name)?.into()))).collect())
}

/// Replaces every occurrence, as plain text, unless the result would be longer than `limit`.
fn substitute(
    lua: &Lua,
    (text, formal, actual, limit): (LuaString, LuaString, LuaString, usize),
) -> mlua::Result<Option<LuaString>> {
    let (text, formal, actual) = (text.as_bytes(), formal.as_bytes(), actual.as_bytes());
    let (mut out, mut copied) = (Vec::with_capacity(text.len()), 0);
    for at in memchr::memmem::find_iter(&text, &formal[..]) {
        out.extend_from_slice(&text[copied..at]);
        out.extend_from_slice(&actual);
        copied = at + formal.len();
        if out.len() > limit {
            return Ok(None);
        }
    }
    out.extend_from_slice(&text[copied..]);
    lua.create_string(out).map(Some)
}

fn matching_lines(_: &Lua, (pattern, lines): (LuaString, LuaString)) -> Outcome<Vec<usize>> {
    Ok(patterns::compile(&pattern.as_bytes())
        .map(|pattern| patterns::matching_lines(&pattern, &lines.as_bytes())))
}

fn write_file(_: &Lua, (path, text): (BString, LuaString)) -> Outcome<bool> {
    Ok(output::write(&path_from_bytes(&path), &text.as_bytes(), false)
        .map(|()| true)
        .map_err(|error| format!("{}: {}", error.file, error.message)))
}

fn change_directory(_: &Lua, path: BString) -> Outcome<bool> {
    let changed = std::env::set_current_dir(path_from_bytes(&path));
    Ok(changed
        .map(|()| true)
        .map_err(|error| format!("cannot change to the folder {path}: {}", io_cause(&error))))
}

fn readable(_: &Lua, text: BString) -> mlua::Result<String> {
    Ok(source::readable(&text).into_owned())
}

fn erf(_: &Lua, x: f64) -> mlua::Result<f64> {
    Ok(libm::erf(x))
}

fn erfc(_: &Lua, x: f64) -> mlua::Result<f64> {
    Ok(libm::erfc(x))
}
