//! Which modules of our library can go along to another LuaJIT, as their sources tell.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use mlua::{Function, Lua, Table};

use super::scan::{Target, scan};
use crate::runtime::library;
use crate::{Compiler, Diagnostic, Failure};

/// What one module needs.
#[derive(Default)]
struct Needs {
    calls_rust: bool,
    /// The modules without which it does not load.
    at_once: Vec<String>,
    /// Those that only some of its functions ask for.
    later: Vec<String>,
}

#[derive(Default)]
pub struct Library {
    compiler: Compiler,
    needs: HashMap<String, Rc<Needs>>,
    /// The modules behind each member of `MAD`.
    homes: BTreeMap<String, Vec<String>>,
}

impl Library {
    /// The modules behind a member of `MAD`, or behind all.
    pub fn homes(&mut self, member: Option<&str>) -> Result<Vec<String>, Failure> {
        if self.homes.is_empty() {
            self.homes =
                read_homes().map_err(|cause| Diagnostic::about_file(NAMESPACE, cause.to_string()))?;
        }
        let wanted = self.homes.iter().filter(|(name, _)| member.is_none_or(|member| member == *name));
        Ok(wanted.flat_map(|(_, modules)| modules.clone()).collect())
    }

    /// Whether neither it nor anything without which it does not load calls Rust.
    pub fn is_portable(&mut self, module: &str) -> Result<bool, Failure> {
        let mut reached = vec![module.to_string()];
        let mut done = 0;
        while done < reached.len() {
            let needs = self.needs(&reached[done])?;
            if needs.calls_rust {
                return Ok(false);
            }
            for next in &needs.at_once {
                if !reached.contains(next) {
                    reached.push(next.clone());
                }
            }
            done += 1;
        }
        Ok(true)
    }

    /// The modules that it may load and that can go along.
    pub fn companions(&mut self, module: &str) -> Result<Vec<String>, Failure> {
        let needs = self.needs(module)?;
        let mut companions = needs.at_once.clone();
        for later in &needs.later {
            if self.is_portable(later)? {
                companions.push(later.clone());
            }
        }
        Ok(companions)
    }

    fn needs(&mut self, name: &str) -> Result<Rc<Needs>, Failure> {
        if let Some(known) = self.needs.get(name) {
            return Ok(Rc::clone(known));
        }
        let Some(module) = library::Module::named(name) else { return Ok(Rc::default()) };
        let mut needs = Needs::default();
        for reference in scan(&mut self.compiler, &module.source(), &library::options(), &crate::Disk)? {
            let modules = match reference.target {
                Target::Module(name) if library::Module::named(&name).is_some() => vec![name],
                Target::Library(Some(member)) => {
                    [vec![NAMESPACE.to_string()], self.homes(Some(&member))?].concat()
                }
                Target::Computed(_) => module.parts().map(String::from).collect(),
                Target::Native => {
                    needs.calls_rust = true;
                    continue;
                }
                _ => continue,
            };
            if reference.is_in_function { &mut needs.later } else { &mut needs.at_once }.extend(modules);
        }
        Ok(Rc::clone(self.needs.entry(name.to_string()).or_insert(Rc::new(needs))))
    }
}

pub const NAMESPACE: &str = "mad.namespace";

/// Asks `namespace.mad` for each member, with a `require` that only takes notes.
fn read_homes() -> mlua::Result<BTreeMap<String, Vec<String>>> {
    let (lua, required) = (Lua::new(), Rc::new(RefCell::new(Vec::new())));
    let notes = Rc::clone(&required);
    let require = lua.create_function(move |lua, name: String| {
        notes.borrow_mut().push(name);
        lua.create_table()
    })?;
    lua.globals().set("require", require)?;
    let namespace = library::load(&lua, NAMESPACE)?.ok_or_else(|| mlua::Error::runtime("it is missing"))?;
    let mut homes = BTreeMap::new();
    for member in namespace.call::<Table>(())?.get::<Table>("members")?.pairs::<String, Function>() {
        let (name, load) = member?;
        required.take();
        load.call::<()>(name.as_str())?;
        homes.insert(name, required.take());
    }
    Ok(homes)
}
