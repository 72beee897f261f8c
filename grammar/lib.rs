//! The generated parsers, as the macros `lua!` and `madx!`, which `madc::syntax` expands.
//!
//! They are a crate of their own because madc's build script needs them too, to compile the MAD library.

include!(concat!(env!("OUT_DIR"), "/macros.rs"));
