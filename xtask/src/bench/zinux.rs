//! The images of the benchmark's apps, and the runs of Zinux's tests in them.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use super::batch::{Batch, Figures};
use super::beside_linux::BesideLinux;
use super::catalog::{Group, LARGEST_CROWD, Test};
use super::setting::Setting;
use crate::image::Image;
use crate::project::{App, Board, Project};
use crate::target;

/// The tests drive this board's timers themselves.
pub fn board(project: &Project) -> Result<&Board> {
    project.board("ipaq")
}

pub fn extras_app(project: &Project) -> Result<App> {
    project.own_app("bench-extras")
}

/// One of the standalone images.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Build {
    /// Only the tests that the peers have too, with the default capacities.
    Plain,
    /// Every test and every setting, with the default capacities.
    Extras,
    /// The same with room for the largest crowd, and for the five tasks of a test.
    Roomy,
}

impl Build {
    /// `setting` is the column of the table of settings that the figure is for, if any.
    pub fn of(test: &Test, setting: Option<Setting>) -> Self {
        match test.group {
            _ if test.is_roomy => Self::Roomy,
            Group::Operations | Group::Everyday if setting.is_none() => Self::Plain,
            _ => Self::Extras,
        }
    }

    pub fn image(self, project: &Project) -> Result<Image> {
        let mut app =
            if self == Self::Plain { project.own_app("bench")? } else { extras_app(project)? };
        if self == Self::Roomy {
            app.capacities.insert("tasks".into(), LARGEST_CROWD + 5);
        }
        Image::build(project, board(project)?, false, &[app])
    }
}

pub fn elf(image: &Image) -> &Path {
    let Image::Standalone(_, elf) = image else { unreachable!("it was built standalone") };
    elf
}

/// Runs `tests` in a standalone image of either kernel.
pub fn measure_in(
    project: &Project,
    image: &Image,
    tests: &[&'static Test],
    setting: Option<Setting>,
) -> Result<Figures> {
    let measure = |batch: &Batch| batch.figures(&target::run(project, image, &batch.launch())?);
    Batch::covering(tests, setting).iter().map(measure).flatten_ok().collect()
}

/// Runs each of `tests` in the image that it belongs to.
pub fn measure(project: &Project, tests: &[&'static Test]) -> Result<Figures> {
    let build_of = |test: &&Test| Build::of(test, None);
    let measure = |build: Build| {
        let tests: Vec<_> = tests.iter().copied().filter(|it| build_of(it) == build).collect();
        measure_in(project, &build.image(project)?, &tests, None)
    };
    tests.iter().map(build_of).unique().map(measure).flatten_ok().collect()
}

/// Runs those of `tests` that can be under each of `settings`.
pub fn measure_settings(
    project: &Project,
    tests: &[&'static Test],
    settings: &[Setting],
) -> Result<Vec<(Setting, Figures)>> {
    let image = Build::Extras.image(project)?;
    let measure = |&setting: &Setting| {
        let tests: Vec<_> =
            tests.iter().copied().filter(|test| test.obstacle(setting).is_none()).collect();
        let figures = if setting.needs_linux() {
            let (board, app) = (board(project)?, extras_app(project)?);
            BesideLinux::build(project, board, app, setting)?.measure(&tests)?
        } else {
            measure_in(project, &image, &tests, Some(setting))?
        };
        Ok((setting, figures))
    };
    settings.iter().map(measure).collect()
}
