//! `madc bundle`.

use std::path::Path;

use mlua::{BString, Table};

use super::arguments::{Bundle, Compilation};
use super::{Outcome, console, depfile, executable};
use crate::bundle::{self, Request};
use crate::runtime::{Runtime, Settings, output};
use crate::{Disk, Files, Language, Options};

/// Reports the warnings.
pub fn pack(
    entry: &Path,
    with: &[String],
    compilation: &Compilation,
    strip: bool,
) -> Outcome<bundle::Bundle> {
    let runtime = Runtime::new(Settings::default(), |_| {})?;
    let module_path: BString = runtime.lua().globals().get::<Table>("package")?.get("path")?;
    let (language, options) =
        (compilation.language_of(entry), &Options { strip, ..compilation.all_options(true)? });
    let bundle = bundle::pack(Request { entry, language, with, module_path: module_path.into(), options })?;
    bundle.warnings.iter().for_each(console::report);
    Ok(bundle)
}

pub fn bundle(arguments: &Bundle) -> Outcome {
    let path = &arguments.output;
    let bundle = pack(&arguments.entry, &arguments.with, &arguments.compilation, arguments.strip)?;
    if Language::of_path(path).is_some() || bundle.sources.contains(&Disk.identity(path)) {
        return Err(console::usage(format!("{} is a source, or is named like one", path.display())));
    }
    if arguments.exe {
        executable::write(path, &bundle.bytecode)?;
    } else {
        output::write(path, &bundle.bytecode, true)?;
        if let Some(reason) = bundle.needs_madc {
            console::tell(format_args!("note: {} needs madc to run, because {reason}", path.display()));
        }
    }
    arguments.depfile.iter().try_for_each(|file| depfile::write(file, [(&**path, &bundle.sources[..])]))
}
