//! The name of a task or an object.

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
        let text = valid_prefix(self.as_bytes());
        let shown = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
        f.pad(&shown.collect::<heapless::String<MAX_NAME_BYTES>>())
    }
}
