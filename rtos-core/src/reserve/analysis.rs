//! The admission test, on a copy of what the tasks have declared and how far their jobs have got.
//! It touches no kernel state, and runs unmasked.

use heapless::Vec;
use rtos_abi::Handle;
use rtos_bounds::outlook::{self, Outlook};
use rtos_bounds::{Goal, Response, Search, Task as Load, edf, fixed, reserve};

use crate::base::config::TASKS;

/// A set that needs more work than this is refused.
const TERMS: u64 = 250_000;

/// A class and a key within it. Less is more urgent, and equal priorities are one rank.
pub(super) type Rank = (u8, (u64, u64, u64));

/// The one rank of all tasks that are ranked job by job.
pub(super) const PER_JOB: Rank = (0, (0, 0, 0));

/// One task.
pub(super) struct Entry {
    pub slot: usize,
    /// 0 for a task that is being created.
    pub id: Handle,
    pub rank: Rank,
    pub is_hard: bool,
    pub has_unfinished_job: bool,
    /// What the task needs. `None` if that has no bound.
    pub own: Option<Load>,
    pub server: Option<Supply>,
    /// What the task, or else its server, takes from the others. `None` if that is unknown.
    pub taken: Option<Outlook>,
}

/// A task's server.
#[derive(Clone, Copy)]
pub(super) struct Supply {
    pub id: Handle,
    pub load: Load,
    pub has_whole_budget: bool,
}

impl Entry {
    fn shares_server_with(&self, other: &Self) -> bool {
        self.server.zip(other.server).is_some_and(|(a, b)| a.id == b.id)
    }

    /// The two take their processor time as one: they are the same task, or on the same server.
    fn goes_with(&self, other: &Self) -> bool {
        self.slot == other.slot || self.shares_server_with(other)
    }
}

/// The tasks, and room for the arithmetic, which no task's stack would have.
pub(super) struct Analysis {
    /// The last is the candidate: the new task, or the one whose period is to change.
    pub entries: Vec<Entry, TASKS>,
    room: Room,
}

struct Room {
    outlooks: Vec<Outlook, TASKS>,
    loads: Vec<Load, TASKS>,
    responses: Vec<Response, TASKS>,
}

impl Analysis {
    pub const fn new() -> Self {
        let room = Room { outlooks: Vec::new(), loads: Vec::new(), responses: Vec::new() };
        Self { entries: Vec::new(), room }
    }

    /// A hard task that is not sure of its deadlines, the candidate before any other.
    ///
    /// With `now`, the busy period that is under way is tested too. That is needless while every
    /// task that has ever run is among the entries, with the timing that it has always had.
    pub fn loser(&mut self, now: Option<u64>) -> Option<&Entry> {
        let (entries, room) = (&self.entries[..], &mut self.room);
        let search = &mut Search::new(Goal::Verdict, TERMS);
        let by_deadline = room.all_pass_by_deadline(entries, now, search);
        let (candidate, others) = entries.split_last()?;
        [candidate].into_iter().chain(others).filter(|entry| entry.is_hard).find(|entry| {
            let is_disturbed = now.is_some() && entry.shares_server_with(candidate);
            let gets_processor = match entry.rank {
                PER_JOB => by_deadline,
                _ => room.passes_by_rank(entry, entries, now, search),
            };
            gets_processor
                .and_then(|()| room.passes_on_server(entry, entries, is_disturbed, search))
                .is_none()
        })
    }
}

impl Room {
    /// Lists what the tasks of `least_urgent` rank or above take, each server once, but for `own`.
    #[inline(never)]
    fn gather(&mut self, entries: &[Entry], least_urgent: Rank, own: Option<&Entry>) -> Option<()> {
        let is_ahead = |entry: &&Entry| entry.rank <= least_urgent;
        self.outlooks.clear();
        for entry in entries.iter().filter(is_ahead) {
            let mut group = entries.iter().filter(|other| other.goes_with(entry));
            let is_first =
                entry.server.is_none() || group.clone().find(is_ahead)?.slot == entry.slot;
            if !is_first || own.is_some_and(|own| own.goes_with(entry)) {
                continue;
            }
            let taken = entry.taken?;
            self.outlooks.push(taken).ok()?;
            // A budget that waited for a less urgent task can go to an urgent one, just before the next.
            if entry.server.is_some() && group.any(|other| !is_ahead(&other)) {
                let task = Load { period: None, ..taken.task };
                self.outlooks.push(Outlook { task, ..Outlook::default() }).ok()?;
            }
        }
        Some(())
    }

    /// Soft tasks must pass too: a late job keeps its deadline, and so can make any other job late.
    // Out of line, so that its frame is not on the stack beneath the other analyses'.
    #[inline(never)]
    fn all_pass_by_deadline(
        &mut self,
        entries: &[Entry],
        now: Option<u64>,
        search: &mut Search,
    ) -> Option<()> {
        self.gather(entries, PER_JOB, None)?;
        let Self { outlooks, loads, responses } = self;
        loads.clear();
        loads.extend(outlooks.iter().filter(|it| !it.is_bandwidth).map(|it| it.task));
        reserve::slow_down(loads, outlooks.iter().filter(|it| it.is_bandwidth).map(|it| &it.task))?;
        responses.resize_default(loads.len()).ok()?;
        edf::responses(loads, responses, search);
        let passes = |(load, response): (_, &Response)| response.meets_deadline(load) == Some(true);
        loads.iter().zip(&*responses).all(passes).then_some(())?;
        now.is_none_or(|now| outlook::pass_by_deadline(outlooks, now, search)).then_some(())
    }

    /// Tests a task, or if it has a server, that the server gets each budget within its period.
    #[inline(never)]
    fn passes_by_rank(
        &mut self,
        entry: &Entry,
        entries: &[Entry],
        now: Option<u64>,
        search: &mut Search,
    ) -> Option<()> {
        let group = entries.iter().filter(|other| other.goes_with(entry));
        self.gather(entries, group.map(|other| other.rank).max()?, Some(entry))?;
        let own = entry.taken.as_ref()?;
        self.loads.clear();
        self.loads.extend(self.outlooks.iter().map(|it| it.task));
        fixed::response(&own.task, &self.loads, search).meets_deadline(&own.task)?.then_some(())?;
        now.is_none_or(|now| outlook::passes_by_rank(own, &self.outlooks, now, search))
            .then_some(())
    }

    /// Tests a task, given that its server, if it has one, gets each budget in time. The server
    /// `is_disturbed` if it may have served tasks that are not among the entries.
    #[inline(never)]
    fn passes_on_server(
        &mut self,
        entry: &Entry,
        entries: &[Entry],
        is_disturbed: bool,
        search: &mut Search,
    ) -> Option<()> {
        let Some(server) = &entry.server else { return Some(()) };
        let group = entries.iter().filter(|other| other.shares_server_with(entry));
        if is_disturbed && group.clone().any(|other| other.has_unfinished_job) {
            return None;
        }
        self.loads.clear();
        for other in group.filter(|other| other.slot != entry.slot) {
            self.loads.push(other.own?).ok()?;
        }
        if is_disturbed && !server.has_whole_budget && self.loads.is_empty() {
            // This stands for whoever has used the budget.
            self.loads.push(Load::default()).ok()?;
        }
        self.loads.push(Load::default()).ok()?;
        // A job that has used up the budget is held before it can make the call that ends it.
        let own = entry.own.map(|own| Load { compute: own.compute.saturating_add(1), ..own })?;
        let supply = (&server.load, server.load.period?.get());
        reserve::response(&own, &mut self.loads, supply, search).meets_deadline(&own)?.then_some(())
    }
}
