//! The `metastable` command.

/// An allocator that keeps freed memory for reuse, where the system's would map it anew for each large table.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    metastable_cli::main(std::env::args_os()).into()
}
