//! A task's name.

use core::fmt;

use rtos_abi::MAX_NAME_BYTES;

/// It displays up to any byte that is not UTF-8, with a space for each control character.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Name {
    text: [u8; MAX_NAME_BYTES],
    bytes: u8,
}

impl Name {
    pub(crate) const EMPTY: Self = Self { text: [0; _], bytes: 0 };

    pub(crate) fn new(name: &[u8]) -> Self {
        let mut new = Self { bytes: name.len().min(MAX_NAME_BYTES) as u8, ..Self::EMPTY };
        new.text.iter_mut().zip(name).for_each(|(place, byte)| *place = *byte);
        new
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.text[..self.bytes.into()]
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.as_bytes().utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let shown = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
        f.pad(&shown.collect::<heapless::String<MAX_NAME_BYTES>>())
    }
}
