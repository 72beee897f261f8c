//! Dependency files for Make.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{Outcome, console};
use crate::runtime::output;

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
    for (target, sources) in rules {
        let sources = sources.iter().map(|source| escaped(source)).collect::<Outcome<Vec<_>>>()?;
        text += &format!("{}: {}\n", escaped(target)?, sources.join(" "));
        all.extend(sources);
    }
    text.extend(all.into_iter().map(|source| source + ":\n"));
    Ok(output::write(path, text.as_bytes(), true)?)
}
