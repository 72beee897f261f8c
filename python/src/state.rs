//! A LuaJIT state with `library/tools/python.mad` in it, which any one thread at a time may use.

use std::path::PathBuf;
use std::sync::mpsc::Sender;

use madc::runtime::mlua::{BString, Function, Table, Variadic, ffi};
use madc::runtime::{Error, Program, Runtime, Settings};
use madc::{Diagnostic, Language};

use crate::datum::Datum;

pub type Answer = Result<Vec<Datum>, String>;

pub enum Event {
    Output(Vec<u8>),
    Warning(String),
    Done(Answer),
}

pub struct State {
    bridge: Table,
    // After `bridge`, which refers into it.
    runtime: Runtime,
}

// SAFETY: all that is counted or borrowed without a lock is inside this value, which moves as a whole.
// Only registry keys leave it, and those are made to.
unsafe impl Send for State {}

/// A state, and its working directory.
pub struct Instance {
    pub state: State,
    pub folder: PathBuf,
}

impl State {
    pub fn new(lenient: bool, strict: bool, events: &Sender<Event>) -> Result<Self, Error> {
        let mut settings = Settings::default();
        (settings.options.lenient, settings.options.run_meta, settings.strict) = (lenient, true, strict);
        let (warnings, output) = (events.clone(), events.clone());
        let warn = move |warning: &Diagnostic| drop(warnings.send(Event::Warning(warning.render(false))));
        let runtime = Runtime::new(settings, warn)?;
        let write = runtime.lua().create_function(move |_, text: BString| {
            drop(output.send(Event::Output(text.into())));
            Ok(())
        })?;
        let require: Function = runtime.lua().globals().get("require")?;
        let bridge = require.call::<Function>("mad.tools.python")?.call(write)?;
        Ok(Self { bridge, runtime })
    }

    /// Calls a function of the bridge.
    pub fn call(&self, name: &str, arguments: Vec<Datum>) -> Answer {
        let lua = self.runtime.lua();
        lua.expire_registry_values();
        let attempt = || {
            // Only code in MAD has a traceback that its author can use.
            let language = Some(if name.starts_with("run_mad") { Language::Mad } else { Language::MadX });
            let program = Program { function: self.bridge.get(name)?, language };
            let results = self.runtime.call(&program, Variadic::from(arguments))?;
            Ok(results.into_iter().map(|value| Datum::from_lua(lua, value, 0)).collect::<Result<_, _>>()?)
        };
        attempt().map_err(|error: Error| error.to_string())
    }

    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.runtime.lua().current_thread().to_pointer().cast_mut().cast())
    }
}

/// Makes the code that runs in a state raise an error, from another thread.
pub struct Interrupter(*mut ffi::lua_State);

// SAFETY: `lua_sethook` is the one function of LuaJIT that may be called while the state runs.
unsafe impl Send for Interrupter {}
// SAFETY: likewise.
unsafe impl Sync for Interrupter {}

impl Interrupter {
    /// # Safety
    /// The state must be alive.
    pub unsafe fn set(&self, is_wanted: bool) {
        unsafe extern "C-unwind" fn raise(state: *mut ffi::lua_State, _: *mut ffi::lua_Debug) {
            // SAFETY: a hook may raise an error, and this frame holds nothing to drop.
            unsafe {
                ffi::lua_sethook(state, None, 0, 0);
                ffi::lua_pushstring(state, c"interrupted".as_ptr());
                ffi::lua_error(state);
            }
        }
        // SAFETY: as the caller promises.
        unsafe { ffi::lua_sethook(self.0, is_wanted.then_some(raise), ffi::LUA_MASKCOUNT, 1) };
    }
}
