//! Finds what a board printed for `report` in the log that a terminal program saved.
//!
//! Such a log has other output too, and its lines may have timestamps or colours around them. A
//! terminal program may append to an older log, so the last trace and the last histogram count.

mod latency;
mod trace;

pub use trace::CapturedTrace;

pub struct TerminalLog(String);

impl TerminalLog {
    pub fn new(bytes: &[u8]) -> Self {
        let mut text = encoding_rs::UTF_8.decode(bytes).0.into_owned();
        // A serial port reads a break, such as a board's reset, as zeros.
        text.retain(|letter| letter != '\0');
        Self(text)
    }

    /// Each line that is not blank, with the number that an editor would show.
    fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        let end = if self.0.trim_end().contains('\n') { '\n' } else { '\r' };
        (1..).zip(self.0.split(end)).filter(|(_, line)| !line.trim().is_empty())
    }
}
