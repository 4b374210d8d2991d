//! An app's input, and the `NAME=VALUE` words in it.

use rtos_abi::Error;

use crate::log::ERROR;
use crate::port::Masked;
use crate::{Kernel, Port, Result};

/// Names and values. A value may be in double quotes, and then have spaces in it.
fn parameters(input: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let mut is_quoted = false;
    let words = input.split(move |byte| {
        is_quoted ^= *byte == b'"';
        byte.is_ascii_whitespace() && !is_quoted
    });
    words.filter(|word| !word.is_empty()).map(|word| {
        let mut halves = unquoted(word).splitn(2, |byte| *byte == b'=');
        (halves.next().unwrap_or_default(), unquoted(halves.next().unwrap_or_default()))
    })
}

fn unquoted(text: &[u8]) -> &[u8] {
    text.strip_prefix(b"\"").and_then(|text| text.strip_suffix(b"\"")).unwrap_or(text)
}

fn bit(index: usize) -> u32 {
    1u32.checked_shl(index as u32).unwrap_or(0)
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_input`.
    pub fn input(&self) -> &'static [u8] {
        self.app().input.get().unwrap_or_default()
    }

    /// Serves `zinux_parameter`. Of two with one name, the later holds.
    pub fn parameter(&self, wanted: &[u8]) -> Option<&'static [u8]> {
        let found = parameters(self.input()).enumerate().filter(|(_, (name, _))| *name == wanted);
        found.fold(None, |_, (index, (_, value))| {
            let _masked = Masked::<P>::new();
            self.app().parameters_read.update(|read| read | bit(index));
            Some(value)
        })
    }

    /// A parameter that the start function never looked up is most likely mistyped.
    pub(crate) fn refuse_unread_parameters(&self) -> Result {
        let read = self.app().parameters_read.get();
        let unread =
            parameters(self.input()).enumerate().find(|(index, _)| read & bit(*index) == 0);
        let Some((_, (name, _))) = unread else { return Ok(()) };
        self.log_text(
            ERROR,
            format_args!("the app has no parameter called {}", name.escape_ascii()),
        );
        Err(Error::BadArgument)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn words_are_split_as_insmod_joins_them() {
        let found: Vec<_> = super::parameters(br#" a=1  b="x y=z" "c=p q" flag"#).collect();
        let expected = [("a", "1"), ("b", "x y=z"), ("c", "p q"), ("flag", "")];
        assert_eq!(found, expected.map(|(name, value)| (name.as_bytes(), value.as_bytes())));
    }
}
