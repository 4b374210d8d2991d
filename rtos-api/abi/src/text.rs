//! Formatting without a heap. Each type that takes formatted text costs an image about 400 bytes of
//! code, so apps and the kernel share this one.

use core::fmt::{self, Write};

/// The most of a fault's or a panic's message that is kept. It takes up to three log records.
pub const MAX_REPORT_BYTES: usize = 3 * crate::MAX_LOG_BYTES;

struct Sink<'a>(&'a mut dyn FnMut(&str) -> fmt::Result);

impl Write for Sink<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0(text)
    }
}

/// Hands `text` to `take`, a piece at a time.
pub fn format_to(
    take: &mut dyn FnMut(&str) -> fmt::Result,
    text: fmt::Arguments<'_>,
) -> fmt::Result {
    fmt::write(&mut Sink(take), text)
}

/// Writes `text` as UTF-8, and returns how many bytes that took. If the text was cut short, which
/// is always between characters, the count is an `Err`.
#[inline(never)]
pub fn format_into(mut free: &mut [u8], text: fmt::Arguments<'_>) -> Result<usize, usize> {
    let room = free.len();
    let mut take = |piece: &str| {
        let kept = whole_characters(piece.as_bytes(), free.len());
        free.split_off_mut(..kept.len()).ok_or(fmt::Error)?.copy_from_slice(kept);
        if kept.len() == piece.len() { Ok(()) } else { Err(fmt::Error) }
    };
    let is_whole = format_to(&mut take, text).is_ok();
    let bytes = room - free.len();
    if is_whole { Ok(bytes) } else { Err(bytes) }
}

/// As much of `text` as fits in `buffer`.
pub fn format_prefix<'a>(buffer: &'a mut [u8], text: fmt::Arguments<'_>) -> &'a [u8] {
    let (Ok(bytes) | Err(bytes)) = format_into(buffer, text);
    buffer.get(..bytes).unwrap_or_default()
}

/// As many whole characters of UTF-8 `text` as fit in `bytes`.
#[inline(never)]
pub fn whole_characters(text: &[u8], mut bytes: usize) -> &[u8] {
    while bytes > 0 && text.get(bytes).is_some_and(|byte| byte & 0xc0 == 0x80) {
        bytes -= 1;
    }
    text.get(..bytes).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_cut_between_characters() {
        let whole = "aé€𝄞z";
        for room in 0..=whole.len() + 1 {
            let (mut buffer, kept) = ([0; 16], whole.floor_char_boundary(room));
            let expected = if kept == whole.len() { Ok(kept) } else { Err(kept) };
            let (start, end) = whole.split_at(3);
            assert_eq!(format_into(&mut buffer[..room], format_args!("{start}{end}")), expected);
            assert_eq!(buffer[..kept], whole.as_bytes()[..kept]);
            assert_eq!(whole_characters(whole.as_bytes(), room), &buffer[..kept]);
        }
    }
}
