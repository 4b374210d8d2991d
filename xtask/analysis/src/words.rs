//! Words from a fixed list, and help for one that is not on it.

/// What `text` stands for, in any case of letters.
pub fn choose<T: Copy>(what: &str, text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let word = text.trim().to_lowercase();
    let found = choices.iter().find(|(name, _)| *name == word).map(|(_, value)| *value);
    found.ok_or_else(|| {
        unknown(what, text, &choices.iter().map(|(name, _)| *name).collect::<Vec<_>>())
    })
}

/// Says that `text` is none of `known`, and which was likely meant.
pub fn unknown(what: &str, text: &str, known: &[&str]) -> String {
    let shown = quoted(text);
    match nearest(text, known) {
        Some(name) => format!("unknown {what} {shown}: did you mean {}?", quoted(name)),
        None => {
            format!("unknown {what} {shown}: expected one of {}", printable(&known.join(", "), 200))
        }
    }
}

/// The word of `known` that `text` is likely a typo for, if any.
pub fn nearest<'a>(text: &str, known: &[&'a str]) -> Option<&'a str> {
    let typed: String = text.trim().to_lowercase().chars().take(40).collect();
    let distances =
        known.iter().map(|name| (strsim::osa_distance(&typed, &name.to_lowercase()), *name));
    distances.min().filter(|(distance, name)| *distance <= name.len() / 3).map(|(_, name)| name)
}

/// Each of `texts` in quotes, as in "`a`, `b` and `c`".
pub fn quoted_list(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let texts: Vec<_> = texts.into_iter().map(|text| quoted(text.as_ref())).collect();
    match texts.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => texts.concat(),
    }
}

/// A user's text for a message: short, and with nothing that a terminal would obey.
pub fn quoted(text: &str) -> String {
    format!("`{}`", printable(text, 70))
}

pub fn printable(text: &str, most: usize) -> String {
    let visible = |letter: char| match letter {
        '\t' => ' ',
        _ if letter.is_control() => char::REPLACEMENT_CHARACTER,
        _ => letter,
    };
    let mut shown: String = text.chars().take(most).map(visible).collect();
    if text.chars().nth(most).is_some() {
        shown.push('…');
    }
    shown
}
