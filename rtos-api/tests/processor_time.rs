//! A task is charged for the time that it has run, however a handler takes the processor from it.
#![forbid(unsafe_code)]

mod story;

use std::cell::Cell;

use story::*;

thread_local! {
    static WORKER: Cell<Option<TaskId>> = const { Cell::new(None) };
    static WAITER: Cell<Option<TaskId>> = const { Cell::new(None) };
}

const LINE: u8 = 3;

fn worker() -> TaskId {
    WORKER.get().unwrap()
}

/// Runs the scenario twice: with `handler` on a line that a device pulses at 6 ms, and on an alarm.
#[track_caller]
fn assert_story_with_handler(handler: fn(), start: fn() -> Result<()>, expected: &[&str]) {
    thread_local!(static HANDLER: Cell<fn()> = const { Cell::new(|| ()) });
    HANDLER.set(handler);
    let on_line = App { name: "line", start: || Interrupt(LINE.into()).attach(HANDLER.get()) };
    let on_alarm = App { name: "alarm", start: || Alarm::create(HANDLER.get())?.once(ms(6)) };
    assert_story(scenario(50, start).and(on_line).interrupt(LINE, 6 * MS), expected);
    assert_story(scenario(50, start).and(on_alarm), expected);
}

fn work_and_tell(name: &'static str, time: u64) -> impl FnOnce() {
    move || {
        task::work(ms(time));
        say!("{name} has had {}", me().statistics().unwrap().processor_time.as_ticks() / MS);
    }
}

/// `a` needs 10 ms. `b`, which is less urgent, needs 5.
fn two_workers() -> Result<()> {
    WORKER.set(Some(Task::new("a").priority(3).measured().spawn(work_and_tell("a", 10))?));
    Task::new("b").priority(5).offset(ms(2)).measured().spawn(work_and_tell("b", 5)).map(drop)
}

fn resume_worker_at(millis: u64) -> Result<()> {
    Alarm::create(|| worker().resume().unwrap())?.once(ms(millis))
}

fn suspend_worker() {
    worker().suspend().unwrap();
}

#[test]
fn when_it_is_suspended() {
    let start = || two_workers().and(resume_worker_at(20));
    assert_story_with_handler(suspend_worker, start, &["11: b has had 5", "24: a has had 10"]);
}

#[test]
fn when_it_is_suspended_and_no_other_task_is_ready() {
    let start = || {
        WORKER.set(Some(Task::new("a").measured().spawn(work_and_tell("a", 10))?));
        resume_worker_at(20)
    };
    assert_story_with_handler(suspend_worker, start, &["24: a has had 10"]);
}

#[test]
fn when_it_is_suspended_and_resumed_at_once() {
    let handler = || worker().suspend().and(worker().resume()).unwrap();
    assert_story_with_handler(handler, two_workers, &["10: a has had 10", "15: b has had 5"]);
}

#[test]
fn when_its_priority_is_lowered() {
    let handler = || worker().set_priority(9).unwrap();
    assert_story_with_handler(handler, two_workers, &["11: b has had 5", "15: a has had 10"]);
}

/// `a` holds a mutex, and runs ahead of `b` only while `waiter` waits for that mutex.
fn boosted_worker() -> Result<()> {
    let mutex = RawMutex::create(Protocol::Inherit)?;
    Task::new("a").priority(9).measured().spawn(move || {
        mutex.lock().unwrap();
        work_and_tell("a", 10)();
    })?;
    WAITER.set(Some(once(1, 1, move || _ = mutex.lock())?));
    Task::new("b").priority(5).offset(ms(2)).measured().spawn(work_and_tell("b", 5)).map(drop)
}

#[test]
fn when_its_boost_ends() {
    let wake: fn() = || assert!(WAITER.get().unwrap().wake().unwrap());
    let lower: fn() = || WAITER.get().unwrap().set_priority(7).unwrap();
    for handler in [wake, lower] {
        assert_story_with_handler(
            handler,
            boosted_worker,
            &["11: b has had 5", "15: a has had 10"],
        );
    }
}

#[test]
fn its_budget_is_charged() {
    let start = || {
        let task = Task::new("a").period(ms(40)).compute(ms(8)).on_overrun(OnOverrun::Throttle);
        WORKER.set(Some(task.spawn(|| say!("{:?}", task::work(ms(10))))?));
        resume_worker_at(20)
    };
    assert_story_with_handler(suspend_worker, start, &["40: JobDropped"]);
}

/// 2 ms of the budget are left at 7, and the first 6 come back at 30.
#[test]
fn its_server_is_charged() {
    let start = || {
        let task = Task::new("a").server(Server::create(ms(8), ms(30))?);
        WORKER.set(Some(task.spawn(work_and_tell("a", 10))?));
        resume_worker_at(7)
    };
    assert_story_with_handler(suspend_worker, start, &["32: a has had 10"]);
}
