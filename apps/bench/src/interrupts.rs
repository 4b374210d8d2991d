//! Operations that begin with an interrupt of the spare timer.

use rtos_api::prelude::*;

use crate::HIGH;
use crate::chip::{self, LineMask, SPARE_LINE, SPARE_MATCH, start_stopwatch, stop_stopwatch};
use crate::timing::{Helper, LEAD, WARM_UP, median, time_loop};
use crate::word::Word;

static HANDLED: Word = Word::new();

/// Times rounds that raise an interrupt and then do `afterwards`. `handler` must mask the line.
#[inline(always)]
fn time_raises(
    rounds: u32,
    handler: impl Fn() + Copy + Send + 'static,
    afterwards: impl Fn(),
) -> Result<u32> {
    chip::cancel_match();
    HANDLED.set(0);
    SPARE_LINE.attach(move || {
        handler();
        HANDLED.increment();
    })?;
    LineMask::without_spare().store();
    // Nothing acknowledges this match, so it stays pending.
    chip::match_in(LEAD);
    while !chip::has_matched() {
        task::sleep(1.millis());
    }
    let raise = LineMask::with_spare();
    let counts = time_loop(rounds, || {
        raise.store();
        afterwards();
    });
    assert!(HANDLED.get() == WARM_UP + rounds);
    chip::cancel_match();
    SPARE_LINE.detach().map(|()| counts)
}

#[inline(never)]
pub fn interrupt(rounds: u32) -> Result<u32> {
    static EVENTS: Semaphore = Semaphore::new(0);
    // This makes it, which is no work for a handler.
    EVENTS.count()?;
    let quiet = LineMask::without_spare();
    let handler = move || {
        quiet.store();
        assert!(EVENTS.signal().is_ok());
    };
    time_raises(rounds, handler, || assert!(EVENTS.try_wait().is_ok()))
}

#[inline(never)]
pub fn interrupt_preempt(rounds: u32) -> Result<u32> {
    // A handler can capture one word, and that is H's id.
    static QUIET: Word = Word::new();
    QUIET.set(LineMask::without_spare().0);
    let high = Helper::spawn(0, HIGH, |me| assert!(me.suspend().is_ok()))?;
    let id = high.id;
    let handler = move || {
        LineMask(QUIET.get()).store();
        assert!(id.resume().is_ok());
    };
    let counts = time_raises(rounds, handler, || ())?;
    high.finish(rounds).map(|()| counts)
}

#[inline(never)]
pub fn irq_to_task() -> Result<u32> {
    static EVENTS: Semaphore = Semaphore::new(0);
    static WOKE_AT: Word = Word::new();
    let high = Helper::spawn(0, HIGH, |_| {
        let outcome = EVENTS.wait();
        WOKE_AT.set(stop_stopwatch());
        chip::cancel_match();
        assert!(outcome.is_ok());
        HANDLED.increment();
    })?;
    chip::cancel_match();
    SPARE_LINE.attach(|| {
        chip::acknowledge_match();
        assert!(EVENTS.signal().is_ok());
    })?;
    let counts = median(|| {
        HANDLED.set(0);
        chip::match_in(LEAD);
        let due = start_stopwatch::<SPARE_MATCH>();
        while HANDLED.get() == 0 {}
        Ok(WOKE_AT.get().wrapping_sub(due))
    })?;
    SPARE_LINE.detach()?;
    high.id.kill().map(|()| counts)
}
