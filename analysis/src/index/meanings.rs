//! What the values of MAD-X's attributes name.

use super::{Role, Space};

#[derive(Clone, Copy)]
pub enum Meaning {
    Value,
    /// An expression that is deferred, however it is written.
    Later,
    Names(Space, Role),
    File,
    Folder,
    Pattern,
    Other,
}

/// Of an attribute of a `command`, or else of an element.
pub fn meaning_of(command: Option<&str>, key: &[u8], has_class: impl Fn() -> bool) -> Meaning {
    match (command.unwrap_or_default(), key) {
        ("", b"from") => Meaning::Names(Space::Element, Role::Read),
        (_, b"pattern") => Meaning::Pattern,
        (_, b"from" | b"range" | b"place" | b"refpos" | b"start") => {
            Meaning::Names(Space::Element, Role::Mention)
        }
        ("", _) => Meaning::Value,
        ("call", b"file") => Meaning::File,
        ("chdir", b"dir") => Meaning::Folder,
        ("install", b"element") if has_class() => Meaning::Names(Space::Element, Role::Set),
        ("savebeta", b"label") | ("extract", b"newname") => Meaning::Names(Space::Element, Role::Set),
        ("save", b"newname") => Meaning::Names(Space::Element, Role::MaySet),
        ("extract", b"to") | ("beam" | "select" | "deselect", b"sequence" | b"class") => {
            Meaning::Names(Space::Element, Role::Mention)
        }
        ("move" | "remove" | "replace", b"element") => Meaning::Names(Space::Element, Role::Mention),
        (_, b"sequence" | b"period" | b"beta0" | b"class" | b"element") | ("replace", b"by") => {
            Meaning::Names(Space::Element, Role::Read)
        }
        ("vary", b"name") | ("add2expr", b"var" | b"expr") | (_, b"knob") => {
            Meaning::Names(Space::AnyOfMadX, Role::MaySet)
        }
        ("use_macro", b"name") => Meaning::Names(Space::AnyOfMadX, Role::Mention),
        (_, b"column") | ("show", _) => Meaning::Names(Space::AnyOfMadX, Role::Mention),
        ("constraint" | "global", _) => Meaning::Later,
        ("title" | "system" | "set" | "plot", _) => Meaning::Other,
        _ => Meaning::Value,
    }
}
