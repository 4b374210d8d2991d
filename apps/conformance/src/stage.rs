//! What checks are made of. The *director* runs each one, and spawns *actors*, which take notes.

use core::cell::RefCell;

use heapless::Vec;
use rtos_api::prelude::*;

/// The director's priority, which is less urgent than the actors'.
pub const DIRECTOR: u16 = 20;

/// Room for a board's overhead, in a comparison of times.
pub const SLACK: Duration = Duration::from_ticks(100_000);

/// A name, and the code.
pub type Check = (&'static str, fn() -> Result<()>);

/// Who, and how its call ended.
pub type Note = (char, Result<()>);

/// A list of checks, each named after its function.
#[macro_export]
macro_rules! checks {
    ($($check:path),* $(,)?) => { [$((stringify!($check), $check as fn() -> _)),*] };
}

/// A value that tasks and handlers share.
pub struct Shared<T>(critical_section::Mutex<RefCell<T>>);

impl<T> Shared<T> {
    /// For a `static`.
    pub const fn new(value: T) -> Self {
        Self(critical_section::Mutex::new(RefCell::new(value)))
    }

    /// Runs `body` with interrupts masked.
    pub fn with<R>(&self, body: impl FnOnce(&mut T) -> R) -> R {
        critical_section::with(|section| body(&mut self.0.borrow_ref_mut(section)))
    }
}

static NOTES: Shared<Vec<Note, 32>> = Shared::new(Vec::new());
static ACTORS: Shared<Vec<TaskId, 32>> = Shared::new(Vec::new());

/// Whether the input has this word.
pub fn is_asked(word: &str) -> bool {
    rtos_api::system::input().split(|byte| *byte == b' ').any(|given| given == word.as_bytes())
}

/// A process has no handlers, and its critical sections mask nothing.
pub fn is_kernel_code() -> bool {
    Alarm::create(|| ()).and_then(|alarm| alarm.delete()) != Err(Error::WrongContext)
}

/// Takes a note.
pub fn note(who: char, outcome: Result<()>) {
    NOTES.with(|notes| notes.push((who, outcome))).unwrap();
}

/// The notes so far, which are then forgotten.
pub fn take_notes() -> Vec<Note, 32> {
    NOTES.with(core::mem::take)
}

/// Lets every actor go as far as it can, even if the director is boosted.
pub fn pause() {
    task::sleep(500.micros());
}

/// Pauses, and checks the notes taken since the last time.
#[track_caller]
pub fn expect(notes: &[Note]) {
    pause();
    assert_eq!(take_notes(), notes);
}

/// As [`expect`], for actors that all succeed.
#[track_caller]
pub fn expect_ok(actors: &str) {
    expect(&actors.chars().map(|who| (who, Ok(()))).collect::<Vec<_, 32>>());
}

/// Spawns an actor, which notes how `code` ended.
pub fn cast(
    who: char,
    task: Task<'_>,
    code: impl FnOnce() -> Result<()> + Send + 'static,
) -> Result<TaskId> {
    let id = task.spawn(move || note(who, code()))?;
    ACTORS.with(|actors| actors.push(id)).unwrap();
    Ok(id)
}

/// Spawns an actor with a priority, and lets it go as far as it can.
pub fn actor(
    who: char,
    priority: u16,
    code: impl FnOnce() -> Result<()> + Send + 'static,
) -> Result<TaskId> {
    cast(who, Task::new("actor").priority(priority), code).inspect(|_| pause())
}

/// The calling task.
pub fn me() -> TaskId {
    task::id().unwrap()
}

/// Whether the caller is more urgent than its own rank.
pub fn is_boosted() -> bool {
    me().statistics().unwrap().boosted
}

/// Checks that `time` is `expected`, or later by no more than a board's overhead.
#[track_caller]
pub fn assert_about(time: Duration, expected: Duration) {
    assert!(time >= expected && time <= expected + SLACK, "{time} is not {expected}");
}

/// Ends a check: every note must have been looked at.
pub fn clear() {
    assert_eq!(take_notes(), []);
    for actor in ACTORS.with(core::mem::take) {
        let _may_have_ended = actor.kill();
    }
    take_notes();
    me().set_priority(DIRECTOR).unwrap();
}
