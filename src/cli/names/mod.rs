//! What `check` and the language server share.

mod levels;
mod library;
mod recovery;

pub use self::levels::Levels;
pub use self::library::Library;
pub use self::recovery::diagnostics_of;
