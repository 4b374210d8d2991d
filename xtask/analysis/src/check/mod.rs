//! Whether a set meets its deadlines, before it runs. `docs/analyse/check.md` is the manual.
//!
//! `rtos-bounds` has the arithmetic. This module turns steps, locking protocols and the kernel's
//! rules into that crate's inputs, and says where they cannot be expressed so.

mod advice;
mod analyse;
mod blocking;
mod by_deadline;
mod by_rank;
mod by_server;
mod by_table;
mod finding;
mod model;
mod partition;
mod plan;
mod profile;
mod sharing;
mod table;
mod utilisation;

pub use advice::{Advice, Scaling, advise};
pub use analyse::{analyse, analyse_each};
pub use finding::{Analysis, Blocker, Cause, Demand, Finding, Share};
pub use model::ignores_priorities;
pub use partition::{MAX_PROCESSORS, Unplaced, partition};
pub use plan::{csd_split, cyclic_table};
pub use table::{MAX_SLOTS, NoTable, Slot, Table};
pub use utilisation::{UtilisationTests, utilisation_tests};
