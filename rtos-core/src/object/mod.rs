//! What every kind of object has: a handle, a slot in a table, and a way to work in short steps.

mod data;
mod header;
mod table;

pub use data::Data;
pub use header::{Header, Service};
pub use table::{Blank, Object, Table, slots};
