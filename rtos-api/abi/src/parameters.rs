//! The `NAME=VALUE` words of an app's input.

/// Names and values. A value may be in double quotes, and then have spaces in it.
pub fn parameters(mut input: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    core::iter::from_fn(move || take_parameter(&mut input))
}

#[inline(never)]
fn take_parameter<'a>(input: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let mut is_quoted = false;
    let ends_word = |byte: &u8| {
        is_quoted ^= *byte == b'"';
        byte.is_ascii_whitespace() && !is_quoted
    };
    let mut pieces = input.trim_ascii_start().splitn(2, ends_word);
    let word = pieces.next().filter(|word| !word.is_empty())?;
    *input = pieces.next().unwrap_or_default();
    let mut halves = unquoted(word).splitn(2, |byte| *byte == b'=');
    Some((halves.next()?, unquoted(halves.next().unwrap_or_default())))
}

#[inline(never)]
fn unquoted(text: &[u8]) -> &[u8] {
    text.strip_prefix(b"\"").and_then(|text| text.strip_suffix(b"\"")).unwrap_or(text)
}

/// The most parameters that a module or a program takes.
pub const MAX_PARAMETERS: usize = u32::BITS as usize;

/// Whether there are more than that.
pub fn are_too_many(input: &[u8]) -> bool {
    parameters(input).nth(MAX_PARAMETERS).is_some()
}

/// Which of an input's first [`MAX_PARAMETERS`] parameters have been looked up.
#[derive(Clone, Copy, Default)]
pub struct Lookups(pub u32);

impl Lookups {
    /// The value of the last parameter called `wanted`, and all that are called so.
    pub fn find<'a>(input: &'a [u8], wanted: &[u8]) -> (Option<&'a [u8]>, Self) {
        let found = parameters(input).enumerate().filter(|(_, (name, _))| *name == wanted);
        found.fold((None, Self(0)), |(_, seen), (index, (_, value))| {
            (Some(value), Self(seen.0 | bit(index)))
        })
    }

    /// The name of one that has not been looked up, and so is most likely mistyped.
    pub fn first_unread(self, input: &[u8]) -> Option<&[u8]> {
        let unread = parameters(input).enumerate().find(|(index, _)| self.0 & bit(*index) == 0);
        unread.map(|(_, (name, _))| name)
    }
}

fn bit(index: usize) -> u32 {
    1u32.checked_shl(index as u32).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn words_are_split_as_insmod_joins_them() {
        let found = super::parameters(br#" a=1  b="x y=z" "c=p q" flag"#);
        let expected = [("a", "1"), ("b", "x y=z"), ("c", "p q"), ("flag", "")];
        assert!(found.eq(expected.map(|(name, value)| (name.as_bytes(), value.as_bytes()))));
    }
}
