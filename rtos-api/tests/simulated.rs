//! What takes a whole simulation to show: panics, policies and the log.

use board_sim::{Run, Simulation};
use rtos_api::App;
use rtos_api::policy::{Builtin, Policy, Rank, Timing};
use rtos_api::prelude::*;

fn simulate(start: fn() -> Result<()>) -> Run {
    Simulation::new(App { name: "test", start }).until(1_000_000_000).run().unwrap()
}

macro_rules! simulate {
    ($($body:tt)*) => {
        simulate(|| rtos_api::start_app(|| { $($body)*; Ok(()) }))
    };
}

fn say(what: &str) {
    log::info!("{what} {}", time::now().as_ticks() / 1_000_000);
}

#[test]
fn equals_take_turns_when_they_yield() {
    let run = simulate! {
        for name in ["a", "b"] {
            Task::new(name).spawn(move || (0..2).for_each(|_| {
                say(name);
                task::yield_now();
            }))?;
        }
    };
    assert_eq!(run.log, ["a 0", "b 0", "a 0", "b 0"]);
}

#[test]
fn a_dropped_task_goes_on_from_where_it_was() {
    let run = simulate! {
        Task::new("late").period(10.millis()).deadline(4.millis()).spawn(|| {
            assert_eq!(task::sleep(7.millis()), task::Outcome::JobDropped);
            say("resumed");
            assert_eq!(task::job().number, 1);
        })?
    };
    assert_eq!((run.log, run.misses), (vec!["resumed 10".to_owned()], 1));
}

#[test]
fn an_id_goes_stale_even_when_its_slot_is_used_again() {
    let run = simulate! {
        let first = Task::new("first").spawn(|| say("first"))?;
        first.kill()?;
        Task::new("second").spawn(|| say("second"))?;
        assert_eq!(first.kill(), Err(Error::StaleHandle))
    };
    assert_eq!(run.log, ["second 0"]);
}

#[test]
fn an_app_can_bring_its_own_policy() {
    struct LongestPeriodFirst;
    impl Policy for LongestPeriodFirst {
        fn rank(&self, task: &Timing) -> Rank {
            Rank::Fixed(u64::MAX - task.period)
        }
    }
    let run = simulate! {
        policy::install(&LongestPeriodFirst)?;
        Task::new("short").period(1.millis()).spawn(|| say("short"))?;
        Task::new("long").period(9.millis()).spawn(|| say("long"))?;
        assert_eq!(policy::select(Builtin::Fifo), Err(Error::WrongContext))
    };
    assert_eq!(run.log, ["long 0", "short 0"]);
}

#[test]
fn a_long_record_is_cut_between_letters() {
    let run = simulate!(log::info!("{}", "é".repeat(100)));
    assert_eq!(run.log, ["é".repeat(58) + "..."]);
}

#[test]
fn records_that_find_the_log_full_are_counted() {
    let run = simulate!((0..40).for_each(|number| log::info!("{number}")));
    assert!(run.console.last().unwrap().contains("31 [8 more records were lost"));
}

#[test]
#[should_panic(expected = "outside any critical section")]
fn sleeping_in_a_critical_section_panics() {
    simulate!(Task::new("t").spawn(|| _ = critical_section::with(|_| task::sleep(1.millis())))?);
}

#[test]
#[should_panic(expected = "only a task")]
fn sleeping_in_a_start_function_panics() {
    simulate!(task::sleep(1.millis()));
}

#[test]
fn a_simulated_device_interrupts_and_each_run_has_new_objects() {
    static PULSES: Semaphore = Semaphore::new(0);
    rtos_api::app!(|| {
        Interrupt(3).attach(|| PULSES.signal().unwrap())?;
        let count = || (0..2).for_each(|_| PULSES.wait().map(|()| say("pulse")).unwrap());
        Task::new("counter").spawn(count).map(drop)
    });
    for _ in 0..2 {
        let pulses = [7, 2, 9].into_iter();
        let run = pulses.fold(Simulation::new(APP), |run, time| run.interrupt(3, time * 1_000_000));
        assert_eq!(run.run().unwrap().log, ["pulse 2", "pulse 7"]);
    }
}

#[test]
#[should_panic(expected = "in a handler")]
fn a_handlers_failed_assertion_reaches_the_test() {
    simulate! {
        Alarm::create(|| panic!("in a handler"))?.once(Duration::from_millis(1))?;
        Task::new("busy").spawn(|| _ = task::work(2.millis()))?
    };
}

// The kernel installs its code for wait queues at their first use. These apps make no object.

#[test]
fn a_join_times_out_and_succeeds_with_no_object() {
    let run = simulate! {
        let worker = Task::new("worker").spawn(|| _ = task::sleep(5.millis()))?;
        Task::new("joiner").spawn(move || {
            assert_eq!(worker.join_within(2.millis()), Err(Error::Timeout));
            say("gave up");
            worker.join().map(|()| say("joined")).unwrap();
        })?
    };
    assert_eq!(run.log, ["gave up 2", "joined 5"]);
}

#[test]
fn direct_messages_time_out_with_no_object() {
    let run = simulate! {
        Task::new("server").spawn(|| {
            assert_eq!(message::receive_within(2.millis()).err(), Some(Error::Timeout));
            say("no client");
        })?
    };
    assert_eq!(run.log, ["no client 2"]);
    let run = simulate! {
        let deaf = Task::new("deaf").spawn(|| _ = task::sleep(5.millis()))?;
        Task::new("client").spawn(move || {
            assert_eq!(message::send(deaf, Message::of(1u8)).err(), Some(Error::Deleted));
            say("no server");
        })?
    };
    assert_eq!(run.log, ["no server 5"]);
}

#[test]
fn a_handler_suspends_the_running_task_with_no_object() {
    rtos_api::app!(|| {
        let busy = Task::new("busy").priority(1).spawn(|| _ = task::work(9.millis()))?;
        Task::new("next").priority(2).spawn(|| say("next"))?;
        Interrupt(3).attach(move || busy.suspend().unwrap())
    });
    let run = Simulation::new(APP).interrupt(3, 2_000_000).until(20_000_000).run().unwrap();
    assert_eq!(run.log, ["next 2"]);
}
