//! What the library calls in Rust. Failures come back as `nil, message`, since an error raised through mlua
//! would reach the program as a userdata instead of a string.

/// Adds functions to a table under their own names, with or without the loader as their second argument.
macro_rules! export {
    ($table:ident, $lua:ident, $shared:ident: $($name:ident)*) => {$(
        let loader = Rc::clone($shared);
        let function = $lua.create_function(move |lua, arguments| $name(lua, &mut loader.borrow_mut(), arguments))?;
        $table.raw_set(stringify!($name), function)?;
    )*};
    ($table:ident, $lua:ident: $($name:ident)*) => {$(
        $table.raw_set(stringify!($name), $lua.create_function($name)?)?;
    )*};
}

mod compiler;
mod lattice;
mod madx;
mod numbers;
pub(crate) mod patterns;
mod strings;
mod system;

use std::cell::RefCell;
use std::rc::Rc;

use mlua::{BString, IntoLuaMulti, Lua, LuaString, MultiValue, Nil, Table};

use super::library;
use super::loader::{Loaded, Loader, Mode};
use super::module_places;
use super::module_search::Search;
use crate::{Disk, Failure, Files, Language};
use madc_grammar::source::{io_cause, path_from_bytes};

pub type Outcome<T> = mlua::Result<Result<T, String>>;

/// A chunk, or else `nil`, a message and a flag whose meaning each function gives.
struct Answer(Result<Loaded, (String, bool)>);

impl IntoLuaMulti for Answer {
    fn into_lua_multi(self, lua: &Lua) -> mlua::Result<MultiValue> {
        match self.0 {
            Ok(loaded) => loaded.into_lua_multi(lua),
            Err((message, flag)) => (Nil, message, flag).into_lua_multi(lua),
        }
    }
}

impl From<Result<Loaded, Failure>> for Answer {
    fn from(loaded: Result<Loaded, Failure>) -> Self {
        Self(loaded.map_err(|failure| (describe(&failure), false)))
    }
}

/// # Safety
/// The loader must stay alive while programs run in the state, finalizers included.
pub unsafe fn table(lua: &Lua, shared: &Rc<RefCell<Loader>>) -> mlua::Result<Table> {
    let natives = lua.create_table()?;
    export!(natives, lua, shared: load_file load_module rewrite locate);
    export!(natives, lua, shared: search_beside find_module add_bundled watch_read);
    export!(natives, lua: identity load_library);
    // SAFETY: as the caller promises.
    unsafe { strings::export(lua, &natives, shared) }?;
    // These make their tables on demand, which keeps them out of the start-up of other programs.
    let loader = Rc::clone(shared);
    natives.raw_set("make_madx", lua.create_function(move |lua, ()| madx::table(lua, &loader))?)?;
    let loader = Rc::clone(shared);
    natives.raw_set("make_compiler", lua.create_function(move |lua, ()| compiler::table(lua, &loader))?)?;
    natives.raw_set("make_lattice", lua.create_function(|lua, ()| lattice::table(lua))?)?;
    natives.raw_set("make_system", lua.create_function(|lua, ()| system::table(lua))?)?;
    natives.raw_set("make_numbers", lua.create_function(|lua, ()| numbers::table(lua))?)?;
    Ok(natives)
}

fn mode(letters: Option<&[u8]>) -> Mode {
    letters
        .map_or(Mode::ANY, |letters| Mode { text: letters.contains(&b't'), binary: letters.contains(&b'b') })
}

/// The full diagnostic, which starts with the place as Lua's messages do.
fn describe(failure: &Failure) -> String {
    let diagnostics = [&*failure.error].into_iter().chain(&failure.warnings);
    diagnostics
        .map(|diagnostic| diagnostic.render(false))
        .collect::<Vec<_>>()
        .join("\n")
        .replacen(" error:", "", 1)
}

fn load_file(
    lua: &Lua,
    loader: &mut Loader,
    (path, letters, caller): (BString, Option<BString>, String),
) -> mlua::Result<Answer> {
    if let Some(loaded) = loader.bundled_file(lua, &path, None) {
        return Ok(loaded.into());
    }
    let path = path_from_bytes(&path);
    if let Err(error) = std::fs::metadata(&path) {
        return Ok(Answer(Err((format!("cannot open {}: {}", path.display(), io_cause(&error)), false))));
    }
    let language = Language::of_path(&path).or(Language::named(&caller));
    Ok(loader.file(lua, &path, language, mode(letters.as_ref().map(|letters| &letters[..]))).into())
}

/// The flag says that the message is an error rather than a list of places.
fn load_module(
    lua: &Lua,
    loader: &mut Loader,
    (name, path, initial_path): (BString, BString, BString),
) -> mlua::Result<Answer> {
    let places = module_places::places(&name, loader.script_folders(), &path, &initial_path);
    Ok(Answer(match loader.module(lua, &places) {
        Search::Found(path, loaded) => loaded.map_err(|failure| {
            let cause = describe(&failure);
            (format!("error loading module '{name}' from file '{}':\n{cause}", path.display()), true)
        }),
        Search::Missing(tried) => Err((tried, false)),
    }))
}

fn load_library(lua: &Lua, name: BString) -> mlua::Result<Option<mlua::Function>> {
    library::load(lua, &name.to_string())
}

/// The file that `require` would load, and its identity. Given a `script`, it looks beside that first.
fn find_module(
    lua: &Lua,
    loader: &mut Loader,
    (name, path, script): (BString, BString, Option<BString>),
) -> mlua::Result<(Option<BString>, Option<BString>)> {
    let beside = script.and_then(|script| Some(path_from_bytes(&script).parent()?.to_path_buf()));
    let folders = [beside.as_slice(), loader.script_folders()].concat();
    let places = module_places::places(&name, &folders, &path, &path);
    let found = places.iter().find_map(|place| place.source().or(place.bytecode()));
    let found = found.map(super::paths::bytes);
    Ok((found.clone(), found.map(|path| identity(lua, path)).transpose()?))
}

fn identity(_: &Lua, path: BString) -> mlua::Result<BString> {
    Ok(Disk.identity(&path_from_bytes(&path)).into_os_string().into_encoded_bytes().into())
}

fn add_bundled(_: &Lua, loader: &mut Loader, (key, dump): (BString, LuaString)) -> mlua::Result<()> {
    loader.bundled.insert(key.into(), dump);
    Ok(())
}

fn watch_read(_: &Lua, loader: &mut Loader, path: BString) -> mlua::Result<()> {
    loader.watch_read(&path_from_bytes(&path));
    Ok(())
}

fn search_beside(_: &Lua, loader: &mut Loader, script: BString) -> mlua::Result<()> {
    loader.add_script_folder(&path_from_bytes(&script));
    Ok(())
}

fn rewrite(_: &Lua, loader: &mut Loader, message: BString) -> mlua::Result<BString> {
    Ok(loader.positions.rewrite(&message).into())
}

fn locate(
    _: &Lua,
    loader: &mut Loader,
    (chunk, line): (BString, i64),
) -> mlua::Result<(Option<String>, i64)> {
    let found = u32::try_from(line).ok().and_then(|line| loader.positions.locate(&chunk.to_string(), line));
    Ok(found.map_or((None, line), |(file, line)| (Some(file.to_string()), line.into())))
}
