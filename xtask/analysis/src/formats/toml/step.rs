//! A step as it is written, such as `send log 64 10ms`.

use crate::model::{MAX_MESSAGE_BYTES, MAX_PRIORITY, Object, Step};
use crate::time::{Unit, parse_time};
use crate::words::{self, quoted};

/// Each verb, and an example of it.
const VERBS: [(&str, &str); 14] = [
    ("run", "run 5ms"),
    ("sleep", "sleep 5ms"),
    ("yield", "yield"),
    ("wait", "wait SEMAPHORE [TIMEOUT]"),
    ("signal", "signal SEMAPHORE"),
    ("lock", "lock MUTEX [TIMEOUT]"),
    ("unlock", "unlock MUTEX"),
    ("send", "send MAILBOX BYTES [TIMEOUT]"),
    ("receive", "receive MAILBOX BYTES [TIMEOUT]"),
    ("delete", "delete OBJECT"),
    ("kill", "kill TASK"),
    ("suspend", "suspend TASK"),
    ("resume", "resume TASK"),
    ("priority", "priority TASK N"),
];

/// What a step may refer to.
pub struct Names<'a> {
    pub tasks: &'a [String],
    pub objects: &'a [Object],
    pub unit: Option<Unit>,
}

pub fn parse(text: &str, names: &Names<'_>) -> Result<Step, String> {
    let (verb, rest) = first_word(text);
    let verb = verb.to_lowercase();
    let Some((_, form)) = VERBS.iter().find(|(known, _)| *known == verb) else {
        return Err(words::unknown("step", &verb, &VERBS.map(|(verb, _)| verb)));
    };
    let mut words = Words { rest, form, names };
    let step = match &*verb {
        "run" => Step::Run(words.time()?),
        "sleep" => Step::Sleep(words.time()?),
        "yield" => Step::Yield,
        "wait" => Step::Wait(words.object("semaphore")?, words.timeout()?),
        "signal" => Step::Signal(words.object("semaphore")?),
        "lock" => Step::Lock(words.object("mutex")?, words.timeout()?),
        "unlock" => Step::Unlock(words.object("mutex")?),
        "send" => Step::Send(words.object("mailbox")?, words.bytes()?, words.timeout()?),
        "receive" => Step::Receive(words.object("mailbox")?, words.bytes()?, words.timeout()?),
        "delete" => Step::Delete(words.object("object")?),
        "kill" => Step::Kill(words.task()?),
        "suspend" => Step::Suspend(words.task()?),
        "resume" => Step::Resume(words.task()?),
        _ => Step::Priority(words.task()?, words.number("a priority", MAX_PRIORITY.into())? as u16),
    };
    match words.rest {
        "" => Ok(step),
        extra => Err(format!("{} is too much: write \"{form}\"", quoted(extra))),
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
}

/// What is left of a step.
struct Words<'a> {
    rest: &'a str,
    form: &'a str,
    names: &'a Names<'a>,
}

impl Words<'_> {
    fn need(&self, what: &str) -> Result<(), String> {
        match self.rest {
            "" => Err(format!("this step lacks its {what}: write \"{}\"", self.form)),
            _ => Ok(()),
        }
    }

    fn time(&mut self) -> Result<u64, String> {
        self.need("time")?;
        parse_time(std::mem::take(&mut self.rest), self.names.unit)
    }

    /// Zero is the same in every unit, so it needs none.
    fn timeout(&mut self) -> Result<Option<u64>, String> {
        match std::mem::take(&mut self.rest) {
            "" => Ok(None),
            "0" => Ok(Some(0)),
            time => parse_time(time, self.names.unit).map(Some),
        }
    }

    fn bytes(&mut self) -> Result<u32, String> {
        self.number("a number of bytes", MAX_MESSAGE_BYTES)
    }

    fn number(&mut self, what: &str, most: u32) -> Result<u32, String> {
        self.need("number")?;
        let (word, rest) = first_word(self.rest);
        self.rest = rest;
        let number = word.parse().ok().filter(|number| (1..=most).contains(number));
        number.ok_or_else(|| format!("{} is not {what} from 1 to {most}", quoted(word)))
    }

    fn task(&mut self) -> Result<usize, String> {
        let names = self.names.tasks.iter().map(String::as_str).enumerate();
        self.name("task", &names.collect::<Vec<_>>())
    }

    /// `kind` is one kind's word, or `object` for any.
    fn object(&mut self, kind: &str) -> Result<usize, String> {
        let objects = self.names.objects;
        let wanted = objects
            .iter()
            .enumerate()
            .filter(|(_, object)| kind == "object" || object.kind.word() == kind);
        let wanted: Vec<_> = wanted.map(|(index, object)| (index, &*object.name)).collect();
        let text = self.rest;
        self.name(kind, &wanted).map_err(|unknown| {
            let other = objects.iter().find(|other| after_name(text, &other.name).is_some());
            match other.filter(|_| kind != "object") {
                Some(other) => {
                    format!("{} is a {}, not a {kind}", quoted(&other.name), other.kind.word())
                }
                None => unknown,
            }
        })
    }

    /// A name may have spaces in it, so this takes the longest that the text starts with.
    fn name(&mut self, what: &str, known: &[(usize, &str)]) -> Result<usize, String> {
        self.need(what)?;
        let matches = known
            .iter()
            .filter_map(|(index, name)| Some((after_name(self.rest, name)?, *index, *name)));
        let Some((rest, index, name)) = matches.min_by_key(|(rest, ..)| rest.len()) else {
            let (word, names) = (first_word(self.rest).0, known.iter().map(|(_, name)| *name));
            return Err(match known {
                [] => format!("the file has no {what} called {}, nor any other", quoted(word)),
                _ => words::unknown(what, word, &names.collect::<Vec<_>>()),
            });
        };
        if known.iter().filter(|(_, other)| *other == name).count() > 1 {
            return Err(format!("more than one {what} is called {}: rename one", quoted(name)));
        }
        self.rest = rest;
        Ok(index)
    }
}

fn after_name<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let rest = text.strip_prefix(name)?;
    (rest.is_empty() || rest.starts_with(char::is_whitespace)).then(|| rest.trim_start())
}
