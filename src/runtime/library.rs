//! The library written in MAD, which the build script compiles. Its sources are in `library/`.

pub use madc_compiler::library::{LIBRARY_PREFIX, options, source_of};
use mlua::chunk::ChunkMode;
use mlua::{Function, Lua};

pub struct Module {
    name: &'static str,
    text: &'static [u8],
    pub bytecode: &'static [u8],
}

/// In one piece: with each name beside its module, every step of a search would be a page fault.
static NAMES: &str = include_str!(concat!(env!("OUT_DIR"), "/names.txt"));

macro_rules! module {
    ($name:literal, $name_start:literal, $path:literal) => {
        Module {
            name: NAMES.split_at($name_start).1.split_at($name.len()).0,
            text: include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $path)),
            bytecode: include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".ljbc")),
        }
    };
}

/// In the order of their names.
static MODULES: &[Module] = include!(concat!(env!("OUT_DIR"), "/library.rs"));

impl Module {
    pub fn named(name: &str) -> Option<&'static Self> {
        MODULES.binary_search_by_key(&name, |module| module.name).ok().map(|index| &MODULES[index])
    }

    /// The names of the modules in its folder.
    pub fn parts(&self) -> impl Iterator<Item = &'static str> {
        let is_part = |name: &&str| name.strip_prefix(self.name).is_some_and(|rest| rest.starts_with('.'));
        MODULES.iter().map(|module| module.name).filter(is_part)
    }

    pub fn source(&self) -> crate::Source<'static> {
        source_of(self.name, self.text)
    }
}

pub fn load(lua: &Lua, name: &str) -> mlua::Result<Option<Function>> {
    Module::named(name)
        .map(|module| lua.load(module.bytecode).set_mode(ChunkMode::Binary).into_function())
        .transpose()
}
