//! The other tasks, of the tests that show how cost grows. They do nothing but sleep.

use rtos_api::prelude::*;
use rtos_api::task::Outcome;

use crate::chip::stop_stopwatch;
use crate::word::Word;

const MOST: usize = 256;

/// Longer than any run.
pub const LONG: Duration = Duration::from_ticks(3_600_000_000_000);

/// The members have sixteen priorities in turn, all more urgent than L's.
const FIRST_PRIORITY: u16 = 2;
const PRIORITIES: usize = 16;

/// The second at which a member that goes to sleep now is to wake. With 0 it sleeps long.
static DUE_SECOND: Word = Word::new();
/// How many tasks have woken at that second.
pub static RELEASED: Word = Word::new();
/// The counter's reading as the first of them woke.
pub static FIRST_WOKE_AT: Word = Word::new();

pub struct Crowd {
    members: heapless::Vec<TaskId, MOST>,
}

impl Crowd {
    pub fn new() -> Self {
        Self { members: heapless::Vec::new() }
    }

    pub fn size(&self) -> u32 {
        self.members.len() as u32
    }

    /// Makes or kills members. Each is asleep when this returns.
    pub fn resize(&mut self, size: usize) -> Result<()> {
        while self.members.len() > size {
            self.members.pop().map_or(Ok(()), TaskId::kill)?;
        }
        for index in self.members.len()..size {
            let priority = FIRST_PRIORITY + (index % PRIORITIES) as u16;
            let id = Task::new("other").priority(priority).spawn(member)?;
            self.members.push(id).map_err(|_| Error::NoFreeTask)?;
        }
        Ok(())
    }

    /// The member that was made last, and that goes to sleep last.
    pub fn youngest(&self) -> Option<TaskId> {
        self.members.last().copied()
    }

    /// Has them all sleep until one second, and then sleep long again.
    pub fn wake_together_at(&self, second: u32) -> Result<()> {
        DUE_SECOND.set(second);
        for member in &self.members {
            assert!(member.wake()?);
        }
        DUE_SECOND.set(0);
        Ok(())
    }
}

pub fn instant_of(second: u32) -> Instant {
    Instant::from_ticks(u64::from(second) * 1_000_000_000)
}

pub fn note_release(woke_at: u32) {
    if RELEASED.get() == 0 {
        FIRST_WOKE_AT.set(woke_at);
    }
    RELEASED.increment();
}

fn member() {
    loop {
        let due = match DUE_SECOND.get() {
            0 => time::now() + LONG,
            second => instant_of(second),
        };
        let outcome = task::sleep_until(due);
        let woke_at = stop_stopwatch();
        if outcome == Outcome::Elapsed {
            note_release(woke_at);
        }
    }
}
