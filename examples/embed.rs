//! Compiles MAD with madc, and runs it in a LuaJIT state of the host's own.

use madc::{Compiler, Language, Options, Source};
use mlua::chunk::ChunkMode;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut compiler = Compiler::default();
    // Ranges would need the module `mad.range`, which only madc's own runtime has.
    let mut options = Options::default();
    options.ranges = false;

    let source = Source::text("lens.mad", Language::Mad, br"return \k1, l 1 / (k1 * l)");
    let compiled = compiler.compile(&source, &options)?;

    let lua = mlua::Lua::new();
    let focal_length: mlua::Function = lua.load(&compiled.bytecode).set_mode(ChunkMode::Binary).call(())?;
    println!("f = {} m", focal_length.call::<f64>((0.1, 2.0))?);

    let broken = Source::text("broken.mad", Language::Mad, b"x = (1 +");
    if let Err(failure) = compiler.compile(&broken, &options) {
        println!("line {}: {}", failure.error.labels[0].line, failure.error.message);
    }
    Ok(())
}
