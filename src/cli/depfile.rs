//! Dependency files for Make.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use super::{Outcome, console};
use crate::runtime::output;

/// An absolute `path` as seen from `base`, so that a project can be moved, and folders above it do not matter.
pub fn relative(path: &Path, base: &Path) -> PathBuf {
    let shared = path.components().zip(base.components()).take_while(|(own, other)| own == other).count();
    if path.is_relative() || shared == 0 {
        return path.to_path_buf();
    }
    base.components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(path.components().skip(shared))
        .collect()
}

fn escaped(path: &Path) -> Outcome<String> {
    let name = path.to_string_lossy();
    if name.contains(['\n', '\r', '\t', ';', '=', '|', '%']) || name.ends_with(['\\', ')']) {
        return Err(console::fault(format!("Make has no way to write the name {name:?}; rename the file")));
    }
    let mut out = String::new();
    for character in name.chars() {
        match character {
            '$' => out.push('$'),
            ' ' | '#' | ':' | '*' | '?' | '[' => out.push('\\'),
            _ => {}
        }
        out.push(character);
    }
    Ok(out)
}

/// Each source also gets an empty rule, so that Make goes on when one has been deleted.
pub fn write<'a>(path: &Path, rules: impl IntoIterator<Item = (&'a Path, &'a [PathBuf])>) -> Outcome {
    let (mut text, mut all) = (String::new(), BTreeSet::new());
    let home = Path::new(".").canonicalize().unwrap_or_default();
    for (target, sources) in rules {
        let mut sources =
            sources.iter().map(|source| escaped(&relative(source, &home))).collect::<Outcome<Vec<_>>>()?;
        let mut seen = BTreeSet::new();
        sources.retain(|source| seen.insert(source.clone()));
        text += &format!("{}: {}\n", escaped(&relative(target, &home))?, sources.join(" "));
        all.extend(sources);
    }
    text.extend(all.into_iter().map(|source| source + ":\n"));
    Ok(output::write(path, text.as_bytes(), true)?)
}
