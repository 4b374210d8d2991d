//! Goes through a trace's records in order, and builds the [`History`].

mod objects;
mod task;

use std::collections::{BTreeSet, HashMap};

use rtos_abi::trace::{ExtraKind, Header, Kind, ROOT, Ranking, Record, VERSION};
use rtos_abi::{Handle, MAX_NAME_BYTES, NEVER};

use crate::error::{MAX_JOBS, MAX_TASKS, TraceError};
use crate::{History, Mark, Priority, Slice, TaskHistory};
use objects::Objects;
use task::{OpenWait, ReleasePattern, TaskReplay, finite};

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
        let mut replay = Replay { version, root_since: Some(0), ..Replay::default() };
        for (index, record) in records.iter().enumerate() {
            replay.apply(Record::from_bytes(*record)).ok_or(TraceError::BadRecord(index))?;
            if replay.tasks.len() > MAX_TASKS {
                return Err(TraceError::TooManyTasks);
            }
        }
        replay.finish(header)
    }
}

struct Running {
    task: usize,
    since: u64,
    /// The task has blocked or yielded, so the next dispatch is no preemption.
    is_leaving: bool,
}

/// Each method that returns `None` has met a record that makes no sense.
#[derive(Default)]
struct Replay {
    version: u32,
    /// Descriptions that await their `Spawned` or `Retimed` record, by slot.
    descriptions: HashMap<u16, TaskReplay>,
    /// Each slot's latest task, as an index of `tasks`.
    slots: HashMap<u16, usize>,
    tasks: Vec<TaskReplay>,
    objects: Objects,
    /// The task that holds each locked mutex.
    owners: HashMap<Handle, usize>,
    running: Option<Running>,
    root: Vec<Slice>,
    root_since: Option<u64>,
    /// The latest clock reading.
    clock: u64,
}

impl Replay {
    fn apply(&mut self, record: Record) -> Option<()> {
        let Record { value, detail, task: slot, .. } = record;
        let Some(kind) = Kind::from_number(record.kind) else {
            let kind = ExtraKind::from_number(record.kind).filter(|_| self.version > 1)?;
            return self.apply_extra(kind, record);
        };
        match kind {
            Kind::Period if value == 0 => return None,
            Kind::Period => {
                let description = self.descriptions.entry(slot).insert_entry(TaskReplay::default());
                description.into_mut().pattern.period = value;
            }
            Kind::Deadline => {
                let task = self.descriptions.get_mut(&slot)?;
                (task.pattern.deadline, task.history.is_soft) = (value, detail == 1);
            }
            Kind::Arrived => self.task_in(slot)?.arrive(detail as usize, value)?,
            Kind::Name => {
                let name = &mut self.descriptions.get_mut(&slot)?.name;
                name.extend(value.to_le_bytes().get(..detail as usize)?);
                if name.len() > MAX_NAME_BYTES {
                    return None;
                }
            }
            Kind::Spawned => {
                let mut task = self.descriptions.remove(&slot)?;
                task.handle = detail;
                task.set_pattern(ReleasePattern { first_release: value, ..task.pattern });
                self.slots.insert(slot, self.tasks.len());
                self.tasks.push(task);
            }
            Kind::Retimed => {
                let (pattern, first_job) =
                    (self.descriptions.remove(&slot)?.pattern, detail as usize);
                let task = self.task_in(slot)?;
                // The job before may have queued behind a late one, and have left no record yet.
                if let Some(before) = first_job.checked_sub(1) {
                    task.job(before)?;
                }
                task.set_pattern(ReleasePattern { first_job, first_release: value, ..pattern });
            }
            Kind::Created => self.objects.create(detail, value)?,
            Kind::ObjectName => {
                self.objects.name(detail, value.to_le_bytes().get(..slot.into())?)?
            }
            kind => {
                self.advance_clock(value)?;
                match slot {
                    ROOT => self.root_event(kind, value),
                    _ => self.task_event(kind, *self.slots.get(&slot)?, value, detail)?,
                }
            }
        }
        Some(())
    }

    fn apply_extra(&mut self, kind: ExtraKind, record: Record) -> Option<()> {
        let Record { value, detail, task: slot, .. } = record;
        match kind {
            ExtraKind::Locked | ExtraKind::Unlocked => {
                self.advance_clock(value)?;
                let task = *self.slots.get(&slot)?;
                self.set_owner(detail, (kind == ExtraKind::Locked).then_some(task), value);
            }
            ExtraKind::WakeDue => self.task_in(slot)?.wait.as_mut()?.due = Some(value),
            ExtraKind::Compute => self.descriptions.get_mut(&slot)?.history.compute = finite(value),
            ExtraKind::Ranked => self.task_in(slot)?.set_priority(match detail {
                _ if detail == Ranking::ByPriority as u32 => Priority::Given(value),
                _ if detail == Ranking::Fixed as u32 => Priority::Ranked(value),
                _ if detail == Ranking::Dynamic as u32 => Priority::Dynamic,
                _ => return None,
            }),
            ExtraKind::PrioritySet => {
                self.advance_clock(value)?;
                let task = self.task_in(slot)?;
                if let Some(Priority::Given(_)) = task.history.priorities.last() {
                    task.set_priority(Priority::Given(detail.into()));
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn task_in(&mut self, slot: u16) -> Option<&mut TaskReplay> {
        self.tasks.get_mut(*self.slots.get(&slot)?)
    }

    fn advance_clock(&mut self, time: u64) -> Option<()> {
        (time >= std::mem::replace(&mut self.clock, time)).then_some(())
    }

    fn set_owner(&mut self, mutex: Handle, owner: Option<usize>, time: u64) {
        if let Some(previous) = self.owners.remove(&mutex) {
            let task = &mut self.tasks[previous];
            task.holds.entry(mutex).or_default().set(false, task.ended.unwrap_or(time));
        }
        if let Some(owner) = owner {
            self.owners.insert(mutex, owner);
            self.tasks[owner].holds.entry(mutex).or_default().set(true, time);
        }
    }

    fn root_event(&mut self, kind: Kind, time: u64) {
        if matches!(kind, Kind::Dispatched | Kind::Stopped) {
            self.end_slice(time);
            self.root_since = (kind == Kind::Dispatched).then_some(time);
        }
    }

    fn task_event(&mut self, kind: Kind, index: usize, time: u64, detail: u32) -> Option<()> {
        let (number, is_on) = (detail as usize, detail != 0);
        self.follow_processor(kind, index, time, detail);
        let task = &mut self.tasks[index];
        match kind {
            Kind::Released => task.current_job = task.job(number).map(|_| number)?,
            Kind::Dispatched => _ = task.job(task.current_job)?.start.get_or_insert(time),
            Kind::Completed => task.job(number)?.finish = Some(time),
            Kind::Missed => task.job(number)?.missed = true,
            Kind::Overran => task.job(number)?.overran = true,
            Kind::Dropped => {
                task.job(number)?.abandoned = Some(time);
                if number == task.current_job {
                    task.end_wait(time);
                }
            }
            Kind::Blocked => {
                task.end_wait(time);
                // Version 1 has no `WakeDue`, so there every wait on 0 counts as a sleep.
                let due = (self.version == 1).then_some(NEVER);
                task.wait = Some(OpenWait { awaited: detail, since: time, due });
            }
            Kind::Woke => task.end_wait(time),
            Kind::Boosted => task.boosts.set(is_on, time),
            Kind::Suspended => task.suspensions.set(is_on, time),
            Kind::Mark => {
                task.history.marks.push(Mark { job: task.current_job, time, value: detail })
            }
            Kind::Ended => task.ended = Some(time),
            _ => {}
        }
        Some(())
    }

    /// Keeps track of who has the processor, and counts preemptions.
    fn follow_processor(&mut self, kind: Kind, task: usize, time: u64, detail: u32) {
        if kind == Kind::Dispatched {
            if let Some(running) = self.running.as_ref().filter(|running| !running.is_leaving) {
                self.tasks[running.task].history.preemptions += 1;
            }
            self.end_slice(time);
            self.running = Some(Running { task, since: time, is_leaving: false });
        }
        let Some(running) = self.running.as_mut().filter(|it| it.task == task) else { return };
        match kind {
            Kind::Dropped if detail as usize != self.tasks[task].current_job => {}
            Kind::Completed | Kind::Dropped | Kind::Ended => self.end_slice(time),
            Kind::Blocked | Kind::Yielded => running.is_leaving = true,
            Kind::Suspended => running.is_leaving = detail != 0,
            // The task yielded or waited, but no other took the processor.
            Kind::Mark | Kind::Woke => running.is_leaving = false,
            _ => {}
        }
    }

    fn end_slice(&mut self, end: u64) {
        let from = |start| (start < end).then_some(Slice { start, end });
        self.root.extend(self.root_since.take().and_then(from));
        if let Some(running) = self.running.take()
            && let Some(slice) = from(running.since)
        {
            self.tasks[running.task].add_slice(slice);
        }
    }

    fn finish(mut self, header: Header) -> Result<History, TraceError> {
        let Header { until, lost: lost_events, misses, .. } = header;
        let traced_until = if lost_events == 0 { until } else { self.clock.min(until) };
        self.end_slice(traced_until);
        let due = self.tasks.iter().map(|task| task.jobs_due_before(traced_until));
        if due.fold(0, u64::saturating_add) > MAX_JOBS {
            return Err(TraceError::TooManyJobs);
        }
        let names: HashMap<_, _> =
            self.tasks.iter().map(|task| (task.handle, task.name())).collect();
        let describe = |handle| {
            let task = || format!("task {}", names.get(&handle).map_or("?", String::as_str));
            self.objects.describe(handle).unwrap_or_else(task)
        };
        let mut tasks: Vec<_> =
            self.tasks.into_iter().map(|task| task.finish(traced_until, describe)).collect();
        number_ranks(&mut tasks);
        Ok(History { until, traced_until, lost_events, misses, tasks, root: self.root })
    }
}

/// Replaces the policy's own ranks, such as periods in nanoseconds, with 1, 2, 3 and so on.
fn number_ranks(tasks: &mut [TaskHistory]) {
    let priorities = tasks.iter_mut().flat_map(|task| &mut task.priorities);
    let ranks: Vec<_> = priorities
        .filter_map(|priority| match priority {
            Priority::Ranked(rank) => Some(rank),
            _ => None,
        })
        .collect();
    let distinct: BTreeSet<_> = ranks.iter().map(|rank| **rank).collect();
    let numbers: HashMap<_, _> = distinct.into_iter().zip(1..).collect();
    ranks.into_iter().for_each(|rank| *rank = numbers[rank]);
}
