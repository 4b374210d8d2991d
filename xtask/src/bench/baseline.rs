//! Zinux's committed figures. Instruction counts repeat exactly, so any rise is the code's doing.

use anyhow::{Context, Result};

use super::batch::Figures;
use super::page;
use super::results::Results;
use crate::project::Project;

const FILE: &str = "apps/bench/baseline.json";
const ALLOWED_RISE: f64 = 0.03;

pub fn save(project: &Project, results: &Results) -> Result<()> {
    let json = serde_json::to_string_pretty(&results.flattened())?;
    fs_err::write(project.root.join(FILE), json + "\n")?;
    page::rewrite(project, results)
}

/// A line for each figure that was measured and is too high.
pub fn rises(project: &Project, results: &Results) -> Result<Vec<String>> {
    let baseline = serde_json::from_slice(&fs_err::read(project.root.join(FILE))?);
    Ok(compare(&baseline.with_context(|| format!("{FILE} is damaged"))?, &results.flattened()))
}

fn compare(baseline: &Figures, measured: &Figures) -> Vec<String> {
    let complaint = |(key, now): (&String, &f64)| match baseline.get(key) {
        None => Some(format!("{key} is not in {FILE}")),
        Some(was) => (now - was > was * ALLOWED_RISE).then(|| {
            format!("{key} rose by {:.1}%, from {was} to {now}", 100.0 * (now - was) / was)
        }),
    };
    measured.iter().filter_map(complaint).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_rise_of_more_than_3_percent_or_a_new_key_fails() {
        let figures = |pairs: &[(&str, f64)]| pairs.iter().map(|&(k, v)| (k.into(), v)).collect();
        let baseline = figures(&[("a", 100.0), ("b", 100.0), ("c", 100.0), ("d", 100.0)]);
        let measured = figures(&[("a", 50.0), ("b", 103.0), ("c", 103.1), ("e", 1.0)]);
        let expected = ["c rose by 3.1%, from 100 to 103.1".into(), format!("e is not in {FILE}")];
        assert_eq!(compare(&baseline, &measured), expected);
    }
}
