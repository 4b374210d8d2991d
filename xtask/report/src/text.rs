//! Times and names, made fit to show.

/// A time in the unit that suits it, with up to three decimals: `10.002 ms`.
pub fn format_time(nanos: u64) -> String {
    with_decimals(nanos, 3)
}

/// A time with every decimal that it needs. The ticks of a short window late in a run need that.
pub(crate) fn format_exact_time(nanos: u64) -> String {
    with_decimals(nanos, 9)
}

fn with_decimals(nanos: u64, decimals: usize) -> String {
    let units = [(1_000_000_000, "s"), (1_000_000, "ms"), (1_000, "µs")];
    let Some((size, unit)) = units.into_iter().find(|(size, _)| nanos >= *size) else {
        return if nanos == 0 { "0".into() } else { format!("{nanos} ns") };
    };
    let number = format!("{:.decimals$}", nanos as f64 / size as f64);
    format!("{} {unit}", number.trim_end_matches('0').trim_end_matches('.'))
}

/// `text` with escapes for what a terminal would obey, XML forbids, or would reorder its neighbours.
pub fn printable(text: &str) -> String {
    let mut shown = String::new();
    for letter in text.chars() {
        let steers = matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
        if letter.is_control() || steers {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// `text` as the content of an HTML or SVG element.
pub(crate) fn markup(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Such as `1 job` or `2 jobs`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as `a, b and c`.
pub(crate) fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}
