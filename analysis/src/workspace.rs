//! Files, and how they load each other.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use madc_grammar::language::Language;
use madc_grammar::source::{Disk, Files, Pos, count_line_ends, decode, path_from_bytes};
use madc_grammar::syntax::lua::{Dialect, extension};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::index::{Index, Load, LoadKind};

/// A file that calls others is short, and the long ones are not worth reading to find that out.
const LONGEST_CALLER: u64 = 1 << 18;
const MOST_NEIGHBOURS: usize = 500;

/// What the analysis has to ask of the runtime.
pub trait Host {
    /// The file that `require` would load for a script.
    fn module(&self, name: &[u8], script: &Path) -> Option<PathBuf>;
    /// The folders that `@include` searches.
    fn include_folders(&self) -> &[PathBuf];
    /// Of a table of the library, such as `_G` or `MAD.element`, and whether it can have no others.
    fn members(&self, path: &str) -> Option<Rc<(Vec<String>, bool)>>;
    /// Whether a `pattern` of MAD-X selects a name.
    fn selects(&self, pattern: &[u8], name: &[u8]) -> bool;
}

pub struct Document {
    /// As it was first named.
    pub path: PathBuf,
    /// The one spelling of that.
    pub identity: PathBuf,
    pub language: Language,
    /// Decoded.
    pub text: Vec<u8>,
    pub index: Index,
    /// When its file was written, unless the text has come from elsewhere.
    written: Option<SystemTime>,
}

impl Document {
    /// From 1.
    pub fn line_of(&self, place: Pos) -> usize {
        1 + count_line_ends(&self.text[..place as usize]) as usize
    }
}

/// A file and all that it loads, each once, in the order in which they are first loaded.
pub struct Project {
    pub documents: Vec<Rc<Document>>,
    /// For each load of each document, the index of the document that it finds.
    pub targets: Vec<Vec<Option<usize>>>,
}

impl Project {
    pub fn position(&self, document: &Document) -> Option<usize> {
        self.documents.iter().position(|known| known.identity == document.identity)
    }

    /// Each load of one kind that finds a file, as the positions of its holder and its target.
    pub fn links(&self, kind: LoadKind) -> Vec<(usize, usize)> {
        let mut links = Vec::new();
        for (holder, (document, targets)) in self.documents.iter().zip(&self.targets).enumerate() {
            let loads = document.index.loads.iter().zip(targets).filter(|(load, _)| load.kind == kind);
            links.extend(loads.filter_map(|(_, target)| Some((holder, (*target)?))));
        }
        links
    }
}

pub struct Workspace<'h> {
    pub host: &'h dyn Host,
    documents: FxHashMap<PathBuf, Rc<Document>>,
    /// Those whose neighbours have been searched for callers.
    searched: FxHashSet<PathBuf>,
}

impl<'h> Workspace<'h> {
    pub fn new(host: &'h dyn Host) -> Self {
        Self { host, documents: FxHashMap::default(), searched: FxHashSet::default() }
    }

    fn insert(
        &mut self,
        path: &Path,
        language: Language,
        text: Vec<u8>,
        written: Option<SystemTime>,
    ) -> Rc<Document> {
        let identity = Disk.identity(path);
        let syntax = |name: &str| self.syntax(name, path);
        let mut index = match self.documents.get(&identity) {
            Some(old) => Index::after_edit(&text, language, &syntax, &old.text, &old.index.parts),
            None => Index::of(&text, language, &syntax),
        };
        // Only an open text changes often enough for them to be worth their memory.
        index.parts.retain(|_| written.is_none());
        let document = Rc::new(Document { path: path.into(), identity, language, text, index, written });
        self.documents.insert(document.identity.clone(), Rc::clone(&document));
        document
    }

    /// What the index of a document would be after an edit.
    pub(crate) fn index_of_other_text(&self, document: &Document, text: &[u8]) -> Index {
        Index::of(text, document.language, &|name| self.syntax(name, &document.path))
    }

    fn syntax(&self, module: &str, user: &Path) -> Option<extension::Module> {
        let path = self.host.module(module.as_bytes(), user)?;
        let dialect = Language::of_path(&path).map_or(Dialect::Mad, Dialect::of);
        let open = self.documents.get(&Disk.identity(&path)).filter(|document| document.written.is_none());
        let definitions = match open {
            Some(document) => extension::declared(&document.text, dialect),
            None => extension::declared(&decode(Disk.read(&path).ok()?.into()).ok()?, dialect),
        };
        extension::Module::new(module, &definitions?).ok()
    }

    /// This text counts in place of the file's, until [`Self::close`].
    pub fn open(&mut self, path: &Path, language: Language, text: Vec<u8>) -> Rc<Document> {
        self.insert(path, language, text, None)
    }

    pub fn close(&mut self, path: &Path) {
        self.documents.remove(&Disk.identity(path));
    }

    /// Has the next question look for callers again, as files may have come or gone.
    pub fn forget_callers(&mut self) {
        self.searched.clear();
    }

    /// Reads the file, unless it is open or has not changed. `language` is for one whose name does not say.
    pub fn document(&mut self, path: &Path, language: Language) -> Option<Rc<Document>> {
        let written =
            std::fs::metadata(path).ok().filter(|file| file.is_file()).and_then(|file| file.modified().ok());
        let known = self.documents.get(&Disk.identity(path));
        if let Some(known) = known.filter(|known| known.written.is_none() || known.written == written) {
            return Some(Rc::clone(known));
        }
        let bytes = written.and_then(|_| Disk.read(path).ok())?;
        let is_bytecode = bytes.starts_with(b"\x1bLJ");
        let text = decode(bytes.into()).ok().filter(|_| !is_bytecode)?.into_owned();
        Some(self.insert(path, Language::of_path(path).unwrap_or(language), text, written))
    }

    /// In the order of their names.
    pub fn known(&self) -> Vec<Rc<Document>> {
        let mut all = Vec::from_iter(self.documents.values().cloned());
        all.sort_by(|a, b| a.identity.cmp(&b.identity));
        all
    }

    /// Where a load of `holder` may find its file. A job is taken to run in its own folder, or in ours.
    pub fn places(&self, load: &Load, holder: &Document, job: &Document) -> Vec<PathBuf> {
        let name = path_from_bytes(&load.name);
        let [own, jobs] = [holder, job].map(|document| document.path.parent().unwrap_or(Path::new("")));
        match load.kind {
            LoadKind::Module => {
                let scripts = [job].into_iter().chain((own != jobs).then_some(holder));
                scripts.filter_map(|each| self.host.module(&load.name, &each.path)).collect()
            }
            LoadKind::Include => {
                let further = self.host.include_folders().iter().map(|folder| folder.join(&name));
                [own.join(&name), name.clone()].into_iter().chain(further).collect()
            }
            LoadKind::Lattice | LoadKind::File => {
                let entered = job.index.folders.iter().chain(&holder.index.folders);
                let further = entered.map(|folder| jobs.join(path_from_bytes(folder)).join(&name));
                [jobs.join(&name), own.join(&name), name.clone()].into_iter().chain(further).collect()
            }
        }
    }

    pub fn target(&mut self, load: &Load, holder: &Document, job: &Document) -> Option<Rc<Document>> {
        let language = if load.kind == LoadKind::Lattice { Language::MadX } else { holder.language };
        self.places(load, holder, job).iter().find_map(|path| self.document(path, language))
    }

    pub fn project(&mut self, root: &Rc<Document>) -> Project {
        let mut project = Project { documents: vec![Rc::clone(root)], targets: Vec::new() };
        while let Some(holder) = project.documents.get(project.targets.len()).cloned() {
            let mut find = |load| {
                let target = self.target(load, &holder, root)?;
                project.position(&target).or_else(|| {
                    project.documents.push(target);
                    Some(project.documents.len() - 1)
                })
            };
            let targets = holder.index.loads.iter().map(&mut find).collect();
            project.targets.push(targets);
        }
        project
    }

    /// Reads the files beside and above a document that mention its name.
    fn read_neighbours(&mut self, document: &Document) {
        let Some(name) =
            document.identity.file_name().filter(|_| self.searched.insert(document.identity.clone()))
        else {
            return;
        };
        let folder = document.path.parent().unwrap_or(Path::new(""));
        let above = folder
            .parent()
            .filter(|_| folder.file_name().is_some())
            .map_or(folder.join(".."), Path::to_path_buf);
        for folder in [folder, &above] {
            let entries =
                std::fs::read_dir(folder.join(".")).into_iter().flatten().flatten().take(MOST_NEIGHBOURS);
            for entry in entries.filter(|entry| Language::of_path(&entry.path()).is_some()) {
                let is_short =
                    entry.metadata().is_ok_and(|file| file.is_file() && file.len() < LONGEST_CALLER);
                let mentions = |text: Vec<u8>| memchr::memmem::find(&text, name.as_encoded_bytes()).is_some();
                if is_short && Disk.read(&entry.path()).is_ok_and(mentions) {
                    self.document(&folder.join(entry.file_name()), Language::Mad);
                }
            }
        }
    }

    fn callers(&mut self, document: &Document) -> Vec<Rc<Document>> {
        self.read_neighbours(document);
        let name = document.identity.file_name().unwrap_or_default().as_encoded_bytes();
        let mut found = Vec::new();
        for other in self.known() {
            let mut loads = other.index.loads.iter().filter(|load| load.name.ends_with(name));
            if loads.any(|load| {
                self.target(load, &other, &other).is_some_and(|target| target.identity == document.identity)
            }) {
                found.extend(self.document(&other.path, other.language));
            }
        }
        found
    }

    /// The other files that `@include` joins with this one, in either direction.
    pub fn scope_sharers(&mut self, document: &Rc<Document>) -> Vec<Rc<Document>> {
        let mut found = Vec::new();
        for project in self.projects_around(document) {
            let links = project.links(LoadKind::Include);
            let mut joined = Vec::from_iter(project.position(document));
            while let Some(&(holder, target)) =
                links.iter().find(|(holder, target)| joined.contains(holder) != joined.contains(target))
            {
                joined.push(if joined.contains(&holder) { target } else { holder });
            }
            found.extend(joined.iter().skip(1).map(|&position| Rc::clone(&project.documents[position])));
        }
        found
    }

    /// Those of the jobs that load a document, or else its own. A file of strengths makes sense only under its job.
    pub fn projects_around(&mut self, document: &Rc<Document>) -> Vec<Project> {
        let (mut waiting, mut roots) = (vec![Rc::clone(document)], Vec::new());
        let mut seen = FxHashSet::from_iter([document.identity.clone()]);
        while let Some(next) = waiting.pop() {
            let callers = self.callers(&next);
            if callers.is_empty() {
                roots.push(next);
            }
            waiting.extend(callers.into_iter().filter(|caller| seen.insert(caller.identity.clone())));
        }
        let mut projects = Vec::from_iter(roots.iter().map(|root| self.project(root)));
        projects.retain(|project| project.position(document).is_some());
        if projects.is_empty() { vec![self.project(document)] } else { projects }
    }
}
