//! Sporadic and aperiodic tasks, whose jobs are released by a call. A period is then the least gap.

use core::cell::Cell;

use rtos_abi::{Error, FOREVER, Handle, NEVER, Timeout};

use crate::app::Stage;
use crate::kernel::Phase;
use crate::memory::Span;
use crate::port::Masked;
use crate::task::{State, TaskRef};
use crate::wait::instant_of;
use crate::{Kernel, Port, Result};

/// A ring of the releases of the unfinished jobs.
pub(crate) struct Arrivals {
    buffer: Cell<Span>,
    /// How many jobs there have been, and where in the ring the next goes.
    count: Cell<u64>,
    next: Cell<usize>,
    /// The next job is released no sooner.
    pub earliest: Cell<u64>,
}

impl Arrivals {
    pub const fn new() -> Self {
        let (count, next, earliest) = (Cell::new(0), Cell::new(0), Cell::new(0));
        Self { buffer: Cell::new(Span::EMPTY), count, next, earliest }
    }

    /// Whether the task is released by a call.
    #[inline(always)]
    pub fn are_used(&self) -> bool {
        self.buffer.get().len() > 0
    }

    /// When an unfinished job is due, if it has arrived.
    pub fn release_of(&self, job: u64) -> u64 {
        let ring = self.buffer.get().numbers();
        let back = self.count.get().saturating_sub(job) as usize;
        let index =
            self.next.get().checked_sub(back).unwrap_or(self.next.get() + ring.len() - back);
        ring.get(index).filter(|_| back > 0).map_or(NEVER, Cell::get)
    }

    pub(super) fn take_buffer(&self) -> Span {
        self.count.set(0);
        self.next.set(0);
        self.buffer.replace(Span::EMPTY)
    }
}

impl<P: Port> Kernel<P> {
    pub(super) fn give_backlog(&'static self, task: TaskRef, jobs: usize) -> Result {
        let _masked = Masked::<P>::new();
        let buffer = self.arena.allocate(jobs.saturating_mul(size_of::<u64>()));
        task.terms.arrivals.buffer.set(buffer.ok_or(Error::NoMemory)?);
        Ok(())
    }

    /// Serves `zinux_task_release`.
    pub fn release(&'static self, id: Handle, when: Timeout) -> Result {
        let masked = Masked::<P>::new();
        let task = self.task(id)?;
        let Arrivals { buffer, count, next, earliest } = &task.terms.arrivals;
        let (ring, job, now) = (buffer.get().numbers(), count.get(), self.clock());
        let place = ring.get(next.get()).filter(|_| when != FOREVER).ok_or(Error::BadArgument)?;
        if job - task.job.get() == ring.len() as u64 {
            return Err(Error::Full);
        }
        let due = instant_of(when, now).max(now).max(earliest.get());
        place.set(due);
        next.update(|next| if next + 1 == ring.len() { 0 } else { next + 1 });
        count.set(job + 1);
        earliest.set(due.saturating_add(if task.is_periodic() {
            task.timing.get().period
        } else {
            0
        }));
        self.record_arrival(task, job, due);

        // An app that is loaded late has no task run until it has started.
        let is_held_back = self.phase.get() == Phase::Running
            && self.apps[usize::from(task.app.get())].stage.get() == Stage::Starting;
        if task.job.get() == job && task.state.get() == State::AwaitingRelease && !is_held_back {
            self.await_job(task, job, due, now);
        } else if task.judged_job.get() == job {
            self.watch_deadline(task, job);
        }
        self.settle_soon(&masked);
        Ok(())
    }
}
