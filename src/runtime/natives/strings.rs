//! `load` of a string. These are plain C functions, since a call through mlua takes longer than compiling a line.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_int};
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::time::Instant;

use mlua::ffi::{self, lua_State};
use mlua::{Function, Lua, Table};

use crate::runtime::loader::{Loader, Mode, Traits, stripped_name};
use crate::runtime::positions::short_name;
use crate::{Bytecode, Failure, Language, Source};
use madc_grammar::source::path_from_bytes;

/// The frames that may tell the language of a string. Below them are the native and the prelude's function.
const CALLERS: RangeInclusive<c_int> = 2..=19;

/// # Safety
/// The loader must stay alive while programs run in the state.
pub unsafe fn export(lua: &Lua, natives: &Table, loader: &RefCell<Loader>) -> mlua::Result<()> {
    let functions: [(_, ffi::lua_CFunction); 2] =
        [("load_string", load_string), ("caller_language", caller_language)];
    for (name, function) in functions {
        // SAFETY: this leaves one value on the stack, a function with the upvalue that `own_loader` reads.
        let closure: Function = unsafe {
            lua.exec_raw((), |state| {
                ffi::lua_pushlightuserdata(state, ptr::from_ref(loader).cast_mut().cast());
                ffi::lua_pushcclosure(state, function, 1);
            })
        }?;
        natives.raw_set(name, closure)?;
    }
    Ok(())
}

struct Prepared {
    bytecode: Bytecode,
    traits: Traits,
    /// If the dump is stripped.
    chunk_name: Option<CString>,
}

fn prepare(
    loader: &mut Loader,
    text: &[u8],
    chunk_name: &[u8],
    mode: Mode,
    caller: Language,
) -> Result<Prepared, String> {
    let path = chunk_name.strip_prefix(b"@").map(path_from_bytes);
    let language = path.as_deref().and_then(Language::of_path).unwrap_or(caller);
    let source = Source {
        path: path.as_deref(),
        ..Source::named(short_name(chunk_name), chunk_name.into(), language, text)
    };
    loader.compiler.is_timed = loader.times_strings;
    let bytecode = loader.bytecode_of(&source, mode, false);
    loader.compiler.is_timed = true;
    let bytecode = bytecode.map_err(in_luas_words)?;
    let is_stripped = madc_bytecode::chunk_name(bytecode.bytes()).is_none();
    let chunk_name = is_stripped.then(|| CString::new(stripped_name(&source.name)).unwrap_or_default());
    Ok(Prepared { traits: loader.take_note(&bytecode, &source.name), bytecode, chunk_name })
}

/// Programs take these messages apart, so they keep Lua's form, down to how unfinished input ends.
fn in_luas_words(Failure { error, .. }: Failure) -> String {
    let line = error.labels.first().map(|label| format!(":{}", label.line)).unwrap_or_default();
    let ending = if error.unfinished { " near '<eof>'" } else { "" };
    format!("{}{line}: {}{ending}", error.file, error.message)
}

/// Takes a text, its chunk name and perhaps a mode. Gives what the prelude's `adopt` takes, or nil and a message.
unsafe extern "C-unwind" fn load_string(state: *mut lua_State) -> c_int {
    // SAFETY: LuaJIT calls it as `export` made it, with room for twenty values. The arguments stay on the stack.
    // LuaJIT is handed only bytecode that we have made or checked, and may then run finalizers that come here
    // again, so the loader is not borrowed meanwhile.
    unsafe {
        let (loader, mode) = (own_loader(state), super::mode(argument(state, 3)));
        let [text, chunk_name] = [1, 2].map(|index| argument(state, index).unwrap_or_default());
        // A panic must not unwind into LuaJIT.
        let prepared = catch_unwind(AssertUnwindSafe(|| {
            let loader = &mut *loader.borrow_mut();
            prepare(loader, text, chunk_name, mode, nearest_language(state, loader))
        }));
        let Prepared { bytecode, traits, chunk_name } = match prepared {
            Ok(Ok(prepared)) => prepared,
            Ok(Err(message)) => return fail(state, &message),
            Err(_) => return fail(state, "madc has had an internal fault"),
        };
        let start = loader.borrow().times_strings.then(Instant::now);
        let (bytes, name) = (bytecode.bytes(), chunk_name.as_deref().unwrap_or(c"=?"));
        if ffi::luaL_loadbuffer(state, bytes.as_ptr().cast(), bytes.len(), name.as_ptr()) != ffi::LUA_OK {
            ffi::lua_pushnil(state);
            ffi::lua_insert(state, -2);
            return 2;
        }
        if let Some(start) = start {
            loader.borrow_mut().loading += start.elapsed();
        }
        match traits.language {
            Some(language) => push_text(state, language.name()),
            None => ffi::lua_pushnil(state),
        }
        ffi::lua_pushnumber(state, traits.size as f64);
        ffi::lua_pushboolean(state, traits.has_includes.into());
        ffi::lua_pushboolean(state, traits.has_imaginary.into());
        5
    }
}

unsafe extern "C-unwind" fn caller_language(state: *mut lua_State) -> c_int {
    // SAFETY: LuaJIT calls it as `export` made it.
    unsafe {
        let language =
            own_loader(state).try_borrow().map_or(Language::Mad, |loader| nearest_language(state, &loader));
        push_text(state, language.name());
    }
    1
}

/// That of the nearest Lua or MAD file on the stack.
///
/// # Safety
/// The state is running a C function.
unsafe fn nearest_language(state: *mut lua_State, loader: &Loader) -> Language {
    // SAFETY: the record is plain data, which LuaJIT fills in. Its `source` ends in a zero.
    unsafe {
        let mut frame: ffi::lua_Debug = std::mem::zeroed();
        for level in CALLERS {
            if ffi::lua_getstack(state, level, &mut frame) == 0 {
                break;
            }
            ffi::lua_getinfo(state, c"S".as_ptr(), &mut frame);
            // Any other source is a whole text, which may be long.
            let is_named = matches!(*frame.source.cast::<u8>(), b'@' | b'=');
            if is_named
                && let Some(&language) = loader.chunk_languages.get(CStr::from_ptr(frame.source).to_bytes())
            {
                return language;
            }
        }
    }
    loader.script_language
}

/// # Safety
/// The state is running a function that `export` made.
unsafe fn own_loader<'a>(state: *mut lua_State) -> &'a RefCell<Loader> {
    // SAFETY: as the caller promises, and that of `export`.
    unsafe { &*ffi::lua_touserdata(state, ffi::lua_upvalueindex(1)).cast() }
}

/// A string or a number, as text.
///
/// # Safety
/// The result is not used once the argument has left the stack.
unsafe fn argument<'a>(state: *mut lua_State, index: c_int) -> Option<&'a [u8]> {
    let mut length = 0;
    // SAFETY: LuaJIT gives null, or a string of this length.
    unsafe {
        let start = ffi::lua_tolstring(state, index, &mut length);
        (!start.is_null()).then(|| std::slice::from_raw_parts(start.cast(), length))
    }
}

/// # Safety
/// The stack has room for one value.
unsafe fn push_text(state: *mut lua_State, text: &str) {
    // SAFETY: as the caller promises.
    unsafe { ffi::lua_pushlstring(state, text.as_ptr().cast(), text.len()) };
}

/// # Safety
/// The stack has room for two values.
unsafe fn fail(state: *mut lua_State, message: &str) -> c_int {
    // SAFETY: as the caller promises.
    unsafe {
        ffi::lua_pushnil(state);
        push_text(state, message);
    }
    2
}
