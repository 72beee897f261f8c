//! The embedded LuaJIT. Everything that it loads goes through our compiler or the bytecode checks.

mod heap;
mod languages;
pub(crate) mod library;
mod loader;
pub mod memory;
mod meta;
pub(crate) mod module_places;
mod module_search;
pub(crate) mod natives;
pub(crate) mod output;
pub(crate) mod paths;
mod pieces;
mod positions;
mod state;
pub(crate) mod threads;

use std::cell::RefCell;
use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

pub use mlua;
use mlua::{Function, IntoLuaMulti, Lua, MultiValue, Table};

use self::loader::Loader;
#[cfg(feature = "cli")]
pub(crate) use self::loader::cannot_read;
pub(crate) use self::loader::{is_bytecode, read};
pub(crate) use self::meta::compiler;
pub(crate) use self::positions::short_name;
use self::state::State;
use crate::{Bytecode, Diagnostic, Failure, Language, Options, Source, Timings};

#[derive(Debug)]
pub enum Error {
    Compile(Failure),
    /// What the program raised, with a traceback of the user's frames.
    Run(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Compile(failure) => failure.fmt(f),
            Self::Run(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Compile(failure)
    }
}

impl From<mlua::Error> for Error {
    fn from(error: mlua::Error) -> Self {
        Self::Run(error.to_string())
    }
}

/// LuaJIT tells its types apart by the bits of a NaN, so only the plain one may enter.
pub(crate) fn plain_number(number: f64) -> f64 {
    if number.is_nan() { f64::NAN } else { number }
}

/// A loaded chunk.
#[derive(Clone, Debug)]
pub struct Program {
    pub function: Function,
    /// Unknown for another compiler's bytecode.
    pub language: Option<Language>,
}

impl Program {
    fn is_madx(&self) -> bool {
        self.language == Some(Language::MadX)
    }

    /// Whether these results of the program say that it ran MAD-X's `stop`, `exit` or `quit`.
    pub fn asks_to_stop(&self, results: &MultiValue) -> bool {
        self.is_madx()
            && results.front().and_then(|signal| signal.as_string()).is_some_and(|signal| signal == "stop")
    }
}

/// How programs behave when they run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// For all that a program loads.
    pub options: Options,
    /// In MAD-X, reading what is not defined is an error instead of 0, as is all else that MAD-X passes over.
    pub strict: bool,
    /// A MAD-X command that madc lacks is a warning instead of an error.
    pub skip_unsupported: bool,
}

/// A LuaJIT state with all its libraries, our loaders and the MAD library.
pub struct Runtime {
    /// What the prelude offers to Rust.
    prelude: Table,
    state: State,
    /// Outlives the state, whose finalizers may still call `load`.
    loader: Rc<RefCell<Loader>>,
}

impl Runtime {
    /// `warn` gets the warnings about the program and all that it loads.
    pub fn new(settings: Settings, warn: impl Fn(&Diagnostic) + 'static) -> Result<Self, Error> {
        let state = State::new()?;
        let loader = Rc::new(RefCell::new(Loader::new(compiler(), settings, Box::new(warn))));
        // SAFETY: the runtime keeps the loader until the state has been closed.
        let natives = unsafe { natives::table(state.lua(), &loader) }?;
        let prelude = library::load(state.lua(), "mad.prelude")?;
        Ok(Self { prelude: prelude.expect("the prelude is built in").call(natives)?, loader, state })
    }

    /// A module of the library written in MAD.
    pub(crate) fn library(&self, module: &str) -> Result<Table, Error> {
        Ok(self.prelude.get::<Function>("require")?.call(module)?)
    }

    /// Tells the time spent so far in the compiler, and in LuaJIT's reading of bytecode. Strings given to `load`
    /// count from now on.
    pub fn clock(&self) -> impl Fn() -> (Timings, Duration) + use<> {
        let loader = Rc::clone(&self.loader);
        loader.borrow_mut().times_strings = true;
        move || (loader.borrow().compiling, loader.borrow().loading)
    }

    /// Has `action` called before a program ends the process with `os.exit`.
    pub(crate) fn before_exit(&self, action: &Function) -> Result<(), Error> {
        Ok(self.prelude.get::<Function>("before_exit")?.call(action)?)
    }

    /// Starts to note the files that programs load.
    pub(crate) fn watch_reads(&self) {
        self.loader.borrow_mut().watched_reads = Some(Vec::new());
    }

    /// The files that have been loaded since the last call, in order.
    pub(crate) fn take_reads(&self) -> Vec<PathBuf> {
        self.loader.borrow_mut().watched_reads.as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub(crate) fn raw_state(&self) -> *mut mlua::ffi::lua_State {
        self.state.raw()
    }

    /// For a process about to exit: runs the program's finalizers, and frees no more than that takes.
    pub fn finish(self) {
        if self.loader.borrow().may_have_finalizers {
            std::mem::forget(Rc::clone(&self.loader));
        } else {
            std::mem::forget(self);
        }
    }

    pub fn lua(&self) -> &Lua {
        self.state.lua()
    }

    /// Sets the global `arg` as `luajit` does, with the script at index 0.
    pub fn set_arguments(&self, words: &[OsString], script: usize) -> Result<(), Error> {
        let arg = self.lua().create_table()?;
        for (index, word) in (-(script as i64)..).zip(words) {
            arg.raw_set(index, self.lua().create_string(word.as_encoded_bytes())?)?;
        }
        Ok(self.lua().globals().raw_set("arg", arg)?)
    }

    /// Loads a script, source or bytecode, and lets `require` look beside it.
    pub fn load_script(&self, path: &Path, language: Option<Language>) -> Result<Program, Error> {
        self.loader.borrow_mut().add_script_folder(path);
        if let Some(program) = self.load_by_extension(path)? {
            return Ok(program);
        }
        let mut loader = self.loader.borrow_mut();
        let loaded = loader.file(self.lua(), path, language, loader::Mode::ANY)?;
        drop(loader);
        self.adopt(loaded)
    }

    /// As `load_script`, in a language that is given by its name and may be a user's.
    pub(crate) fn load_script_in(&self, path: &Path, name: &str) -> Result<Program, Error> {
        let bytes = read(path).map_err(Failure::from)?;
        self.loader.borrow_mut().add_script_folder(path);
        self.loader.borrow_mut().note_read(path);
        if is_bytecode(path, &bytes) {
            let loaded = self.loader.borrow_mut().stored_bytes(self.lua(), bytes, path)?;
            return self.adopt(loaded);
        }
        let language = Language::named(name).unwrap_or(Language::Mad);
        self.load(&Source { chosen_language: Some(name), ..Source::file(path, language, &bytes) })
    }

    pub fn load(&self, source: &Source<'_>) -> Result<Program, Error> {
        if let Some(program) = self.load_by_choice(source)? {
            return Ok(program);
        }
        let loaded = self.loader.borrow_mut().chunk(self.lua(), source, loader::Mode::ANY, true)?;
        self.adopt(loaded)
    }

    /// Unlike `load`, this makes no copy.
    pub(crate) fn load_dump(&self, dump: Vec<u8>, name: &str) -> Result<Program, Error> {
        let bytecode =
            Bytecode::check(dump).map_err(|cause| Failure::from(Diagnostic::about_file(name, cause)))?;
        let loaded = self.loader.borrow_mut().bytecode(self.lua(), &bytecode, name)?;
        self.adopt(loaded)
    }

    fn adopt(&self, loaded: loader::Loaded) -> Result<Program, Error> {
        let language = loaded.traits.language;
        self.loader.borrow_mut().note_script(&loaded);
        Ok(Program { function: self.prelude.get::<Function>("adopt")?.call(loaded)?, language })
    }

    /// Calls a program, and turns what it raises into a message with a traceback.
    pub fn call(&self, program: &Program, arguments: impl IntoLuaMulti) -> Result<MultiValue, Error> {
        let protected = self.prelude.get::<Function>("protected")?;
        let (succeeded, mut results) =
            protected.call::<(bool, MultiValue)>((&program.function, arguments))?;
        if succeeded {
            return Ok(results);
        }
        let text =
            results.pop_front().and_then(|error| error.as_string().map(|text| text.as_bytes().to_vec()));
        Err(Error::Run(self.loader.borrow().positions.report(&text.unwrap_or_default(), program.is_madx())))
    }
}
