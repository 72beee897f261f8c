//! Turns files and strings into LuaJIT functions.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use mlua::chunk::ChunkMode;
use mlua::{BString, Function, IntoLuaMulti, Lua, LuaString, MultiValue};
use rustc_hash::FxHashMap;

use super::Settings;
use super::module_places::{self, Freshness};
use super::positions::Positions;
use crate::{Bytecode, Diagnostic, Disk, Failure, Files, Language, Severity, Source, Timings};
use madc_compiler::Compiler;
use madc_grammar::source::{io_cause, readable};

/// Which kinds of chunk a caller of `load` accepts.
#[derive(Clone, Copy)]
pub struct Mode {
    pub text: bool,
    pub binary: bool,
}

impl Mode {
    pub const ANY: Self = Self { text: true, binary: true };
}

pub struct Loaded {
    pub function: Function,
    /// The further pieces of a large MAD-X file.
    pub rest: Vec<Function>,
    /// Unknown for another compiler's bytecode.
    pub language: Option<Language>,
    pub has_includes: bool,
    /// Whether it is MAD with a literal such as `2i`, whose arithmetic the library provides.
    pub has_imaginary: bool,
    /// Of its bytecode.
    pub size: usize,
    /// The file that its bytecode was read from.
    pub stored_at: Option<BString>,
}

/// As the prelude's `adopt` takes them. Filling a table through mlua would cost more than a short `load`.
impl IntoLuaMulti for Loaded {
    fn into_lua_multi(self, lua: &Lua) -> mlua::Result<MultiValue> {
        let Self { function, language, size, has_includes, has_imaginary, rest, stored_at } = self;
        let rest = (!rest.is_empty()).then_some(rest);
        (function, language.map(Language::name), size, has_includes, rest, stored_at, has_imaginary)
            .into_lua_multi(lua)
    }
}

pub struct Loader {
    pub(super) compiler: Compiler,
    pub(super) settings: Settings,
    pub(super) positions: Positions,
    pub(super) script_folders: Vec<PathBuf>,
    /// Whether any of the user's code is not MAD-X.
    pub(super) may_have_finalizers: bool,
    /// The files in the bundles that have been loaded, by name, or by their caller's name, a zero and theirs.
    pub(super) bundled: FxHashMap<Vec<u8>, LuaString>,
    /// For the dependencies of a build, if this state runs compile-time code.
    pub(super) read_files: Option<BTreeSet<PathBuf>>,
    /// For the fingerprint of a scan: the files read since they were last asked for, data included.
    pub(super) watched_reads: Option<Vec<PathBuf>>,
    /// The names of those that have been registered in this state.
    pub(super) user_languages: BTreeSet<String>,
    pub(super) compiling: Timings,
    pub(super) loading: Duration,
    warn: Box<dyn Fn(&Diagnostic)>,
}

impl Loader {
    pub(super) fn new(compiler: Compiler, mut settings: Settings, warn: Box<dyn Fn(&Diagnostic)>) -> Self {
        settings.options.stamp = false;
        Self {
            compiler,
            settings,
            positions: Positions::default(),
            script_folders: Vec::new(),
            may_have_finalizers: false,
            bundled: FxHashMap::default(),
            read_files: None,
            watched_reads: None,
            user_languages: BTreeSet::new(),
            compiling: Timings::default(),
            loading: Duration::ZERO,
            warn,
        }
    }

    pub(super) fn add_script_folder(&mut self, script: &Path) {
        let folder = script.parent().unwrap_or(Path::new(""));
        self.script_folders.retain(|known| known != folder);
        self.script_folders.insert(0, folder.to_path_buf());
    }

    pub(super) fn note_read(&mut self, path: &Path) {
        if let Some(files) = &mut self.read_files {
            files.insert(path.to_path_buf());
        }
        self.watch_read(path);
    }

    pub(super) fn watch_read(&mut self, path: &Path) {
        if let Some(reads) = &mut self.watched_reads {
            // The program may change the working directory.
            reads.extend(std::path::absolute(path));
        }
    }

    pub(super) fn warn(&self, file: &Path, message: String) {
        (self.warn)(&Diagnostic {
            severity: Severity::Warning,
            ..Diagnostic::about_file(file.display(), message)
        });
    }

    /// Without `language`, the extension decides, and a file with none that we know is MAD.
    pub(super) fn file(
        &mut self,
        lua: &Lua,
        path: &Path,
        language: Option<Language>,
        mode: Mode,
    ) -> Result<Loaded, Failure> {
        let bytes = read(path)?;
        self.note_read(path);
        let language = language.or(Language::of_path(path)).unwrap_or(Language::Mad);
        if !(mode.binary && is_bytecode(path, &bytes)) {
            return self.chunk(lua, &Source::file(path, language, &bytes), mode, true);
        }
        self.stored_bytes(lua, bytes, path)
    }

    pub(super) fn stored_bytes(&mut self, lua: &Lua, bytes: Vec<u8>, path: &Path) -> Result<Loaded, Failure> {
        let bytecode =
            Bytecode::check(bytes).map_err(|cause| Diagnostic::about_file(path.display(), cause))?;
        self.stored(lua, &bytecode, path)
    }

    /// Bytecode that is run for its own sake, whatever has become of its source.
    pub(super) fn stored(&mut self, lua: &Lua, bytecode: &Bytecode, path: &Path) -> Result<Loaded, Failure> {
        if let Some(Freshness::Changed(source)) =
            bytecode.notes.as_ref().map(|notes| module_places::own_source(path, notes))
        {
            self.warn(path, format!("{} has changed since this was built from it", source.display()));
        }
        self.bytecode_at(lua, bytecode, path)
    }

    pub(super) fn bytecode_at(
        &mut self,
        lua: &Lua,
        bytecode: &Bytecode,
        path: &Path,
    ) -> Result<Loaded, Failure> {
        let loaded = self.bytecode(lua, bytecode, &path.display().to_string())?;
        Ok(Loaded { stored_at: Some(path.as_os_str().as_encoded_bytes().into()), ..loaded })
    }

    pub(super) fn bundled_file(
        &mut self,
        lua: &Lua,
        name: &[u8],
        caller: Option<&[u8]>,
    ) -> Option<Result<Loaded, Failure>> {
        let caller = caller.unwrap_or_default();
        let folder = &caller[..caller.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1)];
        let plain = name.strip_prefix(b"./").unwrap_or(name);
        let keys = [[caller, b"\0", name].concat(), name.to_vec(), plain.to_vec(), [folder, plain].concat()];
        let dump = keys.iter().find_map(|key| self.bundled.get(key))?.as_bytes();
        Some(self.chunk(lua, &Source::text(&readable(name), Language::Mad, &dump), Mode::ANY, false))
    }

    pub(super) fn chunk(
        &mut self,
        lua: &Lua,
        source: &Source<'_>,
        mode: Mode,
        warn: bool,
    ) -> Result<Loaded, Failure> {
        let refuse = |cause: &str| Diagnostic::about_file(&source.name, cause);
        let is_binary = madc_bytecode::is_dump(source.bytes);
        if if is_binary { !mode.binary } else { !mode.text } {
            Err(refuse("attempt to load chunk with wrong mode").into())
        } else if is_binary {
            let bytecode = Bytecode::check(source.bytes.to_vec()).map_err(|cause| refuse(&cause))?;
            self.bytecode(lua, &bytecode, &source.name)
        } else {
            self.in_pieces(lua, source).map_or_else(|| self.whole(lua, source, warn), Ok)
        }
    }

    /// Compiles a source to one function.
    pub(super) fn whole(&mut self, lua: &Lua, source: &Source<'_>, warn: bool) -> Result<Loaded, Failure> {
        let compiled = self.compiler.compile(source, &self.settings.options)?;
        self.compiling += compiled.timings;
        // A MAD-X program gives its own warnings, when it reaches their statements.
        if warn && source.language != Language::MadX {
            compiled.warnings.iter().for_each(&self.warn);
        }
        self.bytecode(lua, &compiled.into(), &source.name)
    }

    /// `name` is what messages call the chunk if it is stripped.
    pub(super) fn bytecode(&mut self, lua: &Lua, bytecode: &Bytecode, name: &str) -> Result<Loaded, Failure> {
        let chunk = lua
            .load(bytecode.bytes())
            .set_name(format!("={name}").replace('\0', "?"))
            .set_mode(ChunkMode::Binary);
        let start = Instant::now();
        let function = chunk.into_function().map_err(|error| Diagnostic::about_file(name, error))?;
        self.loading += start.elapsed();
        let notes = bytecode.notes.as_ref();
        if let Some(notes) = notes {
            self.positions.register(&function, notes);
        }
        let has_includes = notes.is_some_and(crate::Notes::has_includes);
        notes.iter().flat_map(|notes| &notes.sources).for_each(|note| self.note_read(Path::new(&note.name)));
        let language = notes.map(|notes| notes.language);
        self.may_have_finalizers |= language != Some(Language::MadX);
        Ok(Loaded {
            function,
            rest: Vec::new(),
            language,
            has_includes,
            has_imaginary: language == Some(Language::Mad) && madc_bytecode::has_complex(bytecode.bytes()),
            size: bytecode.bytes().len(),
            stored_at: None,
        })
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    Disk.read(path).map_err(|error| {
        Diagnostic::about_file(path.display(), format!("cannot read it: {}", io_cause(&error)))
    })
}

/// A `.ljbc` file counts even without the header, so that damage there is not reported as a syntax error.
pub fn is_bytecode(path: &Path, bytes: &[u8]) -> bool {
    madc_bytecode::is_dump(bytes)
        || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ljbc"))
}
