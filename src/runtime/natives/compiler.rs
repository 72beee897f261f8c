//! What `mad.compiler` needs from Rust.

use std::cell::RefCell;
use std::rc::Rc;

use mlua::{BString, Lua, LuaString, Table};

use super::{Outcome, describe};
use crate::runtime::loader::Loader;
use crate::runtime::meta::tables;
use crate::runtime::module_places;
use crate::{Disk, Language, Options, Source, UserLanguage};
use madc_compiler::inspect::{self, Style};

pub fn table(lua: &Lua, shared: &Rc<RefCell<Loader>>) -> mlua::Result<Table> {
    let natives = lua.create_table()?;
    export!(natives, lua, shared: parse print compile register find_file read_text);
    Ok(natives)
}

fn named(language: &str) -> Language {
    Language::named(language).unwrap_or(Language::Mad)
}

fn parse(
    lua: &Lua,
    loader: &mut Loader,
    (text, language, name): (LuaString, String, String),
) -> Outcome<Table> {
    let (text, language) = (text.as_bytes(), named(&language));
    let source = Source::text(&name, language, &text);
    match loader.compiler.with_unit(&source, &loader.settings.options, &Disk, |unit| {
        madc_compiler::views::surface(unit, language)
    }) {
        Ok((chunk, _)) => tables::to_table(lua, &chunk).map(Ok),
        Err(failure) => Ok(Err(describe(&failure))),
    }
}

fn print(_: &Lua, loader: &mut Loader, (tree, language): (Table, String)) -> Outcome<String> {
    let language = named(&language);
    Ok(tables::from_table(&tree).and_then(|node| {
        let source = Source { tree: Some(&node), ..Source::text("tree", language, b"") };
        let printed = loader.compiler.with_unit(&source, &Options::default(), &Disk, |unit| {
            let chunk = unit.parse(0, language)?;
            let style =
                if language == Language::Lua { unit.lower(chunk).map(|_| Style::Lua)? } else { Style::Mad };
            Ok(inspect::print(unit.tree, chunk, style))
        });
        printed.map(|(text, _)| text).map_err(|failure| failure.error.message)
    }))
}

/// Of a tree, or of MAD-X text.
fn compile(
    _: &Lua,
    loader: &mut Loader,
    (tree, text, language, name): (Option<Table>, Option<BString>, String, String),
) -> Outcome<BString> {
    Ok(tree.as_ref().map(tables::from_table).transpose().and_then(|node| {
        // A tree has no text, but its lines need somewhere to stand.
        let text = text.map_or_else(
            || vec![b'\n'; node.as_ref().map_or(0, inspect::Node::last_line).min(1 << 24) as usize],
            Vec::from,
        );
        let source = Source { tree: node.as_ref(), ..Source::text(&name, named(&language), &text) };
        let compiled = loader
            .compiler
            .compile(&source, &loader.settings.options.clone().with(|options| options.stamp = true));
        compiled.map(|compiled| compiled.bytecode.into()).map_err(|failure| {
            format!(
                "{name}:{}: {}",
                failure.error.labels.first().map_or(1, |label| label.line),
                failure.error.message
            )
        })
    }))
}

/// With a `module` that can be loaded again, what is compiled from now on can use the language too.
fn register(
    _: &Lua,
    loader: &mut Loader,
    (name, extensions, module): (String, Vec<String>, Option<String>),
) -> mlua::Result<()> {
    let languages = &mut loader.settings.options.languages;
    loader.user_languages.insert(name.clone());
    languages.retain(|known| known.name != name);
    languages.extend(module.map(|module| UserLanguage { name, extensions, module }));
    Ok(())
}

fn find_file(
    _: &Lua,
    loader: &mut Loader,
    (module, path, extension): (BString, BString, String),
) -> mlua::Result<Option<BString>> {
    let places = module_places::places(&module, loader.script_folders(), &path, &path);
    let found = places.iter().find_map(|place| place.with_extension(&extension));
    Ok(found.map(|path| path.into_os_string().into_encoded_bytes().into()))
}

/// Decoded as any source is.
fn read_text(_: &Lua, loader: &mut Loader, path: BString) -> Outcome<BString> {
    let path = madc_grammar::source::path_from_bytes(&path);
    loader.note_read(&path);
    let bytes = crate::runtime::read(&path).map_err(|error| error.message);
    let text = bytes.and_then(|bytes| Ok(madc_grammar::source::decode(bytes.into())?.into_owned().into()));
    Ok(text.map_err(|cause| format!("{}: {cause}", path.display())))
}
