//! Turns the manual's fenced blocks into the tests that `tests/examples.rs` includes.
//!
//! Rustdoc's tests would need hidden lines, which plain Markdown shows. Here a page holds only what its
//! reader should see:
//!
//! - A `rust` block that calls `app!` is an app. The apps under one heading run together on the simulator.
//! - A `log` block after them is what they must log. A last line of `...` allows further records.
//! - A `rust` block that has a `#[test]` tests the page's latest app, which it names as `CRATE::APP`.
//!
//! Any other `rust` block is an error. `docs/internals` quotes the kernel's source, and is left out.

use std::path::{Path, PathBuf};
use std::{env, fs};

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};
use walkdir::WalkDir;

const DOCS: &str = "../../docs";

fn main() {
    println!("cargo::rerun-if-changed={DOCS}");
    let mut tests = String::new();
    let entries = WalkDir::new(DOCS).sort_by_file_name().into_iter();
    for entry in entries.filter_entry(|entry| entry.file_name() != "internals") {
        let path = entry.expect("the manual is readable").into_path();
        if path.extension() == Some("md".as_ref()) {
            tests += &module_of(&path);
        }
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it"));
    fs::write(out.join("examples.rs"), tests).expect("Cargo's folder is writable");
}

/// A module that is named after the page, with items that are named after their lines in it.
fn module_of(path: &Path) -> String {
    let text = fs::read_to_string(path).expect("a page is text");
    let mut page = Page::default();
    let mut events = Parser::new(&text).into_offset_iter();
    while let Some((event, range)) = events.next() {
        match event {
            Event::Start(Tag::Heading { .. }) => page.run_apps(""),
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language))) => {
                let line = text[..range.start].matches('\n').count() + 1;
                let pieces = events.by_ref().map_while(|(event, _)| match event {
                    Event::Text(piece) => Some(piece.into_string()),
                    _ => None,
                });
                if let Err(cause) = page.add(&language, &pieces.collect::<String>(), line) {
                    println!("cargo::error={}:{line}: {cause}", path.display());
                }
            }
            _ => {}
        }
    }
    page.run_apps("");
    let name = path.strip_prefix(DOCS).expect("the walk began there").with_extension("");
    let name = name.to_string_lossy().to_lowercase().replace(['/', '-'], "_");
    format!("mod {name} {{\n{}}}\n", page.items)
}

#[derive(Default)]
struct Page {
    items: String,
    /// The line of each app so far.
    apps: Vec<usize>,
    /// How many of `apps` a test already runs.
    apps_run: usize,
}

impl Page {
    fn add(&mut self, language: &str, code: &str, line: usize) -> Result<(), &'static str> {
        match language {
            "rust" if code.lines().any(|it| it.trim_start().starts_with("# ")) => {
                return Err("a hidden line shows in Markdown: put the result in a `log` block");
            }
            "rust" if code.contains("app!(") => {
                // Only a crate's root may have that attribute.
                let code = code.replace("#![no_std]", "");
                self.items += &format!("mod app_at_line_{line} {{\n{code}}}\n");
                self.apps.push(line);
            }
            "rust" if code.contains("#[test]") => {
                let app = self.apps.last().ok_or("this test follows no app")?;
                let (before, _) = code.split_once("::APP").ok_or("this test names no app")?;
                let name = before.rsplit(['(', ' ']).next().unwrap_or_default();
                self.items += &format!(
                    "mod test_at_line_{line} {{\nuse super::app_at_line_{app} as {name};\n{code}}}\n"
                );
            }
            "rust" => return Err("an example must be a whole app, or a test of one"),
            "log" if self.apps_run == self.apps.len() => return Err("this log follows no app"),
            "log" => self.run_apps(code),
            _ => {}
        }
        Ok(())
    }

    /// Adds a test that the apps which no test runs yet, if there are any, write this log.
    fn run_apps(&mut self, log: &str) {
        let lines = &self.apps[self.apps_run..];
        let Some(first) = lines.first() else { return };
        let apps: String = lines.iter().map(|line| format!("app_at_line_{line}::APP,")).collect();
        self.items +=
            &format!("#[test]\nfn line_{first}() {{ crate::check(&[{apps}], {log:?}); }}\n");
        self.apps_run = self.apps.len();
    }
}
