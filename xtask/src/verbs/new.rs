//! `new`: a small app or a board, from the files in `templates/`.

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
    /// The new crate's folder, which must be new or empty
    path: PathBuf,
    /// Write the app in C
    #[arg(long)]
    c: bool,
    /// Write a board's crate, in place of an app
    #[arg(long, conflicts_with = "c")]
    board: bool,
    /// The name of the app or the board [default: its folder's]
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
    let path = folder.display();
    output::print(&match arguments.board {
        true => format!(
            "Wrote the board {name} in {path}\n\
             It describes ARM's Versatile, until you change each place that is marked FILL IN.\n  \
             grep -rn --exclude-dir=target 'FILL IN' {path}\n  \
             {zinux} build-image --board {} [--linux]\n",
            // A bare word could be the name of one of Zinux's own boards.
            Path::new(".").join(folder).display()
        ),
        false => format!(
            "Wrote the app {name} in {path}\n  \
             cargo test --manifest-path {path}/Cargo.toml\n  \
             {zinux} run --app {path} [--board BOARD [--linux]]\n"
        ),
    })?;
    Ok(Verdict::Good)
}

impl Arguments {
    fn name(&self, source: &Path) -> Result<String> {
        let folder = self.path.canonicalize().unwrap_or_else(|_| self.path.clone());
        let of_folder = || Some(folder.file_name()?.to_string_lossy().into_owned());
        let name = self.name.clone().or_else(of_folder).context("give it a --name")?;
        ensure!(
            name.starts_with(|first: char| first.is_ascii_alphabetic())
                && is_plain_name(&name)
                && name.len() <= MAX_NAME_BYTES,
            "{name:?} cannot name a crate: give a --name of up to {MAX_NAME_BYTES} letters, digits, _ and -, from a letter"
        );
        let dashed = name.replace('_', "-");
        let is_taken = RUST_WORDS.split(' ').chain(RESERVED_NAMES).any(|word| word == name)
            || source.join(folder_of(&dashed)).join("Cargo.toml").exists();
        ensure!(!is_taken, "Rust or Zinux has a use for the name {name:?}: give another --name");
        Ok(name)
    }

    /// Each file's path within the crate, and its text.
    fn files(&self, source: &Path, name: &str) -> Result<Vec<(PathBuf, String)>> {
        // A JSON string is TOML too.
        let origin = |library: &str| match &self.git {
            Some(url) => format!("{{ git = {} }}", json!(url)),
            None => format!("{{ path = {} }}", json!(source.join(library).to_string_lossy())),
        };
        // The crate starts from the versions that Zinux was tested with. Cargo drops the rest.
        let locked = fs_err::read_to_string(source.join("Cargo.lock"))?;
        let mut files =
            vec![("Cargo.lock".into(), locked), (".gitignore".into(), "/target\n".into())];
        // With the same options, a new board shares the Versatile's build of Linux.
        let options = fs_err::read_to_string(source.join("board-versatile/linux/board.config"))?;
        let kinds: &[_] = match (self.board, self.c) {
            (true, _) => &["board"],
            (false, true) => &["common", "c"],
            (false, false) => &["common", "rust"],
        };
        for kind in kinds {
            let templates = source.join("xtask/templates").join(kind);
            for entry in walkdir::WalkDir::new(&templates) {
                let path = entry?.into_path();
                if path.is_file() {
                    let text = fs_err::read_to_string(&path)?
                        .replace("$NAME", name)
                        .replace("$CRATE", &name.replace('-', "_"))
                        .replace("$RTOS_API", &origin("rtos-api"))
                        .replace("$RTOS_RUNTIME", &origin("rtos-runtime"))
                        .replace("$HAL_PIPELINE", &origin("hal-pipeline"))
                        .replace("$VERSATILE_CONFIG\n", &options)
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
