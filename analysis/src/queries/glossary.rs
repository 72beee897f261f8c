//! What the commands, classes and attributes of MAD-X mean. The words are in `glossary.txt`.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

static MEANINGS: LazyLock<FxHashMap<&str, &str>> = LazyLock::new(|| {
    let entries = include_str!("glossary.txt").lines().filter_map(|line| line.split_once(": "));
    entries.flat_map(|(names, meaning)| names.split(' ').map(move |name| (name, meaning))).collect()
});

pub fn of_keyword(keyword: &str) -> Option<&'static str> {
    MEANINGS.get(keyword).copied()
}

/// With its unit, if it has one.
pub fn of_attribute(keyword: &str, attribute: &str) -> Option<&'static str> {
    [format!("{keyword}.{attribute}"), format!(".{attribute}")]
        .iter()
        .find_map(|key| MEANINGS.get(&**key).copied())
}
