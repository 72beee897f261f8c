//! Answers the editor's requests.

use std::rc::Rc;

use lsp_server::ErrorCode;
use madc_analysis::Document;
use madc_analysis::queries::{self, Place, Sort};
use serde_json::{Map, Value, json};

use super::Server;
use super::positions::Lines;
use madc_grammar::source::{Span, readable};

type Answer = Result<Value, (ErrorCode, String)>;

/// For each [`Sort`], in its order: the type of token, the kind of symbol and the kind of completion.
const SORTS: [(&str, u8, u8); 10] = [
    ("comment", 15, 1),
    ("string", 15, 1),
    ("number", 16, 12),
    ("keyword", 20, 14),
    ("variable", 13, 6),
    ("struct", 19, 22),
    ("class", 5, 7),
    ("property", 7, 10),
    ("function", 12, 3),
    ("macro", 12, 3),
];
const MOST_SYMBOLS: usize = 500;

pub fn capabilities() -> Value {
    const INCREMENTAL: u8 = 2;
    let legend = json!({ "tokenTypes": SORTS.map(|(name, ..)| name), "tokenModifiers": [] });
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": true,
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "hoverProvider": true,
        "completionProvider": { "triggerCharacters": [".", ":", ">"] },
        "semanticTokensProvider": { "legend": legend, "full": true, "range": true },
    })
}

fn written(document: &Document, span: Span) -> String {
    readable(&document.text[span.start as usize..span.end as usize]).into()
}

fn symbol(document: &Document, (span, sort): (Span, Sort), uri: &str, lines: &Lines<'_>) -> Value {
    let location = json!({ "uri": uri, "range": lines.range(span) });
    json!({ "name": written(document, span), "kind": SORTS[sort as usize].1, "location": location })
}

/// Each token is counted from the one before.
fn tokens(document: &Document, part: Span, lines: &Lines<'_>) -> Value {
    let (mut data, mut last) = (Vec::new(), [0, 0]);
    for (span, sort) in queries::highlights(document, part) {
        for [line, column, length] in lines.pieces(span) {
            let step = if line == last[0] { column - last[1] } else { column };
            data.extend([line - last[0], step, length, sort as usize, 0].map(Value::from));
            last = [line, column];
        }
    }
    Map::from_iter([("data".to_string(), data.into())]).into()
}

impl Server<'_> {
    pub(super) fn answer(&mut self, method: &str, parameters: &Value) -> Answer {
        self.catch_up();
        if method == "workspace/symbol" {
            return Ok(self.workspace_symbols(parameters["query"].as_str().unwrap_or_default()));
        }
        let unknown = || (ErrorCode::MethodNotFound, format!("madc does not have {method}"));
        let invalid = |what: &str| (ErrorCode::InvalidParams, format!("the request needs {what}"));
        let question = method.strip_prefix("textDocument/").ok_or_else(unknown)?;
        let uri = parameters["textDocument"]["uri"].as_str().unwrap_or_default();
        let document = self.buffers.get(uri).and_then(|buffer| buffer.document.clone());
        let document = &document.ok_or_else(|| invalid("an open document"))?;
        let lines = &Lines::of(&document.text);
        let at = || lines.offset(&parameters["position"]).ok_or_else(|| invalid("a position"));
        if matches!(question, "references" | "rename") {
            self.read_folders();
        }
        let workspace = &mut self.workspace;
        Ok(match question {
            "definition" => {
                let places = queries::definitions(workspace, document, at()?);
                self.locations(&places)
            }
            "references" => {
                let with_definitions = parameters["context"]["includeDeclaration"] != false;
                let places = queries::references(workspace, document, at()?, with_definitions);
                self.locations(&places)
            }
            "rename" => {
                let name = parameters["newName"].as_str().ok_or_else(|| invalid("a name"))?;
                let edits = queries::rename(workspace, document, at()?, name);
                self.edit(&edits.map_err(|cause| (ErrorCode::RequestFailed, cause))?)
            }
            "hover" => queries::hover(workspace, document, at()?).map_or(Value::Null, |(span, text)| {
                json!({ "contents": { "kind": "markdown", "value": text }, "range": lines.range(span) })
            }),
            "completion" => {
                let found = queries::completions(workspace, document, at()?);
                let range = lines.range(found.typed);
                let item = |(name, (sort, meaning)): (String, (Sort, _))| {
                    let edit = json!({ "range": range, "newText": name });
                    json!({ "label": name, "kind": SORTS[sort as usize].2, "detail": meaning, "textEdit": edit })
                };
                json!({ "isIncomplete": found.has_more, "items": Value::from_iter(found.choices.into_iter().map(item)) })
            }
            "documentSymbol" => queries::symbols(document).map(|each| symbol(document, each, uri, lines)).collect(),
            "semanticTokens/full" => tokens(document, Span::new(0, u32::MAX), lines),
            "semanticTokens/range" => {
                tokens(document, lines.span(&parameters["range"]).ok_or_else(|| invalid("a range"))?, lines)
            }
            _ => return Err(unknown()),
        })
    }

    fn locations(&self, places: &[Place]) -> Value {
        let in_document = |places: &[Place]| {
            let (uri, lines) = (self.uri_of(&places[0].document), Lines::of(&places[0].document.text));
            Vec::from_iter(places.iter().map(|place| json!({ "uri": uri, "range": lines.range(place.span) })))
        };
        places.chunk_by(|a, b| Rc::ptr_eq(&a.document, &b.document)).flat_map(in_document).collect()
    }

    fn edit(&self, edits: &[(Place, String)]) -> Value {
        let in_document = |edits: &[(Place, String)]| {
            let (document, lines) = (&edits[0].0.document, Lines::of(&edits[0].0.document.text));
            let changes = edits
                .iter()
                .map(|(place, text)| json!({ "range": lines.range(place.span), "newText": text }));
            (self.uri_of(document), changes.collect())
        };
        json!({ "changes": Map::from_iter(edits.chunk_by(|a, b| Rc::ptr_eq(&a.0.document, &b.0.document)).map(in_document)) })
    }

    fn workspace_symbols(&mut self, query: &str) -> Value {
        self.read_folders();
        let (query, mut found) = (query.to_ascii_lowercase(), Vec::new());
        for document in self.workspace.known() {
            let fits =
                |(span, _): &(Span, Sort)| written(&document, *span).to_ascii_lowercase().contains(&query);
            let own =
                Vec::from_iter(queries::symbols(&document).filter(fits).take(MOST_SYMBOLS - found.len()));
            if !own.is_empty() {
                let (uri, lines) = (self.uri_of(&document), Lines::of(&document.text));
                found.extend(own.into_iter().map(|each| symbol(&document, each, &uri, &lines)));
            }
        }
        found.into()
    }
}
