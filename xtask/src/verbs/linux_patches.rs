//! `linux-patches`: the patches and the options, for a Linux that the user builds.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::failure::{Verdict, bad_input};
use crate::host::output;
use crate::linux::config::{self, Demand};
use crate::linux::{Source, patches};
use crate::project::{Architecture, Board, Project};

#[derive(clap::Args)]
pub struct Arguments {
    /// The board that the options are for, or the path of its crate [default: any ARMv5 board]
    #[arg(long)]
    board: Option<String>,
    /// Where the files go [default: target/linux-patches/VERSION]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    let board = arguments.board.as_deref().map(|name| project.board(name)).transpose()?;
    board.map(Board::linux).transpose()?;
    let architecture = board.map_or(Architecture::Armv5, Board::architecture);
    let version = Source::of(project, architecture)?.version;
    let series = patches::series(project, &version.to_string())?;
    let out = project.out(arguments.out.as_deref(), &format!("linux-patches/{version}"))?;
    let folder = out.join("patches");
    fs_err::create_dir_all(&folder)?;
    refuse_other_patches(&folder, &series)?;
    for patch in &series {
        fs_err::write(folder.join(patch.file_name().unwrap_or_default()), fs_err::read(patch)?)?;
    }
    fs_err::write(out.join("zinux.config"), config::fragment(architecture, &config::FOR_ZINUX))?;
    fs_err::write(out.join("guest.config"), config::fragment(architecture, &[Demand::ForGuest]))?;
    output::print(&format!(
        "Wrote these in {}, for Linux {version} on {architecture}:\n  \
         patches/      {} patches, to apply in order with patch -p1\n  \
         zinux.config  the options that Zinux requires or rules out\n  \
         guest.config  further options, only for booting that Linux with `run` or `shell`\n",
        out.display(),
        series.len()
    ))?;
    Ok(Verdict::Good)
}

/// A build system applies every patch in a folder, so one left from another series would break it.
fn refuse_other_patches(folder: &Path, series: &[PathBuf]) -> Result<()> {
    for entry in fs_err::read_dir(folder)? {
        let entry = entry?;
        let is_ours = series.iter().any(|patch| patch.ends_with(entry.file_name()));
        if entry.path().extension() == Some("patch".as_ref()) && !is_ours {
            return Err(bad_input(format!(
                "{} is not in this series: remove it, or give another --out",
                entry.path().display()
            )));
        }
    }
    Ok(())
}
