//! The flags that silence warnings about names, or make them errors.

use clap::Args;
use clap::builder::PossibleValuesParser;
use madc_analysis::lints::Lint;

use crate::Severity;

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
