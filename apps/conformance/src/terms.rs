//! Arrivals, budgets, servers, precedence, the stack resource policy, and admission.

use rtos_api::prelude::*;

use crate::checks;
use crate::stage::*;

pub const CHECKS: &[Check] = &checks![
    a_release_keeps_the_least_gap,
    a_queued_arrival_misses_at_its_own_deadline,
    an_overrun_is_counted_or_ends_the_job,
    a_server_gives_its_budget_and_no_more,
    a_task_out_of_budget_still_gives_up_its_mutex,
    a_job_waits_for_its_predecessors,
    a_ceiling_keeps_a_job_from_starting,
    admission_names_who_would_miss,
    admission_counts_a_server_and_not_its_tasks,
    admission_leaves_room_on_the_stack,
];

fn a_release_keeps_the_least_gap() -> Result<()> {
    let start = time::now();
    let sporadic = cast('a', Task::new("sporadic").period(2.millis()).sporadic(2), move || {
        let first = task::job().release;
        assert_about(first - start, 1.millis());
        task::wait_next_period();
        assert_eq!(task::job().release - first, Duration::from_millis(2));
        Ok(())
    })?;
    let alarm = Alarm::create(move || {
        let outcomes = [(); 3].map(|()| sporadic.release());
        assert_eq!(outcomes, [Ok(()), Ok(()), Err(Error::Full)]);
    })?;
    alarm.once(start + Duration::from_millis(1))?;
    sporadic.join()?;
    assert_eq!(
        [sporadic.release(), me().release()],
        [Err(Error::StaleHandle), Err(Error::BadArgument)]
    );
    expect_ok("a");
    alarm.delete()
}

fn a_queued_arrival_misses_at_its_own_deadline() -> Result<()> {
    let task = Task::new("aperiodic").deadline(1.millis()).on_miss(OnMiss::Continue);
    let late = cast('a', task.sporadic(4).suspended(), || Ok(()))?;
    for after in [0, 500, 2000] {
        late.release_at(Duration::from_micros(after))?;
    }
    task::sleep(1750.micros());
    assert_eq!(late.statistics()?.misses, 2);
    Ok(())
}

fn an_overrun_is_counted_or_ends_the_job() -> Result<()> {
    for (on_overrun, job) in [(OnOverrun::Report, 0), (OnOverrun::Throttle, 1)] {
        let task = Task::new("greedy").period(5.millis()).compute(1.millis());
        let greedy = cast('a', task.on_overrun(on_overrun), move || {
            task::work(2.millis());
            let figures = me().statistics()?;
            assert_eq!((task::job().number, figures.overruns, figures.misses), (job, 1, 0));
            Ok(())
        })?;
        greedy.join()?;
        expect_ok("a");
    }
    let undeclared = Task::new("undeclared").on_overrun(OnOverrun::Report);
    assert_eq!(undeclared.spawn(|| ()).err(), Some(Error::BadArgument));
    Ok(())
}

fn spin() -> Result<()> {
    loop {
        task::work(1.secs());
    }
}

fn a_server_gives_its_budget_and_no_more() -> Result<()> {
    let server = Server::create(1.millis(), 4.millis())?;
    let hogs = [
        cast('a', Task::new("a").server(server), spin)?,
        cast('b', Task::new("b").server(server), spin)?,
    ];
    task::sleep(9.millis());
    let used = hogs[0].statistics()?.processor_time + hogs[1].statistics()?.processor_time;
    assert_about(used, 3.millis());
    assert_eq!(server.delete(), Err(Error::Busy));
    hogs.into_iter().try_for_each(TaskId::kill)?;
    assert_eq!(Server::create(2.millis(), 1.millis()).err(), Some(Error::BadArgument));
    server.delete()?;
    assert_eq!(Task::new("late").server(server).spawn(|| ()).err(), Some(Error::StaleHandle));
    Ok(())
}

fn a_task_out_of_budget_still_gives_up_its_mutex() -> Result<()> {
    let (server, mutex) =
        (Server::create(1.millis(), 50.millis())?, RawMutex::create(Protocol::Inherit)?);
    let holder = cast('a', Task::new("holder").server(server), move || {
        mutex.lock()?;
        task::work(2.millis());
        mutex.unlock()
    })?;
    let start = time::now();
    let used = holder.statistics()?.processor_time;
    assert_about(used, 1.millis());
    mutex.lock()?;
    assert_about(used + (time::now() - start), 2.millis());
    expect(&[]);
    holder.kill()?;
    mutex.delete().and(server.delete())
}

fn a_job_waits_for_its_predecessors() -> Result<()> {
    let task = Task::new("link").period(3.millis()).offset(1.millis());
    let twice = |who| {
        cast(who, task, move || {
            note(who, Ok(()));
            task::wait_next_period();
            Ok(())
        })
    };
    let (last, second, first) = (twice('c')?, twice('b')?, twice('a')?);
    last.run_after(second)?;
    second.run_after(first)?;
    assert_eq!([last.run_after(last), last.run_after(me())], [Err(Error::BadArgument); 2]);
    last.join()?;
    expect_ok("abcabc");
    Ok(())
}

/// By period under `rm`, and by relative deadline under `edf`.
fn a_ceiling_keeps_a_job_from_starting() -> Result<()> {
    let mutex = RawMutex::create(Protocol::Ceiling)?;
    let every =
        |period: u64, offset: u64| Task::new("job").period(period.millis()).offset(offset.millis());
    let user = cast('u', every(10, 2), move || mutex.try_lock().and(mutex.unlock()))?;
    cast('m', every(20, 2), || Ok(()))?;
    cast('t', every(5, 3), || Ok(()))?;
    mutex.add_user(user)?;
    let owner = cast('o', every(50, 1), move || {
        mutex.lock()?;
        task::work(3.millis());
        note('s', Ok(()));
        mutex.unlock()
    })?;
    owner.join()?;
    expect_ok("tsumo");
    mutex.delete()
}

fn idle<'a>(name: &'a str, compute: u64, period: u64) -> Task<'a> {
    Task::new(name).compute(compute.secs()).period(period.secs()).suspended()
}

fn admission_names_who_would_miss() -> Result<()> {
    let (slow, fast) = (idle("slow", 30, 70).admit(|| ())?, idle("fast", 10, 50).admit(|| ())?);
    // The thesis's table 5.3, which only `edf` can run.
    match idle("middle", 20, 60).admit(|| ()) {
        Ok(middle) => {
            assert!(is_asked("edf"));
            let refused = idle("straw", 4, 100).admit(|| ()).unwrap_err();
            assert_eq!((refused.would_miss(), refused.would_miss_id()), (Some("straw"), None));
            middle.kill()?;
        }
        Err(refused) => {
            assert!(!is_asked("edf") && refused.error == Error::Unschedulable);
            assert_eq!((refused.would_miss(), refused.would_miss_id()), (Some("slow"), Some(slow)));
        }
    }
    let blocked = idle("blocked", 1, 40).blocking(40.secs());
    assert_eq!(blocked.admit(|| ()).unwrap_err().would_miss(), Some("blocked"));
    assert!(Task::new("undeclared").period(1.secs()).soft().admit(|| ()).is_err());
    slow.kill().and(fast.kill())
}

fn admission_counts_a_server_and_not_its_tasks() -> Result<()> {
    let server = Server::create(1.secs(), 10.secs())?;
    let greedy = idle("greedy", 10, 10).server(server);
    assert_eq!(greedy.admit(|| ()).unwrap_err().would_miss(), Some("greedy"));
    let tasks = [greedy.soft().admit(|| ())?, idle("hard", 18, 20).admit(|| ())?];
    assert!(idle("straw", 1, 100).admit(|| ()).is_err());
    tasks.into_iter().try_for_each(TaskId::kill)?;
    server.delete()
}

/// The deepest analysis is of a set that fills the processor exactly.
fn admission_leaves_room_on_the_stack() -> Result<()> {
    let judge = cast('a', Task::new("judge").priority(DIRECTOR), || {
        let server = Server::create(1.secs(), 3.secs())?;
        let served = idle("served", 1, 30).server(server).admit(|| ())?;
        idle("rest", 4, 6).admit(|| ())?.kill()?;
        served.kill().and(server.delete())?;
        let figures = me().statistics()?;
        assert!(figures.stack_used <= figures.stack_bytes / 4 * 3);
        Ok(())
    })?;
    judge.join()?;
    expect_ok("a");
    Ok(())
}
