//! The console's lines of text, which any terminal can show.

use core::cell::Cell;
use core::fmt;

use rtos_core::abi::text::format_to;
use rtos_core::abi::trace::{Header, Record};

use crate::{StandaloneBoard, TraceLine};

fn print<B: StandaloneBoard>(text: fmt::Arguments<'_>) {
    let mut write = |piece: &str| {
        piece.bytes().for_each(B::write_console);
        Ok(())
    };
    let _never_fails = format_to(&mut write, text);
}

pub fn print_line<B: StandaloneBoard>(text: fmt::Arguments<'_>) {
    print::<B>(format_args!("zinux: {text}\r\n"));
}

pub fn print_trace<B: StandaloneBoard>(header: &Header, records: &[Cell<Record>]) {
    for line in (0..).map_while(|number| TraceLine::new(header, records, number)) {
        print::<B>(format_args!("{line}\r\n"));
    }
}
