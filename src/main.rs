#[global_allocator]
static ALLOCATOR: madc::runtime::memory::Allocator = madc::runtime::memory::Allocator;

fn main() -> std::process::ExitCode {
    madc::cli::main()
}
