//! Publishes the errors and warnings of the open buffers.

use std::io;
use std::path::Path;

use lsp_server::Notification;
use madc_analysis::index::{LoadKind, Role, Space};
use madc_analysis::lints::{self, Finding, Lint};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::Server;
use super::faultless::Checked;
use super::positions::Lines;
use crate::cli::names::diagnostics_of;
use crate::{Diagnostic, Disk, Files, Language, Severity, Source};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::Span;

pub fn notification(uri: &str, version: &Value, diagnostics: &Value) -> Notification {
    let parameters = json!({ "uri": uri, "version": version, "diagnostics": diagnostics });
    Notification::new("textDocument/publishDiagnostics".into(), parameters)
}

/// The disk, with the texts of open buffers in place of their files.
struct Unsaved<'b>(Vec<(&'b Path, &'b [u8])>);

impl Files for Unsaved<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let open = self.0.iter().find(|(own, _)| Disk.identity(own) == Disk.identity(path));
        open.map_or_else(|| Disk.read(path), |(_, text)| Ok(text.to_vec()))
    }

    fn identity(&self, path: &Path) -> std::path::PathBuf {
        Disk.identity(path)
    }
}

/// One in an included file is shown where that is included.
fn to_json(diagnostic: &Diagnostic, lint: Option<Lint>, file: &str, lines: &Lines<'_>) -> Value {
    let label = diagnostic.labels.iter().find(|label| label.file == file);
    let span = label.map_or(Span::default(), |label| Span::new(label.bytes.start, label.bytes.end));
    let elsewhere = diagnostic.labels.first().filter(|first| first.file != file);
    let place = elsewhere.map_or(String::new(), |first| format!("{}:{}: ", first.file, first.line));
    let hint = diagnostic.hint.as_ref().map_or(String::new(), |hint| format!("\nhint: {hint}"));
    let mut json = json!({
        "range": lines.range(span),
        "severity": if diagnostic.severity == Severity::Error { 1 } else { 2 },
        "source": "madc",
        "message": format!("{place}{}{hint}", diagnostic.message),
    });
    if let Some(lint) = lint {
        json["code"] = lint.name().into();
    }
    json
}

impl Server<'_> {
    /// First those of the buffer that has `changed`, then those of any other that are no longer the same.
    pub(super) fn publish_all(&mut self, changed: &str, send: &dyn Fn(Notification)) {
        let mut uris = Vec::from_iter(self.buffers.keys().cloned());
        uris.sort_by_key(|uri| uri != changed);
        for uri in uris {
            self.compile(&uri);
            let found = self.diagnostics(&uri);
            let Some(buffer) = self.buffers.get_mut(&uri) else { continue };
            if buffer.published.as_ref() != Some(&found) {
                send(notification(&uri, &buffer.version, &found));
                buffer.published = Some(found);
            }
        }
    }

    /// The analysis catches up meanwhile, unless it is needed first to tell what an edit has left alone.
    fn compile(&mut self, uri: &str) {
        let buffer = &self.buffers[uri];
        let reads_others = |document: &madc_analysis::Document| {
            let has_use = || {
                document.language == Language::Mad && memchr::memmem::find(&document.text, b"@use").is_some()
            };
            document.index.loads.iter().any(|load| load.kind == LoadKind::Include) || has_use()
        };
        if buffer.compiled.is_some() && !buffer.document.as_deref().is_some_and(reads_others) {
            return self.catch_up();
        }
        if !buffer.faultless.is_empty() {
            self.catch_up();
        }
        let buffer = &self.buffers[uri];
        let text = buffer
            .document
            .as_ref()
            .map_or_else(|| buffer.text.clone(), |own| buffer.faultless.blanked_in(own));
        let (path, language, options) = (buffer.path.clone(), buffer.language, self.options);
        let others = self.buffers.values().filter(|_| language != Language::MadX);
        let others = Vec::from_iter(others.map(|each| (each.path.clone(), each.text.clone())));
        let work = || {
            let mut compiler = crate::Compiler::default();
            let files = Unsaved(others.iter().map(|(path, text)| (&**path, &**text)).collect());
            let mut checked = Checked::default();
            let mut found = diagnostics_of(&text, language, &path.display().to_string(), |text| {
                let source = Source::file(&path, language, text);
                if language != Language::MadX {
                    return compiler.compile_with(&source, options, &files).map(|compiled| compiled.warnings);
                }
                // Nothing that MAD-X can say is too much for the emitter.
                let outcome = compiler.0.with_unit(&source, options, &files, |unit| {
                    let parsed = unit.parse(0, language);
                    checked
                        .faults
                        .extend(unit.warnings.iter().chain(parsed.as_ref().err()).map(Problem::span));
                    parsed
                });
                checked.text = if outcome.is_ok() { text.to_vec() } else { Vec::new() };
                outcome.map(|(_, warnings)| warnings)
            });
            // That compile-time code has not been run is no fault of the file, unless it hides all the rest.
            found.retain(|each| {
                let needs_meta =
                    each.hint.iter().chain([&each.message]).any(|text| text.contains("--allow-meta"));
                !needs_meta || each.message.starts_with("the rest of this file")
            });
            (found, checked)
        };
        let (compiled, checked) = std::thread::scope(|scope| {
            let helper = crate::runtime::threads::spawn_helper(scope, work);
            self.catch_up();
            helper.map_or_else(work, |helper| helper.join().unwrap_or_default())
        });
        let Some(buffer) = self.buffers.get_mut(uri) else { return };
        buffer.compiled = Some(compiled);
        if let Some(document) = &buffer.document {
            buffer.faultless.learn(document, &checked);
        }
    }

    fn diagnostics(&mut self, uri: &str) -> Value {
        let Some(document) = self.buffers[uri].document.clone() else { return json!([]) };
        if document.language != Language::MadX {
            self.read_folders();
        }
        let (known, mut globals) = (self.workspace.known(), FxHashSet::default());
        for index in known.iter().filter(|each| each.language != Language::MadX).map(|each| &each.index) {
            let settings =
                index.occurrences.iter().filter(|each| each.space == Space::Global && each.role == Role::Set);
            globals.extend(settings.map(|occurrence| index.name(occurrence)));
        }
        let mut findings = lints::findings(&mut self.workspace, &document, &|name| globals.contains(name));
        findings.retain(|each| {
            each.document.identity == document.identity && self.levels.severity(each.lint).is_some()
        });

        let (file, lines) = (document.path.display().to_string(), Lines::of(&document.text));
        let compiled = self.buffers[uri].compiled.as_deref().unwrap_or_default();
        let mut all = Vec::from_iter(compiled.iter().map(|each| to_json(each, None, &file, &lines)));
        for (lint, warning) in Finding::place_all(&findings, compiled) {
            let severity = self.levels.severity(lint).unwrap_or(warning.severity);
            all.push(to_json(&Diagnostic { severity, ..warning }, Some(lint), &file, &lines));
        }
        all.into()
    }
}
