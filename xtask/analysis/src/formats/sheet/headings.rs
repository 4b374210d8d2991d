//! What one heading means, in the many ways that textbooks and courses write it.

use crate::time::Unit;
use crate::words;

/// A property of a task that a column can give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Name,
    Period,
    Compute,
    Deadline,
    Offset,
    Jitter,
    Blocking,
    Priority,
    OnMiss,
}

/// How surely a heading stands for its key. Of two columns with one key, the surer is read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Usual,
    Synonym,
    /// Books disagree on the letter, so a note says how it was read.
    Guess,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Gives(Key, Certainty),
    /// A result or a remark, which cannot change a verdict.
    Informs,
    /// The processor or the component that a task belongs to.
    Placement,
    /// The policy of a task or of its component.
    Policy,
}

/// Each key's usual headings, its synonyms and its guesses. They are in lower case, with nothing
/// between their words, and the key's own name comes first.
const HEADINGS: [(Key, [&str; 3]); 9] = [
    (
        Key::Name,
        [
            "name taskname",
            "task tasks names tau process processname thread job label",
            "id taskid tid pid processid identifier index no number tasknumber taskno nr i #",
        ],
    ),
    (
        Key::Period,
        [
            "period t",
            "periods periodtime timeperiod periodicity tmin minperiod mit miat interarrival \
             interarrivaltime mininterarrival mininterarrivaltime minimuminterarrivaltime",
            "p",
        ],
    ),
    (
        Key::Compute,
        [
            "compute wcet computetime executiontime c",
            "et exec exectime execution computation computationtime comptime cmax cost \
             worstcaseexecutiontime worstcasecomputationtime maxexecutiontime",
            "e runtime burst bursttime cputime processingtime capacity duration",
        ],
    ),
    (Key::Deadline, ["deadline relativedeadline d", "deadlines reldeadline deadlinetime dl", ""]),
    (
        Key::Offset,
        [
            "offset phase",
            "o phi phasing releaseoffset initialoffset",
            "a r arrival arrivaltime release releasetime firstrelease activationtime",
        ],
    ),
    (Key::Jitter, ["jitter", "j releasejitter activationjitter maxjitter jmax", ""]),
    (
        Key::Blocking,
        ["blocking", "b blockingtime blockingterm blocktime maxblocking worstcaseblocking", ""],
    ),
    (Key::Priority, ["priority prio", "pri priorities prioritylevel", ""]),
    (Key::OnMiss, ["onmiss", "", ""]),
];

const LEFT_OUT: [(Meaning, &str); 3] = [
    (
        Meaning::Informs,
        "bcet acet cmin bestcaseexecutiontime averageexecutiontime wcrt bcrt response responsetime \
         worstcaseresponsetime u util utilization utilisation load density slack laxity \
         schedulable hyperperiod description comment comments note notes remark remarks",
    ),
    (
        Meaning::Placement,
        "pe cpu cpuid cpus core coreid cores processor processorid processingelement component \
         componentid partition node ecu affinity",
    ),
    (Meaning::Policy, "policy scheduler algorithm schedulingpolicy"),
];

impl Key {
    /// The key's name in TOML and in messages.
    pub fn word(self) -> &'static str {
        let usual = HEADINGS.iter().find(|(key, _)| *key == self).map(|(_, lists)| lists[0]);
        match self {
            Self::OnMiss => "on_miss",
            _ => usual.and_then(|list| list.split(' ').next()).unwrap_or_default(),
        }
    }

    pub fn is_time(self) -> bool {
        !matches!(self, Self::Name | Self::Priority | Self::OnMiss)
    }
}

pub struct Heading {
    /// In lower case, and without the unit.
    words: Vec<String>,
    pub meaning: Option<Meaning>,
    pub unit: Option<Unit>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let words = if text == "#" { vec![text.to_owned()] } else { words_of(text) };
        let whole = Self { meaning: meaning_of(&words), words, unit: None };
        // `T (min)` is in minutes, but `T_min` is the least period.
        let mut heading = match whole.meaning.is_some() && !text.ends_with([')', ']']) {
            true => whole,
            false => whole.without_unit().unwrap_or(whole),
        };
        // `r` is a release time, and `R` a response time.
        if heading.is_symbol("r") && text.contains(['R', '𝑅']) {
            heading.meaning = Some(Meaning::Informs);
        }
        heading
    }

    pub fn key(&self) -> Option<Key> {
        if let Some(Meaning::Gives(key, _)) = self.meaning { Some(key) } else { None }
    }

    /// Whether the heading is this letter, with or without a subscript.
    pub fn is_symbol(&self, letter: &str) -> bool {
        let letters = self.words.concat();
        letters == letter || without_subscript(&self.words).is_some_and(|rest| rest == letter)
    }

    pub fn has_word(&self, word: &str) -> bool {
        self.words.iter().any(|own| own == word)
    }

    /// Each usual heading that one of this heading's words is, or is a typo for.
    pub fn resembles(&self) -> impl Iterator<Item = (Key, &'static str)> {
        let keys = HEADINGS.iter().filter(|(key, _)| *key != Key::Name);
        keys.filter_map(|(key, [usual, ..])| {
            // Shorter headings are near too many other words.
            let long: Vec<_> = usual.split(' ').filter(|word| word.len() > 3).collect();
            Some((*key, self.words.iter().find_map(|word| words::nearest(word, &long))?))
        })
    }

    fn without_unit(&self) -> Option<Self> {
        let (last, rest) = self.words.split_last()?;
        let mut words = rest.strip_suffix(&["in".to_owned()]).unwrap_or(rest).to_vec();
        let unit = unit_of(last).or_else(|| {
            // As in `PeriodMs`. A bare `s` would be taken from plurals.
            let glued = |unit: &&str| last.len() > 5 && last.ends_with(unit);
            let unit = ["ms", "us", "ns"].into_iter().find(glued)?;
            words.push(last.strip_suffix(unit)?.to_owned());
            unit_of(unit)
        })?;
        let meaning = meaning_of(&words).filter(|meaning| match meaning {
            Meaning::Gives(key, _) => key.is_time(),
            _ => true,
        });
        Some(Self { words, meaning: Some(meaning?), unit: Some(unit) })
    }
}

/// The unit that a heading or a row of units names, such as `ms` or `[milliseconds]`.
pub fn unit_of(text: &str) -> Option<Unit> {
    let word = words_of(text).concat();
    let long_forms = ["seconds", "second", "secs", "sec"];
    let short = match long_forms.iter().find_map(|form| word.strip_suffix(form)) {
        Some("milli") => "ms".into(),
        Some("micro") => "us".into(),
        Some("nano") => "ns".into(),
        Some(prefix) => format!("{prefix}s"),
        None => word,
    };
    short.parse().ok()
}

/// Splits a heading into words, and undoes the notations of LaTeX, HTML and Unicode for symbols.
fn words_of(heading: &str) -> Vec<String> {
    const MARKUP: [&str; 5] = ["sub", "mathrm", "mathit", "text", "textbf"];
    let mut plain = String::new();
    for letter in heading.chars().take(200) {
        match letter {
            'ᵢ' | 'ⱼ' | 'ₖ' | 'ₙ' => plain += " i",
            'τ' | '𝜏' => plain += "tau",
            'φ' | 'Φ' | 'ϕ' | '𝜑' | '𝜙' => plain += "phi",
            // Mathematical bold, italic and so on: each style has A to Z, then a to z.
            '\u{1d400}'..='\u{1d6a3}' => {
                plain.push(char::from(b'a' + ((u32::from(letter) - 0x1d400) % 26) as u8))
            }
            _ => plain.extend(letter.to_lowercase()),
        }
    }
    let words = plain.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty() && !MARKUP.contains(word)).map(String::from).collect()
}

/// The meaning of a name or a symbol, or of both together as in `Period (T)`.
fn meaning_of(words: &[String]) -> Option<Meaning> {
    use Meaning::Gives;
    let both = |split: usize| match (one_name(&words[..split])?, one_name(&words[split..])?) {
        (Gives(first, a), Gives(second, b)) if first == second => Some(Gives(first, a.min(b))),
        // `P` is listed as the period.
        (Gives(Key::Priority, sure), Gives(Key::Period, Certainty::Guess))
        | (Gives(Key::Period, Certainty::Guess), Gives(Key::Priority, sure)) => {
            Some(Gives(Key::Priority, sure))
        }
        // So is `R` as the release.
        (Meaning::Informs, Meaning::Informs | Gives(Key::Offset, Certainty::Guess)) => {
            Some(Meaning::Informs)
        }
        _ => None,
    };
    one_name(words).or_else(|| (1..words.len().min(8)).find_map(both).map(as_synonym))
}

fn one_name(words: &[String]) -> Option<Meaning> {
    let letters = words.concat();
    listed(&letters).or_else(|| {
        let bare = without_subscript(words).and_then(|letters| listed(&letters));
        bare.or_else(|| listed(letters.strip_prefix("task")?)).map(as_synonym)
    })
}

/// Only `i` may touch its symbol. Other letters would make symbols of words such as `ok`.
fn without_subscript(words: &[String]) -> Option<String> {
    match words.split_last()? {
        (last, rest @ [_, ..]) if ["j", "k", "n"].contains(&&**last) => Some(rest.concat()),
        _ => words.concat().strip_suffix('i').map(String::from),
    }
}

fn listed(letters: &str) -> Option<Meaning> {
    let has = |list: &str| list.split_whitespace().any(|heading| heading == letters);
    let certainties = [Certainty::Usual, Certainty::Synonym, Certainty::Guess];
    let given = HEADINGS.iter().find_map(|(key, lists)| {
        Some(Meaning::Gives(*key, certainties[lists.iter().position(|list| has(list))?]))
    });
    given.or_else(|| LEFT_OUT.iter().find(|(_, list)| has(list)).map(|(meaning, _)| *meaning))
}

fn as_synonym(meaning: Meaning) -> Meaning {
    match meaning {
        Meaning::Gives(key, Certainty::Usual) => Meaning::Gives(key, Certainty::Synonym),
        other => other,
    }
}
