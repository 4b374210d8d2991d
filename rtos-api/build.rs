//! Tells the build script of an app in C where `include/` and `c/` are, as `DEP_ZINUX_ROOT`.

fn main() {
    println!("cargo::metadata=root={}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rerun-if-changed=build.rs");
}
