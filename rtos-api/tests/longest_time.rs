//! The longest `Duration` is a time that never ends, and never stands for "none" or "the default".
#![forbid(unsafe_code)]

mod story;

use story::*;

const POLICIES: [Builtin; 6] = [
    Builtin::Fifo,
    Builtin::RateMonotonic,
    Builtin::DeadlineMonotonic,
    Builtin::EarliestDeadlineFirst,
    Builtin::LeastLaxityFirst,
    Builtin::Combined { split: Duration::MAX },
];

/// Tells the story under each policy, from a first release at 0 and at 1 ms. Times count from that.
#[track_caller]
fn assert_task_tells(task: Task<'static>, code: fn() -> String, expected: &str) {
    for (policy, offset) in POLICIES.into_iter().flat_map(|policy| [(policy, 0), (policy, 1)]) {
        let start = move || {
            policy::select(policy)?;
            let id = task.offset(ms(offset)).spawn(move || {
                let told = code();
                tell_at(time::now() - ms(offset), &told);
            })?;
            Alarm::create(move || say!("{:?}", id.statistics().map(|it| it.state)))?.once(ms(500))
        };
        let told = story(Simulation::of(start).lasting(1.secs()));
        assert_eq!(told[0], expected, "{policy:?}, offset {offset}");
        assert!(!told.last().unwrap().starts_with("misses"), "{policy:?}, offset {offset}");
    }
}

fn task() -> Task<'static> {
    Task::new("task")
}

#[test]
fn a_deadline_never_comes() {
    let code = || format!("{:?}, {:?}", task::work(ms(15)), task::job().deadline);
    assert_task_tells(task().period(ms(10)).deadline(Duration::MAX), code, "15: Elapsed, None");
    assert_task_tells(task().deadline(Duration::MAX), code, "15: Elapsed, None");
}

#[test]
fn a_deadline_stays_when_the_period_changes() {
    let code = || {
        me().set_period(ms(5)).unwrap();
        task::wait_next_period();
        format!("{:?}", task::work(ms(15)))
    };
    assert_task_tells(task().period(ms(10)).deadline(Duration::MAX), code, "25: Elapsed");
}

#[test]
fn a_simulation_with_no_end_does_not_reach_it() {
    let start = || {
        let waiter = task().deadline(Duration::MAX);
        waiter.spawn(|| _ = task::sleep(Duration::MAX)).map(drop)
    };
    assert_story(Simulation::of(start), &[]);
}

#[test]
fn a_release_never_comes() {
    let wait = || task::wait_next_period().to_string();
    assert_task_tells(task().period(Duration::MAX), wait, "500: Ok(AwaitingRelease)");
    let lengthen = || {
        me().set_period(Duration::MAX).unwrap();
        [(); 2].map(|()| task::wait_next_period())[1].to_string()
    };
    assert_task_tells(task().period(ms(10)), lengthen, "500: Ok(AwaitingRelease)");
    let start = || task().offset(Duration::MAX).spawn(|| say!("released")).map(drop);
    assert_story(scenario(1000, start), &[]);
}

#[test]
fn a_sporadic_tasks_gap_never_ends() {
    let start = || {
        let id = task().period(Duration::MAX).sporadic(2).spawn(|| {
            loop {
                say!("job {}", task::job().number);
                task::wait_next_period();
            }
        })?;
        id.release().and(id.release())
    };
    assert_story(scenario(1000, start), &["0: job 0"]);
}

#[test]
fn work_never_ends() {
    let complete = || task::complete_iteration().to_string();
    assert_task_tells(task().compute(Duration::MAX), complete, "500: Ok(Ready)");
    let calls: [fn() -> String; 3] = [
        || task::complete_at(Duration::MAX).to_string(),
        || format!("{:?}", task::work(Duration::MAX)),
        || format!("{:?}", task::work_until(Duration::MAX)),
    ];
    calls.into_iter().for_each(|call| assert_task_tells(task(), call, "500: Ok(Ready)"));
}

#[test]
fn a_budget_never_runs_out() {
    let throttled = task().compute(Duration::MAX).on_overrun(OnOverrun::Throttle);
    assert_task_tells(throttled, || format!("{:?}", task::work(ms(15))), "15: Elapsed");
}

#[test]
fn a_wait_never_ends() {
    static UNITS: Semaphore = Semaphore::new(0);
    const LAST: Instant = Instant::from_ticks(u64::MAX);
    let calls: [fn() -> String; 5] = [
        || format!("{:?}", task::sleep(Duration::MAX)),
        || format!("{:?}", task::sleep_until(LAST)),
        || format!("{:?}", UNITS.wait_within(Duration::MAX)),
        || format!("{:?}", UNITS.wait_within(Duration::from_ticks(1 << 63))),
        || format!("{:?}", UNITS.wait_within(LAST)),
    ];
    calls.into_iter().for_each(|call| assert_task_tells(task(), call, "500: Ok(Waiting)"));
}

#[test]
fn a_quantum_never_ends() {
    let start = || {
        policy::select(Builtin::RoundRobin { quantum: Some(Duration::MAX) })?;
        once(5, 0, || say!("first {:?}", task::work(ms(900))))?;
        once(5, 0, || say!("second")).map(drop)
    };
    assert_story(scenario(1000, start), &["900: first Elapsed", "900: second"]);
}

#[test]
fn an_alarm_never_rings_again() {
    let start = || {
        Alarm::create(|| say!("once"))?.once(Duration::MAX)?;
        Alarm::create(|| say!("repeat"))?.repeat(ms(1), Duration::MAX)
    };
    assert_story(scenario(1000, start), &["1: repeat"]);
}

#[test]
fn a_servers_budget_never_comes_back() {
    let start = || {
        let server = Server::create(ms(3), Duration::MAX)?;
        task()
            .server(server)
            .spawn(|| (0..3).for_each(|_| say!("{:?}", task::work(ms(2)))))
            .map(drop)
    };
    assert_story(scenario(1000, start), &["2: Elapsed"]);
}

#[test]
fn admission_takes_it_at_its_word() {
    for policy in POLICIES {
        let start = move || {
            policy::select(policy)?;
            let timed = task().period(ms(10)).compute(ms(1));
            let unfit = [timed.compute(Duration::MAX), timed.blocking(Duration::MAX)];
            let fit = [timed.deadline(Duration::MAX), timed.period(Duration::MAX), timed];
            say!("{:?}", unfit.map(|task| task.admit(use_compute).is_ok()));
            say!("{:?}", fit.map(|task| task.admit(use_compute).is_ok()));
            Ok(())
        };
        println!("{policy:?}");
        assert_story(
            Simulation::of(start).lasting(ms(50)),
            &["0: [false, false]", "0: [true, true, true]"],
        );
    }
}

#[test]
#[should_panic(expected = "overflowed")]
fn a_longer_one_cannot_be_made() {
    let _: Duration = (u64::MAX / 1_000_000_000 + 1).secs();
}
