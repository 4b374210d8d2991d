//! Puts a trace together again from the lines of `rtos_runtime::TraceLine`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use crc::{CRC_32_ISO_HDLC, Crc};
use rtos_abi::trace::{Header, MAGIC, Record, VERSION};

use super::TerminalLog;

const MARKER: &str = "ztrace ";
const LONGEST_TEXT: usize = 72;
/// Less than this after the marker is more likely the user's own typing than a damaged line.
const SHORTEST_TEXT: usize = 16;

static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// The last trace of a log, as far as it is sound.
#[derive(Default)]
pub struct CapturedTrace {
    bytes: Vec<u8>,
    /// How many events its header promises.
    promised: u64,
    /// How many of its lines are in `bytes`.
    lines: usize,
    /// Why it is not whole, as the rest of a sentence that begins "the trace".
    pub damage: Option<String>,
    /// How many traces came before it in the log.
    pub earlier: usize,
}

impl TerminalLog {
    pub fn trace(&self) -> Option<CapturedTrace> {
        let (mut trace, mut count) = (None::<CapturedTrace>, 0);
        // The first unreadable line since the last sound one, and the log's last line.
        let (mut unreadable, mut last) = (None, 0);
        for (at, line) in self.lines() {
            last = at;
            for text in line.split(MARKER).skip(1).map(encoded_part) {
                let Some((number, data)) = decode(text) else {
                    unreadable = unreadable.or((text.len() >= SHORTEST_TEXT).then_some(at));
                    continue;
                };
                let header = data.first_chunk().and_then(Header::from_bytes);
                let header = header.filter(|_| number == 0).map(|(_, header)| header);
                match (header, trace.as_mut().filter(|trace| !trace.is_whole())) {
                    (None, Some(trace)) => trace.add(number, &data, at, unreadable),
                    (Some(header), _) => {
                        trace = Some(CapturedTrace::begin(data, header.records));
                        count += 1;
                    }
                    (None, None) => {
                        trace = Some(CapturedTrace::headless(at));
                        count += 1;
                    }
                }
                unreadable = None;
            }
        }
        let mut trace = trace.or_else(|| unreadable.map(|at| CapturedTrace::headless(at + 1)))?;
        trace.earlier = count.max(1) - 1;
        if !trace.is_whole() && trace.damage.is_none() {
            trace.damage = Some(match unreadable.filter(|at| *at != last) {
                Some(at) => format!("is damaged at line {at}"),
                None => {
                    let (events, promised) = (trace.events(), trace.promised);
                    format!("is cut short, after {events} of its {promised} events")
                }
            });
        }
        Some(trace)
    }
}

impl CapturedTrace {
    fn begin(header: Vec<u8>, promised: u64) -> Self {
        Self { bytes: header, promised, lines: 1, ..Self::default() }
    }

    fn headless(at: usize) -> Self {
        let damage =
            format!("is damaged: its first line is missing or unreadable, before line {at}");
        Self { damage: Some(damage), ..Self::default() }
    }

    fn add(&mut self, number: u16, data: &[u8], at: usize, unreadable: Option<usize>) {
        if self.damage.is_some() {
            return;
        }
        // The numbers wrap.
        if number == self.lines as u16 {
            self.bytes.extend(data);
            self.lines += 1;
        } else {
            self.damage = Some(match unreadable {
                Some(at) => format!("is damaged at line {at}"),
                None => format!("is damaged: lines are missing or out of order before line {at}"),
            });
        }
    }

    fn is_whole(&self) -> bool {
        self.damage.is_none() && self.events() >= self.promised
    }

    /// How many events came before any damage.
    pub fn events(&self) -> u64 {
        (self.bytes.len().saturating_sub(Header::BYTES) / Record::BYTES) as u64
    }

    /// The trace. A damaged one becomes a stream that ends where the damage begins.
    pub fn into_bytes(mut self) -> Vec<u8> {
        let fields = MAGIC.len() + size_of_val(&VERSION)..Header::BYTES;
        if let Some(place) = self.bytes.get_mut(fields.clone()).filter(|_| self.damage.is_some()) {
            place.copy_from_slice(&Header::STREAM.to_bytes()[fields]);
        }
        self.bytes
    }
}

/// The Base64 that `text` starts with.
fn encoded_part(text: &str) -> &[u8] {
    let bytes = text.trim_start().as_bytes();
    let is_base64 = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+/".contains(byte);
    &bytes[..bytes.iter().take(LONGEST_TEXT).take_while(is_base64).count()]
}

/// A sound line's number and data.
fn decode(text: &[u8]) -> Option<(u16, Vec<u8>)> {
    let bytes = STANDARD_NO_PAD.decode(text).ok()?;
    let (checked, check) = bytes.split_last_chunk()?;
    let (number, data) = checked.split_first_chunk()?;
    let is_sound = CRC.checksum(checked) == u32::from_le_bytes(*check);
    is_sound.then(|| (u16::from_le_bytes(*number), data.into()))
}
