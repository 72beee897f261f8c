//! Generates a parser from each grammar, and wraps it in a macro of the same name.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut macros = String::new();
    for name in ["lua", "madx"] {
        let grammar = format!("{name}.lalrpop");
        println!("cargo::rerun-if-changed={grammar}");
        lalrpop::Configuration::new().set_out_dir(&out).process_file(grammar)?;
        let parser = fs::read_to_string(out.join(name).with_extension("rs"))?;
        macros += &format!(
            "#[allow(clippy::all)]\n#[macro_export]\nmacro_rules! {name} {{ () => {{\n{parser}\n}} }}\n"
        );
    }
    Ok(fs::write(out.join("macros.rs"), macros)?)
}
