//! Slips that a compiler cannot see in one statement.

mod elements;
mod known;
mod lua;
mod madx;
mod silences;
mod spelling;

use std::ffi::OsStr;
use std::path::Path;
use std::rc::Rc;

use madc_grammar::diagnostic::{Diagnostic, Problem};
use madc_grammar::language::Language;
use madc_grammar::source::{Pos, SourceMap, Span, readable};

pub(crate) use self::known::RESULTS;
use self::silences::silences;
pub use self::spelling::Variables;
use crate::index::LoadKind;
use crate::{Document, Workspace};

/// Nobody reads more of one file.
const MOST_FINDINGS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lint {
    MisspeltVariable,
    UnsetVariable,
    /// Off unless asked for: lattices leave hundreds unset on purpose.
    UnsetStrength,
    ReadBeforeSet,
    UnknownElement,
    UnknownAttribute,
    UnknownMacro,
    MissingFile,
    UnsupportedCommand,
    UnsetGlobal,
    UnknownMember,
}

impl Lint {
    /// In the order of the variants.
    pub const NAMES: [&str; 11] = [
        "misspelt-variable",
        "unset-variable",
        "unset-strength",
        "read-before-set",
        "unknown-element",
        "unknown-attribute",
        "unknown-macro",
        "missing-file",
        "unsupported-command",
        "unset-global",
        "unknown-member",
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn is_on_by_default(self) -> bool {
        self != Self::UnsetStrength
    }
}

#[derive(Clone)]
pub struct Finding {
    pub lint: Lint,
    pub document: Rc<Document>,
    pub span: Span,
    pub message: String,
}

impl Finding {
    fn place(&self) -> (&OsStr, [Pos; 2]) {
        (self.document.identity.as_os_str(), [self.span.start, self.span.end])
    }

    /// As warnings, without those that comments silence, or that the compiler has `said` something about. All must
    /// be in the same document.
    pub fn place_all(findings: &[Self], said: &[Diagnostic]) -> Vec<(Lint, Diagnostic)> {
        let (Some(Self { document, .. }), mut sources) = (findings.first(), SourceMap::default()) else {
            return Vec::new();
        };
        if sources.add(document.path.display().to_string(), None, document.text[..].into(), None).is_err() {
            return Vec::new();
        }
        let silences = silences(document);
        let is_silenced = |finding: &Self| {
            let fits = |name: &str| name == finding.lint.name() || name == "all";
            silences
                .iter()
                .any(|(name, span)| fits(name) && (span.start..=span.end).contains(&finding.span.start))
        };
        let place = |each: &Self| (each.lint, Problem::warning(each.span, &each.message).place(&sources));
        let taken = || {
            said.iter()
                .filter_map(|each| each.labels.first())
                .filter(|label| document.path == Path::new(&label.file))
        };
        let is_new = |finding: &&Self| taken().all(|label| !label.bytes.contains(&finding.span.start));
        findings
            .iter()
            .filter(is_new)
            .filter(|finding| !is_silenced(finding))
            .take(MOST_FINDINGS)
            .map(place)
            .collect()
    }
}

/// The slips in a document, and in the MAD-X that it loads. Where several jobs load it, only those that all have.
/// `is_provided` says of a global that something outside the analysis sets it.
pub fn findings(
    workspace: &mut Workspace<'_>,
    document: &Rc<Document>,
    is_provided: &dyn Fn(&[u8]) -> bool,
) -> Vec<Finding> {
    let own = workspace.project(document);
    let mut found = Vec::new();
    if document.language != Language::MadX {
        found = lua::findings(workspace, &own, is_provided);
        let mut included = Vec::from_iter(own.links(LoadKind::Include).into_iter().map(|(_, target)| target));
        included.sort_unstable();
        included.dedup();
        for other in included.into_iter().map(|position| &own.documents[position]) {
            if other.language != Language::MadX && other.identity != document.identity {
                let project = workspace.project(other);
                found.extend(lua::findings(workspace, &project, is_provided));
            }
        }
    }
    if own.documents.iter().any(|each| each.language == Language::MadX) {
        let projects = workspace.projects_around(document);
        let mut shared = madx::findings(workspace, &projects[0]);
        shared.retain(|finding| own.position(&finding.document).is_some());
        projects[1..].iter().for_each(|other| madx::confirm(workspace, other, &mut shared));
        found.extend(shared);
    }
    found.sort_by_key(|finding| (own.position(&finding.document), finding.span.start));
    found
}

fn guess(meant: Option<&[u8]>) -> String {
    meant.map_or(String::new(), |name| format!("; did you mean `{}`?", readable(name)))
}
