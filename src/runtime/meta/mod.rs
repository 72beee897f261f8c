//! The state of its own in which a file's compile-time code runs.

pub(super) mod tables;

use std::cell::Cell;
use std::path::{Path, PathBuf};

use mlua::Table;

use super::{Error, Program, Runtime, Settings};
use crate::{Disk, Files, Options};
use madc_compiler::Compiler;
use madc_compiler::expansion::{Host, HostError};
use madc_compiler::inspect::Node;

/// Compile-time code may require a module that has some too. Beyond this, they require each other.
const MAX_NESTING: u32 = 8;

thread_local! {
    static NESTING: Cell<u32> = const { Cell::new(0) };
}

struct Session {
    expander: Table,
    runtime: Runtime,
}

impl From<Error> for HostError {
    fn from(error: Error) -> Self {
        Self {
            message: error.to_string().replace("\nstack traceback:", "\nin compile-time code:"),
            line: None,
        }
    }
}

/// A compiler that runs compile-time code in a state of its own.
pub fn compiler() -> Compiler {
    Compiler::new(|script, options| Ok(Box::new(Session::new(script, options)?)))
}

impl Session {
    /// `require` looks beside `script`.
    fn new(script: Option<&Path>, options: &Options) -> Result<Self, Error> {
        if NESTING.get() == MAX_NESTING {
            return Err(Error::Run(
                "the compile-time code of these files requires each other in a cycle".into(),
            ));
        }
        let options = options.clone().with(|options| {
            // A root serves its own files alone, so that a library means the same in every program.
            let holds_script = |root: &PathBuf| {
                script.is_none_or(|script| script.starts_with(Disk.identity(&root.join("."))))
            };
            options.module_folders.retain(holds_script);
            options.strip = false;
            options.lambda_tables = false;
            options.ranges = true;
        });
        let modules: Vec<_> = options.languages.iter().map(|language| language.module.clone()).collect();
        let runtime = Runtime::new(Settings { options, ..Settings::default() }, |_| {})?;
        runtime.loader.borrow_mut().add_script_folder(script.unwrap_or(Path::new("")));
        runtime.loader.borrow_mut().read_files = Some(Default::default());
        let expander = runtime.library("mad.compiler.expander")?;
        expander.raw_set("modules", runtime.lua().create_sequence_from(modules)?)?;
        NESTING.set(NESTING.get() + 1);
        Ok(Self { expander, runtime })
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        NESTING.set(NESTING.get() - 1);
    }
}

/// A tree, or else a message and perhaps a line.
type Answer = (Option<Table>, Option<String>, Option<u32>);

impl Session {
    fn ask(&self, request: &Node, file: &str) -> Result<Answer, Error> {
        let generate = Program { function: self.expander.get("generate")?, language: None };
        let results = self.runtime.call(&generate, (tables::to_table(self.runtime.lua(), request)?, file))?;
        Ok(self.runtime.lua().unpack_multi(results)?)
    }
}

impl Host for Session {
    fn generate(&mut self, request: Node, file: &str) -> Result<Node, HostError> {
        let (tree, message, line) = self.ask(&request, file)?;
        let tree = tree.ok_or_else(|| HostError { message: message.unwrap_or_default(), line })?;
        tables::from_table(&tree).map_err(|message| HostError { message, line: None })
    }

    fn dependencies(&self) -> Vec<PathBuf> {
        self.runtime.loader.borrow().read_files.iter().flatten().cloned().collect()
    }
}
