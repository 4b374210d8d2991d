//! The console: lines of text that any terminal can show, with `defmt` frames between them.
//!
//! A frame starts with the byte 0xff, which UTF-8 never holds, and ends with a zero.

use core::cell::{Cell, RefCell};
use core::fmt::{self, Write};
use core::marker::PhantomData;

use critical_section::{Mutex, RestoreState};
use heapless::Deque;
use rtos_core::abi::trace::{Header, Record};

use crate::{StandaloneBoard, TraceLine};

const FRAME_START: u8 = 0xff;
const QUEUE_BYTES: usize = 2048;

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

/// Whole frames that wait for the background function, and the one being written.
struct Frames {
    bytes: Deque<u8, QUEUE_BYTES>,
    encoder: defmt::Encoder,
    /// The mask as it was, and the queue's length, when the open frame began.
    open: Option<(RestoreState, usize)>,
    overflowed: bool,
    lost: u32,
}

static FRAMES: Mutex<RefCell<Frames>> = Mutex::new(RefCell::new(Frames {
    bytes: Deque::new(),
    encoder: defmt::Encoder::new(),
    open: None,
    overflowed: false,
    lost: 0,
}));

fn with_frames<R>(body: impl FnOnce(&mut Frames) -> R) -> R {
    critical_section::with(|section| body(&mut FRAMES.borrow_ref_mut(section)))
}

impl Frames {
    fn encode(&mut self, step: impl FnOnce(&mut defmt::Encoder, &mut dyn FnMut(&[u8]))) {
        step(&mut self.encoder, &mut |bytes| {
            self.overflowed |= bytes.iter().any(|byte| self.bytes.push_back(*byte).is_err());
        });
    }
}

pub fn has_frames() -> bool {
    with_frames(|frames| !frames.bytes.is_empty() || frames.lost > 0)
}

pub fn print_frames<B: StandaloneBoard>() {
    let mut in_frame = false;
    while let Some(byte) = with_frames(|frames| frames.bytes.pop_front()) {
        if !in_frame {
            B::write_console(FRAME_START);
        }
        B::write_console(byte);
        in_frame = byte != 0;
    }
    // A panic can leave a frame open.
    if in_frame {
        B::write_console(0);
    }
    let lost = with_frames(|frames| core::mem::take(&mut frames.lost));
    if lost > 0 {
        print_line::<B>(format_args!("{lost} defmt records were lost: their queue was full"));
    }
}

defmt::timestamp!("{=u64:us}", rtos_core::abi::zinux_now() / 1000);

#[defmt::global_logger]
struct Logger;

// SAFETY: interrupts are masked from `acquire` to `release`, and a nested `acquire` panics.
unsafe impl defmt::Logger for Logger {
    fn acquire() {
        // SAFETY: `release` ends the section, and defmt pairs the two.
        let restore = unsafe { critical_section::acquire() };
        let nested = with_frames(|frames| {
            let nested = frames.open.replace((restore, frames.bytes.len())).is_some();
            frames.encode(|encoder, write| encoder.start_frame(write));
            nested
        });
        assert!(!nested, "a defmt record was logged from inside another");
    }

    unsafe fn write(bytes: &[u8]) {
        with_frames(|frames| frames.encode(|encoder, write| encoder.write(bytes, write)));
    }

    unsafe fn release() {
        let restore = with_frames(|frames| {
            frames.encode(|encoder, write| encoder.end_frame(write));
            let (restore, start) = frames.open.take()?;
            if core::mem::take(&mut frames.overflowed) {
                frames.bytes.truncate(start);
                frames.lost = frames.lost.saturating_add(1);
            }
            Some(restore)
        });
        if let Some(restore) = restore {
            // SAFETY: it is what `acquire` got.
            unsafe { critical_section::release(restore) };
        }
    }

    /// Only the background function prints.
    unsafe fn flush() {}
}
