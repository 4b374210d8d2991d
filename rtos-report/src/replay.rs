//! Goes through a trace's records in order, and builds the [`History`].

use std::collections::HashMap;
use std::fmt;

use rtos_abi::NEVER;
use rtos_abi::trace::{Header, Kind, ROOT, Record, VERSION};

use crate::{History, Job, Mark, Slice, TaskHistory};

/// Jobs that queue behind a late one leave no records, so a short trace can imply any number.
const MAX_JOBS: u64 = 20_000_000;

/// Why a trace cannot be read.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceError {
    /// It does not start as one.
    NotATrace,
    /// It is of this version, which this program does not know.
    Version(u32),
    /// It is shorter or longer than its header says.
    WrongLength,
    /// This record makes no sense after those before it.
    BadRecord(usize),
    /// It implies more jobs than the limit.
    TooManyJobs,
}

impl fmt::Display for TraceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotATrace => write!(f, "this is not a Zinux trace"),
            Self::Version(version) => write!(f, "the trace is of version {version}, not {VERSION}"),
            Self::WrongLength => write!(f, "the trace is not as long as its header says"),
            Self::BadRecord(index) => write!(f, "record {index} of the trace is damaged"),
            Self::TooManyJobs => write!(f, "the trace has more than the limit of {MAX_JOBS} jobs"),
        }
    }
}

impl std::error::Error for TraceError {}

impl History {
    /// Reads a trace, as a board sends it and as `run` saves it.
    pub fn from_trace(bytes: &[u8]) -> Result<Self, TraceError> {
        let (header, body) = bytes.split_first_chunk().ok_or(TraceError::NotATrace)?;
        let (version, header) = Header::from_bytes(header).ok_or(TraceError::NotATrace)?;
        if version != VERSION {
            return Err(TraceError::Version(version));
        }
        let (records, rest) = body.as_chunks();
        if records.len() as u64 != header.records || !rest.is_empty() {
            return Err(TraceError::WrongLength);
        }
        let mut replay = Replay { root_since: Some(0), ..Replay::default() };
        for (index, record) in records.iter().enumerate() {
            replay.apply(Record::from_bytes(*record)).ok_or(TraceError::BadRecord(index))?;
        }
        replay.finish(header)
    }
}

/// A task, as far as the records have got.
#[derive(Default)]
struct Life {
    history: TaskHistory,
    name: Vec<u8>,
    period: u64,
    deadline: u64,
    first_release: u64,
    /// The last job to be released.
    job: usize,
    ended: Option<u64>,
}

impl Life {
    /// Job `number`, which must be one already seen or the next.
    fn job(&mut self, number: usize) -> Option<&mut Job> {
        let jobs = &mut self.history.jobs;
        if number == jobs.len() {
            let release =
                self.first_release.saturating_add(self.period.saturating_mul(number as u64));
            let deadline = Some(release.saturating_add(self.deadline)).filter(|due| *due != NEVER);
            jobs.push(Job { release, deadline, ..Job::default() });
        }
        jobs.get_mut(number)
    }

    fn jobs_due_before(&self, end: u64) -> u64 {
        self.ended.unwrap_or(end).min(end).saturating_sub(self.first_release).div_ceil(self.period)
    }
}

struct Running {
    task: usize,
    since: u64,
    gives_way: bool,
}

#[derive(Default)]
struct Replay {
    /// Tasks that are being described, by slot.
    embryos: HashMap<u16, Life>,
    /// Each slot's latest task, as an index of `lives`.
    slots: HashMap<u16, usize>,
    lives: Vec<Life>,
    running: Option<Running>,
    root: Vec<Slice>,
    root_since: Option<u64>,
    latest: u64,
}

impl Replay {
    fn apply(&mut self, record: Record) -> Option<()> {
        let Record { value, detail, task: slot, .. } = record;
        match Kind::from_number(record.kind)? {
            Kind::Period if value == 0 => return None,
            Kind::Period => {
                _ = self.embryos.insert(slot, Life { period: value, ..Life::default() })
            }
            Kind::Deadline => self.embryos.get_mut(&slot)?.deadline = value,
            Kind::Name => self
                .embryos
                .get_mut(&slot)?
                .name
                .extend(value.to_le_bytes().get(..detail as usize)?),
            Kind::Spawned => {
                let life = Life { first_release: value, ..self.embryos.remove(&slot)? };
                self.slots.insert(slot, self.lives.len());
                self.lives.push(life);
            }
            kind => {
                if value < std::mem::replace(&mut self.latest, value) {
                    return None;
                }
                match slot {
                    ROOT => self.root_event(kind, value),
                    _ => self.task_event(kind, *self.slots.get(&slot)?, value, detail)?,
                }
            }
        }
        Some(())
    }

    fn root_event(&mut self, kind: Kind, time: u64) {
        if matches!(kind, Kind::Dispatched | Kind::Stopped) {
            self.end_slice(time);
            self.root_since = (kind == Kind::Dispatched).then_some(time);
        }
    }

    fn task_event(&mut self, kind: Kind, task: usize, time: u64, detail: u32) -> Option<()> {
        let number = detail as usize;
        let is_running = self.running.as_ref().is_some_and(|running| running.task == task);
        match kind {
            Kind::Completed | Kind::Dropped | Kind::Ended if is_running => self.end_slice(time),
            Kind::Blocked | Kind::Yielded if is_running => self.running.as_mut()?.gives_way = true,
            Kind::Released | Kind::Woke if self.running.is_none() => self.end_slice(time),
            Kind::Dispatched => {
                if let Some(running) = self.running.as_ref().filter(|running| !running.gives_way) {
                    self.lives[running.task].history.preemptions += 1;
                }
                self.end_slice(time);
                self.running = Some(Running { task, since: time, gives_way: false });
            }
            _ => {}
        }
        let life = &mut self.lives[task];
        match kind {
            Kind::Released => life.job = life.job(number).map(|_| number)?,
            Kind::Dispatched => _ = life.job(life.job)?.start.get_or_insert(time),
            Kind::Completed => life.job(number)?.finish = Some(time),
            Kind::Missed => life.job(number)?.missed = true,
            Kind::Dropped => life.job(number)?.abandoned = Some(time),
            Kind::Mark => life.history.marks.push(Mark { job: life.job, time, value: detail }),
            Kind::Ended => life.ended = Some(time),
            _ => {}
        }
        // A task that gave way and found nobody to give way to is still running.
        if let (Kind::Mark | Kind::Woke, true, Some(running)) =
            (kind, is_running, &mut self.running)
        {
            running.gives_way = false;
        }
        Some(())
    }

    fn end_slice(&mut self, end: u64) {
        let (slices, start) = match (self.running.take(), self.root_since.take()) {
            (Some(running), _) => (&mut self.lives[running.task].history.slices, running.since),
            (None, Some(since)) => (&mut self.root, since),
            (None, None) => return,
        };
        if end > start {
            slices.push(Slice { start, end });
        }
    }

    fn finish(mut self, header: Header) -> Result<History, TraceError> {
        let traced_until =
            if header.lost == 0 { header.until } else { self.latest.min(header.until) };
        self.end_slice(traced_until);
        let due = self.lives.iter().map(|life| life.jobs_due_before(traced_until));
        if due.fold(0, u64::saturating_add) > MAX_JOBS {
            return Err(TraceError::TooManyJobs);
        }
        let tasks = self.lives.into_iter().map(|mut life| {
            for number in life.history.jobs.len()..life.jobs_due_before(traced_until) as usize {
                life.job(number);
            }
            for job in life.history.jobs.iter_mut().filter(|job| job.finish.is_none()) {
                job.abandoned = job.abandoned.or(life.ended);
            }
            TaskHistory { name: String::from_utf8_lossy(&life.name).into_owned(), ..life.history }
        });
        let Header { until, lost: lost_events, misses, .. } = header;
        Ok(History {
            until,
            traced_until,
            lost_events,
            misses,
            tasks: tasks.collect(),
            root: self.root,
        })
    }
}
