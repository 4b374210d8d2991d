//! The console's lines of text, which any terminal can show.

use core::cell::Cell;
use core::fmt::{self, Write};
use core::marker::PhantomData;

use rtos_core::abi::trace::{Header, Record};

use crate::{StandaloneBoard, TraceLine};

struct Console<B>(PhantomData<B>);

impl<B: StandaloneBoard> Write for Console<B> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.bytes().for_each(B::write_console);
        Ok(())
    }
}

pub fn print_line<B: StandaloneBoard>(text: fmt::Arguments<'_>) {
    // The console itself cannot fail.
    let _ = write!(Console::<B>(PhantomData), "zinux: {text}\r\n");
}

pub fn print_trace<B: StandaloneBoard>(header: &Header, records: &[Cell<Record>]) {
    for line in (0..).map_while(|number| TraceLine::new(header, records, number)) {
        let _ = write!(Console::<B>(PhantomData), "{line}\r\n");
    }
}
