//! One thread of rt-app, as its file describes it.

use super::json::{Entry, entries, entry};
use crate::formats::error::Fault;
use crate::model::MAX_TASKS;
use crate::words;

/// Linux's scheduling classes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Deadline,
    Fifo,
    RoundRobin,
    /// `SCHED_OTHER` and the rest that are not real-time.
    Other,
}

impl Class {
    pub fn of(entry: Entry<'_>) -> Result<Self, Fault> {
        let classes = [
            ("sched_deadline", Self::Deadline),
            ("sched_fifo", Self::Fifo),
            ("sched_rr", Self::RoundRobin),
            ("sched_other", Self::Other),
            ("sched_batch", Self::Other),
            ("sched_idle", Self::Other),
        ];
        words::choose("policy", entry.text()?, &classes).map_err(|cause| entry.fault(cause))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Event<'a> {
    Run(u64),
    Sleep(u64),
    Yield,
    /// Waits until this long after the timer's last expiry.
    Timer(u64),
    Lock(&'a str),
    Unlock(&'a str),
    /// Waits on a condition variable, without the mutex meanwhile. A `suspend` has no mutex.
    Wait {
        condition: &'a str,
        mutex: Option<&'a str>,
    },
    Signal(&'a str),
    /// A `resume` is a broadcast too.
    Broadcast(&'a str),
}

pub struct Phase<'a> {
    /// How many times the events happen. `None` is for ever.
    pub loops: Option<u64>,
    pub events: Vec<Event<'a>>,
}

/// The parameters of `SCHED_DEADLINE`.
#[derive(Clone, Copy)]
pub struct Reservation {
    pub runtime: u64,
    pub period: u64,
    pub deadline: u64,
}

pub struct Thread<'a> {
    /// The thread's name and object, at which faults are reported.
    pub entry: Entry<'a>,
    pub instances: usize,
    pub delay: u64,
    pub class: Class,
    /// From 1 to 99, where 99 is the highest. Only `SCHED_FIFO` and `SCHED_RR` have one.
    pub priority: Option<u16>,
    pub reservation: Option<Reservation>,
    /// The relative deadline of the older grammar.
    pub deadline: Option<u64>,
    /// How many times the thread goes through its phases. `None` is for ever.
    pub loops: Option<u64>,
    pub phases: Vec<Phase<'a>>,
    pub cpus: Vec<&'a str>,
    /// The names of its timers, less those that are private to each thread.
    pub shared_timers: Vec<&'a str>,
    /// The keys that nothing here stands for.
    pub unread: Vec<&'a str>,
}

/// An object's entries, which are struck off as they are read.
struct Settings<'a>(Vec<Entry<'a>>);

impl<'a> Settings<'a> {
    fn take(&mut self, key: &str) -> Option<Entry<'a>> {
        self.0.extract_if(.., |entry| entry.key() == key).last()
    }

    fn time(&mut self, keys: &[&str]) -> Result<Option<u64>, Fault> {
        keys.iter().find_map(|key| self.take(key)).map(Entry::time).transpose()
    }

    fn loops(&mut self, default: Option<u64>) -> Result<Option<u64>, Fault> {
        self.take("loop").map_or(Ok(default), |count| Ok(count.integer()?.try_into().ok()))
    }
}

impl<'a> Thread<'a> {
    pub fn read(own: Entry<'a>, default_class: Class) -> Result<Self, Fault> {
        let mut settings = Settings(entries(own.object()?).collect());
        let phases = settings.take("phases").map(Entry::object).transpose()?;
        let phases = phases.into_iter().flat_map(entries).map(Entry::object);
        let phases = phases.map(|phase| Ok(Settings(entries(phase?).collect())));
        let mut phases = phases.collect::<Result<Vec<_>, Fault>>()?;
        // The scheduling parameters of an only phase hold throughout.
        if let [only] = &mut phases[..] {
            let keys = ["policy", "priority", "dl-runtime", "dl-period", "dl-deadline"];
            settings.0.extend(only.0.extract_if(.., |entry| keys.contains(&entry.key())));
        }
        let class = settings.take("policy").map_or(Ok(default_class), Class::of)?;
        let instances = settings.take("instance").map_or(Ok(1), |count| {
            let fits = usize::try_from(count.integer()?).ok().filter(|it| *it <= MAX_TASKS);
            fits.ok_or_else(|| count.fault(format!("expected a number from 0 to {MAX_TASKS}")))
        })?;
        let mut thread = Self {
            entry: own,
            instances,
            delay: settings.time(&["delay"])?.unwrap_or(0),
            class,
            priority: priority(&mut settings, class)?,
            reservation: None,
            deadline: None,
            loops: settings.loops(None)?,
            phases: Vec::new(),
            cpus: Vec::new(),
            shared_timers: Vec::new(),
            unread: Vec::new(),
        };
        let older = thread.older_grammar(&mut settings)?;
        if class == Class::Deadline {
            thread.reservation = Some(thread.read_reservation(&mut settings, &older)?);
        }
        if phases.is_empty() {
            let events = [thread.events(settings)?, older].concat();
            thread.phases.push(Phase { loops: Some(1), events });
            return Ok(thread);
        }
        // rt-app ignores the events that stand beside `phases`.
        thread.take_cpus(&mut settings);
        thread.unread.extend(settings.0.iter().map(|entry| entry.key()));
        for mut phase in phases {
            let (loops, events) = (phase.loops(Some(1))?, thread.events(phase)?);
            thread.phases.push(Phase { loops, events });
        }
        Ok(thread)
    }

    /// Early versions of rt-app gave a thread `exec`, `period` and `deadline` in place of events.
    fn older_grammar(&mut self, settings: &mut Settings<'a>) -> Result<Vec<Event<'a>>, Fault> {
        let Some(compute) = settings.time(&["exec"])? else { return Ok(Vec::new()) };
        let period = settings.time(&["period"])?.filter(|period| *period > 0);
        let period = period.ok_or_else(|| self.entry.fault("`exec` needs a `period`"))?;
        self.deadline = settings.time(&["deadline"])?.filter(|deadline| *deadline > 0);
        self.unread.extend(settings.take("sleep").map(Entry::key));
        Ok(vec![Event::Run(compute), Event::Timer(period)])
    }

    fn read_reservation(
        &self,
        settings: &mut Settings<'a>,
        older: &[Event<'a>],
    ) -> Result<Reservation, Fault> {
        if let [Event::Run(runtime), Event::Timer(period)] = *older {
            return Ok(Reservation { runtime, period, deadline: self.deadline.unwrap_or(period) });
        }
        // Without `dl-runtime`, rt-app takes the event `runtime` for the budget too.
        let event = settings.0.iter().find(|entry| entry.key() == "runtime").copied();
        let runtime = settings.take("dl-runtime").or(event).map_or(Ok(0), Entry::time)?;
        let period = settings.time(&["dl-period", "period"])?.unwrap_or(runtime);
        let deadline = settings.time(&["dl-deadline", "deadline"])?.unwrap_or(period);
        if runtime == 0 || runtime > deadline || deadline > period {
            let rule = "SCHED_DEADLINE needs 0 < dl-runtime <= dl-deadline <= dl-period";
            return Err(self.entry.fault(rule));
        }
        Ok(Reservation { runtime, period, deadline })
    }

    fn take_cpus(&mut self, settings: &mut Settings<'a>) {
        let list = settings.take("cpus").and_then(|cpus| cpus.value().as_array());
        let numbers = list.into_iter().flat_map(|list| &list.elements);
        self.cpus.extend(numbers.filter_map(|cpu| Some(cpu.as_number_lit()?.value)));
    }

    fn events(&mut self, mut settings: Settings<'a>) -> Result<Vec<Event<'a>>, Fault> {
        self.take_cpus(&mut settings);
        let mut events = Vec::new();
        for entry in settings.0 {
            // Only the start of a key says what it is, so that `run0` and `run1` are both runs.
            let is = |kind: &str| entry.key().starts_with(kind);
            let event = match () {
                _ if is("run") => Event::Run(entry.time()?),
                _ if is("sleep") => Event::Sleep(entry.time()?),
                _ if is("yield") => Event::Yield,
                _ if is("timer") => self.timer(entry)?,
                _ if is("lock") && !is("lock_") => Event::Lock(entry.text()?),
                _ if is("unlock") => Event::Unlock(entry.text()?),
                _ if is("signal") => Event::Signal(entry.text()?),
                _ if is("broad") || is("resume") => Event::Broadcast(entry.text()?),
                _ if is("suspend") => {
                    let named = entry.text().ok().filter(|name| !name.is_empty());
                    Event::Wait { condition: named.unwrap_or(self.entry.key()), mutex: None }
                }
                _ if is("wait") || is("sync") => {
                    let condition = required(entry, "ref")?.text()?;
                    events.extend(is("sync").then_some(Event::Signal(condition)));
                    Event::Wait { condition, mutex: Some(required(entry, "mutex")?.text()?) }
                }
                _ => {
                    self.unread.push(entry.key());
                    continue;
                }
            };
            events.push(event);
        }
        events.retain(|event| !matches!(event, Event::Sleep(0) | Event::Timer(0)));
        Ok(events)
    }

    fn timer(&mut self, timer: Entry<'a>) -> Result<Event<'a>, Fault> {
        let object = timer.object()?;
        let name = entry(object, "ref").map_or(Ok("unknown"), Entry::text)?;
        self.shared_timers.extend(Some(name).filter(|name| !name.starts_with("unique")));
        let keys = entries(object).map(Entry::key);
        self.unread.extend(keys.filter(|key| !["ref", "period", "mode"].contains(key)));
        Ok(Event::Timer(required(timer, "period")?.time()?))
    }
}

/// Under the other classes, `priority` is a nice value, and is left among the keys not read.
fn priority(settings: &mut Settings<'_>, class: Class) -> Result<Option<u16>, Fault> {
    const DEFAULT: u16 = 10;
    if !matches!(class, Class::Fifo | Class::RoundRobin) {
        return Ok(None);
    }
    let Some(given) = settings.take("priority") else { return Ok(Some(DEFAULT)) };
    match given.integer()? {
        number @ 1..=99 => Ok(Some(number as u16)),
        _ => Err(given.fault("SCHED_FIFO and SCHED_RR take a number from 1 to 99")),
    }
}

fn required<'a>(event: Entry<'a>, key: &str) -> Result<Entry<'a>, Fault> {
    entry(event.object()?, key).ok_or_else(|| event.fault(format!("it has no `{key}`")))
}
