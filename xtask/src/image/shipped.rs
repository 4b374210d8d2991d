//! The archive's images: the task-set runner for each board, built beforehand.

use std::path::Path;

use anyhow::Result;

use super::Image;
use crate::linux::{Guest, Kernel};
use crate::project::{Board, Members, Project};
use crate::set::RUNNER;

const SIMULATOR: &str = "zinux-sim";
const STANDALONE: &str = "zinux.elf";
const LINUX: &str = "linux";
const MODULE: &str = "zinux.ko";

/// Builds them all, into `folder`.
pub fn write(project: &Project, folder: &Path) -> Result<()> {
    let apps = [project.own_app(RUNNER)?];
    for board in &project.boards {
        let folder = folder.join(&board.name);
        fs_err::create_dir_all(&folder)?;
        for with_linux in [false].into_iter().chain(board.linux().is_ok().then_some(true)) {
            let (file, name) = match Image::build(project, board, with_linux, &apps)? {
                Image::Simulator(program) => (program, SIMULATOR),
                Image::Standalone(_, elf) | Image::Unemulated(elf) => (elf, STANDALONE),
                Image::Linux(kernel, module) => {
                    Guest::new(project, &kernel)?.ship(&folder.join(LINUX))?;
                    (module, MODULE)
                }
            };
            fs_err::copy(file, folder.join(name))?;
        }
    }
    Members::save(project, folder)
}

/// `None` unless this program came in an archive, and that has what is asked for.
pub(super) fn find(project: &Project, board: &Board, with_linux: bool) -> Option<Image> {
    let is_own = board.package.path.starts_with(&project.root);
    let folder = project.shipped.as_ref().filter(|_| is_own)?.join(&board.name);
    match (&board.hardware, with_linux) {
        (None, false) => Some(Image::Simulator(folder.join(SIMULATOR))),
        (Some(_), false) => Some(Image::of_elf(board, folder.join(STANDALONE))),
        (Some(_), true) if project.has_usual_linux() => {
            Some(Image::Linux(Kernel::shipped(board, folder.join(LINUX)), folder.join(MODULE)))
        }
        (_, true) => None,
    }
}
