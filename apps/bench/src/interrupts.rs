//! Operations that begin with an interrupt of the spare timer.

use rtos_api::prelude::*;

use crate::chip::{LineMask, Physical, SPARE_LINE, SpareTimer};
use crate::timing::{HIGH, LEAD, Rig, WARM_UP, median};
use crate::word::Word;

static HANDLED: Word = Word::new();

/// Times rounds that raise an interrupt and then do `afterwards`. `handler` must mask the line.
#[inline(always)]
fn time_raises(
    rig: &Rig,
    handler: impl Fn() + Copy + Send + 'static,
    afterwards: impl Fn(),
) -> Result<u32> {
    Physical::cancel_match();
    HANDLED.set(0);
    SPARE_LINE.attach(move || {
        handler();
        HANDLED.increment();
    })?;
    LineMask::without_spare().store();
    // Nothing acknowledges this match, so it stays pending.
    Physical::match_in(LEAD);
    while !Physical::has_matched() {
        task::sleep(1.millis());
    }
    let raise = LineMask::with_spare();
    let counts = rig.time_loop(|| {
        raise.store();
        afterwards();
    });
    assert!(HANDLED.get() == WARM_UP + rig.rounds);
    Physical::cancel_match();
    SPARE_LINE.detach().map(|()| counts)
}

#[inline(never)]
pub fn interrupt(rig: &Rig) -> Result<u32> {
    static EVENTS: Semaphore = Semaphore::new(0);
    // This makes it, which is no work for a handler.
    EVENTS.count()?;
    let quiet = LineMask::without_spare();
    let handler = move || {
        quiet.store();
        assert!(EVENTS.signal().is_ok());
    };
    time_raises(rig, handler, || assert!(EVENTS.try_wait().is_ok()))
}

#[inline(never)]
pub fn interrupt_preempt(rig: &Rig) -> Result<u32> {
    // A handler can capture one word, and that is H's id.
    static QUIET: Word = Word::new();
    QUIET.set(LineMask::without_spare().0);
    let high = rig.helper(0, HIGH, |me| assert!(me.suspend().is_ok()))?;
    let id = high.id;
    let handler = move || {
        LineMask(QUIET.get()).store();
        assert!(id.resume().is_ok());
    };
    let counts = time_raises(rig, handler, || ())?;
    rig.finish(&[high]).map(|()| counts)
}

#[inline(never)]
pub fn irq_to_task<Timer: SpareTimer>(rig: &Rig) -> Result<u32> {
    static EVENTS: Semaphore = Semaphore::new(0);
    static WOKE_AT: Word = Word::new();
    let high = rig.helper(0, HIGH, |_| {
        let outcome = EVENTS.wait();
        WOKE_AT.set(Timer::stop_stopwatch());
        Timer::cancel_match();
        assert!(outcome.is_ok());
        HANDLED.increment();
    })?;
    Timer::cancel_match();
    SPARE_LINE.attach(|| {
        Timer::acknowledge_match();
        assert!(EVENTS.signal().is_ok());
    })?;
    let counts = median(|| {
        HANDLED.set(0);
        Timer::match_in(LEAD);
        let due = Timer::start_at_match();
        while HANDLED.get() == 0 {}
        Ok(WOKE_AT.get().wrapping_sub(due))
    })?;
    SPARE_LINE.detach()?;
    high.id.kill().map(|()| counts)
}
