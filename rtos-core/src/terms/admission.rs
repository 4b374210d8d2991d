//! Admission control, by the arithmetic that `check` uses.
//!
//! The kernel knows only what tasks declare. It reads each in one short masked stretch, and does all
//! the rest unmasked, at the caller's own urgency.

use core::cell::Cell;
use core::num::NonZeroU64;

use heapless::Vec;
use rtos_abi::{BuiltinPolicy, Error, Handle, NEVER, Refusal, Timing};
use rtos_bounds::{Goal, Response, Search, Task as Load, edf, fixed, reserve};

use super::server::ServerRef;
use crate::config::TASKS;
use crate::memory::Scratch;
use crate::policy::Origin;
use crate::port::Masked;
use crate::task::{State, TaskRef, same};
use crate::urgency::{Key, UrgencyRef};
use crate::{Kernel, Port, Result};

/// A set that needs more work than this is refused.
const TERMS: u64 = 250_000;

/// Less is more urgent. All that goes job by job is one rank, as are equal priorities.
type Rank = (u8, Key);

const PER_JOB: Rank = (0, (0, 0, 0));

struct Entry {
    task: TaskRef,
    id: Handle,
    rank: Rank,
    /// `None` if what it asks for has no bound.
    own: Option<Load>,
    is_hard: bool,
    server: Option<ServerRef>,
    /// What it takes from the others. A server's first task stands for the server, and the rest take nothing.
    taken: Option<Load>,
}

/// Room for the analysis, which no task's stack would have.
struct Papers {
    entries: Vec<Entry, TASKS>,
    loads: Vec<Load, TASKS>,
    responses: Vec<Response, TASKS>,
}

pub(super) struct Desk {
    /// The embryo that is being judged, and its birth.
    candidate: Cell<Option<(TaskRef, u64)>>,
    papers: Scratch<Papers>,
}

impl Desk {
    pub const fn new() -> Self {
        let papers = Papers { entries: Vec::new(), loads: Vec::new(), responses: Vec::new() };
        Self { candidate: Cell::new(None), papers: Scratch::new(papers) }
    }
}

fn load_of(timing: &Timing, blocking: u64) -> Load {
    let given = |time: u64| Some(time).filter(|time| *time != NEVER);
    let (period, deadline) =
        (given(timing.period).and_then(NonZeroU64::new), given(timing.deadline));
    Load { compute: timing.compute, period, deadline, blocking, ends_in_call: false }
}

impl<P: Port> Kernel<P> {
    /// Fails unless every hard task is sure of its deadlines with the embryo `candidate` among them.
    pub(crate) fn admit(
        &'static self,
        candidate: TaskRef,
        urgency: UrgencyRef,
        refusal: &Cell<Refusal>,
    ) -> Result {
        let (desk, masked) = (&self.regulation.admission, Masked::<P>::new());
        let is_judged = |(task, birth): (TaskRef, u64)| {
            task.state.get() == State::Embryo && task.birth.get() == birth
        };
        if desk.candidate.get().is_some_and(is_judged) {
            return Err(Error::Busy);
        }
        desk.candidate.set(Some((candidate, candidate.birth.get())));
        drop(masked);
        // SAFETY: the last user has finished with its embryo, or was killed, and never runs again.
        #[allow(unsafe_code)]
        let papers = unsafe { desk.papers.lend() };

        papers.entries.clear();
        papers.note(self.entry(candidate, urgency));
        for task in &self.tasks {
            let masked = Masked::<P>::new();
            let entry = self.task(task.id.get()).ok().map(|task| self.entry(task, task.rank()));
            drop(masked);
            entry.into_iter().for_each(|entry| papers.note(entry));
        }
        let has_bandwidths = self.policies.is(BuiltinPolicy::EarliestDeadlineFirst);
        let Some(loser) = papers.loser(has_bandwidths) else { return Ok(()) };
        let mut refused = Refusal { task: loser.id, name_bytes: 0, name: [0; _] };
        let name = loser.task.name.get();
        refused.name[..name.as_bytes().len()].copy_from_slice(name.as_bytes());
        refusal.set(Refusal { name_bytes: name.as_bytes().len() as u32, ..refused });
        Err(Error::Unschedulable)
    }

    fn entry(&self, task: TaskRef, urgency: UrgencyRef) -> Entry {
        let (timing, terms) = (task.timing.get(), &task.terms);
        let rank = match urgency {
            _ if urgency.is_per_job() => PER_JOB,
            _ if urgency.is_fixed() => (1, urgency.key.get()),
            _ => (2, (urgency.level.get().into(), 0, 0)),
        };
        let goes_by_deadline = matches!(self.policies.origin(), Origin::Builtin(..))
            && !(terms.turns.are_taken.get() && terms.blocking.get() > 0);
        let is_understood = rank != PER_JOB || goes_by_deadline;
        let is_bounded = timing.compute != NEVER
            && (task.is_periodic() || !terms.arrivals.are_used())
            && !terms.links.has_predecessors();
        let own = Some(load_of(&timing, terms.blocking.get())).filter(|_| is_bounded);
        let server = terms.server.get();
        let taken = server.map(|server| load_of(&server.state.timing(), 0)).or(own);
        Entry {
            task,
            id: if task.state.get() == State::Embryo { 0 } else { task.id.get() },
            rank,
            own,
            is_hard: timing.deadline != NEVER && !task.is_soft.get(),
            server,
            taken: taken.filter(|_| is_understood),
        }
    }
}

impl Papers {
    fn note(&mut self, mut entry: Entry) {
        let shares = |other: &&Entry| entry.server.is_some() && same(other.server, entry.server);
        if let Some(first) = self.entries.iter().find(shares) {
            entry.taken = first.taken.map(|load| Load { compute: 0, ..load });
            entry.rank = first.rank;
        }
        let _has_room = self.entries.push(entry);
    }

    /// The first hard task that is not sure of its deadlines.
    fn loser(&mut self, has_bandwidths: bool) -> Option<&Entry> {
        let search = &mut Search::new(Goal::Verdict, TERMS);
        let by_deadline = self.all_pass_by_deadline(has_bandwidths, search);
        let loser = (0..self.entries.len()).find(|&index| {
            let entry = &self.entries[index];
            entry.is_hard
                && match entry.rank {
                    PER_JOB => by_deadline.and_then(|()| self.passes_on_server(index, search)),
                    _ => self.passes_by_rank(index, search),
                }
                .is_none()
        });
        self.entries.get(loser?)
    }

    /// A soft job that is late keeps its deadline, and so can make any other late.
    // Out of line, so that its frame is not on the stack beneath the other analyses'.
    #[inline(never)]
    fn all_pass_by_deadline(&mut self, has_bandwidths: bool, search: &mut Search) -> Option<()> {
        let Self { entries, loads, responses } = self;
        let per_job = || entries.iter().filter(|entry| entry.rank == PER_JOB);
        let is_bandwidth = |entry: &&Entry| has_bandwidths && entry.server.is_some();
        loads.clear();
        for entry in per_job().filter(|entry| !is_bandwidth(entry)) {
            loads.push(entry.taken?).ok()?;
        }
        let servers = per_job().filter(is_bandwidth).filter_map(|entry| entry.taken.as_ref());
        reserve::slow_down(loads, servers)?;
        responses.resize_default(loads.len()).ok()?;
        edf::responses(loads, responses, search);
        let passes = |(load, response): (_, &Response)| response.meets_deadline(load) == Some(true);
        loads.iter().zip(&*responses).all(passes).then_some(())
    }

    fn passes_by_rank(&mut self, index: usize, search: &mut Search) -> Option<()> {
        let Self { entries, loads, .. } = self;
        let entry = &entries[index];
        let is_own = |other: &Entry| match entry.server {
            Some(_) => same(other.server, entry.server),
            None => core::ptr::eq(other, entry),
        };
        loads.clear();
        for other in entries.iter().filter(|other| other.rank <= entry.rank && !is_own(other)) {
            loads.push(other.taken?).ok()?;
        }
        let own = entries.iter().find(|other| is_own(other))?.taken?;
        fixed::response(&own, loads, search).meets_deadline(&own)?.then_some(())?;
        self.passes_on_server(index, search)
    }

    /// Given that its server, if it has one, gets each budget in time.
    fn passes_on_server(&mut self, index: usize, search: &mut Search) -> Option<()> {
        let Self { entries, loads, .. } = self;
        let entry = &entries[index];
        let Some(server) = entry.server.map(|server| server.state.timing()) else {
            return Some(());
        };
        loads.clear();
        for other in entries.iter().filter(|other| same(other.server, entry.server)) {
            if !core::ptr::eq(other, entry) {
                loads.push(other.own?).ok()?;
            }
        }
        loads.push(Load::default()).ok()?;
        let (own, supply) = (entry.own?, (&load_of(&server, 0), server.period));
        reserve::response(&own, loads, supply, search).meets_deadline(&own)?.then_some(())
    }
}
