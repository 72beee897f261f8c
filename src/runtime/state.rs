//! Owns a LuaJIT state and its heap. The allocator that mlua would install is much slower.

use std::ffi::{CStr, c_int};
use std::io::Write;
use std::mem::ManuallyDrop;
use std::ptr;

use mlua::{Lua, ffi};

use super::heap::Heap;

/// LuaJIT keeps a value's type in the bits of an address from this one up.
const ADDRESS_BITS: u32 = 47;

pub struct State {
    /// Null where the state has LuaJIT's own allocator.
    heap: *mut Heap,
    raw: *mut ffi::lua_State,
    lua: ManuallyDrop<Lua>,
}

impl State {
    pub fn new() -> mlua::Result<Self> {
        let on_stack = 0u8;
        Self::in_address_space(ptr::from_ref(&on_stack).addr() as u64)
    }

    /// `highest` is an address near the top of the process's, as those of a stack are. Where that is beyond
    /// LuaJIT's reach, as on 64-bit ARM Linux, so is what `malloc` gives our heap. LuaJIT's own allocator asks
    /// the system for low addresses, and serves there instead.
    fn in_address_space(highest: u64) -> mlua::Result<Self> {
        // SAFETY: the state is checked for null, and lives until `drop`. With the collector stopped and no
        // user code yet, opening the libraries can fail only by running out of memory.
        unsafe {
            let (heap, raw) = if highest >> ADDRESS_BITS == 0 {
                let heap = Box::into_raw(Box::new(Heap::new()));
                (heap, ffi::lua_newstate(Heap::resize, heap.cast()))
            } else {
                (ptr::null_mut(), ffi::luaL_newstate())
            };
            if raw.is_null() {
                free(heap);
                return Err(mlua::Error::MemoryError("cannot create a LuaJIT state".into()));
            }
            ffi::lua_atpanic(raw, tell_of_panic);
            ffi::lua_gc(raw, ffi::LUA_GCSTOP, 0);
            ffi::luaL_openlibs(raw);
            widen_results(raw);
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

/// Platform-specific. On x86-64 LuaJIT takes the count that a C function returns from all of `rax`, whose upper half
/// Rust is free to leave as it is. So each function that is made from now on is called through one that clears it.
///
/// # Safety
/// The state must be alive, with room for one value.
unsafe fn widen_results(state: *mut ffi::lua_State) {
    const WRAP_C_FUNCTIONS: c_int = 0x10 | 0x100;
    unsafe extern "C" {
        fn luaJIT_setmode(state: *mut ffi::lua_State, index: c_int, mode: c_int) -> c_int;
    }
    unsafe extern "C-unwind" fn call(state: *mut ffi::lua_State, function: ffi::lua_CFunction) -> u64 {
        // SAFETY: LuaJIT would have made this very call.
        unsafe { function(state) }.cast_unsigned().into()
    }
    if cfg!(target_arch = "x86_64") {
        // SAFETY: as the caller promises. The mode takes its wrapper from the stack.
        unsafe {
            ffi::lua_pushlightuserdata(state, call as *mut _);
            luaJIT_setmode(state, -1, WRAP_C_FUNCTIONS);
            ffi::lua_pop(state, 1);
        }
    }
}

/// LuaJIT ends the process after an error that nothing catches, and without this it would not say why.
unsafe extern "C-unwind" fn tell_of_panic(state: *mut ffi::lua_State) -> c_int {
    // SAFETY: the error is on top of the stack, and a string of LuaJIT's ends in a zero.
    let message = unsafe {
        let text = ffi::lua_tostring(state, -1);
        if text.is_null() { c"an error without a message" } else { CStr::from_ptr(text) }
    };
    let _ = writeln!(std::io::stderr(), "madc: {}", message.to_string_lossy());
    0
}

/// # Safety
/// `heap` is null or from `Box::into_raw`, and no state uses it.
unsafe fn free(heap: *mut Heap) {
    if !heap.is_null() {
        // SAFETY: as the caller promises.
        drop(unsafe { Box::from_raw(heap) });
    }
}

impl Drop for State {
    fn drop(&mut self) {
        // SAFETY: our handle is not used again, and the state is closed once, before its heap goes. Handles
        // to values hold only a weak reference to mlua's side of the state, which closing it releases.
        unsafe {
            ManuallyDrop::drop(&mut self.lua);
            ffi::lua_close(self.raw);
            free(self.heap);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_of_results_may_have_anything_above_it() {
        unsafe extern "C-unwind" fn untidy(state: *mut ffi::lua_State) -> u64 {
            // SAFETY: a C function has room for one value.
            unsafe { ffi::lua_pushboolean(state, 1) };
            0x7fff_0000_0001
        }
        let state = State::new().unwrap();
        // SAFETY: to the processor, this is a function that returns 1.
        let function = unsafe {
            state.lua().create_c_function(std::mem::transmute::<*const (), ffi::lua_CFunction>(untidy as _))
        };
        assert!(function.unwrap().call::<bool>(()).unwrap());
    }

    #[test]
    fn where_addresses_are_too_high_for_our_heap_luajit_brings_its_own() {
        const STACK_ON_ARM_LINUX: u64 = 0xffff_f7ff_0000;
        let state = State::in_address_space(STACK_ON_ARM_LINUX).unwrap();
        assert!(state.heap.is_null());
        let program = "local all = {} for n = 1, 1e4 do all[n] = ('x'):rep(n) end return all, all[1e4]";
        let (table, text): (mlua::Table, mlua::LuaString) = state.lua().load(program).eval().unwrap();
        assert_eq!((table.raw_len(), text.as_bytes().len()), (10_000, 10_000));
        for object in [table.to_pointer(), text.to_pointer()] {
            assert_eq!(object.addr() as u64 >> ADDRESS_BITS, 0);
        }
    }
}
