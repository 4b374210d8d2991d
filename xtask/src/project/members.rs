//! Lists a workspace's boards and apps. `dist` saves the list, since its archive must run without Cargo.

use std::path::Path;

use anyhow::{Context, Result};
use cargo_metadata::Metadata;
use serde::{Deserialize, Serialize};

use super::{App, Board, Crate, Project};

pub struct Members {
    pub boards: Vec<Board>,
    pub apps: Vec<App>,
}

/// The list as it is saved, with paths that are relative to the workspace.
#[derive(Deserialize, Serialize)]
struct Saved {
    boards: Vec<(Board, Crate)>,
    apps: Vec<App>,
}

impl Members {
    pub const FILE: &str = "members.json";

    pub fn of(workspace: &Metadata) -> Result<Self> {
        let (mut boards, mut apps) = (Vec::new(), Vec::new());
        for package in &workspace.packages {
            let is_in =
                |folder| package.manifest_path.starts_with(workspace.workspace_root.join(folder));
            if let Some(board) = Board::of(package)? {
                boards.push(board);
            } else if is_in("apps") || is_in("xtask/tests") {
                apps.push(App::of(package)?);
            }
        }
        // A command that is given no board takes the first.
        boards.sort_by_key(|board| (board.architecture(), board.name.clone()));
        Ok(Self { boards, apps })
    }

    pub fn save(project: &Project, folder: &Path) -> Result<()> {
        let boards = project.boards.iter().map(|board| (board.clone(), board.package.clone()));
        let mut saved = Saved { boards: boards.collect(), apps: project.apps.clone() };
        for package in saved.crates() {
            package.path = package.path.strip_prefix(&project.root)?.into();
        }
        Ok(fs_err::write(folder.join(Self::FILE), serde_json::to_vec_pretty(&saved)?)?)
    }

    pub fn load(folder: &Path, root: &Path) -> Result<Self> {
        let file = folder.join(Self::FILE);
        let mut saved: Saved = serde_json::from_slice(&fs_err::read(&file)?)
            .with_context(|| format!("{} is damaged", file.display()))?;
        saved.crates().for_each(|package| package.path = root.join(&package.path));
        let boards = saved.boards.into_iter().map(|(board, package)| Board { package, ..board });
        Ok(Self { boards: boards.collect(), apps: saved.apps })
    }
}

impl Saved {
    fn crates(&mut self) -> impl Iterator<Item = &mut Crate> {
        let of_boards = self.boards.iter_mut().map(|(_, package)| package);
        of_boards.chain(self.apps.iter_mut().map(|app| &mut app.package))
    }
}
