//! `madc lsp`: the language server. It translates between the protocol and `madc-analysis`.

mod answers;
mod diagnostics;
mod faultless;
mod positions;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use madc_analysis::{Document, Workspace};
use serde_json::{Value, json};

use self::faultless::Faultless;
use self::positions::{Lines, path_of};
use super::arguments::Lsp;
use super::names::{Levels, Library};
use super::{Outcome, Stop, console, languages};
use crate::runtime::paths::absolute;
use crate::{Language, Options};

/// A file that the editor has open.
struct Buffer {
    path: PathBuf,
    language: Language,
    text: Vec<u8>,
    version: Value,
    /// Unless the text has changed since it was analysed.
    document: Option<Rc<Document>>,
    /// What the compiler has said of this text.
    compiled: Option<Vec<crate::Diagnostic>>,
    faultless: Faultless,
    published: Option<Value>,
}

struct Server<'a> {
    workspace: Workspace<'a>,
    options: &'a Options,
    levels: &'a Levels,
    /// By their URIs.
    buffers: BTreeMap<String, Buffer>,
    /// The editor's, until the sources in them have been read.
    folders: Vec<PathBuf>,
    /// The buffer that has changed last, if diagnostics are due.
    due: Option<String>,
}

pub fn serve(arguments: &Lsp) -> Outcome {
    if let Some(name) = arguments.compilation.user_language() {
        return Err(languages::refuse(name, &[], "the language server runs no code, so it has only these"));
    }
    let options = arguments.compilation.all_options(false, &[])?.with(|options| options.stamp = false);
    let (connection, threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start().map_err(console::fault)?;
    let about = json!({ "name": "madc", "version": env!("CARGO_PKG_VERSION") });
    let greeting = json!({ "capabilities": answers::capabilities(), "serverInfo": about });
    connection.initialize_finish(id, greeting).map_err(console::fault)?;

    let listed = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
    let folders = listed.chain([&parameters["rootUri"]]).filter_map(Value::as_str).map(path_of).collect();
    let library = Library::new(&options);
    let mut server = Server {
        workspace: Workspace::new(&library),
        options: &options,
        levels: &arguments.levels,
        buffers: BTreeMap::new(),
        folders,
        due: None,
    };
    let has_shut_down = server.run(&connection, arguments.compilation.language());
    drop(connection);
    let _ = threads.join();
    if has_shut_down { Ok(()) } else { Err(Stop::Fault) }
}

impl Server<'_> {
    /// Says whether the editor has ended it in good order.
    fn run(&mut self, connection: &Connection, language: Option<Language>) -> bool {
        let send = |message: Message| drop(connection.sender.send(message));
        for message in &connection.receiver {
            match message {
                Message::Request(request) if connection.handle_shutdown(&request).unwrap_or(true) => {
                    return true;
                }
                Message::Request(request) => send(self.respond(request).into()),
                Message::Notification(note) if note.method == "exit" => return false,
                Message::Notification(note) => {
                    self.take_note(&note, language).into_iter().for_each(|each| send(each.into()))
                }
                Message::Response(_) => {}
            }
            // While the user types, only the last text is worth checking.
            if let Some(changed) = self.due.take_if(|_| connection.receiver.is_empty()) {
                let _ =
                    catch_unwind(AssertUnwindSafe(|| self.publish_all(&changed, &|note| send(note.into()))));
            }
        }
        false
    }

    /// A fault of ours fails one request, and leaves the server to the next.
    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        match catch_unwind(AssertUnwindSafe(|| self.answer(&method, &params))) {
            Ok(Ok(result)) => Response::new_ok(id, result),
            Ok(Err((code, message))) => Response::new_err(id, code as i32, message),
            Err(_) => Response::new_err(
                id,
                ErrorCode::InternalError as i32,
                "madc has had an internal fault".into(),
            ),
        }
    }

    fn take_note(&mut self, note: &Notification, language: Option<Language>) -> Option<Notification> {
        let about = &note.params["textDocument"];
        let uri = about["uri"].as_str()?;
        match &*note.method {
            "textDocument/didOpen" => {
                let (path, named) = (path_of(uri), about["languageId"].as_str().and_then(Language::named));
                let language = language.or(Language::of_path(&path)).or(named).unwrap_or(Language::Mad);
                let text = about["text"].as_str()?.into();
                let version = about["version"].clone();
                let buffer = Buffer {
                    path,
                    language,
                    text,
                    version,
                    document: None,
                    compiled: None,
                    faultless: Faultless::default(),
                    published: None,
                };
                self.buffers.insert(uri.into(), buffer);
                self.workspace.forget_callers();
            }
            "textDocument/didChange" => {
                let buffer = self.buffers.get_mut(uri)?;
                for change in note.params["contentChanges"].as_array()? {
                    let span = Lines::of(&buffer.text).span(&change["range"]);
                    let part =
                        span.map_or(0..buffer.text.len(), |span| span.start as usize..span.end as usize);
                    buffer.text.splice(part, change["text"].as_str()?.bytes());
                }
                (buffer.version, buffer.document, buffer.compiled) = (about["version"].clone(), None, None);
                buffer.published = None;
            }
            "textDocument/didSave" => self.workspace.forget_callers(),
            "textDocument/didClose" => {
                self.workspace.close(&self.buffers.remove(uri)?.path);
                self.due = Some(uri.into());
                return Some(diagnostics::notification(uri, &Value::Null, &json!([])));
            }
            _ => return None,
        }
        self.due = Some(uri.into());
        None
    }

    /// Analyses the buffers that have changed.
    fn catch_up(&mut self) {
        for buffer in self.buffers.values_mut().filter(|buffer| buffer.document.is_none()) {
            buffer.document = Some(self.workspace.open(&buffer.path, buffer.language, buffer.text.clone()));
        }
    }

    /// Reads the sources in the editor's folders, once. Any of them may use a module, or set a global.
    fn read_folders(&mut self) {
        const MOST_ENTRIES: usize = 20_000;
        const MOST_BYTES: u64 = 32 << 20;
        let walk = |folder: PathBuf| {
            walkdir::WalkDir::new(folder).into_iter().filter_entry(super::batch::is_visible).flatten()
        };
        let mut bytes = 0;
        for entry in std::mem::take(&mut self.folders).into_iter().flat_map(walk).take(MOST_ENTRIES) {
            if let Some(language) = Language::of_path(entry.path()).filter(|_| bytes < MOST_BYTES) {
                bytes += entry.metadata().map_or(0, |file| file.len());
                self.workspace.document(entry.path(), language);
            }
        }
    }

    /// As the editor spells it, if it has the file open.
    fn uri_of(&self, document: &Document) -> String {
        let is_it =
            |buffer: &Buffer| buffer.document.as_ref().is_some_and(|own| own.identity == document.identity);
        let open = self.buffers.iter().find(|(_, buffer)| is_it(buffer));
        open.map_or_else(|| positions::uri_of(&absolute(&document.identity)), |(uri, _)| uri.clone())
    }
}
