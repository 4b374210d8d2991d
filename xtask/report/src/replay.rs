//! Goes through a trace's records in order, and builds the [`History`].

use std::collections::HashMap;

use rtos_abi::MAX_NAME_BYTES;
use rtos_abi::trace::{ExtraKind, Header, Kind, ROOT, Record, VERSION};

use crate::error::{MAX_JOBS, MAX_TASKS, TraceError};
use crate::life::{Life, Rhythm};
use crate::objects::Objects;
use crate::{History, Mark, Slice};

impl History {
    /// Reads a trace, as a board sends it and as `run` saves it.
    pub fn from_trace(bytes: &[u8]) -> Result<Self, TraceError> {
        let bytes = crate::whole_trace(bytes);
        let (header, body) = bytes.split_first_chunk().ok_or(TraceError::NotATrace)?;
        let (version, header) = Header::from_bytes(header).ok_or(TraceError::NotATrace)?;
        if !(1..=VERSION).contains(&version) {
            return Err(TraceError::Version(version));
        }
        let (records, rest) = body.as_chunks();
        if records.len() as u64 != header.records || !rest.is_empty() {
            return Err(TraceError::WrongLength);
        }
        let mut replay = Replay { root_since: Some(0), ..Replay::default() };
        for (index, record) in records.iter().enumerate() {
            replay.apply(Record::from_bytes(*record)).ok_or(TraceError::BadRecord(index))?;
            if replay.lives.len() > MAX_TASKS {
                return Err(TraceError::TooManyTasks);
            }
        }
        replay.finish(header)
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
    objects: Objects,
    running: Option<Running>,
    root: Vec<Slice>,
    root_since: Option<u64>,
    latest: u64,
}

impl Replay {
    fn apply(&mut self, record: Record) -> Option<()> {
        let Record { value, detail, task: slot, .. } = record;
        if ExtraKind::from_number(record.kind).is_some() {
            return Some(());
        }
        match Kind::from_number(record.kind)? {
            Kind::Period if value == 0 => return None,
            Kind::Period => {
                self.embryos.entry(slot).insert_entry(Life::default()).get_mut().rhythm.period =
                    value
            }
            Kind::Deadline => {
                let life = self.embryos.get_mut(&slot)?;
                (life.rhythm.deadline, life.history.is_soft) = (value, detail == 1);
            }
            Kind::Arrived => self.lives[*self.slots.get(&slot)?].arrive(detail as usize, value)?,
            Kind::Name => {
                let name = &mut self.embryos.get_mut(&slot)?.name;
                name.extend(value.to_le_bytes().get(..detail as usize)?);
                if name.len() > MAX_NAME_BYTES {
                    return None;
                }
            }
            Kind::Spawned => {
                let mut life = self.embryos.remove(&slot)?;
                (life.rhythm.first_release, life.handle) = (value, detail);
                self.slots.insert(slot, self.lives.len());
                self.lives.push(life);
            }
            Kind::Retimed => {
                let (rhythm, first_job) = (self.embryos.remove(&slot)?.rhythm, detail as usize);
                let life = &mut self.lives[*self.slots.get(&slot)?];
                // The job before may have queued behind a late one, and have left no record yet.
                if let Some(before) = first_job.checked_sub(1) {
                    life.job(before)?;
                }
                life.rhythm = Rhythm { first_job, first_release: value, ..rhythm };
            }
            Kind::Created => self.objects.create(detail, value)?,
            Kind::ObjectName => {
                self.objects.name(detail, value.to_le_bytes().get(..slot.into())?)?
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
            Kind::Dropped if number != self.lives[task].job => {}
            Kind::Completed | Kind::Dropped | Kind::Ended if is_running => self.end_slice(time),
            Kind::Blocked | Kind::Yielded if is_running => self.running.as_mut()?.gives_way = true,
            Kind::Suspended if is_running => self.running.as_mut()?.gives_way = detail != 0,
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
            Kind::Overran => life.job(number)?.overran = true,
            Kind::Dropped => {
                life.job(number)?.abandoned = Some(time);
                if number == life.job {
                    life.wait_on(0, time);
                }
            }
            Kind::Blocked => life.wait_on(detail, time),
            Kind::Woke => life.wait_on(0, time),
            Kind::Boosted => life.boosts.set(detail != 0, time),
            Kind::Suspended => life.suspensions.set(detail != 0, time),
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
        let names: HashMap<_, _> =
            self.lives.iter().map(|life| (life.handle, life.name())).collect();
        let describe = |handle| {
            let task = || format!("task {}", names.get(&handle).map_or("?", String::as_str));
            self.objects.describe(handle).unwrap_or_else(task)
        };
        let tasks = self.lives.into_iter().map(|life| life.finish(traced_until, describe));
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
