//! Traces made record by record, so that a test knows what is in them.

use rtos_abi::trace::Kind::{self, *};
use rtos_abi::trace::{ExtraKind, Header, ObjectKind, ROOT, Ranking, Record};
use rtos_report::html::{self, Section};
use rtos_report::{History, TraceError};

pub const MS: u64 = 1_000_000;

/// Tries to end a script, a string and a cell, to add an element, and to clear a terminal.
pub const HOSTILE: &str = "=1\",</script><!--<img src=x onerror=document.title=1>\\\n\x1b[2J";
/// The same, as every report shows it.
pub const HOSTILE_SHOWN: &str =
    r#"=1",</script><!--<img src=x onerror=document.title=1>\\n\u{1b}[2J"#;

pub const MUTEX: u32 = 1 << 30;

#[derive(Default)]
pub struct Trace(Vec<Record>);

impl Trace {
    pub fn add(&mut self, value: u64, task: u16, kind: Kind, detail: u32) {
        self.0.push(Record { value, detail, task, kind: kind as u16 });
    }

    pub fn extra(&mut self, value: u64, task: u16, kind: ExtraKind, detail: u32) {
        self.0.push(Record { value, detail, task, kind: kind as u16 });
    }

    /// A task that is first due at 0.
    pub fn task(&mut self, slot: u16, name: &str, period: u64, deadline: u64) {
        self.describe(slot, name, period, deadline);
        self.add(0, slot, Spawned, u32::from(slot) + 1);
    }

    fn describe(&mut self, slot: u16, name: &str, period: u64, deadline: u64) {
        self.add(period, slot, Period, 0);
        self.add(deadline, slot, Deadline, 0);
        pieces(name).for_each(|(bytes, count)| self.add(bytes, slot, Name, count.into()));
    }

    /// Each event is its time in milliseconds, its task, its kind and its detail.
    fn events(&mut self, events: &[(u64, u16, Kind, u32)]) {
        events.iter().for_each(|&(ms, task, kind, detail)| self.add(ms * MS, task, kind, detail));
    }

    pub fn read(&self, until: u64) -> Result<History, TraceError> {
        History::from_trace(&self.bytes(until))
    }

    pub fn bytes(&self, until: u64) -> Vec<u8> {
        let misses = self.0.iter().filter(|record| record.kind == Missed as u16).count() as u64;
        let header = Header { until, records: self.0.len() as u64, lost: 0, misses };
        let records = self.0.iter().flat_map(|record| record.to_bytes());
        header.to_bytes().into_iter().chain(records).collect()
    }
}

fn pieces(name: &str) -> impl Iterator<Item = (u64, u16)> {
    name.as_bytes().chunks(8).map(|piece| {
        let bytes = piece.iter().rev().fold(0, |bytes, byte| bytes << 8 | u64::from(*byte));
        (bytes, piece.len() as u16)
    })
}

/// 100 ms. The first task runs to 10, waits for a mutex to 40, holds it to 45, misses at 50 and
/// completes at 60. The task `low` holds the mutex to 40, is boosted from 10, and completes at 80.
pub fn inversion(name: &str, mutex: &str) -> History {
    inversion_trace(name, mutex).read(100 * MS).unwrap()
}

pub fn inversion_trace(name: &str, mutex: &str) -> Trace {
    let mut trace = Trace::default();
    trace.add(ObjectKind::Mutex as u64, ROOT, Created, MUTEX);
    pieces(mutex).for_each(|(bytes, count)| trace.add(bytes, count, ObjectName, MUTEX));
    trace.task(0, name, 100 * MS, 50 * MS);
    trace.task(1, "low", 100 * MS, 100 * MS);
    trace.extra(0, 1, ExtraKind::Locked, MUTEX);
    trace.events(&[(0, 0, Released, 0), (0, 1, Released, 0), (0, 0, Dispatched, 0)]);
    trace.events(&[(10, 0, Blocked, MUTEX), (10, 1, Boosted, 1), (10, 1, Dispatched, 0)]);
    trace.extra(40 * MS, 0, ExtraKind::Locked, MUTEX);
    trace.events(&[(40, 1, Boosted, 0), (40, 0, Woke, 0), (40, 0, Dispatched, 0)]);
    trace.extra(45 * MS, 0, ExtraKind::Unlocked, MUTEX);
    trace.events(&[(50, 0, Missed, 0), (60, 0, Completed, 0), (60, 1, Dispatched, 0)]);
    trace.events(&[(80, 1, Completed, 0), (80, ROOT, Dispatched, 0)]);
    trace
}

/// 10 ms. The task `sleeper` needs 3 ms, runs to 1, and sleeps to 4. The task `hog` runs from 1 to the
/// end, so the sleep's end is recorded only at 10, when `sleeper` misses and is dropped.
pub fn sleeper() -> History {
    sleeper_trace().read(10 * MS).unwrap()
}

pub fn sleeper_trace() -> Trace {
    let mut trace = Trace::default();
    trace.describe(0, "sleeper", 10 * MS, 10 * MS);
    trace.extra(3 * MS, 0, ExtraKind::Compute, 0);
    trace.add(0, 0, Spawned, 1);
    trace.extra(700, 0, ExtraKind::Ranked, Ranking::Fixed as u32);
    trace.task(1, "hog", 10 * MS, 20 * MS);
    trace.extra(30, 1, ExtraKind::Ranked, Ranking::Fixed as u32);
    trace.events(&[(0, 0, Released, 0), (0, 0, Dispatched, 0), (1, 0, Blocked, 0)]);
    trace.extra(4 * MS, 0, ExtraKind::WakeDue, 0);
    trace.events(&[(1, 1, Released, 0), (1, 1, Dispatched, 0)]);
    trace.events(&[(10, 0, Woke, 0), (10, 0, Missed, 0), (10, 0, Dropped, 0)]);
    trace
}

/// 10 ms. Its one job is throttled at 4.
pub fn throttled() -> History {
    let mut trace = Trace::default();
    trace.task(0, "t", 10 * MS, 10 * MS);
    for (ms, kind) in [(0, Released), (0, Dispatched), (4, Overran), (4, Dropped)] {
        trace.add(ms * MS, 0, kind, 0);
    }
    trace.read(10 * MS).unwrap()
}

/// Tasks that run in turn every millisecond, for 1 µs each. In the round `late`, the last is dropped.
pub fn periodic(tasks: u16, rounds: u32, late: Option<u32>) -> History {
    let mut trace = Trace::default();
    (0..tasks).for_each(|task| trace.task(task, &format!("t{task}"), MS, MS));
    for round in 0..rounds {
        let mut now = u64::from(round) * MS;
        (0..tasks).for_each(|task| trace.add(now, task, Released, round));
        for task in 0..tasks {
            trace.add(now, task, Dispatched, 0);
            if late == Some(round) && task == tasks - 1 {
                now = u64::from(round + 1) * MS;
                trace.add(now, task, Missed, round);
                trace.add(now, task, Dropped, round);
            } else {
                now += 1000;
                trace.add(now, task, Completed, round);
            }
        }
        trace.add(now, ROOT, Dispatched, 0);
    }
    trace.read(u64::from(rounds) * MS).unwrap()
}

pub fn section(history: &History) -> Section<'_> {
    Section { heading: "a run", notes: &[], root_name: "Linux", history, bounds: None }
}

pub fn page_of(history: &History) -> String {
    html::page("a page", &[section(history)])
}
