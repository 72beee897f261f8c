//! Complex functions and linear algebra, for `api/complex.mad` and `api/matrix/`.
//!
//! These are C functions that the library calls through the FFI, since the JIT compiles such calls into its traces.
//! `api/gmath/natives.mad` declares their signatures.

mod arithmetic;
mod complex;
mod decompositions;
mod eigen;
mod fourier;
mod matrix;
mod rescue;

use std::ffi::c_void;

use mlua::{LightUserData, Lua, Table};

macro_rules! addresses {
    ($($module:ident: $($name:ident)*;)*) => {
        [$($((stringify!($name), LightUserData($module::$name as *mut c_void))),*),*]
    };
}

pub fn table(lua: &Lua) -> mlua::Result<Table> {
    lua.create_table_from(addresses! {
        complex: sqrt exp log sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh pow
            erf erfc erfcx erfi wf dawson;
        arithmetic: add subtract scale transpose multiply;
        decompositions: solve determinant svd complete_basis;
        eigen: eigen;
        fourier: transform_rows;
    })
}
