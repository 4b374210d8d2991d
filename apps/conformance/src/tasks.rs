//! Tasks and time.

use embedded_hal::delay::DelayNs;
use rtos_api::prelude::*;
use rtos_api::task::{Outcome, State};

use crate::checks;
use crate::stage::*;

pub const CHECKS: &[Check] = &checks![
    a_stale_id_names_no_newcomer,
    a_task_can_kill_or_suspend_itself,
    a_masked_task_cannot_suspend_itself,
    a_sleep_can_be_cut_short,
    a_new_priority_takes_effect_at_once,
    a_new_period_holds_from_the_next_release,
    a_new_period_changes_the_rank,
    missed_releases_are_reported_once,
    a_suspended_task_still_misses,
    statistics_add_up,
    the_time_of_day_moves_no_timeout,
];

fn a_stale_id_names_no_newcomer() -> Result<()> {
    let old = actor('a', 5, || Ok(()))?;
    let new = cast('b', Task::new("new").priority(5).suspended(), || Ok(()))?;
    let calls =
        [old.kill(), old.suspend(), old.resume(), old.set_priority(1), old.wake().map(drop)];
    assert_eq!(calls, [Err(Error::StaleHandle); 5]);
    assert_eq!((old.join(), me().join()), (Ok(()), Err(Error::Deadlock)));
    new.resume()?;
    expect_ok("ab");
    Ok(())
}

fn a_task_can_kill_or_suspend_itself() -> Result<()> {
    actor('a', 5, || me().kill())?.try_join()?;
    let sleeper = actor('b', 5, || me().suspend())?;
    sleeper.suspend()?;
    assert_eq!(sleeper.statistics()?.state, State::Suspended);
    sleeper.resume()?;
    expect_ok("b");
    Ok(())
}

fn a_masked_task_cannot_suspend_itself() -> Result<()> {
    assert_eq!(critical_section::with(|_| me().suspend()), Err(Error::WrongContext));
    Ok(())
}

fn a_sleep_can_be_cut_short() -> Result<()> {
    let sleeper = actor('a', 5, || {
        assert_eq!(task::sleep(1.secs()), Outcome::Woken);
        let start = time::now();
        time::Delay.delay_ms(2);
        assert_about(time::now() - start, 2.millis());
        Ok(())
    })?;
    assert!(sleeper.wake()? && sleeper.wake()? && !me().wake()?);
    sleeper.join()?;
    expect_ok("a");
    Ok(())
}

fn a_new_priority_takes_effect_at_once() -> Result<()> {
    let other = cast('a', Task::new("low").priority(DIRECTOR + 1), || Ok(()))?;
    other.set_priority(DIRECTOR)?;
    note('d', Ok(()));
    me().set_priority(DIRECTOR + 1)?;
    note('e', Ok(()));
    let least = Task::new("least").suspended().spawn(|| ())?;
    let refused = [0, least.statistics()?.priority + 1].map(|priority| me().set_priority(priority));
    assert_eq!(refused, [Err(Error::BadPriority); 2]);
    least.kill()?;
    expect_ok("dae");
    Ok(())
}

fn a_new_period_holds_from_the_next_release() -> Result<()> {
    let periodic = cast('a', Task::new("changes").period(2.millis()), || {
        let first = task::job().release;
        me().set_period(5.millis())?;
        for (release, deadline) in [(2, 7), (7, 8), (8, 9)] {
            task::wait_next_period();
            let job = task::job();
            assert_eq!(job.release - first, Duration::from_millis(release));
            assert_eq!(job.deadline, Some(first + Duration::from_millis(deadline)));
        }
        Ok(())
    })?;
    task::sleep(3.millis());
    periodic.set_period(1.millis())?;
    periodic.join()?;
    assert_eq!(me().set_period(1.millis()), Err(Error::BadArgument));
    expect_ok("a");
    Ok(())
}

fn a_new_period_changes_the_rank() -> Result<()> {
    let task = Task::new("t").offset(1.millis()).suspended();
    let spawn = |who, period: u64| cast(who, task.period(period.millis()), || Ok(()));
    let tasks = [spawn('b', 10)?, spawn('a', 20)?, spawn('c', 15)?];
    tasks[1].set_period(5.millis())?;
    task::sleep(2.millis());
    critical_section::with(|_| tasks.into_iter().try_for_each(TaskId::resume))?;
    expect_ok("abc");
    Ok(())
}

fn missed_releases_are_reported_once() -> Result<()> {
    for (on_miss, reports) in [(OnMiss::Continue, [3, 0, 0, 0]), (OnMiss::Drop, [3, 0, 0, 0])] {
        let late = cast('a', Task::new("late").period(1.millis()).on_miss(on_miss), move || {
            let end = task::job().release + Duration::from_micros(3500);
            while task::sleep_until(end) != Outcome::Elapsed {}
            assert_eq!(reports.map(|_| task::wait_next_period()), reports);
            assert_eq!(task::job().number, if on_miss == OnMiss::Drop { 7 } else { 4 });
            assert_eq!(me().statistics()?.misses, 3);
            Ok(())
        })?;
        late.join()?;
        expect_ok("a");
    }
    Ok(())
}

fn a_suspended_task_still_misses() -> Result<()> {
    let idle = cast('a', Task::new("idle").period(1.millis()).suspended(), || Ok(()))?;
    task::sleep(2500.micros());
    assert_eq!(idle.statistics()?.misses, 2);
    idle.resume()?;
    expect_ok("a");
    Ok(())
}

fn statistics_add_up() -> Result<()> {
    #[inline(never)]
    fn use_stack() {
        core::hint::black_box(&mut [1u8; 2000]);
    }
    let worker = cast('a', Task::new("worker").period(5.millis()).measured(), || {
        for time in [1, 3] {
            task::work(time.millis());
            task::wait_next_period();
        }
        use_stack();
        me().suspend()
    })?;
    let shallow = worker.statistics()?.stack_used;
    task::sleep(10.millis());
    let figures = worker.statistics()?;
    assert_eq!((figures.completed, figures.misses, figures.state), (2, 0, State::Suspended));
    assert_about(figures.processor_time, 4.millis());
    assert_about(figures.worst_response, 3.millis());
    assert!((2000.max(shallow)..figures.stack_bytes).contains(&figures.stack_used) && shallow > 0);
    Ok(())
}

fn the_time_of_day_moves_no_timeout() -> Result<()> {
    let (noon, start) = (Duration::from_secs(1_800_000_000), time::now());
    let sleeper = actor('a', 5, || {
        assert_eq!(task::sleep(2.millis()), Outcome::Elapsed);
        Ok(())
    })?;
    let set_at = time::now();
    time::set_of_day(noon);
    sleeper.join()?;
    assert_about(time::now() - start, 2.millis());
    let day = time::of_day();
    assert_about(time::now() - set_at, day - noon);
    expect_ok("a");
    Ok(())
}

/// 2³² counts at 3.6864 MHz are 1,165 s, less whatever passed before the kernel started.
pub fn time_crosses_the_wrap() -> Result<()> {
    static NEVER_SIGNALLED: Semaphore = Semaphore::new(0);
    let (from, until) =
        (Instant::from_ticks(1_163_000_000_000), Instant::from_ticks(1_166_000_000_000));
    actor('a', 5, move || {
        NEVER_SIGNALLED
            .wait_within(until)
            .inspect_err(|_| assert_about(time::now() - until, 0.nanos()))
    })?;
    task::sleep_until(from);
    assert_about(time::now() - from, 0.nanos());
    let periodic = cast('b', Task::new("ticker").period(1.millis()), || {
        for _ in 0..3100 {
            assert_eq!(task::wait_next_period(), 0);
            assert_about(time::now() - task::job().release, 0.nanos());
        }
        Ok(())
    })?;
    periodic.join()?;
    expect(&[('a', Err(Error::Timeout)), ('b', Ok(()))]);
    Ok(())
}
