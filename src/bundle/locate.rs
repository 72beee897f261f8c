//! Finds the files of a bundle, and names them so that the bytes do not depend on where it is built.

use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use walkdir::WalkDir;

use crate::runtime::module_places;
use crate::{Disk, Files, Language};

/// A file at `root/name`. Only `name` goes into the bundle.
#[derive(Clone)]
pub struct Located {
    pub root: PathBuf,
    pub name: PathBuf,
}

impl Located {
    pub fn path(&self) -> PathBuf {
        self.root.join(&self.name)
    }
}

/// Reads includes by their names in the bundle.
pub struct Rooted<'a> {
    pub root: &'a Path,
    pub include_folders: &'a [PathBuf],
}

impl Rooted<'_> {
    fn real(&self, name: &Path) -> Option<PathBuf> {
        let folders =
            [self.root, Path::new("")].into_iter().chain(self.include_folders.iter().map(PathBuf::as_path));
        folders.map(|folder| folder.join(name)).find(|path| path.exists())
    }
}

impl Files for Rooted<'_> {
    fn read(&self, name: &Path) -> io::Result<Vec<u8>> {
        Disk.read(&self.real(name).ok_or(ErrorKind::NotFound)?)
    }

    fn identity(&self, name: &Path) -> PathBuf {
        Disk.identity(&self.real(name).unwrap_or_default())
    }
}

pub struct Locator {
    /// The entry's folder.
    pub root: PathBuf,
    pub module_path: Vec<u8>,
    /// Of users' languages.
    pub extensions: Vec<String>,
}

impl Locator {
    /// Names a file from the entry's folder.
    pub fn file(&self, path: &Path) -> Located {
        let folder = |path: &Path| Disk.identity(&Path::new(".").join(path));
        let [root, own] = [&*self.root, path.parent().unwrap_or(path)].map(folder);
        let shared = root.components().zip(own.components()).take_while(|(a, b)| a == b).count();
        let up = root.components().skip(shared).map(|_| Component::ParentDir);
        let name = PathBuf::from_iter(up.chain(own.components().skip(shared)));
        Located { name: name.join(path.file_name().unwrap_or_default()), root }
    }

    /// In the working directory, as at run time; failing that, beside the file that names it or the entry.
    pub fn named_by(&self, name: &str, holder: &Path) -> Option<Located> {
        let candidates = [PathBuf::from(name), holder.with_file_name(name), self.root.join(name)];
        candidates.iter().find(|path| path.is_file()).map(|path| self.file(path))
    }

    fn places(&self, module: &str) -> Vec<module_places::Place> {
        module_places::places(
            module.as_bytes(),
            std::slice::from_ref(&self.root),
            &self.module_path,
            &self.module_path,
        )
    }

    /// A module from elsewhere is named from the folder of the search path in which it was found.
    pub fn module(&self, module: &str) -> Option<Located> {
        let places = self.places(module);
        let built_in =
            places.iter().find_map(|place| place.source().or(place.bytecode())).map(Path::to_path_buf);
        let own = || {
            places.iter().find_map(|place| self.extensions.iter().find_map(|each| place.with_extension(each)))
        };
        let path = &built_in.or_else(own)?;
        let near = self.file(path);
        if !near.name.starts_with("..") {
            return Some(near);
        }
        let is_package = path.file_stem().is_some_and(|stem| stem == "init") && !module.ends_with("init");
        let root = path.ancestors().nth(module.split('.').count() + usize::from(is_package))?;
        Some(Located { root: root.to_path_buf(), name: path.strip_prefix(root).ok()?.to_path_buf() })
    }

    /// The names of all modules below a package.
    pub fn members(&self, package: &str) -> Vec<String> {
        let folders = self.places(&format!("{package}.any")).into_iter().filter_map(|place| place.folder());
        let mut names: Vec<_> = folders
            .flat_map(|folder| sources_below(&folder))
            .map(|name| format!("{package}.{}", module_name(&name)))
            .collect();
        names.sort();
        names.dedup();
        names
    }
}

/// Relative to `folder`, in a stable order.
pub fn sources_below(folder: &Path) -> Vec<PathBuf> {
    let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().flatten();
    let sources =
        entries.filter(|entry| entry.file_type().is_file() && Language::of_path(entry.path()).is_some());
    sources.filter_map(|entry| Some(entry.path().strip_prefix(folder).ok()?.to_path_buf())).collect()
}

pub fn module_name(relative: &Path) -> String {
    let name = relative.with_extension("").to_string_lossy().replace(std::path::is_separator, ".");
    name.strip_suffix(".init").unwrap_or(&name).to_string()
}
