//! Finds the sources below some paths, and works on them in parallel.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use walkdir::WalkDir;

use crate::runtime::threads::spawn_helper;
use crate::{Compiler, Diagnostic, Language, Options};

pub struct Input {
    pub path: PathBuf,
    /// Below the folder in which it was found; just its name if it was named itself.
    pub relative: PathBuf,
    /// It can be read twice, unlike a pipe.
    pub is_file: bool,
}

/// In a stable order, with an error for each place that cannot be read. Hidden folders are passed over.
pub fn find_sources(paths: &[PathBuf], options: &Options) -> (Vec<Input>, Vec<Diagnostic>) {
    let (mut inputs, mut errors) = (Vec::new(), Vec::new());
    let is_source = |path: &Path| Language::of_path(path).is_some() || options.user_language(path).is_some();
    for root in paths {
        if !root.is_dir() {
            let relative = root.file_name().unwrap_or_default().into();
            inputs.push(Input { path: root.clone(), relative, is_file: root.is_file() });
            continue;
        }
        let known = inputs.len();
        for entry in
            WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_visible)
        {
            match entry {
                Ok(entry) if entry.file_type().is_file() && is_source(entry.path()) => {
                    let relative = entry.path().strip_prefix(root).unwrap_or(entry.path()).to_path_buf();
                    inputs.push(Input { path: entry.into_path(), relative, is_file: true });
                }
                Ok(_) => {}
                Err(error) => errors.extend(unreadable(&error, root)),
            }
        }
        if inputs.len() == known {
            errors.push(Diagnostic::about_file(root.display(), "there are no source files in this folder"));
        }
    }
    (inputs, errors)
}

/// A link that loops, or a dead one that is not named like a source, hides nothing.
fn unreadable(error: &walkdir::Error, root: &Path) -> Option<Diagnostic> {
    let (path, cause) = (error.path().unwrap_or(root), error.io_error()?);
    let matters = !path.is_symlink() || Language::of_path(path).is_some();
    matters.then(|| crate::runtime::cannot_read(path, cause))
}

pub fn job_count(requested: Option<NonZeroUsize>, items: usize) -> usize {
    if items <= 1 {
        1
    } else {
        requested.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from).min(items)
    }
}

/// The results come in the order of the items, however many jobs there are.
pub fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    jobs: Option<NonZeroUsize>,
    work: impl Fn(&mut Compiler, &T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let mut compiler = Compiler::default();
        let claimed = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        claimed.map_while(|index| Some((index, work(&mut compiler, items.get(index)?)))).collect::<Vec<_>>()
    };
    let mut results = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| spawn_helper(scope, worker);
        let helpers: Vec<_> = (1..job_count(jobs, items.len())).filter_map(spawn).collect();
        let mut results = worker();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// A hidden file or folder counts only if it is the one that was named.
pub fn is_visible(entry: &walkdir::DirEntry) -> bool {
    entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
}
