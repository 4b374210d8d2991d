//! The two images of `apps/bench`.

use std::path::Path;

use anyhow::Result;

use super::catalog::{LARGEST_CROWD, Test};
use super::run::{self, Figures};
use crate::image::Image;
use crate::project::{Board, Project};

/// The tests drive this board's timers themselves.
pub fn board(project: &Project) -> Result<&Board> {
    project.board("ipaq")
}

/// The image of the operations, which has the default capacities.
pub fn plain_image(project: &Project) -> Result<Image> {
    Image::build(project, board(project)?, false, &[project.own_app("bench")?])
}

/// The same with room for the largest crowd, and for the five tasks of a test.
pub fn roomy_image(project: &Project) -> Result<Image> {
    let mut app = project.own_app("bench")?;
    app.capacities.insert("tasks".into(), LARGEST_CROWD + 5);
    Image::build(project, board(project)?, false, &[app])
}

pub fn image_for(project: &Project, test: &Test) -> Result<Image> {
    if test.is_operation() { plain_image(project) } else { roomy_image(project) }
}

pub fn elf(image: &Image) -> &Path {
    let Image::Standalone(_, elf) = image else { unreachable!("it was built standalone") };
    elf
}

pub fn measure(project: &Project, tests: &[&Test]) -> Result<Figures> {
    let (operations, growth): (Vec<&Test>, Vec<_>) =
        tests.iter().copied().partition(|test| test.is_operation());
    let mut figures = Figures::new();
    for tests in [operations, growth] {
        if let Some(first) = tests.first() {
            figures.extend(run::measure(project, &image_for(project, first)?, &tests)?);
        }
    }
    Ok(figures)
}
