//! What a task can have besides a rank: a server, a budget, arrivals, predecessors, a dynamic
//! priority, and a guarantee from admission control.
//!
//! The scheduler reaches all of it through [hooks](crate::sched::Hooks), which are installed by the
//! first call that needs them, and which hear only of the tasks that use them. An image that makes
//! no such call links none of this, and other tasks pay nothing.
//!
//! The hooks look only at the most urgent ready task. If that task may not run, it is held, made to
//! wait, or ranked again, and the next one is looked at. Each look is one short event.

mod admission;
mod analysis;
mod arrivals;
mod budget;
mod hooks;
mod keyed;
mod precedence;
mod server;
mod stack_resource;
mod state;
mod turns;

pub use state::Reserves;
