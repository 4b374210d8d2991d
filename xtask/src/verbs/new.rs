//! `new`: a small app, from the files in `templates/`.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde_json::json;

use crate::failure::{Verdict, bad_input};
use crate::host::output;
use crate::linux::{MAX_NAME_BYTES, RESERVED_NAMES};
use crate::project::{folder_of, home, is_plain_name};

/// A crate or a test cannot be called any of these.
const RUST_WORDS: &str = "abstract alloc as async await become box break const continue core crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static std struct super test trait true try type typeof unsafe unsized use \
    virtual where while yield";

#[derive(clap::Args)]
pub struct Arguments {
    /// The app's folder, which must be new or empty
    path: PathBuf,
    /// Write the app in C
    #[arg(long)]
    c: bool,
    /// The app's name [default: its folder's]
    #[arg(long)]
    name: Option<String>,
    /// Depend on Zinux by this git URL [default: by the path of this program's source]
    #[arg(long, value_name = "URL")]
    git: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<Verdict> {
    let (source, folder) = (home::source()?, &arguments.path);
    let refuse = |error: anyhow::Error| bad_input(format!("{}: {error:#}", folder.display()));
    let name = arguments.name(&source).map_err(refuse)?;
    let files = arguments.files(&source, &name)?;
    check_empty(folder).and_then(|()| write(folder, &files)).map_err(refuse)?;
    let zinux = home::program();
    output::print(&format!(
        "Wrote the app {name} in {path}\n  \
         cargo test --manifest-path {path}/Cargo.toml\n  \
         {zinux} run --app {path} [--board BOARD [--linux]]\n",
        path = folder.display()
    ))?;
    Ok(Verdict::Good)
}

impl Arguments {
    fn name(&self, source: &Path) -> Result<String> {
        let folder = self.path.canonicalize().unwrap_or_else(|_| self.path.clone());
        let of_folder = || Some(folder.file_name()?.to_string_lossy().into_owned());
        let name = self.name.clone().or_else(of_folder).context("give the app a --name")?;
        ensure!(
            name.starts_with(|first: char| first.is_ascii_alphabetic())
                && is_plain_name(&name)
                && name.len() <= MAX_NAME_BYTES,
            "{name:?} cannot name an app: give a --name of up to {MAX_NAME_BYTES} letters, digits, _ and -, from a letter"
        );
        let dashed = name.replace('_', "-");
        let is_taken = RUST_WORDS.split(' ').chain(RESERVED_NAMES).any(|word| word == name)
            || source.join(folder_of(&dashed)).join("Cargo.toml").exists();
        ensure!(!is_taken, "Rust or Zinux has a use for the name {name:?}: give another --name");
        Ok(name)
    }

    /// Each file's path within the app, and its text.
    fn files(&self, source: &Path, name: &str) -> Result<Vec<(PathBuf, String)>> {
        // A JSON string is TOML too.
        let origin = |library: &str| match &self.git {
            Some(url) => format!("{{ git = {} }}", json!(url)),
            None => format!("{{ path = {} }}", json!(source.join(library).to_string_lossy())),
        };
        // The app starts from the versions that Zinux was tested with. Cargo drops the rest.
        let locked = fs_err::read_to_string(source.join("Cargo.lock"))?;
        let mut files =
            vec![("Cargo.lock".into(), locked), (".gitignore".into(), "/target\n".into())];
        for language in ["common", if self.c { "c" } else { "rust" }] {
            let templates = source.join("xtask/templates").join(language);
            for entry in walkdir::WalkDir::new(&templates) {
                let path = entry?.into_path();
                if path.is_file() {
                    let text = fs_err::read_to_string(&path)?
                        .replace("$NAME", name)
                        .replace("$CRATE", &name.replace('-', "_"))
                        .replace("$RTOS_API", &origin("rtos-api"))
                        .replace("$BOARD_SIM", &origin("board-sim"));
                    // Without its `.in`, Cargo would take a template for a package.
                    files.push((path.strip_prefix(&templates)?.with_extension(""), text));
                }
            }
        }
        Ok(files)
    }
}

fn check_empty(folder: &Path) -> Result<()> {
    match folder.read_dir().map(|mut entries| entries.next()) {
        Ok(None) => Ok(()),
        Ok(Some(_)) => bail!("the folder is not empty, so nothing was written"),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error.into()),
    }
}

fn write(folder: &Path, files: &[(PathBuf, String)]) -> Result<()> {
    for (name, text) in files {
        let path = folder.join(name);
        path.parent().map(fs_err::create_dir_all).transpose()?;
        fs_err::File::create_new(path)?.write_all(text.as_bytes())?;
    }
    Ok(())
}
