//! Keeps the figures in the manual the same as the baseline's.

use anyhow::{Context, Result};

use super::catalog::Group;
use super::chart;
use super::results::Results;
use super::tables::{self, Table};
use crate::project::Project;

const PAGE: &str = "docs/reference/performance.md";
const CHART: &str = "docs/reference/benchmark.svg";
const END: &str = "<!-- to here -->\n";

pub fn rewrite(project: &Project, results: &Results) -> Result<()> {
    let path = project.root.join(PAGE);
    fs_err::write(&path, filled(fs_err::read_to_string(&path)?, results)?)?;
    Ok(fs_err::write(project.root.join(CHART), chart::draw(results))?)
}

fn filled(mut page: String, results: &Results) -> Result<String> {
    let compared = |group| markdown(&tables::compared(results, &[group]));
    let longest = results.longest_masked.unwrap_or_default();
    let parts = [
        ("means", markdown(&tables::means(results))),
        ("operations", compared(Group::Operations)),
        ("everyday", compared(Group::Everyday)),
        ("growth", compared(Group::Growth)),
        ("extras", markdown(&tables::extras(results))),
        ("settings", markdown(&tables::settings(results))),
        ("masked", format!("`longest_masked` is {longest} instructions.\n")),
        ("sizes", markdown(&tables::sizes(results))),
    ];
    for (name, text) in parts {
        let begin = format!("<!-- `cargo xtask bench --save` writes {name} from here -->\n");
        let (before, after) = page
            .split_once(&begin)
            .and_then(|(before, rest)| Some((before, rest.split_once(END)?.1)))
            .with_context(|| format!("{PAGE} has lost the comments around its {name}"))?;
        page = [before, &begin, "\n", &text, "\n", END, after].concat();
    }
    Ok(page)
}

/// The first column holds keys, and the others figures.
fn markdown<const COLUMNS: usize>(table: &Table<COLUMNS>) -> String {
    let headings = table[0].join(" | ").replace('*', "\\*");
    let mut text = format!("| {headings} |\n| --- |{}\n", " ---: |".repeat(COLUMNS - 1));
    for row in &table[1..] {
        text += &format!("| `{}` | {} |\n", row[0], row[1..].join(" | "));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_page_has_a_place_for_every_table() {
        let page = Project::open(None).unwrap().root.join(PAGE);
        let results = Results { text_bytes: Some(7), ..Results::default() };
        let page = filled(fs_err::read_to_string(page).unwrap(), &results).unwrap();
        assert!(page.contains("| `text_bytes` | 7 |\n"), "{page}");
    }
}
