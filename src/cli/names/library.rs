//! The analysis's view of the runtime.

use std::cell::{OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use mlua::ObjectLike;
use rustc_hash::FxHashMap;

use crate::Options;
use crate::runtime::natives::patterns;
use crate::runtime::{Runtime, Settings, module_places};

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
        let package: mlua::Table = self.runtime()?.lua().globals().get("package").ok()?;
        let loaded: mlua::Table = package.get("loaded").ok()?;
        if loaded.contains_key(mlua::BString::from(name)).ok()? {
            return None;
        }
        let search: mlua::BString = package.get("path").ok()?;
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

    fn selects(&self, pattern: &[u8], name: &[u8]) -> bool {
        patterns::compile(pattern).is_ok_and(|pattern| pattern.is_match(name))
    }
}
