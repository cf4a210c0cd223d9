//! The `metastable` command.

/// It keeps freed memory at hand, where the system's allocator has it mapped anew for each large table.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    metastable_cli::main(std::env::args_os()).into()
}
