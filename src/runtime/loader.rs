//! Turns files and strings into LuaJIT functions.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use mlua::chunk::ChunkMode;
use mlua::{BString, Function, IntoLuaMulti, Lua, LuaString, MultiValue};
use rustc_hash::FxHashMap;

use super::Settings;
use super::library::LIBRARY_PREFIX;
use super::module_places::{self, Freshness};
use super::positions::Positions;
use crate::{Bytecode, Diagnostic, Disk, Failure, Files, Language, Source, Timings};
use madc_compiler::Compiler;
use madc_compiler::expansion::Conversation;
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

/// What the prelude must know of a chunk before it runs.
pub struct Traits {
    /// Unknown for another compiler's bytecode.
    pub language: Option<Language>,
    /// Of its bytecode.
    pub size: usize,
    pub has_includes: bool,
    /// Whether it is MAD with a literal such as `2i`, whose arithmetic the library provides.
    pub has_imaginary: bool,
}

pub struct Loaded {
    pub function: Function,
    pub traits: Traits,
    /// The further pieces of a large MAD-X file.
    pub rest: Vec<Function>,
    /// The file that its bytecode was read from.
    pub stored_at: Option<BString>,
}

/// As the prelude's `adopt` takes them.
impl IntoLuaMulti for Loaded {
    fn into_lua_multi(self, lua: &Lua) -> mlua::Result<MultiValue> {
        let Self { function, traits, rest, stored_at } = self;
        let Traits { language, size, has_includes, has_imaginary } = traits;
        let rest = (!rest.is_empty()).then_some(rest);
        (function, language.map(Language::name), size, has_includes, has_imaginary, rest, stored_at)
            .into_lua_multi(lua)
    }
}

pub struct Loader {
    pub(super) compiler: Compiler,
    /// For the entries at the prompt.
    conversation: Conversation,
    pub(super) settings: Settings,
    pub(super) positions: Positions,
    /// Of the files and scripts in Lua and MAD, by their chunk names. Code in a string takes that of its caller.
    pub(super) chunk_languages: FxHashMap<Vec<u8>, Language>,
    /// Of the last such script, for a string that none of them is loading.
    pub(super) script_language: Language,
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
    /// Whether anybody has asked for the times. Until then strings, which may be many and short, are not timed.
    pub(super) times_strings: bool,
    pub(super) compiling: Timings,
    pub(super) loading: Duration,
    warn: Box<dyn Fn(&Diagnostic)>,
}

impl Loader {
    pub(super) fn new(compiler: Compiler, mut settings: Settings, warn: Box<dyn Fn(&Diagnostic)>) -> Self {
        settings.options.stamp = false;
        Self {
            compiler,
            conversation: Conversation::default(),
            settings,
            positions: Positions::default(),
            chunk_languages: FxHashMap::default(),
            script_language: Language::Mad,
            may_have_finalizers: false,
            bundled: FxHashMap::default(),
            read_files: None,
            watched_reads: None,
            user_languages: BTreeSet::new(),
            times_strings: false,
            compiling: Timings::default(),
            loading: Duration::ZERO,
            warn,
        }
    }

    pub(super) fn script_folders(&self) -> &[PathBuf] {
        &self.settings.options.module_folders
    }

    /// Compile-time code looks there too.
    pub(super) fn add_script_folder(&mut self, script: &Path) {
        let folder = script.parent().unwrap_or(Path::new(""));
        let folders = &mut self.settings.options.module_folders;
        folders.retain(|known| known != folder);
        folders.insert(0, folder.to_path_buf());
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
        (self.warn)(&Diagnostic::warning_about_file(file.display(), message));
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
        Ok(Loaded { stored_at: Some(super::paths::bytes(path)), ..loaded })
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
        if mode.text
            && !madc_bytecode::is_dump(source.bytes)
            && let Some(loaded) = self.in_pieces(lua, source)
        {
            return Ok(loaded);
        }
        self.whole(lua, source, mode, warn)
    }

    /// Makes one function of a source or a dump.
    pub(super) fn whole(
        &mut self,
        lua: &Lua,
        source: &Source<'_>,
        mode: Mode,
        warn: bool,
    ) -> Result<Loaded, Failure> {
        let bytecode = self.bytecode_of(source, mode, warn)?;
        self.bytecode(lua, &bytecode, &source.name)
    }

    /// Compiles a source, or checks a dump.
    pub(super) fn bytecode_of(
        &mut self,
        source: &Source<'_>,
        mode: Mode,
        warn: bool,
    ) -> Result<Bytecode, Failure> {
        let refuse = |cause: &str| Failure::from(Diagnostic::about_file(&source.name, cause));
        let is_binary = madc_bytecode::is_dump(source.bytes);
        let is_allowed = if is_binary { mode.binary } else { mode.text };
        if !is_allowed {
            return Err(refuse("attempt to load chunk with wrong mode"));
        }
        if is_binary {
            return Bytecode::check(source.bytes.to_vec()).map_err(|cause| refuse(&cause));
        }
        // Only entries at the prompt go on from one another.
        let mut own = Conversation::default();
        let conversation = if source.earlier_locals.is_some() { &mut self.conversation } else { &mut own };
        let compiled =
            self.compiler.compile_in(conversation, source, &self.settings.options, &Disk, &mut |unit| {
                unit.drop_madx_warnings()
            })?;
        self.compiling += compiled.timings;
        if warn {
            compiled.warnings.iter().for_each(&self.warn);
        }
        Ok(compiled.into())
    }

    /// `name` is what messages call the chunk if it is stripped.
    pub(super) fn bytecode(&mut self, lua: &Lua, bytecode: &Bytecode, name: &str) -> Result<Loaded, Failure> {
        let chunk = lua.load(bytecode.bytes()).set_name(stripped_name(name)).set_mode(ChunkMode::Binary);
        let start = Instant::now();
        let function = chunk.into_function().map_err(|error| Diagnostic::about_file(name, error))?;
        self.loading += start.elapsed();
        Ok(Loaded { function, traits: self.take_note(bytecode, name), rest: Vec::new(), stored_at: None })
    }

    /// Of a dump that LuaJIT is given.
    pub(super) fn take_note(&mut self, bytecode: &Bytecode, name: &str) -> Traits {
        let (bytes, notes) = (bytecode.bytes(), bytecode.notes.as_ref());
        let language = notes.map(|notes| notes.language);
        let main_name = notes.and_then(|notes| notes.sources.first()).map(|main| &main.name);
        let is_bundles_loader = main_name.is_some_and(|name| name.starts_with(LIBRARY_PREFIX));
        self.may_have_finalizers |= language != Some(Language::MadX) && !is_bundles_loader;
        if let Some(notes) = notes {
            let chunk_name = madc_bytecode::chunk_name(bytes)
                .map_or_else(|| Cow::Owned(stripped_name(name).into_bytes()), Cow::Borrowed);
            self.positions.register(&chunk_name, notes);
            if chunk_name.starts_with(b"@") && notes.language != Language::MadX {
                self.chunk_languages.insert(chunk_name.into_owned(), notes.language);
            }
            notes.sources.iter().for_each(|note| self.note_read(Path::new(&note.name)));
        }
        Traits {
            language,
            size: bytes.len(),
            has_includes: notes.is_some_and(crate::Notes::has_includes),
            has_imaginary: language == Some(Language::Mad) && madc_bytecode::has_complex(bytes),
        }
    }

    /// Of a chunk that is run as a program of its own.
    pub(super) fn note_script(&mut self, loaded: &Loaded) {
        if let Some(language @ (Language::Lua | Language::Mad)) = loaded.traits.language {
            self.chunk_languages.insert(loaded.function.info().source.unwrap_or_default().into(), language);
            self.script_language = language;
        }
    }
}

/// The chunk name of a dump that has none of its own.
pub(super) fn stripped_name(name: &str) -> String {
    ["=", name].concat().replace('\0', "?")
}

pub fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    Disk.read(path).map_err(|error| cannot_read(path, &error))
}

pub fn cannot_read(path: &Path, error: &std::io::Error) -> Diagnostic {
    Diagnostic::about_file(path.display(), format!("cannot read it: {}", io_cause(error)))
}

/// A `.ljbc` file counts even without the header, so that damage there is not reported as a syntax error.
pub fn is_bytecode(path: &Path, bytes: &[u8]) -> bool {
    madc_bytecode::is_dump(bytes)
        || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ljbc"))
}
