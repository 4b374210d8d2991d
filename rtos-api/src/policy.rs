//! The scheduling policy: rate monotonic, unless a start function chooses another before the
//! image's first task is made. Any later choice fails with [`WrongContext`](crate::Error::WrongContext).
//!
//! Tasks that lack what a policy ranks by come after the others, by their priority.

use rtos_abi::{BuiltinPolicy, PolicyTable};
pub use rtos_abi::{NEVER, Policy, Progress, Rank, Slot, Timing, Turn};

use crate::Result;
use crate::time::{Duration, given};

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
    /// By deadline less what is left of the declared [`compute`](crate::Task::compute).
    LeastLaxityFirst,
    /// The shortest periods by absolute deadline, and the rest by period.
    Combined {
        /// The longest period that goes by deadline. `check --policy csd` finds it.
        split: Duration,
    },
}

/// Chooses one of the kernel's policies.
#[inline(always)]
pub fn select(policy: Builtin) -> Result<()> {
    let (policy, setting) = match policy {
        Builtin::Fifo => (BuiltinPolicy::Fifo, None),
        Builtin::RoundRobin { quantum } => (BuiltinPolicy::RoundRobin, quantum),
        Builtin::RateMonotonic => (BuiltinPolicy::RateMonotonic, None),
        Builtin::DeadlineMonotonic => (BuiltinPolicy::DeadlineMonotonic, None),
        Builtin::EarliestDeadlineFirst => (BuiltinPolicy::EarliestDeadlineFirst, None),
        Builtin::LeastLaxityFirst => (BuiltinPolicy::LeastLaxityFirst, None),
        Builtin::Combined { split } => (BuiltinPolicy::Combined, Some(split)),
    };
    let setting = setting.map_or(NEVER, given);
    rtos_abi::zinux_policy_select(policy as u32, setting).into_result()
}

/// Chooses the cyclic executive. `cycle` is a whole number of frames, and `slots` are in order of
/// task and then of start, as `check --policy cyclic --json` gives them. Each takes 24 of the
/// image's `buffer-bytes`.
pub fn select_cyclic(
    frame: Duration,
    cycle: Duration,
    slots: impl IntoIterator<Item = Slot, IntoIter: ExactSizeIterator>,
) -> Result<()> {
    let mut slots = slots.into_iter();
    rtos_abi::zinux_policy_cyclic(frame.as_ticks(), cycle.as_ticks(), slots.len()).into_result()?;
    slots.try_for_each(|slot| rtos_abi::zinux_policy_add_slot(&slot).into_result())
}

/// Chooses a policy of the app's own.
pub fn install<P: Policy + Sync>(policy: &'static P) -> Result<()> {
    rtos_abi::zinux_policy_install(&PolicyTable::new(policy)).into_result()
}
