//! The results, as the terminal shows them.

use itertools::Itertools;
use rtos_report::terminal;

use super::catalog::{Group, LARGEST_CROWD};
use super::masked::Stretch;
use super::results::Results;
use super::size::Footprint;
use super::tables::{self, Table};

pub fn of(results: &Results) -> String {
    let tables = [
        aligned(&tables::compared(results, &Group::ALL)),
        aligned(&tables::means(results)),
        aligned(&tables::extras(results)),
        aligned(&tables::settings(results)),
    ];
    let mut parts: Vec<_> = tables.into_iter().flatten().collect();
    if !parts.is_empty() {
        parts.push(notes(results));
    }
    if let Some(bytes) = results.text_bytes {
        let crates = results.text_by_crate.iter().map(|(name, bytes)| format!("{name} {bytes}"));
        let crates = crates.format(", ");
        parts.push(format!("text_bytes: {bytes}, without apps and libraries.\n  {crates}\n"));
    }
    if let Some(bytes) = results.module_bytes {
        parts.push(format!("module_bytes: {bytes} of code and read-only data in zinux.ko.\n"));
    }
    if let Some(Footprint { code_bytes, data_bytes, ram_bytes }) = results.hello {
        parts.push(format!(
            "hello: {code_bytes} bytes of code and {data_bytes} of .data, in {ram_bytes} of RAM.\n"
        ));
    }
    if let Some(longest) = results.longest_masked {
        let line = |Stretch { instructions, test, from, to, .. }: &Stretch| {
            format!("{instructions:>7}  in {test}, from {from} to {to}\n")
        };
        let lines: String = results.masked_stretches.iter().map(line).collect();
        parts.push(format!(
            "longest_masked: {longest} instructions, with {LARGEST_CROWD} other tasks, \
             set-up and teardown included.\n{lines}"
        ));
    }
    parts.join("\n")
}

/// A table that has only its headings is left out.
fn aligned<const COLUMNS: usize>(table: &Table<COLUMNS>) -> Option<String> {
    (table.len() > 1).then(|| terminal::aligned(table))
}

fn notes(results: &Results) -> String {
    let mut text = String::new();
    if let Some(calibration) = results.calibration {
        text += &format!("A loop of 100 instructions reads {calibration:.1}.\n");
    }
    if !results.zinux.is_empty() {
        text += "* Stated: measured outside this repository, by the same definitions. The best is \
                 the lowest\n  figure of any build of ThreadX or FreeRTOS.\n";
    }
    if !results.settings.is_empty() {
        text += "In brackets is the ratio to the figure with no setting.\n";
    }
    text + "Instructions are not cycles: the emulator has no caches and no memory waits.\n"
}
