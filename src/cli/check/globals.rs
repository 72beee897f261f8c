//! The globals that the compiler has seen in files of Lua. With these, few files need the analysis of names.

use madc_analysis::index::CHANGE_THE_GLOBALS;
use rustc_hash::{FxHashMap, FxHashSet};

pub type Names = FxHashSet<Vec<u8>>;

/// Those of one file.
#[derive(Default)]
pub struct Globals {
    /// Without the standard ones.
    read: Vec<Vec<u8>>,
    set: Vec<Vec<u8>>,
    uses_library: bool,
    may_be_any: bool,
}

impl Globals {
    /// Each use says whether it sets the name, and comes once.
    pub fn of<'n>(uses: impl Iterator<Item = (&'n [u8], bool)>, standard: &Names) -> Self {
        let mut globals = Self::default();
        for (name, is_set) in uses {
            globals.uses_library |= !is_set && matches!(name, b"MAD" | b"MADX");
            globals.may_be_any |= CHANGE_THE_GLOBALS.contains(&name);
            if is_set {
                globals.set.push(name.to_vec());
            } else if !standard.contains(name) {
                globals.read.push(name.to_vec());
            }
        }
        globals
    }

    /// So it is if the file does not use the library, and none of its globals can be shown to be unset.
    pub fn has_nothing_to_find(&self, provided: &Names) -> bool {
        !self.uses_library && (self.may_be_any || self.read.iter().all(|name| provided.contains(name)))
    }
}

/// A global that any of the files sets counts as set, and so does one that many read, since their host gives it.
pub fn provided<'g>(files: impl Iterator<Item = &'g Globals>) -> Names {
    const MANY_READERS: usize = 3;
    let (mut provided, mut readers) = (Names::default(), FxHashMap::<&[u8], usize>::default());
    for Globals { read, set, .. } in files {
        provided.extend(set.iter().cloned());
        read.iter().for_each(|name| *readers.entry(name).or_default() += 1);
    }
    readers.retain(|_, count| *count >= MANY_READERS);
    provided.extend(readers.into_keys().map(Vec::from));
    provided
}
