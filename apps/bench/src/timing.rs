//! What every test is given, and the two ways to time one: a whole loop, or single intervals.

use core::hint::black_box;

use rtos_api::prelude::*;

use crate::chip;
use crate::word::Word;

/// The priority of the task that runs the tests. It is their less urgent task, L.
pub const LOW: u16 = 30;
/// The priority of their more urgent task, H.
pub const HIGH: u16 = 10;

/// Rounds before the timed ones, in which statics are made and tasks reach their loops.
pub const WARM_UP: u32 = 2;

/// How many counts ahead a match is set: in slow motion, time enough for L to reach its spin.
pub const LEAD: u32 = 1000;

static ROUNDS: Word = Word::new();

/// A counter for each of the helpers that a test can have.
static HELPERS_ROUNDS: [Word; 4] = [const { Word::new() }; _];

/// What the tests run under.
#[derive(Clone, Copy)]
pub struct Rig {
    pub rounds: u32,
    /// Describes L or a helper, given its name and its priority.
    pub task: fn(&'static str, u16) -> Task<'static>,
    /// Reads the time, in counts of the board's counter.
    pub counter: fn() -> u32,
}

impl Rig {
    /// Plain tasks, on a standalone image.
    pub fn from_parameters() -> Result<Self> {
        let rounds = system::parameter_or("rounds", 20_000)?;
        if rounds == 0 {
            return Err(Error::BadArgument);
        }
        Ok(Self { rounds, task: plain_task, counter: chip::read_counter })
    }

    /// The counts that the rounds of `operation` take.
    #[inline(always)]
    pub fn time_loop(&self, mut operation: impl FnMut()) -> u32 {
        let mut counts = 0;
        // Hidden from the compiler, so that the warm-up makes no second copy of the loop.
        for &rounds in black_box(&[WARM_UP, self.rounds][..]) {
            let began = (self.counter)();
            chip::mark_start();
            for _ in (0..rounds).rev() {
                operation();
                ROUNDS.increment();
            }
            chip::mark_stop();
            counts = (self.counter)().wrapping_sub(began);
        }
        counts
    }

    /// Times a loop in which H repeats `high`, and L repeats `low`.
    #[inline(always)]
    pub fn time_pair(
        &self,
        mut high: impl FnMut() + Send + 'static,
        low: impl FnMut(),
    ) -> Result<u32> {
        let high = self.helper(0, HIGH, move |_| high())?;
        let counts = self.time_loop(low);
        self.finish(&[high]).map(|()| counts)
    }

    /// Starts helper `number`, which repeats `operation` for good, giving it the helper's own id.
    pub fn helper(
        &self,
        number: usize,
        priority: u16,
        mut operation: impl FnMut(TaskId) + Send + 'static,
    ) -> Result<Helper> {
        let rounds = &HELPERS_ROUNDS[number];
        rounds.set(0);
        let id = (self.task)("helper", priority).spawn(move || {
            let me = task::id().expect("it is a task");
            loop {
                operation(me);
                rounds.increment();
            }
        })?;
        Ok(Helper { id, rounds })
    }

    /// Ends helpers, and checks that between them they did a round for each of L's. The last of
    /// those rounds may be unfinished.
    pub fn finish(&self, helpers: &[Helper]) -> Result<()> {
        let done = helpers.iter().map(|helper| helper.rounds.get()).sum();
        assert!(matches!((WARM_UP + self.rounds).checked_sub(done), Some(0 | 1)));
        helpers.iter().try_for_each(|helper| helper.id.kill())
    }
}

pub fn plain_task(name: &'static str, priority: u16) -> Task<'static> {
    Task::new(name).priority(priority)
}

/// A task that helps L, and counts its rounds.
pub struct Helper {
    pub id: TaskId,
    rounds: &'static Word,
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
