//! Trees as plain data and as text: for dumps, and for compile-time code. Other programs never come here.

mod from_lua;
mod from_madx;
mod import;
mod madx_as_mad;
mod node;
mod places;
mod print;
mod print_expressions;

pub use crate::stack::deeper;
pub use from_lua::{chunk as from_lua, directive};
pub use from_madx::chunk as from_madx;
pub use import::{Import, Progress};
pub use madx_as_mad::madx_as_mad;
pub use node::Node;
pub use node::{Place, Value};
pub use print::{Style, print};
