//! What `admit` and servers promise holds when tasks end, change their period or are kept waiting.
#![forbid(unsafe_code)]

mod story;

use std::cell::Cell;

use story::*;

thread_local! {
    static POLICY: Cell<Builtin> = const { Cell::new(Builtin::RateMonotonic) };
    static SETTING: Cell<u64> = const { Cell::new(0) };
}

const RM: Builtin = Builtin::RateMonotonic;
const EDF: Builtin = Builtin::EarliestDeadlineFirst;

fn periodic(name: &str, compute: u64, period: u64) -> Task<'_> {
    Task::new(name).compute(ms(compute)).period(ms(period))
}

/// Runs `code` after so many milliseconds, ahead of the other tasks. It takes no time.
fn manage(after: u64, code: impl FnOnce() + Send + 'static) -> Result<()> {
    periodic("manager", 0, 1).offset(ms(after)).soft().spawn(code).map(drop)
}

fn try_to_admit(task: Task<'_>) {
    match task.admit(use_compute) {
        Ok(_) => say!("admitted"),
        Err(refusal) => say!("{refusal}"),
    }
}

/// `first` runs from 0 to 4 and ends. `survivor` then needs all but 1 ms of the time until 10.
#[test]
fn an_ended_task_counts_until_the_others_have_caught_up() {
    let start = || {
        policy::select(POLICY.get())?;
        periodic("first", 4, 10).admit(|| _ = task::work(ms(4)))?;
        periodic("survivor", 5, 10).admit(use_compute)?;
        manage(SETTING.get(), || try_to_admit(periodic("new", 2, 5).deadline(ms(4))))
    };
    for policy in [RM, Builtin::DeadlineMonotonic, EDF, Builtin::LeastLaxityFirst] {
        POLICY.set(policy);
        SETTING.set(5);
        let told = story(scenario(200, start));
        assert!(told.len() == 1 && told[0].ends_with("could miss a deadline"), "{told:?}");
        SETTING.set(9);
        assert_story(scenario(200, start), &["9: admitted"]);
    }
}

#[test]
fn a_task_that_ended_before_the_first_admission_counts_too() {
    let start = || {
        Task::new("undeclared").period(ms(9)).spawn(|| _ = task::work(ms(4)))?;
        periodic("survivor", 5, 10).spawn(use_compute)?;
        manage(5, || try_to_admit(periodic("new", 2, 5)))
    };
    assert_story(scenario(100, start), &["5: survivor could miss a deadline"]);
}

#[test]
fn the_share_of_a_task_that_never_ran_is_free_at_once() {
    let start = || {
        periodic("survivor", 5, 10).admit(use_compute)?;
        let waiting = periodic("waiting", 5, 10).admit(use_compute)?;
        manage(2, move || {
            waiting.kill().unwrap();
            try_to_admit(periodic("new", 5, 10));
        })
    };
    assert_story(scenario(100, start), &["2: admitted"]);
}

#[test]
fn a_job_must_leave_some_of_its_servers_budget_for_the_call_that_ends_it() {
    let start = || {
        policy::select(POLICY.get())?;
        let server = Server::create(ms(5), ms(10))?;
        periodic("urgent", 5, 10).admit(use_compute)?;
        for compute in [ms(5), 4999.micros()] {
            let task = Task::new("served").period(ms(10)).compute(compute).server(server);
            let admitted = task.admit(move || {
                loop {
                    task::work(compute);
                    task::wait_next_period();
                }
            });
            say!("{}", admitted.is_ok());
        }
        Ok(())
    };
    for policy in [RM, EDF] {
        POLICY.set(policy);
        assert_story(scenario(200, start), &["0: false", "0: true"]);
    }
}

#[test]
fn a_new_period_for_an_admitted_task_is_tested() {
    let start = || {
        let fast = periodic("fast", 2, 5).deadline(ms(3)).admit(use_compute)?;
        let slow = periodic("slow", 4, 10).admit(use_compute)?;
        manage(20, move || {
            // The first overloads the processor, and the second would rank `fast` behind `slow`.
            say!("{:?}", [3, 11, 9, 4].map(|period| fast.set_period(ms(period))));
            say!("{:?}", [7, 30].map(|period| slow.set_period(ms(period))));
        })
    };
    let first = "20: [Err(Unschedulable), Err(Unschedulable), Ok(()), Ok(())]";
    assert_story(scenario(200, start), &[first, "20: [Err(Unschedulable), Ok(())]"]);
}

#[test]
fn a_new_period_is_not_refused_where_nothing_was_guaranteed() {
    let start = || {
        let admitted = periodic("admitted", 1, 10).admit(use_compute)?;
        let spawned = Task::new("undeclared").period(ms(2)).spawn(use_compute)?;
        say!("{:?}", [admitted, spawned].map(|task| task.set_period(ms(5))));
        Ok(())
    };
    assert_story(scenario(20, start), &["0: [Ok(()), Ok(())]"]);
}

/// A server of 2 ms in 10 is kept out from 0.5 to 100.5. Its task says when it has had each 1 ms.
#[test]
fn a_server_that_was_kept_out_gets_one_budget_and_then_one_a_period() {
    let start = || {
        policy::select(POLICY.get())?;
        let server = Server::create(ms(2), ms(10))?;
        Task::new("greedy").priority(5).server(server).spawn(|| {
            loop {
                task::work(ms(1));
                task::sleep(SETTING.get().micros());
            }
        })?;
        let burst = Task::new("burst").priority(1).period(ms(5)).on_miss(OnMiss::Continue);
        burst.offset(500.micros()).deadline(ms(5)).spawn(|| _ = task::work(ms(100))).map(drop)
    };
    for policy in [Builtin::Fifo, RM, EDF] {
        for pause in [0, 1] {
            POLICY.set(policy);
            SETTING.set(pause);
            let used = used_by_greedy(start);
            assert!((ms(4)..=ms(5)).contains(&used), "{policy:?}, {pause}: {used}");
        }
    }
}

/// The processor time that the background loses from 100.5 to 118.5.
fn used_by_greedy(start: fn() -> Result<()>) -> Duration {
    thread_local!(static FREE: Cell<u64> = const { Cell::new(0) });
    let background = || {
        let count = || {
            loop {
                task::work(100.micros());
                FREE.set(FREE.get() + 100);
            }
        };
        Task::new("background").offset(ms(100)).spawn(count).map(drop)
    };
    FREE.set(0);
    let simulation = scenario(0, start).and(App { name: "background", start: background });
    simulation.until(118_550_000).run().unwrap();
    (18_500 - FREE.get()).micros()
}
