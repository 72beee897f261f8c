//! Compiles the MAD library, and says how the executable is linked.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use madc_compiler::{Compiler, Language, library};

type Outcome = Result<(), Box<dyn Error>>;

const LIBRARY: &str = "library";
const START_FUNCTIONS: &str = "src/start_functions.txt";

fn main() -> Outcome {
    println!("cargo::rerun-if-changed={LIBRARY}");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    if env::var_os("CARGO_FEATURE_RUNTIME").is_some() {
        compile_library(&out)?;
    }
    if env::var_os("CARGO_FEATURE_CLI").is_some() {
        export_lua_api(&out)?;
        fix_address()?;
        gather_start(&out)?;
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

/// Platform-specific. Scattered over the executable, the functions that every start runs fault in most of it.
fn gather_start(out: &Path) -> Outcome {
    println!("cargo::rerun-if-changed={START_FUNCTIONS}");
    if env::var("CARGO_CFG_TARGET_OS")? != "linux" || env::var("PROFILE")? != "release" {
        return Ok(());
    }
    let list = fs::read_to_string(START_FUNCTIONS)?;
    let functions = list.lines().filter(|line| !line.starts_with('#'));
    let sections = String::from_iter(functions.map(|name| format!(".text.{name} .text.unlikely.{name}\n")));
    let script = out.join("start.ld");
    fs::write(&script, format!("SECTIONS {{ .text.start : {{ *({sections}) }} }} INSERT AFTER .text;\n"))?;
    let argument = format!("-T{}", script.display());
    if linker_takes(&argument, out)? {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
    Ok(())
}

/// Links an empty program as the executable will be linked. LLD and GNU ld take our script; gold and mold do not.
fn linker_takes(argument: &str, out: &Path) -> Result<bool, Box<dyn Error>> {
    let program = out.join("probe.rs");
    fs::write(&program, "fn main() {}")?;
    let mut rustc = Command::new(env::var("RUSTC")?);
    rustc.arg(program).arg("--out-dir").arg(out).args(["--target", &env::var("TARGET")?]);
    rustc.args(env::var("CARGO_ENCODED_RUSTFLAGS")?.split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    Ok(rustc.arg(format!("-Clink-arg={argument}")).output()?.status.success())
}
