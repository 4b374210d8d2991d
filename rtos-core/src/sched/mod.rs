//! The scheduler: who runs, who waits, and what time makes happen.
//!
//! `docs/internals/scheduler.md` is a guided reading. In short, a call masks interrupts, changes
//! the ready queue by [`Scheduler::block`] or [`Scheduler::wake`], and ends in
//! [`Scheduler::schedule`]. The files, in an order to read them:
//!
//! | file | has |
//! | --- | --- |
//! | `priority`, `task` | how urgent a task is, and what the kernel knows of it |
//! | `ready`, `timer` | the ready queue, and the timer queue |
//! | `state` | the scheduler's own state, and the hooks of the layers above |
//! | `context`, `schedule`, `wait` | switching, blocking, waking and timing out |
//! | `events` | what falls due, and the board's timer |
//! | `sleep_queue`, `sleepers`, `job_state`, `job`, `account` | sleeps, periodic jobs, deadlines and processor time |
//! | `inherit`, `deferred` | priority inheritance, and work that is done in steps |
//!
//! `tasks/` has the calls on tasks, which are built on those.

mod account;
mod caller;
#[allow(unsafe_code)]
mod context;
mod deferred;
mod events;
mod inherit;
mod job;
mod job_state;
mod priority;
mod ranks;
mod ready;
mod record;
mod schedule;
mod sleep_queue;
mod sleepers;
mod state;
mod task;
mod tasks;
mod timer;
mod wait;

pub use caller::Handling;
pub use priority::Key;
pub use schedule::NeedResched;
pub use state::{Hooks, Narrator, OnEvent, Scheduler};
pub use task::{
    Busy, Lock, Priority, PriorityRef, State, Step, TaskRef, Timer, WaitQueue, Waitable,
};
pub use tasks::{DebugLayout, SpawnSteps, TaskParameters};
pub use timer::Event;
