//! `zinux.h` is generated from `rtos-abi`. With `ZINUX_WRITE_HEADER=1`, this test writes it.

use std::fs::read_to_string;

use cbindgen::{Builder, Config, DocumentationStyle, Language, RenameRule};

use crate::support::*;

#[test]
fn the_header_is_what_the_call_interface_generates() {
    let path = root().join("rtos-api/include/zinux.h");
    let header = generate();
    if std::env::var_os("ZINUX_WRITE_HEADER").is_some() {
        std::fs::write(&path, &header).unwrap();
    }
    assert!(read_to_string(path).unwrap() == header, "run this test with ZINUX_WRITE_HEADER=1");
}

fn generate() -> String {
    let read = |name| read_to_string(root().join(name)).unwrap();
    let files = ["lib", "status", "object", "task", "policy", "calls", "terms", "root", "drivers"];
    let source: String = files.map(|file| read(format!("rtos-api/abi/src/{file}.rs"))).concat();
    // cbindgen does not know the safety of foreign functions, and C has no modules.
    let source =
        source.replace("pub safe fn", "pub fn").replace("pub unsafe fn zinux", "pub fn zinux");
    let is_module =
        |line: &str| line.trim_start_matches("pub ").starts_with("mod ") && line.ends_with(';');
    let is_kept =
        |line: &&str| !(line.starts_with("//!") || line.starts_with("#![") || is_module(line));
    let source: Vec<_> = source.lines().filter(is_kept).collect();

    let mut config = Config {
        language: Language::C,
        header: Some("/* SPDX-License-Identifier: MIT OR Apache-2.0 */\n/* Zinux's calls, for C. Generated from rtos-abi: do not edit. docs/write/c.md says how to use it. */".into()),
        include_guard: Some("ZINUX_H".into()),
        no_includes: true,
        sys_includes: ["stdbool.h", "stddef.h", "stdint.h"].map(String::from).into(),
        usize_is_size_t: true,
        documentation_style: DocumentationStyle::Doxy,
        ..Config::default()
    };
    config.enumeration.rename_variants = RenameRule::QualifiedScreamingSnakeCase;
    for line in &source {
        let words: Vec<_> = line.split([' ', ':', '(']).collect();
        match words[..] {
            ["pub", "const", name, ..] => {
                _ = config.export.rename.insert(name.into(), format!("ZINUX_{name}"))
            }
            ["pub", "struct" | "enum" | "type", name, ..] if name != "App" => {
                config.export.rename.insert(name.into(), format!("Zinux{name}"));
                config.export.include.push(name.into());
            }
            _ => {}
        }
    }
    let desk = Desk::new();
    let bindings = Builder::new()
        .with_config(config)
        .with_src(desk.write("abi.rs", source.join("\n")))
        .generate();
    let mut header = Vec::new();
    bindings.unwrap().write(&mut header);
    let extras = read("rtos-api/c/zinux-extras.h".into());
    String::from_utf8(header)
        .unwrap()
        .replace("#endif  /* ZINUX_H */", &format!("{extras}\n#endif"))
}
