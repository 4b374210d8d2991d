//! The name of a task or an object.

use core::cell::Cell;
use core::fmt;

use rtos_abi::{Error, MAX_NAME_BYTES};

use super::Result;

/// It displays up to any byte that is not UTF-8, with a space for each control character.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Name {
    text: [u8; MAX_NAME_BYTES],
    bytes: u8,
}

pub fn check_name(name: &[u8]) -> Result {
    if (1..=MAX_NAME_BYTES).contains(&name.len()) { Ok(()) } else { Err(Error::BadName) }
}

/// The text up to any byte that is not UTF-8.
pub fn valid_prefix(text: &[u8]) -> &str {
    text.utf8_chunks().next().map_or("", |chunk| chunk.valid())
}

/// That text, with a space for each control character, so that it cannot start a line or steer a
/// terminal. It works on bytes, since decoding characters takes far more code.
#[inline(never)]
pub fn printable(text: &mut [u8]) -> &str {
    let mut length = 0;
    let mut rest = Cell::from_mut(text).as_slice_of_cells();
    for place in rest {
        let (byte, width) = match rest {
            [] => break,
            [first, second, ..] if matches!((first.get(), second.get()), (0xc2, 0x80..=0x9f)) => {
                (b' ', 2)
            }
            [first, ..] => (if first.get().is_ascii_control() { b' ' } else { first.get() }, 1),
        };
        place.set(byte);
        (length, rest) = (length + 1, rest.get(width..).unwrap_or_default());
    }
    valid_prefix(text.get(..length).unwrap_or_default())
}

impl Name {
    pub(crate) const EMPTY: Self = Self { text: [0; _], bytes: 0 };

    pub(crate) fn new(name: &[u8]) -> Self {
        let mut new = Self { bytes: name.len().min(MAX_NAME_BYTES) as u8, ..Self::EMPTY };
        new.text.iter_mut().zip(name).for_each(|(place, byte)| *place = *byte);
        new
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        self.text.get(..self.bytes.into()).unwrap_or_default()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(printable({ self.text }.get_mut(..self.bytes.into()).unwrap_or_default()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_control_characters_are_changed() {
        for letter in ('\0'..='\u{2ff}').chain(['€', '𝄞']) {
            let shown = if letter.is_control() { ' ' } else { letter };
            let mut text = format!("{letter}Â{letter}").into_bytes();
            assert_eq!(printable(&mut text), format!("{shown}Â{shown}"));
        }
        assert_eq!(printable(&mut b"a\xe2\xc2\x85b".to_owned()), "a");
    }
}
