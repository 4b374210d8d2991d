//! A task set from a table, such as a spreadsheet's CSV: a row of headings, then one row per task.

mod columns;
mod headings;
mod numbers;
mod rows;
mod spaces;
mod table;
mod tasks;

pub use table::has_headings;
pub use tasks::parse;
