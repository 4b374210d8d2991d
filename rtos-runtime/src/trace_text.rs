//! A trace as lines of text, which survive a serial console and a terminal program's log.
//!
//! `docs/reference/trace-format.md` has the layout.

use core::cell::Cell;
use core::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use crc::{CRC_32_ISO_HDLC, Crc, NoTable};
use rtos_core::abi::trace::{Header, Record};

/// A line holds the header, or as many bytes of records. It is then 79 columns wide.
const DATA_BYTES: usize = Header::BYTES;
const RECORDS: usize = DATA_BYTES / Record::BYTES;
const LINE_BYTES: usize = size_of::<u16>() + DATA_BYTES + size_of::<u32>();

/// Displays one line of a trace's text, without a line end.
pub struct TraceLine {
    bytes: [u8; LINE_BYTES],
    length: usize,
}

impl TraceLine {
    /// The line with this number, from 0. `None` if the trace has fewer lines.
    pub fn new(header: &Header, records: &[Cell<Record>], number: usize) -> Option<Self> {
        let mut line = Self { bytes: [0; _], length: 0 };
        line.push(&(number as u16).to_le_bytes());
        match number.checked_sub(1) {
            None => line.push(&header.to_bytes()),
            Some(index) => {
                let records = records.chunks(RECORDS).nth(index)?;
                records.iter().for_each(|record| line.push(&record.get().to_bytes()));
            }
        }
        let check = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC).checksum(&line.bytes[..line.length]);
        line.push(&check.to_le_bytes());
        Some(line)
    }

    fn push(&mut self, bytes: &[u8]) {
        self.bytes[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }
}

impl fmt::Display for TraceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = [0; LINE_BYTES / 3 * 4];
        let length = STANDARD_NO_PAD.encode_slice(&self.bytes[..self.length], &mut text);
        let text = length.ok().and_then(|length| str::from_utf8(&text[..length]).ok());
        write!(f, "ztrace {}", text.ok_or(fmt::Error)?)
    }
}
