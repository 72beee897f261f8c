//! Packs a program and all that it loads into one dump: `loader.mad`, with a list of the others as its payload.

mod locate;
mod portability;
mod scan;
mod stored;

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::path::{Path, PathBuf};

use self::locate::{Located, Locator, Rooted};
use self::portability::{Library, NAMESPACE};
use self::scan::{Reference, Target, references, scan};
pub use self::stored::{packed_dumps, stored_language};
use crate::runtime::{self, library};
use crate::{Bytecode, Compiler, Diagnostic, Failure, Language, Options, Source};

const BUILT_IN: [&str; 18] = [
    "_G",
    "bit",
    "coroutine",
    "debug",
    "ffi",
    "io",
    "jit",
    "jit.opt",
    "jit.profile",
    "jit.util",
    "math",
    "os",
    "package",
    "string",
    "string.buffer",
    "table",
    "table.clear",
    "table.new",
];

pub struct Request<'a> {
    pub entry: &'a Path,
    pub language: Language,
    /// The name given to `--lang`, which is for the entry alone.
    pub chosen_language: Option<&'a str>,
    /// Modules, `package.*`, files or folders.
    pub with: &'a [String],
    /// As `package.path`.
    pub module_path: Vec<u8>,
    pub options: &'a Options,
}

pub struct Bundle {
    pub bytecode: Vec<u8>,
    pub warnings: Vec<Diagnostic>,
    /// Why it runs only in madc, if it does.
    pub needs_madc: Option<String>,
    /// Whether all that it loads could be followed.
    pub is_complete: bool,
    /// All that was read.
    pub sources: Vec<PathBuf>,
}

struct Packer<'a> {
    compiler: Compiler,
    locator: Locator,
    library: Library,
    options: &'a Options,
    entry_language: Option<&'a str>,
    /// By their numbers. One file may have many names.
    dumps: Vec<Vec<u8>>,
    numbers: HashMap<PathBuf, usize>,
    /// The records of the payload but for the dumps, by kind and key.
    records: BTreeMap<(&'static str, String), String>,
    waiting: VecDeque<(Reference, PathBuf, Language)>,
    seen_modules: HashSet<String>,
    bundle: Bundle,
}

pub fn pack(request: Request<'_>) -> Result<Bundle, Failure> {
    let root = request.entry.parent().unwrap_or(Path::new("")).to_path_buf();
    let extensions =
        request.options.languages.iter().flat_map(|language| language.extensions.clone()).collect();
    let mut packer = Packer {
        compiler: Compiler::default(),
        locator: Locator { root, module_path: request.module_path, extensions },
        library: Library::default(),
        options: request.options,
        entry_language: request.chosen_language,
        dumps: Vec::new(),
        numbers: HashMap::new(),
        records: BTreeMap::new(),
        waiting: VecDeque::new(),
        seen_modules: HashSet::new(),
        bundle: Bundle {
            bytecode: Vec::new(),
            warnings: Vec::new(),
            needs_madc: None,
            is_complete: true,
            sources: Vec::new(),
        },
    };
    runtime::read(request.entry)?;
    packer.add("entry", String::new(), &packer.locator.file(request.entry), request.language)?;
    request.with.iter().try_for_each(|name| packer.add_named(name))?;
    while let Some((reference, root, language)) = packer.waiting.pop_front() {
        packer.follow(reference, &root, language)?;
    }
    packer.finish()
}

fn language_of(file: &Located, otherwise: Language) -> Language {
    Language::of_path(&file.name).unwrap_or(otherwise)
}

impl Packer<'_> {
    fn add(
        &mut self,
        kind: &'static str,
        key: String,
        file: &Located,
        language: Language,
    ) -> Result<(), Failure> {
        let path = file.path();
        if !self.numbers.contains_key(&path) {
            let dump = self.compile(file, language, self.entry_language.filter(|_| kind == "entry"))?;
            self.dumps.push(dump);
            self.numbers.insert(path.clone(), self.dumps.len());
        }
        self.records.insert((kind, key), self.numbers[&path].to_string());
        Ok(())
    }

    fn compile(
        &mut self,
        file: &Located,
        language: Language,
        chosen_language: Option<&str>,
    ) -> Result<Vec<u8>, Failure> {
        let (path, name) = (file.path(), file.name.to_string_lossy().replace('\\', "/"));
        let bytes = runtime::read(&path)?;
        if runtime::is_bytecode(&path, &bytes) {
            Bytecode::check(bytes.clone()).map_err(|cause| Diagnostic::about_file(path.display(), cause))?;
            self.warn(
                name,
                "this is bytecode, so what it loads is not followed; name that with `--with`".into(),
            );
            self.bundle.sources.push(path);
            return Ok(bytes);
        }
        let files = Rooted { root: &file.root, include_folders: &self.options.include_folders };
        let options = self.options.clone().with(|options| {
            options.include_folders = Vec::new();
            options.module_folders.push(file.root.clone());
        });
        let source = Source { chosen_language, ..Source::file(Path::new(&name), language, &bytes) };
        let mut found = Vec::new();
        let compiled =
            self.compiler.0.compile_in(&mut Default::default(), &source, &options, &files, &mut |unit| {
                found = references(unit)
            })?;
        self.waiting.extend(found.into_iter().map(|reference| (reference, file.root.clone(), language)));
        self.bundle.warnings.extend(compiled.warnings);
        let notes = &compiled.notes.sources;
        self.bundle
            .sources
            .extend(notes.iter().map(|note| crate::Files::identity(&files, Path::new(&note.name))));
        if compiled.notes.has_includes() && language != Language::MadX {
            let map = notes.iter().map(|note| format!("{} {}\0", note.line_offset, note.name)).collect();
            self.records.insert(("lines", runtime::short_name(&source.chunk_name)), map);
            self.add_library("mad.positions")?;
        }
        Ok(compiled.bytecode)
    }

    /// Of something that cannot be followed.
    fn warn(&mut self, place: String, message: String) {
        self.bundle.is_complete = false;
        self.bundle.warnings.push(Diagnostic::warning_about_file(place, message));
    }

    /// Says whether the module exists.
    fn add_module(&mut self, name: &str) -> Result<bool, Failure> {
        if BUILT_IN.contains(&name) || self.records.contains_key(&("module", name.to_string())) {
            return Ok(true);
        }
        let Some(file) = self.locator.module(name) else { return Ok(false) };
        self.add("module", name.to_string(), &file, language_of(&file, Language::Lua)).map(|()| true)
    }

    fn add_library(&mut self, module: &str) -> Result<(), Failure> {
        let Some(own) =
            library::Module::named(module).filter(|_| self.seen_modules.insert(module.to_string()))
        else {
            return Ok(());
        };
        self.dumps.push(own.bytecode.to_vec());
        self.records.insert(("library", module.to_string()), self.dumps.len().to_string());
        self.library.companions(module)?.iter().try_for_each(|companion| self.add_library(companion))
    }

    /// `what` is the program's name for the module.
    fn use_library(&mut self, module: &str, what: &str, place: &str) -> Result<(), Failure> {
        if self.library.is_portable(module)? {
            return self.add_library(module);
        }
        self.note_need(what, place);
        Ok(())
    }

    /// Without a name any member may be meant, so all go along that can.
    fn use_member(&mut self, member: Option<&str>, place: &str) -> Result<(), Failure> {
        self.add_library(NAMESPACE)?;
        for module in self.library.homes(member)? {
            match member {
                Some(member) => self.use_library(&module, &format!("MAD.{member}"), place)?,
                None if self.library.is_portable(&module)? => self.add_library(&module)?,
                None => {}
            }
        }
        Ok(())
    }

    fn note_need(&mut self, what: &str, place: &str) {
        self.bundle.needs_madc.get_or_insert_with(|| format!("{place} uses {what}"));
    }

    fn add_file(&mut self, file: &Located) -> Result<(), Failure> {
        let key = file.name.to_string_lossy().replace('\\', "/");
        self.add("file", key, file, language_of(file, Language::MadX))
    }

    /// An argument of `--with`.
    fn add_named(&mut self, name: &str) -> Result<(), Failure> {
        let path = [PathBuf::from(name), self.locator.root.join(name)].into_iter().find(|path| path.exists());
        let count = match (name.strip_suffix(".*"), path) {
            (Some(package), _) => {
                let members = self.locator.members(package);
                members.iter().try_for_each(|member| self.add_module(member).map(drop))?;
                members.len()
            }
            (None, Some(path)) => {
                let below = locate::sources_below(&path).into_iter().map(|relative| path.join(relative));
                let paths: Vec<_> = if path.is_dir() { below.collect() } else { vec![path.clone()] };
                for file in paths.iter().map(|path| self.locator.file(path)).collect::<Vec<_>>() {
                    self.add_file(&file)?;
                    if language_of(&file, Language::MadX) != Language::MadX {
                        self.add_searchable(&file)?;
                    }
                }
                paths.len()
            }
            (None, None) if library::Module::named(name).is_some() => {
                self.use_library(name, name, "--with").map(|()| 1)?
            }
            (None, None) => self.add_module(name)?.into(),
        };
        if count == 0 {
            return Err(Diagnostic::about_file(
                name,
                "`--with` finds no module, file or folder of this name",
            )
            .into());
        }
        Ok(())
    }

    /// Adds a file under each name by which `require` would find it.
    fn add_searchable(&mut self, file: &Located) -> Result<(), Failure> {
        let (identity, mut name) = (crate::Files::identity(&crate::Disk, &file.path()), PathBuf::new());
        for part in identity.iter().rev().take_while(|part| Path::new(part).is_relative()) {
            name = if name.as_os_str().is_empty() { part.into() } else { Path::new(part).join(name) };
            let module = locate::module_name(&name);
            if self
                .locator
                .module(&module)
                .is_some_and(|found| crate::Files::identity(&crate::Disk, &found.path()) == identity)
            {
                self.add_module(&module)?;
            }
        }
        Ok(())
    }

    fn follow(&mut self, reference: Reference, root: &Path, language: Language) -> Result<(), Failure> {
        let Reference { target, file: holder, line, .. } = reference;
        let place = format!("{holder}:{line}");
        match &target {
            Target::Module(name) if library::Module::named(name).is_some() => self.use_library(name, name, &place)?,
            Target::Module(name) if !self.add_module(name)? => self.warn(
                place,
                format!("no source of the module `{name}` was found, so it is looked for when the bundle runs"),
            ),
            Target::Module(_) => {}
            Target::File(name) | Target::Lattice(name) => match self.locator.named_by(name, &root.join(&holder)) {
                Some(file) => {
                    let is_lattice = matches!(target, Target::Lattice(_));
                    let language = match language_of(&file, language) {
                        Language::Mad if is_lattice && name.to_lowercase().ends_with(".mad") => Language::Mad,
                        _ if is_lattice => Language::MadX,
                        own => own,
                    };
                    // Two folders may each call a file of their own by one name.
                    if language == Language::MadX {
                        self.add("file", format!("{holder}\0{name}"), &file, language)?;
                    }
                    if !self.records.contains_key(&("file", name.clone())) {
                        self.add("file", name.clone(), &file, language)?;
                    }
                }
                None => self.warn(place, format!("cannot find {name}, so it is looked for when the bundle runs")),
            },
            Target::Macro { text, formals } => self.follow_macro(text, formals, (&holder, line), root),
            Target::Library(Some(member)) if member == "MADX" => self.note_need("MAD-X", &place),
            Target::Library(member) => self.use_member(member.as_deref(), &place)?,
            Target::MadX => self.note_need("MAD-X", &place),
            Target::Extension(module) if language == Language::Mad => self.add_library(module)?,
            Target::Extension(_) | Target::Native => {}
            Target::Computed(function) => self.warn(
                place,
                format!("this `{function}` cannot be followed, since its name is computed; add what it loads with `--with`"),
            ),
        }
        Ok(())
    }

    fn follow_macro(&mut self, text: &[u8], formals: &[String], (holder, line): (&str, u32), root: &Path) {
        let source = Source { first_line: line, ..Source::file(Path::new(holder), Language::MadX, text) };
        let computed = |line| Reference {
            target: Target::Computed("call"),
            file: holder.to_string(),
            line,
            is_in_function: false,
        };
        // Before its arguments are in place, a macro need not be valid MAD-X.
        let found = scan(&mut self.compiler, &source, self.options, &crate::Disk)
            .unwrap_or_else(|_| vec![computed(line)]);
        for reference in found {
            let has_formal = |name: &str| formals.iter().any(|formal| name.contains(formal));
            let is_computed = matches!(&reference.target, Target::Lattice(name) if has_formal(name));
            let reference = if is_computed { computed(reference.line) } else { reference };
            self.waiting.push_back((reference, root.to_path_buf(), Language::MadX));
        }
    }

    fn finish(mut self) -> Result<Bundle, Failure> {
        if let Some(reason) = &self.bundle.needs_madc {
            self.records.retain(|(kind, _), _| !matches!(*kind, "library" | "lines"));
            self.records.insert(("needs", String::new()), reason.clone());
        }
        let dumps = self.dumps.iter().flat_map(|dump| [b"dump", &b""[..], dump]);
        let records =
            self.records.iter().flat_map(|((kind, key), value)| [*kind, key, value].map(str::as_bytes));
        let payload: Vec<_> = dumps.chain(records).collect();
        let source =
            Source { payload: &payload, ..library::source_of("bundle", include_bytes!("loader.mad")) };
        let mut options = library::options();
        options.stamp = true;
        self.bundle.bytecode = self.compiler.compile(&source, &options)?.bytecode;
        Ok(self.bundle)
    }
}
