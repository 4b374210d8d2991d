//! The two ways to time a test: a whole loop, or single intervals.

use core::hint::black_box;

use rtos_api::prelude::*;

use crate::chip::{COUNTER, start_stopwatch, stop_stopwatch};
use crate::word::Word;

/// Rounds before the timed ones, in which statics are made and tasks reach their loops.
pub const WARM_UP: u32 = 2;

/// How many counts ahead a match is set: in slow motion, time enough for L to reach its spin.
pub const LEAD: u32 = 1000;

static ROUNDS: Word = Word::new();

/// The counts that `rounds` of `operation` take.
#[inline(always)]
pub fn time_loop(rounds: u32, mut operation: impl FnMut()) -> u32 {
    let mut counts = 0;
    // Hidden from the compiler, so that the warm-up makes no second copy of the loop.
    for &rounds in black_box(&[WARM_UP, rounds][..]) {
        let began = start_stopwatch::<COUNTER>();
        for _ in (0..rounds).rev() {
            operation();
            ROUNDS.increment();
        }
        counts = stop_stopwatch().wrapping_sub(began);
    }
    counts
}

/// The median of a few intervals. The clock's upkeep, once a second, may fall in one of them.
pub fn median(mut interval: impl FnMut() -> Result<u32>) -> Result<u32> {
    let (mut least, mut most, mut sum) = (u32::MAX, 0, 0);
    for _ in 0..black_box(3) {
        let counts = interval()?;
        (least, most, sum) = (least.min(counts), most.max(counts), sum + counts);
    }
    Ok(sum - least - most)
}

/// A task that helps L, and counts its rounds.
pub struct Helper {
    pub id: TaskId,
    rounds: &'static Word,
}

/// A counter for each of the helpers that a test can have.
static HELPERS_ROUNDS: [Word; 4] = [const { Word::new() }; _];

impl Helper {
    /// Starts helper `number`, which repeats `operation` for good. That is given the task's own id.
    pub fn spawn(
        number: usize,
        priority: u16,
        operation: impl Fn(TaskId) + Send + 'static,
    ) -> Result<Self> {
        let rounds = &HELPERS_ROUNDS[number];
        rounds.set(0);
        let id = Task::new("helper").priority(priority).spawn(move || {
            let me = task::id().expect("it is a task");
            loop {
                operation(me);
                rounds.increment();
            }
        })?;
        Ok(Self { id, rounds })
    }

    /// Ends it, and checks that it kept step with a loop of `rounds`. It may be within its last.
    pub fn finish(self, rounds: u32) -> Result<()> {
        assert!(matches!((WARM_UP + rounds).checked_sub(self.rounds.get()), Some(0 | 1)));
        self.id.kill()
    }
}
