fn main() -> std::process::ExitCode {
    madc::cli::main()
}
