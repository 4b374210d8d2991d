//! Suspends a task that starves the root stage.
//!
//! While the root stage does not run, the watchdog looks 64 times in each limit at who does. A task
//! within its declared budget is not counted. At the limit it suspends the task seen most often.

use core::cell::Cell;

use rtos_abi::{Handle, NEVER};

use super::fault::{Address, Faults};
use crate::base::config::TASKS;
use crate::base::news::News;
use crate::base::port::{Masked, Port};
use crate::base::time::{Moment, Stage};
use crate::sched::{Event, NeedResched, OnEvent, Scheduler, TaskRef, Timer};

const LOOKS: u32 = 64;

/// A task seen less often than this is not why the root stage starves.
const LEAST_SIGHTINGS: u32 = LOOKS / 8;

/// Keeps the looks from falling in step with tasks of a round period.
const OFFBEAT: u64 = 7_919;

pub struct Watchdog {
    root_has_run: Cell<bool>,
    limit: Cell<u64>,
    /// From one look to the next, or `NEVER` when the watchdog is off.
    interval: Cell<u64>,
    timer: Timer,
    looks: Cell<u32>,
    /// Numbers each stretch of starvation, so that old sightings need no clearing.
    episode: Cell<u32>,
    /// The task seen most often in this episode, its id, and how often.
    suspect: Cell<Option<(TaskRef, Handle, u32)>>,
    /// For each slot: the episode and the task that were last seen, and how often.
    sightings: [Cell<(u32, Handle, u32)>; TASKS],
    faults: Cell<Option<&'static Faults>>,
}

impl Watchdog {
    pub const fn new() -> Self {
        Self {
            root_has_run: Cell::new(false),
            limit: Cell::new(0),
            interval: Cell::new(0),
            timer: Timer::new(),
            looks: Cell::new(0),
            episode: Cell::new(0),
            suspect: Cell::new(None),
            sightings: [const { Cell::new((0, 0, 0)) }; _],
            faults: Cell::new(None),
        }
    }

    /// A `limit` of 0 turns the watchdog off.
    pub fn set<P: Port>(&'static self, sched: &Scheduler<P>, faults: &'static Faults, limit: u64) {
        let masked = Masked::<P>::new();
        if self.faults.replace(Some(faults)).is_none() {
            self.timer.set_up(Event::Watchdog, 0);
            sched.install(Event::Watchdog, self);
            sched.install(Event::Idle, self);
        }
        self.limit.set(limit);
        self.interval.set(if limit == 0 { NEVER } else { limit / u64::from(LOOKS) + OFFBEAT });
        self.looks.set(0);
        self.look_after(sched, sched.clock());
        sched.reschedule(masked.caller(), NeedResched);
    }

    #[inline(always)]
    pub fn note_root_has_run(&self) {
        self.root_has_run.set(true);
    }

    fn look_after<P: Port>(&'static self, sched: &Scheduler<P>, instant: u64) {
        let due = instant.saturating_add(self.interval.get());
        sched.start_timer(&self.timer, Moment::new(due, Stage::Watchdog, 0));
    }

    fn look_for_hog<P: Port>(&self, sched: &Scheduler<P>) {
        if self.looks.replace(self.looks.get() + 1) == 0 {
            self.episode.update(|episode| episode.wrapping_add(1));
            self.suspect.set(None);
        }
        if let Some(task) = sched.first_ready().filter(|task| !task.is_within_budget()) {
            let place = &self.sightings[task.slot()];
            let (episode, id, earlier) = place.get();
            let count =
                1 + if (episode, id) == (self.episode.get(), task.id()) { earlier } else { 0 };
            place.set((self.episode.get(), task.id(), count));
            if self.suspect.get().is_none_or(|(.., most)| count > most) {
                self.suspect.set(Some((task, task.id(), count)));
            }
        }
        if self.looks.get() < LOOKS {
            return;
        }
        self.looks.set(0);
        if let Some((task, id, LEAST_SIGHTINGS..)) = self.suspect.get()
            && let Some(faults) = self.faults.get().filter(|_| task.id() == id)
        {
            sched.suspend_soon(task);
            let (name, entry, limit) =
                (task.name(), Address(task.entry()), self.limit.get() / 1_000_000);
            faults.report(sched, format_args!("task {name} was suspended by the watchdog: it starved Linux for {limit} ms; its code starts at {entry}"));
        }
    }
}

/// The next look is put off each time that the root stage is to run for a while, so that a healthy
/// system's tasks are not interrupted by looks.
impl<P: Port> OnEvent<P> for Watchdog {
    fn on_event(&'static self, sched: &Scheduler<P>, event: Event, _: usize) {
        self.look_after(sched, sched.instant());
        if self.root_has_run.take() || event == Event::Idle {
            self.looks.set(0);
        } else {
            // A root stage that is merely idle has no interrupt to handle, so this gives it one.
            sched.root_events.post::<P>(News::WATCHDOG);
            self.look_for_hog(sched);
        }
    }
}
