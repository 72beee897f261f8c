//! Looks into a bundle that has been written.

use std::path::Path;

use madc_bytecode::{self as bytecode, Constant, Dump, Value, stamp};

use crate::{Bytecode, Language, runtime};

/// The dumps of users' files among the constants of a bundle, the entry's first. Any other dump has none.
pub fn packed_dumps<'a>(dump: &Dump<'a>) -> Vec<&'a [u8]> {
    let lists = dump.protos.iter().flat_map(|proto| &proto.constants).filter_map(|constant| match constant {
        Constant::Table { array, .. } => Some(array),
        _ => None,
    });
    let stamped = |value: &Value<&'a [u8]>| match *value {
        Value::String(text) if bytecode::is_dump(text) && matches!(stamp::check(text), Ok(Some(_))) => {
            Some(text)
        }
        _ => None,
    };
    lists.flatten().filter_map(stamped).collect()
}

/// What a `.ljbc` was built from; for a bundle, its entry.
pub fn stored_language(path: &Path) -> Option<Language> {
    let bytes = runtime::read(path).ok().filter(|bytes| bytecode::is_dump(bytes))?;
    let entry = packed_dumps(&bytecode::read(&bytes).ok()?).first().map(|entry| entry.to_vec());
    Some(Bytecode::check(entry.unwrap_or(bytes)).ok()?.notes?.language)
}
