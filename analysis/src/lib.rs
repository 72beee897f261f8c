//! The analysis of names. It follows the files that a program loads, and never runs anything.
//!
//! Each file becomes an [`index::Index`] of where names occur. A [`Workspace`] joins files into a [`Project`], of which
//! [`lints`] finds the slips and [`queries`] answers an editor's questions.

pub mod index;
pub mod lints;
pub mod queries;
pub mod recovery;
mod templates;
mod words;
mod workspace;

pub use workspace::{Document, Host, Project, Workspace};

/// Of the classes of an element, which a slip may join into a circle.
const LONGEST_CHAIN: usize = 100;
