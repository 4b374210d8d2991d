//! What `--explain` prints when the program has ended.

use core::ffi::CStr;
use core::fmt::{self, Write};

use crate::moves::{Cause, Place, ROWS, Row, Table};
use crate::output::{Text, print};
use crate::{binary, system_calls};

/// Most frequent first.
pub fn print_moves(table: &mut Table) {
    let unlisted = (table.used as usize).saturating_sub(ROWS) as u64;
    let rows = &mut table.rows;
    for later in 1..ROWS {
        if let Some(first) = rows[..later].iter().position(|row| row.place == rows[later].place) {
            let count = core::mem::take(&mut rows[later].count);
            rows[first].count = rows[first].count.saturating_add(count);
        }
    }
    rows.sort_unstable_by_key(|row| core::cmp::Reverse(row.count));
    let total = unlisted + rows.iter().map(|row| u64::from(row.count)).sum::<u64>();
    match total {
        0 => return print(2, format_args!("zinux-run: no real-time thread moved to Linux")),
        1 => print(2, format_args!("zinux-run: a real-time thread moved to Linux once")),
        _ => print(2, format_args!("zinux-run: real-time threads moved to Linux {total} times")),
    }
    print(2, format_args!("{:>8}  {:24} {:22} from", "moves", "in", "for"));
    for Row { count, place } in rows.iter().take_while(|row| row.count != 0) {
        let call =
            cell(format_args!("{}", Text(if place.call[0] == 0 { b"-" } else { &place.call })));
        print(2, format_args!("{count:8}  {call:24} {:22} {}", cause(place.cause), Origin(place)));
    }
    if unlisted != 0 {
        print(2, format_args!("{unlisted:8}  at places past the first {ROWS}"));
    }
}

/// Only a string can be padded.
fn cell(text: fmt::Arguments<'_>) -> heapless::String<64> {
    let mut cell = heapless::String::new();
    let _cut_short = cell.write_fmt(text);
    cell
}

fn cause(cause: Cause) -> heapless::String<64> {
    match cause.number().map(|number| (number, system_calls::name_of(number))) {
        Some((_, Some(name))) => cell(format_args!("{name}")),
        Some((number, None)) => cell(format_args!("system call {number}")),
        None if cause == Cause::FAULT => cell(format_args!("a fault")),
        None => cell(format_args!("a signal")),
    }
}

struct Origin<'a>(&'a Place);

impl fmt::Display for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = CStr::from_bytes_until_nul(&self.0.file).unwrap_or_default();
        if path.is_empty() {
            return f.write_str("the C library");
        }
        let address = self.0.address;
        if let Some((name, within)) = binary::function_at(path, address.into()) {
            write!(f, "{}+{within:#x}, ", Text(name))?;
        }
        write!(f, "{} {address:#x}", Text(path.to_bytes()))
    }
}
