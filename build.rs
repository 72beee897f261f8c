//! Compiles the MAD library, and says how the executable is linked.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use madc_compiler::{Compiler, Language, library};

type Outcome = Result<(), Box<dyn Error>>;

const LIBRARY: &str = "library";

fn main() -> Outcome {
    println!("cargo::rerun-if-changed={LIBRARY}");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    if env::var_os("CARGO_FEATURE_RUNTIME").is_some() {
        compile_library(&out)?;
    }
    if env::var_os("CARGO_FEATURE_CLI").is_some() {
        export_lua_api(&out)?;
        fix_address()?;
    }
    Ok(())
}

/// Writes each module's dump, their names, and `library.rs`, the list of all of them in the order of those.
fn compile_library(out: &Path) -> Outcome {
    let mut modules = Vec::new();
    find_modules(Path::new(LIBRARY), "mad", &mut modules)?;
    modules.sort();
    let (mut compiler, mut list, mut names) = (Compiler::default(), String::new(), String::new());
    for (name, path) in modules {
        let text = fs::read(&path)?;
        match compiler.compile(&library::source_of(&name, &text), &library::options()) {
            Ok(compiled) => fs::write(out.join(format!("{name}.ljbc")), compiled.bytecode)?,
            Err(failure) => failure.to_string().lines().for_each(|line| println!("cargo::error={line}")),
        }
        list += &format!("module!({name:?}, {}, {path:?}),\n", names.len());
        names += &name;
    }
    fs::write(out.join("names.txt"), names)?;
    Ok(fs::write(out.join("library.rs"), format!("&[\n{list}]"))?)
}

fn find_modules(folder: &Path, prefix: &str, modules: &mut Vec<(String, PathBuf)>) -> Outcome {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = format!("{prefix}.{}", path.file_stem().unwrap_or_default().display());
        if path == Path::new(LIBRARY).join("api") {
            // What programs call has the shortest names: `api/mtable.mad` is `mad.mtable`.
            find_modules(&path, prefix, modules)?;
        } else if path.is_dir() {
            find_modules(&path, &name, modules)?;
        } else if Language::of_path(&path) == Some(Language::Mad) {
            modules.push((name, path));
        }
    }
    Ok(())
}

/// Platform-specific: Windows modules link to a `lua51.dll` by name, which no export can stand in for.
fn export_lua_api(out: &Path) -> Outcome {
    match &*env::var("CARGO_CFG_TARGET_OS")? {
        "windows" => {}
        "macos" => println!("cargo::rustc-link-arg-bins=-Wl,-export_dynamic"),
        _ => {
            let list = out.join("lua-api.list");
            fs::write(&list, "{ lua_*; luaL_*; luaopen_*; luaJIT_*; };\n")?;
            println!("cargo::rustc-link-arg-bins=-Wl,--dynamic-list={}", list.display());
        }
    }
    Ok(())
}

/// Platform-specific. At each start the system would copy 60 pages of a movable executable, to mend 13,000 pointers.
fn fix_address() -> Outcome {
    let is_glibc = env::var("CARGO_CFG_TARGET_OS")? == "linux" && env::var("CARGO_CFG_TARGET_ENV")? == "gnu";
    let is_static =
        env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|features| features.contains("crt-static"));
    if is_glibc && !is_static {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    Ok(())
}
