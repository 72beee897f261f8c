//! What `check` and the language server share: the analysis's view of the runtime, and compiling past errors.

use std::cell::{OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use clap::Args;
use clap::builder::PossibleValuesParser;
use madc_analysis::lints::Lint;
use madc_analysis::recovery;
use mlua::ObjectLike;
use rustc_hash::FxHashMap;

use crate::runtime::{Runtime, Settings, module_places};
use crate::{Diagnostic, Failure, Label, Language, Options, Severity};
use madc_grammar::source::decode;

fn lint_names() -> PossibleValuesParser {
    PossibleValuesParser::new(Lint::NAMES.into_iter().chain(["all"]))
}

#[derive(Args, Default)]
pub struct Levels {
    /// Silence a warning about names
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = lint_names())]
    allow: Vec<String>,
    /// Switch one on
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = lint_names(), hide_possible_values = true)]
    warn: Vec<String>,
    /// Make one an error; `all` is all that are on
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = lint_names(), hide_possible_values = true)]
    deny: Vec<String>,
}

impl Levels {
    /// Nothing, if it is silenced. Its own name counts before `all`.
    pub fn severity(&self, lint: Lint) -> Option<Severity> {
        let has = |list: &[String], name: &str| list.iter().any(|each| each == name);
        let is_on = has(&self.warn, "all") || lint.is_on_by_default() && !has(&self.allow, "all");
        match lint.name() {
            name if has(&self.deny, name) => Some(Severity::Error),
            name if has(&self.allow, name) => None,
            name if has(&self.warn, name) => Some(Severity::Warning),
            _ if is_on && has(&self.deny, "all") => Some(Severity::Error),
            _ => is_on.then_some(Severity::Warning),
        }
    }
}

type Members = Option<Rc<(Vec<String>, bool)>>;

/// It starts a state when it is first asked, in which only our own library ever runs.
pub struct Library<'o> {
    options: &'o Options,
    runtime: OnceCell<Option<Runtime>>,
    members: RefCell<FxHashMap<String, Members>>,
}

impl<'o> Library<'o> {
    pub fn new(options: &'o Options) -> Self {
        Self { options, runtime: OnceCell::new(), members: RefCell::default() }
    }

    fn runtime(&self) -> Option<&Runtime> {
        self.runtime.get_or_init(|| Runtime::new(Settings::default(), |_| {}).ok()).as_ref()
    }
}

impl madc_analysis::Host for Library<'_> {
    fn module(&self, name: &[u8], script: &Path) -> Option<PathBuf> {
        let search: mlua::BString = self.runtime()?.lua().globals().get_path("package.path").ok()?;
        let places = module_places::places(name, &[script.parent()?.into()], &search, &search);
        places.iter().find_map(|place| place.source().map(Path::to_path_buf))
    }

    fn include_folders(&self) -> &[PathBuf] {
        &self.options.include_folders
    }

    fn members(&self, path: &str) -> Members {
        let ask =
            || self.runtime()?.library("mad.tools.members").ok()?.call_function("of", path).ok().map(Rc::new);
        self.members.borrow_mut().entry(path.into()).or_insert_with(ask).clone()
    }
}

/// The errors and warnings that `compile` has for a text, going on after each syntax error in it.
pub fn diagnostics_of(
    bytes: &[u8],
    language: Language,
    file: &str,
    mut compile: impl FnMut(&[u8]) -> Result<Vec<Diagnostic>, Failure>,
) -> Vec<Diagnostic> {
    let first = match compile(bytes) {
        Ok(warnings) => return warnings,
        Err(failure) => failure,
    };
    let is_here = |failure: &Failure| failure.error.labels.first().is_some_and(|label| label.file == file);
    let (Ok(text), true) = (decode(bytes.into()), is_here(&first)) else { return first.into_diagnostics() };
    let mut first = Some(first);
    let recovered = recovery::recover(&text, language, |mended| {
        match first.take().map_or_else(|| compile(mended), Err) {
            Ok(warnings) => Ok(warnings),
            Err(failure) if is_here(&failure) => {
                let at = failure.error.labels[0].bytes.start;
                Err((failure, at))
            }
            Err(failure) => Ok(failure.into_diagnostics()),
        }
    });
    let mut failures = recovered.errors.into_iter();
    let mut found = failures.next().map(Failure::into_diagnostics).unwrap_or_default();
    // A loop or label that was in a mended part is missed only because of the mending.
    let is_new =
        |later: &Diagnostic| !["`break`", "`goto", "`...`"].iter().any(|word| later.message.contains(word));
    let later = failures.map(|failure| *failure.error).chain(recovered.result.into_iter().flatten());
    for diagnostic in later.filter(is_new) {
        // One that points at the same place, if only at a bracket that is still open, has the same cause.
        let is_told = |label: &Label| {
            found
                .iter()
                .flat_map(|known| &known.labels)
                .any(|known| (&known.file, &known.bytes) == (&label.file, &label.bytes))
        };
        if !diagnostic.labels.iter().any(is_told) {
            found.push(diagnostic);
        }
    }
    found
}
