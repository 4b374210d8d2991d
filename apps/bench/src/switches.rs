//! Operations that switch between tasks.

use rtos_api::prelude::*;

use crate::timing::{Helper, time_loop};
use crate::{HIGH, LOW};

/// A round is five yields.
#[inline(never)]
pub fn yield_among_five(rounds: u32) -> Result<u32> {
    let equal = |number| Helper::spawn(number, LOW, |_| task::yield_now());
    let equals = [equal(0)?, equal(1)?, equal(2)?, equal(3)?];
    let counts = time_loop(rounds, task::yield_now);
    equals.into_iter().try_for_each(|equal| equal.finish(rounds))?;
    Ok(counts)
}

#[inline(never)]
pub fn preempt_chain(rounds: u32) -> Result<u32> {
    let link = |number: usize, next: TaskId| {
        Helper::spawn(number, HIGH + number as u16, move |me| {
            assert!(me.suspend().is_ok());
            assert!(next.resume().is_ok());
        })
    };
    let fifth = Helper::spawn(0, HIGH, |me| assert!(me.suspend().is_ok()))?;
    let fourth = link(1, fifth.id)?;
    let third = link(2, fourth.id)?;
    let second = link(3, third.id)?;
    let next = second.id;
    let counts = time_loop(rounds, || assert!(next.resume().is_ok()));
    [second, third, fourth, fifth].into_iter().try_for_each(|link| link.finish(rounds))?;
    Ok(counts)
}

#[inline(never)]
pub fn ping_pong(rounds: u32) -> Result<u32> {
    static PING: Semaphore = Semaphore::new(0);
    static PONG: Semaphore = Semaphore::new(0);
    let high = Helper::spawn(0, HIGH, |_| {
        assert!(PING.wait().is_ok());
        assert!(PONG.signal().is_ok());
    })?;
    let counts = time_loop(rounds, || {
        assert!(PING.signal().is_ok());
        assert!(PONG.wait().is_ok());
    });
    high.finish(rounds).map(|()| counts)
}

#[inline(never)]
pub fn mutex_contended(rounds: u32) -> Result<u32> {
    static LOCK: Mutex<()> = Mutex::new(());
    let high = Helper::spawn(0, HIGH, |me| {
        assert!(me.suspend().is_ok());
        assert!(LOCK.lock().is_ok());
    })?;
    let rival = high.id;
    let counts = time_loop(rounds, || {
        let Ok(_guard) = LOCK.lock() else { panic!("the lock failed") };
        assert!(rival.resume().is_ok());
    });
    high.finish(rounds).map(|()| counts)
}
