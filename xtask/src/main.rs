//! `cargo xtask` in a checkout, and `zinux` once it is installed.
#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    xtask::main()
}
