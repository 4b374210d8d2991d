//! A traced kernel handles every timer when it is due, and an untraced one puts off those of less
//! urgent tasks. No task may be able to tell.

use std::cell::{Cell, RefCell};

use board_sim::Simulation;
use fastrand::Rng;
use rtos_api::App;
use rtos_api::policy::{self, Builtin};
use rtos_api::prelude::*;
use rtos_api::sync::{Protocol, RawMutex};

const TASKS: usize = 12;

thread_local! {
    static SEED: Cell<u64> = const { Cell::new(0) };
    static IDS: RefCell<Vec<TaskId>> = const { RefCell::new(Vec::new()) };
    static STORY: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

#[test]
fn tasks_see_the_same_with_and_without_a_trace() {
    let mut calls = 0;
    for seed in 0..300 {
        let [prompt, lazy] = [1, 0].map(|trace| {
            SEED.set(seed);
            IDS.take();
            let simulation = Simulation::new(App { name: "random", start });
            let misses = simulation.trace(trace).until(200_000_000).run().unwrap().misses;
            (STORY.take(), misses)
        });
        for (at, (expected, found)) in prompt.0.iter().zip(&lazy.0).enumerate() {
            assert_eq!(expected, found, "seed {seed}: {:#?}", &lazy.0[at.saturating_sub(20)..at]);
        }
        assert_eq!((prompt.0.len(), prompt.1), (lazy.0.len(), lazy.1), "seed {seed}");
        calls += lazy.0.len();
    }
    assert!(calls > 100_000, "only {calls} calls were made");
}

fn start() -> Result<()> {
    let mut random = Rng::with_seed(SEED.get());
    let policies = [Builtin::Fifo, Builtin::RateMonotonic, Builtin::EarliestDeadlineFirst];
    match policies.get(SEED.get() as usize % 4) {
        Some(policy) => policy::select(*policy)?,
        None => policy::select(Builtin::RoundRobin { quantum: Some(2.millis()) })?,
    }
    let (units, lock) = (Semaphore::create(0)?, RawMutex::create(Protocol::Inherit)?);
    for me in 0..TASKS {
        let mut task = Task::new("t").priority(random.u16(1..5)).offset(random.u64(..3).millis());
        let is_periodic = random.bool();
        if is_periodic {
            task = task.period((5 * random.u64(1..5)).millis());
            task = task.on_miss(if random.bool() { OnMiss::Drop } else { OnMiss::Continue });
        }
        let mut random = random.fork();
        let id = task.spawn(move || {
            loop {
                let whom = random.usize(..TASKS);
                let other = IDS.with_borrow(|ids| ids[whom]);
                let time = random.u64(..5).millis();
                let (what, answer): (_, &dyn std::fmt::Debug) = match random.u8(..24) {
                    0..4 if is_periodic => ("next", &task::wait_next_period()),
                    0..8 => ("sleep", &task::sleep(time * 3)),
                    8..11 => ("work", &task::work(time)),
                    11 => ("yield", &task::yield_now()),
                    12 => ("wait", &units.wait_within(time)),
                    13 => ("signal", &units.signal()),
                    14 => ("lock", &lock.lock_within(time)),
                    15 | 16 => ("unlock", &lock.unlock()),
                    17 => ("wake", &other.wake()),
                    18 if random.u8(..4) == 0 => ("suspend", &other.suspend()),
                    18..21 => ("resume", &other.resume()),
                    21 => ("priority", &other.set_priority(random.u16(1..5))),
                    22 => ("period", &other.set_period(time + 5.millis())),
                    _ => ("state", &other.statistics().map(|it| (it.state, it.misses))),
                };
                let line = format!("{} {me} {what} {whom} {answer:?}", time::now().as_ticks());
                STORY.with_borrow_mut(|story| story.push(line));
            }
        })?;
        IDS.with_borrow_mut(|ids| ids.push(id));
    }
    Ok(())
}
