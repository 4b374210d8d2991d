//! Makes sense of a target's console: lines that start with `zinux:`, and `defmt` frames.

use std::collections::BTreeMap;

use defmt_decoder::Table;

const FRAME_START: u8 = 0xff;

/// What a target has said so far.
#[derive(Default)]
pub struct Console {
    /// Its log records, from `log` and `defmt` alike.
    pub log: Vec<String>,
    /// What it reported as `fact KEY=VALUE`.
    pub facts: BTreeMap<String, String>,
    /// It has finished, or failed with this cause.
    pub ending: Option<Result<(), String>>,
    /// A contained fault is no failure, or a panic of Linux is none.
    pub tolerates_faults: bool,
    pub tolerates_panic: bool,
    /// The kernel's report of a fault so far, which may take several records.
    fault: String,
    /// The strings that `defmt` frames refer to.
    table: Option<Table>,
    unfinished: Vec<u8>,
}

impl Console {
    pub fn new(table: Option<Table>) -> Self {
        Self { table, ..Self::default() }
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let in_frame = self.table.is_some() && self.unfinished.first() == Some(&FRAME_START);
            self.unfinished.push(byte);
            if byte == if in_frame { 0 } else { b'\n' } {
                let whole = std::mem::take(&mut self.unfinished);
                if in_frame {
                    self.frame(&whole[1..])
                } else {
                    self.line(String::from_utf8_lossy(&whole).trim_end())
                }
            }
        }
    }

    fn line(&mut self, line: &str) {
        let after_timestamp = line.strip_prefix('[').and_then(|rest| rest.split_once("] "));
        let line = after_timestamp.map_or(line, |(_, text)| text);
        if line.starts_with("Kernel panic") && !self.tolerates_panic {
            let line = self.fault.clone() + line;
            self.ending.get_or_insert(Err(line));
        }
        let Some(text) = line.strip_prefix("zinux: ") else { return };
        if text == "finished" {
            self.ending.get_or_insert(Ok(()));
        } else if let Some(cause) = text.strip_prefix("failed: ") {
            self.ending.get_or_insert(Err(self.fault.clone() + cause));
        } else if let Some((key, value)) =
            text.strip_prefix("fact ").and_then(|fact| fact.split_once('='))
        {
            self.facts.insert(key.into(), value.into());
        } else if text.starts_with(|first: char| first.is_ascii_digit()) {
            self.log.push(text.into());
            if let Some(("FAULT", report)) =
                text.split_once(' ').and_then(|(_, rest)| rest.split_once(' '))
            {
                self.note_fault(report);
            }
        }
    }

    /// The report ends with who was stopped. The watchdog's suspensions are only logged.
    fn note_fault(&mut self, report: &str) {
        if report.contains(" was stopped: ") {
            let cause = format!("{report} {}", std::mem::take(&mut self.fault));
            if !self.tolerates_faults {
                self.ending.get_or_insert(Err(cause.trim_end().into()));
            }
        } else if !report.contains(" by the watchdog: ") {
            self.fault += report;
        }
    }

    fn frame(&mut self, bytes: &[u8]) {
        // The encoder sends one empty frame before its first.
        let Some(table) = self.table.as_ref().filter(|_| bytes != [0]) else { return };
        let mut decoder = table.new_stream_decoder();
        decoder.received(bytes);
        self.log.push(match decoder.decode() {
            Ok(frame) => frame.display(false).to_string(),
            Err(_) => "(a damaged defmt record)".into(),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_sorted_however_they_arrive() {
        let text = "Booting\r\n[  0.5] zinux: pipeline mounted\r\n[  0.6] zinux: 0.1 INFO zinux: finished\r\n\
                    [  0.7] zinux: fact release=6.1\r\nzinux: fini";
        let mut console = Console::default();
        text.as_bytes().chunks(7).for_each(|piece| console.feed(piece));
        assert_eq!(console.log, ["0.1 INFO zinux: finished"]);
        assert_eq!(console.facts["release"], "6.1");
        assert_eq!(console.ending, None);
        console.feed(b"shed\n");
        assert_eq!(console.ending, Some(Ok(())));
    }

    #[test]
    fn the_first_cause_of_a_failure_is_kept() {
        let mut console = Console::default();
        console.feed(b"[ 1.0] zinux: failed: panic: oh\n[ 1.0] Kernel panic - not syncing\n");
        assert_eq!(console.ending, Some(Err("panic: oh".into())));
    }
}
