//! The scheduling policy: rate monotonic, unless a start function chooses another before the
//! image's first task is made. Any later choice fails with [`WrongContext`](crate::Error::WrongContext).
//!
//! Tasks that lack what a policy ranks by come after the others, by their priority.

use rtos_abi::{BuiltinPolicy, NEVER, PolicyTable};
pub use rtos_abi::{Policy, Rank, Timing};

use crate::Result;
use crate::time::Duration;

/// The policies that come with the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Builtin {
    /// By priority. A task runs until it waits or yields.
    Fifo,
    /// By priority, and equals take turns.
    RoundRobin {
        /// The length of a turn. `None` is 200 ms.
        quantum: Option<Duration>,
    },
    /// By period, and equal periods in order of creation.
    RateMonotonic,
    /// By relative deadline, and equal ones in order of creation.
    DeadlineMonotonic,
    /// By absolute deadline, then earlier release, then order of creation.
    EarliestDeadlineFirst,
}

/// Chooses one of the kernel's policies.
pub fn select(policy: Builtin) -> Result<()> {
    let (policy, quantum) = match policy {
        Builtin::Fifo => (BuiltinPolicy::Fifo, None),
        Builtin::RoundRobin { quantum } => (BuiltinPolicy::RoundRobin, quantum),
        Builtin::RateMonotonic => (BuiltinPolicy::RateMonotonic, None),
        Builtin::DeadlineMonotonic => (BuiltinPolicy::DeadlineMonotonic, None),
        Builtin::EarliestDeadlineFirst => (BuiltinPolicy::EarliestDeadlineFirst, None),
    };
    let quantum = quantum.map_or(NEVER, |quantum| quantum.as_ticks());
    rtos_abi::zinux_policy_select(policy as u32, quantum).into_result()
}

/// Chooses a policy of the app's own.
pub fn install<P: Policy>(policy: &'static P) -> Result<()> {
    rtos_abi::zinux_policy_install(&PolicyTable::new(policy)).into_result()
}
