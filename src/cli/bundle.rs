//! `madc bundle`.

use std::path::Path;

use mlua::{BString, Table};

use super::arguments::Bundle;
use super::outputs::{self, Kind};
use super::settings::Compilation;
use super::{Outcome, console, depfile, executable};
use crate::Failure;
use crate::bundle::{self, Request};
use crate::runtime::{Runtime, Settings, output};

/// Reports the warnings.
pub fn pack(
    entry: &Path,
    with: &[String],
    compilation: &Compilation,
    strip: bool,
) -> Outcome<bundle::Bundle> {
    let bundle = pack_quietly(entry, with, compilation, strip)??;
    bundle.warnings.iter().for_each(console::report);
    Ok(bundle)
}

pub fn pack_quietly(
    entry: &Path,
    with: &[String],
    compilation: &Compilation,
    strip: bool,
) -> Outcome<Result<bundle::Bundle, Failure>> {
    let runtime = Runtime::new(Settings::default(), |_| {})?;
    let module_path: BString = runtime.lua().globals().get::<Table>("package")?.get("path")?;
    let options = &compilation.all_options(true, &[entry.into()])?.with(|options| options.strip = strip);
    let (language, chosen_language) =
        (compilation.language_of(entry), compilation.chosen_language.as_deref());
    Ok(bundle::pack(Request {
        entry,
        language,
        chosen_language,
        with,
        module_path: module_path.into(),
        options,
    }))
}

pub fn bundle(arguments: &Bundle) -> Outcome {
    let path = &arguments.output;
    let own = (&**path, if arguments.exe { Kind::Executable } else { Kind::Bytecode });
    let written = || [own].into_iter().chain(arguments.depfile.as_deref().map(|file| (file, Kind::Depfile)));
    outputs::vet(written(), [&*arguments.entry])?;
    let bundle = pack(&arguments.entry, &arguments.with, &arguments.compilation, arguments.strip)?;
    outputs::vet(written(), bundle.sources.iter().map(|source| &**source))?;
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
