//! Generates the parsers, and makes the executable export the Lua API to C modules.

use std::env;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=grammar");
    lalrpop::Configuration::new().set_in_dir("grammar").set_out_dir(env::var("OUT_DIR")?).process()?;
    if env::var_os("CARGO_FEATURE_CLI").is_some() {
        export_lua_api(&env::var("CARGO_CFG_TARGET_OS")?)?;
    }
    Ok(())
}

/// Platform-specific: Windows modules link to a `lua51.dll` by name, which no export can stand in for.
fn export_lua_api(os: &str) -> Result<(), Box<dyn Error>> {
    match os {
        "windows" => {}
        "macos" => println!("cargo::rustc-link-arg-bins=-Wl,-export_dynamic"),
        _ => {
            let list = format!("{}/lua-api.list", env::var("OUT_DIR")?);
            std::fs::write(&list, "{ lua_*; luaL_*; luaopen_*; luaJIT_*; };\n")?;
            println!("cargo::rustc-link-arg-bins=-Wl,--dynamic-list={list}");
        }
    }
    Ok(())
}
