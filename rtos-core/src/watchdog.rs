//! Suspends a task that starves the root stage.
//!
//! While the root stage does not run, the watchdog looks 64 times in each limit at who does. A task
//! within its declared budget is not counted. At the limit it suspends the task seen most often.

use core::cell::Cell;

use rtos_abi::{Handle, NEVER};

use crate::port::Masked;
use crate::task::TaskRef;
use crate::{Kernel, Port};

const LOOKS: u32 = 64;

/// A task seen less often than this is not why the root stage starves.
const LEAST_SIGHTINGS: u32 = LOOKS / 8;

/// Keeps the looks from falling in step with tasks of a round period.
const OFFBEAT: u64 = 7_919;

pub(crate) struct Watchdog {
    limit: Cell<u64>,
    /// Between two looks, or 0 when it is off.
    interval: Cell<u64>,
    pub next_look: Cell<u64>,
    root_has_run: Cell<bool>,
    looks: Cell<u32>,
    /// Numbers each stretch of starvation, so that old sightings need no clearing.
    episode: Cell<u32>,
    suspect: Cell<Option<(TaskRef, Handle)>>,
}

impl Watchdog {
    pub const fn new() -> Self {
        Self {
            limit: Cell::new(0),
            interval: Cell::new(0),
            next_look: Cell::new(0),
            root_has_run: Cell::new(false),
            looks: Cell::new(0),
            episode: Cell::new(0),
            suspect: Cell::new(None),
        }
    }

    /// Puts the next look off if the root stage has run, so that a healthy system is never looked at.
    #[inline(always)]
    pub fn note(&self, is_root_running: bool, now: u64) {
        let interval = self.interval.get();
        if interval != 0 && (self.root_has_run.replace(false) || is_root_running) {
            self.looks.set(0);
            self.next_look.set(now + interval);
        }
    }
}

impl<P: Port> Kernel<P> {
    /// Sets how long tasks may starve the root stage, which calls this. 0 is for ever.
    pub fn set_watchdog(&self, limit: u64) {
        let masked = Masked::<P>::new();
        let watchdog = &self.watchdog;
        watchdog.limit.set(limit);
        watchdog.interval.set(if limit == 0 { 0 } else { limit / u64::from(LOOKS) + OFFBEAT });
        watchdog.next_look.set(if limit == 0 { NEVER } else { watchdog.interval.get() });
        self.settle_soon(&masked);
    }

    /// The root stage has handled an interrupt.
    #[inline(always)]
    pub fn note_root_has_run(&self) {
        self.watchdog.root_has_run.set(true);
    }

    #[cold]
    pub(crate) fn look_for_hog(&self, due: u64) {
        let watchdog = &self.watchdog;
        watchdog.next_look.set(due.saturating_add(watchdog.interval.get()));
        if watchdog.looks.replace(watchdog.looks.get() + 1) == 0 {
            watchdog.episode.update(|episode| episode.wrapping_add(1));
            watchdog.suspect.set(None);
        }
        if let Some(task) = self.ready.first().filter(|task| !task.is_within_budget()) {
            let (episode, earlier) = task.sightings.get();
            let sightings = 1 + if episode == watchdog.episode.get() { earlier } else { 0 };
            task.sightings.set((watchdog.episode.get(), sightings));
            if watchdog.suspect.get().is_none_or(|(other, _)| sightings > other.sightings.get().1) {
                watchdog.suspect.set(Some((task, task.id.get())));
            }
        }
        if watchdog.looks.get() < LOOKS {
            return;
        }
        watchdog.looks.set(0);
        if let Some((task, id)) = watchdog.suspect.get()
            && task.id.get() == id
            && task.sightings.get().1 >= LEAST_SIGHTINGS
        {
            self.mark_suspended(task);
            self.ask_for_review(task);
            let (name, entry, limit) =
                (task.name.get(), self.entry_of(task), watchdog.limit.get() / 1_000_000);
            self.log_fault(format_args!("task {name} was suspended by the watchdog: it starved Linux for {limit} ms; its code starts at {entry:#010x}"));
        }
    }
}
