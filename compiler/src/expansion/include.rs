//! `@include "file"`: finds the file and parses it into the same tree.

use std::io::ErrorKind;
use std::iter;
use std::path::{Path, PathBuf};

use super::Unit;
use crate::Language;
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{SourceFile, Span, io_cause, path_from_bytes};
use madc_grammar::tree::{Stmt, StmtKind, StmtSugar, Symbol};

const MAX_DEPTH: usize = 64;
/// Files that each include the next twice would otherwise take for ever.
const MAX_INCLUSIONS: usize = 65_536;

/// Puts included files in place, and leaves the other sugar.
pub fn expand_all(unit: &mut Unit<'_>) -> Result<(), Problem> {
    // Including a file may list more blocks.
    let mut done = 0;
    while let Some(&block) = unit.tree.unlowered.blocks.get(done) {
        let list = unit.tree[block].statements;
        for index in 0..unit.tree.statements[list].len() {
            if let Stmt { kind: StmtKind::Sugar(StmtSugar::Include(name)), span } =
                unit.tree.statements[list][index]
            {
                unit.tree.statements.get_mut(list)[index].kind = parse(unit, name, span)?;
            }
        }
        done += 1;
    }
    Ok(())
}

pub fn parse(unit: &mut Unit<'_>, name: Symbol, span: Span) -> Result<StmtKind, Problem> {
    let name = path_from_bytes(&unit.tree.symbols[name]);
    if name.as_os_str().is_empty() {
        return Err(Problem::error(span, "`@include` needs the name of a file"));
    }
    let sources = &unit.sources;
    let includer = sources.file_at(span.start);
    let chain: Vec<_> =
        iter::successors(Some(includer), |file| Some(sources.file_at(file.included_at?.start))).collect();
    let (path, bytes) = find(unit, &name, includer, span)?;
    check_chain(unit, &chain, &path, span)?;

    let includer_index = sources.files().partition_point(|file| file.start < includer.start);
    let language = Language::of_path(&path).unwrap_or(unit.languages[includer_index]);
    let refuse = |cause: &str| Problem::error(span, format!("cannot include {}: {cause}", path.display()));
    if madc_bytecode::is_dump(&bytes) {
        return Err(refuse("it is bytecode").hint("load it with `require` or `dofile`"));
    }
    unit.sources
        .add(path.display().to_string(), Some(path.clone()), bytes.into(), Some(span))
        .map_err(refuse)?;
    let block = unit.parse(unit.sources.files().len() - 1, language)?;
    Ok(if language == Language::MadX {
        crate::lowering::madx::embedded(unit.tree.at(span.start), block)
    } else {
        StmtKind::Splice(block)
    })
}

fn find(
    unit: &Unit<'_>,
    name: &Path,
    includer: &SourceFile<'_>,
    span: Span,
) -> Result<(PathBuf, Vec<u8>), Problem> {
    let beside = includer.path.as_deref().and_then(Path::parent);
    let folders = beside
        .into_iter()
        .chain([Path::new("")])
        .chain(unit.options.include_folders.iter().map(PathBuf::as_path));
    let mut tried = Vec::new();
    for path in folders.map(|folder| folder.join(name)) {
        let shown = path.display().to_string();
        match unit.files.read(&path) {
            Ok(bytes) => return Ok((path, bytes)),
            Err(_) if tried.contains(&shown) => {}
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                tried.push(shown)
            }
            Err(error) => {
                return Err(Problem::error(span, format!("cannot include {shown}: {}", io_cause(&error))));
            }
        }
    }
    let hint = format!("looked for {}; name further folders with `-I`", tried.join(", "));
    Err(Problem::error(span, format!("cannot find {} to include", name.display())).hint(hint))
}

/// `chain` runs from the including file out to the main one.
fn check_chain(unit: &Unit<'_>, chain: &[&SourceFile<'_>], path: &Path, span: Span) -> Result<(), Problem> {
    let identity = unit.files.identity(path);
    let is_same =
        |file: &&SourceFile<'_>| file.path.as_ref().is_some_and(|path| unit.files.identity(path) == identity);
    if let Some(first) = chain.iter().position(is_same) {
        let names: Vec<_> =
            chain[..=first].iter().rev().chain([&chain[first]]).map(|file| file.name.as_str()).collect();
        Err(Problem::error(
            span,
            format!("these files include each other in a cycle: {}", names.join(" -> ")),
        ))
    } else if chain.len() > MAX_DEPTH {
        Err(Problem::error(span, format!("includes nest more than {MAX_DEPTH} deep"))
            .hint("include the files one after another from an outer file"))
    } else if unit.sources.files().len() > MAX_INCLUSIONS {
        Err(Problem::error(span, format!("there are more than {MAX_INCLUSIONS} inclusions"))
            .hint("load shared code once, with `require`"))
    } else {
        Ok(())
    }
}
