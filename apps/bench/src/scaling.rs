//! How cost grows with the number of other tasks.

use rtos_api::prelude::*;
use rtos_api::task::Outcome;

use crate::chip::{COUNTER, KERNEL_MATCH, start_stopwatch, stop_stopwatch};
use crate::crowd::{Crowd, FIRST_WOKE_AT, LONG, RELEASED, instant_of};
use crate::timing::{HIGH, Rig, median};
use crate::word::Word;

#[inline(never)]
pub fn sleep(rig: &Rig) -> Result<u32> {
    static CALLED_AT: Word = Word::new();
    let high = rig.helper(0, HIGH, |me| {
        assert!(me.suspend().is_ok());
        let called_at = start_stopwatch::<COUNTER>();
        assert!(task::sleep(LONG * 2) == Outcome::Woken);
        CALLED_AT.set(called_at);
    })?;
    let counts = median(|| {
        let resumed = high.id.resume();
        let ran_at = stop_stopwatch();
        assert!(resumed.is_ok() && high.id.wake()?);
        Ok(ran_at.wrapping_sub(CALLED_AT.get()))
    })?;
    high.id.kill().map(|()| counts)
}

#[inline(never)]
pub fn release(crowd: &Crowd) -> Result<u32> {
    // The most urgent is the one that any order of age or of arrival puts last.
    let (most_urgent, size) = (crowd.youngest().ok_or(Error::BadArgument)?, crowd.size());
    let usual_priority = most_urgent.statistics()?.priority;
    most_urgent.set_priority(1)?;
    let counts = median(|| {
        // In slow motion, putting them all to sleep takes up to a second.
        let second = time::now().duration_since_epoch().as_secs() as u32 + 3;
        crowd.wake_together_at(second)?;
        Ok(time_release(second, size))
    })?;
    most_urgent.set_priority(usual_priority).map(|()| counts)
}

/// The counts from the timer's match at `second` until the first of `tasks` runs.
pub fn time_release(second: u32, tasks: u32) -> u32 {
    RELEASED.set(0);
    // L spins only for the last stretch, which keeps the single-step log short.
    task::sleep_until(instant_of(second) - 3.millis());
    let due = start_stopwatch::<KERNEL_MATCH>();
    assert!(RELEASED.get() == 0);
    while RELEASED.get() == 0 {}
    assert!(RELEASED.get() == tasks);
    FIRST_WOKE_AT.get().wrapping_sub(due)
}
