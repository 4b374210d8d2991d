//! `run_after` holds back the start of a job, and never a job that has started.
#![forbid(unsafe_code)]

mod story;

use story::*;

fn every_20_ms(priority: u16) -> Task<'static> {
    Task::new("link").priority(priority).period(ms(20))
}

/// Each job of the predecessor ends 10 ms after its release.
fn predecessor() -> Result<TaskId> {
    policy::select(Builtin::Fifo)?;
    every_20_ms(1).spawn(|| {
        loop {
            task::sleep(ms(10));
            task::wait_next_period();
        }
    })
}

fn two_jobs(first: impl FnOnce()) {
    first();
    say!("job 0 is done");
    task::wait_next_period();
    say!("job 1 starts");
}

#[test]
fn a_job_that_asks_for_itself_goes_on() {
    let start = || {
        let before = predecessor()?;
        let first = move || {
            me().run_after(before).unwrap();
            task::work(ms(1));
        };
        every_20_ms(5).spawn(move || two_jobs(first)).map(drop)
    };
    assert_story(scenario(35, start), &["1: job 0 is done", "30: job 1 starts"]);
}

fn linked_at_2_ms(follower: Task<'_>, first: fn()) -> Result<()> {
    let before = predecessor()?;
    let follower = follower.spawn(move || two_jobs(first))?;
    once(2, 2, move || follower.run_after(before).unwrap()).map(drop)
}

#[test]
fn a_job_that_was_preempted_or_asleep_goes_on() {
    let told = ["4: job 0 is done", "30: job 1 starts"];
    assert_story(scenario(35, || linked_at_2_ms(every_20_ms(5), || _ = task::work(ms(4)))), &told);
    assert_story(scenario(35, || linked_at_2_ms(every_20_ms(5), || _ = task::sleep(ms(4)))), &told);
}

#[test]
fn a_job_that_is_released_but_has_not_started_is_held() {
    let start = || linked_at_2_ms(every_20_ms(5).offset(ms(2)), || ());
    assert_story(scenario(35, start), &["10: job 0 is done", "30: job 1 starts"]);
}

#[test]
fn a_task_of_one_job_that_has_started_goes_on() {
    let start = || {
        let units = Semaphore::create(0)?;
        Alarm::create(move || units.signal().unwrap())?.once(ms(10))?;
        let first = once(1, 0, move || units.wait().unwrap())?;
        let code = move || say!("{:?}", me().run_after(first).map(|()| task::work(ms(1))));
        once(5, 0, code).map(drop)
    };
    assert_story(scenario(20, start), &["1: Ok(Elapsed)"]);
}
