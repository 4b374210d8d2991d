//! A scenario's tasks and handlers tell a story: lines of text, each after the time in milliseconds.
#![allow(dead_code, unused_imports, unused_macros, reason = "each test uses a part")]

use std::cell::RefCell;

pub use board_sim::Simulation;
pub use rtos_api::App;
pub use rtos_api::policy::Builtin;
pub use rtos_api::prelude::*;

thread_local!(static STORY: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });

/// A millisecond, in nanoseconds.
pub const MS: u64 = 1_000_000;

pub fn ms(count: u64) -> Duration {
    count.millis()
}

pub fn at(millis: u64) -> Instant {
    Instant::from_ticks(millis * MS)
}

pub fn tell_at(time: Instant, text: &str) {
    let line = format!("{}: {text}", time.as_ticks() as f64 / MS as f64);
    STORY.with_borrow_mut(|story| story.push(line));
}

/// Adds a line to the story.
macro_rules! say {
    ($($words:tt)*) => {{
        // The words can make calls that take time, so they come before the clock is read.
        let text = format!($($words)*);
        $crate::story::tell_at(rtos_api::time::now(), &text)
    }};
}
pub(crate) use say;

pub fn scenario(until_ms: u64, start: fn() -> Result<()>) -> Simulation {
    Simulation::new(App { name: "scenario", start }).lasting(ms(until_ms))
}

/// Runs a scenario. The last line has the number of misses, if there were any.
pub fn story(scenario: Simulation) -> Vec<String> {
    STORY.take();
    let misses = scenario.run().unwrap().misses;
    let mut story = STORY.take();
    story.extend((misses > 0).then(|| format!("misses {misses}")));
    story
}

/// Runs a scenario without a trace and with one. It must tell this story both times.
#[track_caller]
pub fn assert_story(scenario: Simulation, expected: &[&str]) {
    assert_eq!(story(scenario.clone()), expected, "without a trace");
    assert_eq!(story(scenario.trace(1000)), expected, "with a trace");
}

/// Spawns a task of one job, which is released after `offset_ms`.
pub fn once(priority: u16, offset_ms: u64, code: impl FnOnce() + Send + 'static) -> Result<TaskId> {
    Task::new("once").priority(priority).offset(ms(offset_ms)).spawn(code)
}

pub fn me() -> TaskId {
    task::id().unwrap()
}

/// A task's code, whose jobs each take just what the task declared.
pub fn use_compute() {
    loop {
        task::complete_iteration();
    }
}
