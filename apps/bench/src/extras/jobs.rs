//! Periodic tasks: their jobs, a change of period, and a spawn.

use rtos_api::prelude::*;

use crate::chip::{self, stop_stopwatch};
use crate::crowd::{self, LONG};
use crate::scaling;
use crate::timing::{Rig, median};
use crate::word::Word;

/// The time that one job takes from L: its release, its two switches and its end.
///
/// Run it in slow motion. There L's spin lasts just over a period, and so holds one whole job.
#[inline(never)]
pub fn empty_job(compute: Option<Duration>) -> Result<u32> {
    static JOBS: Word = Word::new();
    chip::require_standalone()?;
    let spin = || chip::time_hundreds_of_instructions(200);
    let undisturbed = spin();
    let periodic = Task::new("periodic").period(20.millis());
    let id = compute.map_or(periodic, |compute| periodic.compute(compute)).spawn(|| {
        loop {
            JOBS.increment();
            task::wait_next_period();
        }
    })?;
    let counts = median(|| {
        let before = JOBS.get();
        while JOBS.get() == before {}
        let disturbed = spin();
        assert!(JOBS.get() == before + 2);
        Ok(disturbed - undisturbed)
    })?;
    id.kill().map(|()| counts)
}

const TOGETHER: u32 = 16;
static ARE_DISMISSED: Word = Word::new();

/// Spawns tasks that are released together at every whole second, until their test is over.
/// Call it from the start function, since only its tasks share one zero.
pub fn spawn_sixteen() -> Result<()> {
    chip::require_standalone()?;
    let member = Task::new("member").period(1.secs()).offset(1.secs()).compute(20.millis());
    for _ in 0..TOGETHER {
        member.spawn(|| {
            while ARE_DISMISSED.get() == 0 {
                task::wait_next_period();
                crowd::note_release(stop_stopwatch());
            }
        })?;
    }
    Ok(())
}

#[inline(never)]
pub fn first_of_sixteen() -> Result<u32> {
    let next_second = || time::now().duration_since_epoch().as_secs() as u32 + 1;
    // The first jobs start at the top of the closure, and not from a wait.
    task::sleep_until(crowd::instant_of(next_second()));
    let counts = median(|| Ok(scaling::time_release(next_second(), TOGETHER)))?;
    ARE_DISMISSED.set(1);
    task::sleep_until(crowd::instant_of(next_second()));
    Ok(counts)
}

/// Runs `test` beside periodic tasks of 1 to 4 s, which are never released. It gets the first.
fn among_four_periodic(test: impl FnOnce(TaskId) -> u32) -> Result<u32> {
    let idle = |seconds: u64| Task::new("idle").period(seconds.secs()).offset(LONG).spawn(|| ());
    let tasks = [idle(1)?, idle(2)?, idle(3)?, idle(4)?];
    let counts = test(tasks[0]);
    tasks.into_iter().try_for_each(TaskId::kill).map(|()| counts)
}

/// A round is two calls, which rank a task last and then first again.
#[inline(never)]
pub fn set_period(rig: &Rig) -> Result<u32> {
    among_four_periodic(|first| {
        rig.time_loop(|| {
            assert!(first.set_period(5.secs()).is_ok());
            assert!(first.set_period(1.secs()).is_ok());
        })
    })
}

/// The new task is more urgent than L, so it also runs and ends within the round.
#[inline(never)]
pub fn spawn(rig: &Rig) -> Result<u32> {
    let brief = Task::new("brief").period(2500.millis());
    among_four_periodic(|_| rig.time_loop(|| assert!(brief.spawn(|| ()).is_ok())))
}
