//! Keeps the figures in the manual the same as the baseline's.

use anyhow::{Context, Result};

use super::chart;
use super::results::Results;
use crate::project::Project;

const PAGE: &str = "docs/reference/performance.md";
const CHART: &str = "docs/reference/benchmark.svg";
const BEGIN: &str = "<!-- `cargo xtask bench --save` writes from here -->\n";
const END: &str = "<!-- to here -->\n";

pub fn rewrite(project: &Project, results: &Results) -> Result<()> {
    let path = project.root.join(PAGE);
    let page = fs_err::read_to_string(&path)?;
    let (before, after) = page
        .split_once(BEGIN)
        .and_then(|(before, rest)| Some((before, rest.split_once(END)?.1)))
        .with_context(|| format!("{PAGE} has lost the comments around its table"))?;
    fs_err::write(path, [before, BEGIN, "\n", &tables(results), "\n", END, after].concat())?;
    Ok(fs_err::write(project.root.join(CHART), chart::draw(results))?)
}

fn tables(results: &Results) -> String {
    let mut text = String::new();
    for (index, [key, cells @ ..]) in results.rows().into_iter().enumerate() {
        let row = cells.join(" | ");
        text += &match index {
            0 => format!(
                "| {key} | {} |\n| --- |{}\n",
                row.replace('*', "\\*"),
                " ---: |".repeat(cells.len())
            ),
            _ => format!("| `{key}` | {row} |\n"),
        };
    }
    text +=
        &format!("\n{}\n| key | Zinux |\n| --- | ---: |\n", results.means().unwrap_or_default());
    for (key, figure) in results.totals() {
        text += &format!("| `{key}` | {figure} |\n");
    }
    text
}
