//! Owns a LuaJIT state and its heap. The allocator that mlua would install is much slower.

use std::mem::ManuallyDrop;

use mlua::{Lua, ffi};

use super::heap::Heap;

pub struct State {
    heap: *mut Heap,
    raw: *mut ffi::lua_State,
    lua: ManuallyDrop<Lua>,
}

impl State {
    pub fn new() -> mlua::Result<Self> {
        // SAFETY: the state is checked for null, and lives until `drop`. With the collector stopped and no
        // user code yet, opening the libraries can fail only by running out of memory.
        unsafe {
            let heap = Box::into_raw(Box::new(Heap::new()));
            let raw = ffi::lua_newstate(Heap::resize, heap.cast());
            if raw.is_null() {
                drop(Box::from_raw(heap));
                return Err(mlua::Error::MemoryError("cannot create a LuaJIT state".into()));
            }
            ffi::lua_gc(raw, ffi::LUA_GCSTOP, 0);
            ffi::luaL_openlibs(raw);
            let lua = ManuallyDrop::new(Lua::get_or_init_from_ptr(raw).clone());
            ffi::lua_gc(raw, ffi::LUA_GCRESTART, -1);
            Ok(Self { heap, raw, lua })
        }
    }

    pub fn raw(&self) -> *mut ffi::lua_State {
        self.raw
    }

    pub fn lua(&self) -> &Lua {
        &self.lua
    }
}

impl Drop for State {
    fn drop(&mut self) {
        // SAFETY: our handle is not used again, and the state is closed once, before its heap goes. Handles to values hold only a
        // weak reference to mlua's side of the state, which closing it releases.
        unsafe {
            ManuallyDrop::drop(&mut self.lua);
            ffi::lua_close(self.raw);
            drop(Box::from_raw(self.heap));
        }
    }
}
