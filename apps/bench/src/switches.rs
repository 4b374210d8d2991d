//! Operations that switch between tasks.

use rtos_api::prelude::*;

use crate::timing::{HIGH, LOW, Rig};

/// A round is five yields.
#[inline(never)]
pub fn yield_among_five(rig: &Rig) -> Result<u32> {
    let equal = |number| rig.helper(number, LOW, |_| task::yield_now());
    let equals = [equal(0)?, equal(1)?, equal(2)?, equal(3)?];
    let counts = rig.time_loop(task::yield_now);
    equals.into_iter().try_for_each(|equal| rig.finish(&[equal]))?;
    Ok(counts)
}

#[inline(never)]
pub fn preempt_chain(rig: &Rig) -> Result<u32> {
    let link = |number: usize, next: TaskId| {
        rig.helper(number, HIGH + number as u16, move |me| {
            assert!(me.suspend().is_ok());
            assert!(next.resume().is_ok());
        })
    };
    let fifth = rig.helper(0, HIGH, |me| assert!(me.suspend().is_ok()))?;
    let fourth = link(1, fifth.id)?;
    let third = link(2, fourth.id)?;
    let second = link(3, third.id)?;
    let next = second.id;
    let counts = rig.time_loop(|| assert!(next.resume().is_ok()));
    [second, third, fourth, fifth].into_iter().try_for_each(|link| rig.finish(&[link]))?;
    Ok(counts)
}

#[inline(never)]
pub fn ping_pong(rig: &Rig) -> Result<u32> {
    static PING: Semaphore = Semaphore::new(0);
    static PONG: Semaphore = Semaphore::new(0);
    rig.time_pair(
        || {
            assert!(PING.wait().is_ok());
            assert!(PONG.signal().is_ok());
        },
        || {
            assert!(PING.signal().is_ok());
            assert!(PONG.wait().is_ok());
        },
    )
}

#[inline(never)]
pub fn mutex_contended(rig: &Rig) -> Result<u32> {
    static LOCK: Mutex<()> = Mutex::new(());
    let high = rig.helper(0, HIGH, |me| {
        assert!(me.suspend().is_ok());
        assert!(LOCK.lock().is_ok());
    })?;
    let rival = high.id;
    let counts = rig.time_loop(|| {
        let Ok(_guard) = LOCK.lock() else { panic!("the lock failed") };
        assert!(rival.resume().is_ok());
    });
    rig.finish(&[high]).map(|()| counts)
}
