//! `--case-dir`: the name of each case's folder.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf, is_separator};

use super::cases::{Cases, exact};
use crate::cli::{Outcome, console};
use crate::runtime::output;

/// Names that may coincide are compared by making them all, which each shard does again.
const MOST_COMPARED: usize = 1_000_000;

enum Piece {
    Text(String),
    Case,
    /// By its place among a case's values.
    Setting(usize),
}

pub struct Folders(Vec<Piece>);

impl Folders {
    pub fn new(template: &str, cases: &Cases) -> Outcome<Self> {
        let vetted = Self::parse(template, cases).and_then(|folders| {
            if !has_numbered_part(template) {
                folders.refuse_sharing(cases)?;
            }
            Ok(folders)
        });
        vetted.map_err(|cause| console::usage(format!("`--case-dir {template}` {cause}")))
    }

    fn parse(template: &str, cases: &Cases) -> Result<Self, String> {
        if template.is_empty() {
            return Err("names no folder".into());
        }
        let (mut pieces, mut rest) = (Vec::new(), template);
        while let Some(start) = rest.find(['{', '}']) {
            let field = rest[start..].strip_prefix('{').and_then(|field| field.split_once('}'));
            let (name, after) = field.ok_or("has a brace without its partner")?;
            if Path::new(&format!("x{after}")).components().any(|part| part == Component::ParentDir) {
                return Err(format!("leaves the folder of `{{{name}}}` again by `..`"));
            }
            pieces.extend([Piece::Text(rest[..start].into()), field_named(name, cases)?]);
            rest = after;
        }
        pieces.push(Piece::Text(rest.into()));
        Ok(Self(pieces))
    }

    fn refuse_sharing(&self, cases: &Cases) -> Result<(), String> {
        const ADVICE: &str = "add `/{case}`";
        let mut owners = HashMap::new();
        for case in 1..=cases.count().min(MOST_COMPARED) {
            if let Some(owner) = owners.insert(self.of(cases, case), case) {
                let folder = self.of(cases, case);
                return Err(format!(
                    "gives cases {owner} and {case} the same folder, {}; {ADVICE}",
                    folder.display()
                ));
            }
        }
        if cases.count() > MOST_COMPARED {
            return Err(format!("may give two of so many cases the same folder; {ADVICE}"));
        }
        Ok(())
    }

    pub fn of(&self, cases: &Cases, case: usize) -> PathBuf {
        let values = cases.values(case);
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Case => case.to_string(),
            Piece::Setting(index) => exact(values[*index]),
        };
        self.0.iter().map(text).collect::<String>().into()
    }

    /// Says once, before the work, what each case would otherwise fail with.
    pub fn check_writable(&self, cases: &Cases) -> Outcome {
        let folder = self.of(cases, 1);
        output::check_writable(&folder.join("table"), true)
            .map_err(|error| console::fault(format!("the folder {}: {}", folder.display(), error.message)))
    }
}

fn field_named(name: &str, cases: &Cases) -> Result<Piece, String> {
    if name.eq_ignore_ascii_case("case") {
        return Ok(Piece::Case);
    }
    let names = || cases.names.iter().map(|(known, _)| known);
    names().position(|known| known.eq_ignore_ascii_case(name)).map(Piece::Setting).ok_or_else(|| {
        let known: String = names().map(|known| format!(", `{{{known}}}`")).collect();
        format!("has `{{{name}}}`, which is no setting; there are `{{case}}`{known}")
    })
}

/// Whether some part of the path varies with `{case}` alone, so that no two cases can meet.
fn has_numbered_part(template: &str) -> bool {
    let is_numbered = |part: &str| part.contains("{case}") && part.matches('{').count() == 1;
    template.to_ascii_lowercase().split(is_separator).any(is_numbered)
}
