//! A new period holds from the next release on. No release that has happened moves, and no job is lost.
#![forbid(unsafe_code)]

mod story;

use story::*;

fn every_10_ms() -> Task<'static> {
    Task::new("late").period(ms(10)).on_miss(OnMiss::Continue)
}

/// Ends so many jobs, and tells of the release and the deadline of each that follows.
fn tell_of_jobs(count: usize) {
    let jobs = (0..count).map(|_| {
        task::wait_next_period();
        let job = task::job();
        format!("{}-{}", job.release.as_ticks() / MS, job.deadline.unwrap().as_ticks() / MS)
    });
    say!("{}", jobs.collect::<Vec<_>>().join(" "));
}

/// The first job ends at 35, with three more queued behind it.
fn with_backlog(task: Task<'_>, period: u64) -> Result<()> {
    let code = move || {
        task::work(ms(35));
        me().set_period(ms(period)).unwrap();
        tell_of_jobs(5);
    };
    task.spawn(code).map(drop)
}

#[test]
fn a_shorter_period_moves_no_queued_job() {
    let told = ["41: 10-20 20-30 30-40 40-41 41-42", "misses 3"];
    assert_story(scenario(500, || with_backlog(every_10_ms(), 1)), &told);
}

#[test]
fn a_longer_period_loses_no_queued_job() {
    let told = ["90: 10-20 20-30 30-40 40-90 90-140", "misses 3"];
    assert_story(scenario(500, || with_backlog(every_10_ms(), 50)), &told);
    let under_edf =
        || policy::select(Builtin::EarliestDeadlineFirst).and(with_backlog(every_10_ms(), 50));
    assert_story(scenario(500, under_edf), &told);
}

#[test]
fn a_deadline_that_was_given_stays() {
    let start = || with_backlog(every_10_ms().deadline(ms(22)), 4);
    assert_story(scenario(500, start), &["44: 10-32 20-42 30-52 40-62 44-66", "misses 2"]);
}

#[test]
fn another_task_can_change_it_while_the_late_job_goes_on() {
    let start = || {
        let late = every_10_ms().spawn(|| {
            task::sleep(ms(47));
            tell_of_jobs(7);
        })?;
        once(1, 25, move || late.set_period(ms(6)).unwrap()).map(drop)
    };
    let told = ["54: 10-20 20-30 30-36 36-42 42-48 48-54 54-60", "misses 5"];
    assert_story(scenario(500, start), &told);
}

#[test]
fn of_two_changes_before_the_next_release_the_later_holds() {
    let start = || {
        let code = || {
            task::work(ms(35));
            me().set_period(ms(1)).and(me().set_period(ms(20))).unwrap();
            tell_of_jobs(5);
        };
        every_10_ms().spawn(code).map(drop)
    };
    assert_story(scenario(500, start), &["60: 10-20 20-30 30-40 40-60 60-80", "misses 3"]);
}

#[test]
fn jobs_of_two_earlier_periods_can_be_queued() {
    let start = || {
        let code = || {
            task::work(ms(25));
            me().set_period(ms(4)).unwrap();
            task::work(ms(12));
            me().set_period(ms(20)).unwrap();
            tell_of_jobs(6);
        };
        every_10_ms().spawn(code).map(drop)
    };
    assert_story(scenario(500, start), &["58: 10-20 20-30 30-34 34-38 38-58 58-78", "misses 4"]);
}

/// The job cannot be dropped while it holds the mutex, and the jobs behind it miss meanwhile.
#[test]
fn jobs_that_were_dropped_behind_a_late_one_stay_dropped() {
    let start = || {
        let mutex = RawMutex::create(Protocol::Inherit)?;
        let code = move || {
            mutex.lock().unwrap();
            task::work(ms(35));
            me().set_period(ms(2)).and(mutex.unlock()).unwrap();
            say!("job {} of {}", task::job().number, task::job().release.as_ticks() / MS);
            tell_of_jobs(2);
        };
        every_10_ms().on_miss(OnMiss::Drop).spawn(code).map(drop)
    };
    assert_story(scenario(500, start), &["35: job 3 of 30", "42: 40-42 42-44", "misses 3"]);
}
