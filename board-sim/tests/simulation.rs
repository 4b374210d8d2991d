//! What a test can ask of a `Simulation`, and what it is told when the app misbehaves.
#![forbid(unsafe_code)]

use std::sync::{Arc, Mutex};

use board_sim::Simulation;
use rtos_api::prelude::*;

#[test]
fn a_start_function_can_capture_and_times_are_durations() {
    for period in [4u64, 10] {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let for_app = Arc::clone(&seen);
        let start = move || {
            let (seen, pulses) = (Arc::clone(&for_app), Semaphore::create(0)?);
            Interrupt(3).attach(move || pulses.signal().unwrap())?;
            Task::new("counter").period(period.millis()).spawn(move || {
                loop {
                    seen.lock().unwrap().push(pulses.count().unwrap());
                    task::wait_next_period();
                }
            })?;
            log::info!("every {period} ms");
            Ok(())
        };
        let run = Simulation::of(start).lasting(11.millis()).interrupt_after(3, 5.millis()).run();
        assert_eq!(run.unwrap().log, [format!("every {period} ms")]);
        assert_eq!(*seen.lock().unwrap(), if period == 4 { &[0, 0, 1][..] } else { &[0, 1] });
    }
}

#[test]
fn lost_log_records_are_counted() {
    let start = || {
        (0..40).for_each(|number| log::info!("{number}"));
        Ok(())
    };
    let run = Simulation::of(start).run().unwrap();
    assert_eq!((run.log.len(), run.lost_log_records), (32, 8));
}

/// The message with which a simulation fails. Another must be able to run after it.
fn failure(simulation: Simulation) -> String {
    let simulation = simulation.host_limit(std::time::Duration::from_millis(100));
    let panic = std::panic::catch_unwind(|| simulation.run()).unwrap_err();
    let next = std::thread::spawn(|| {
        let start = || Task::new("next").spawn(|| critical_section::with(|_| log::info!("ran")));
        Simulation::of(move || start().map(drop)).run().unwrap().log
    });
    assert_eq!(next.join().unwrap(), ["ran"]);
    *panic.downcast().unwrap()
}

fn spin() {
    loop {
        std::hint::spin_loop();
    }
}

#[test]
fn a_task_that_spins_is_named() {
    let poll = || while time::now().as_ticks() < 5_000_000 {};
    let yield_for_ever = || loop {
        task::yield_now();
    };
    let mut spins: Vec<fn()> = vec![poll, yield_for_ever];
    if cfg!(target_os = "linux") {
        spins.extend([spin, || critical_section::with(|_| spin())]);
    }
    for code in spins {
        let start = move || {
            Task::new("innocent").priority(1).spawn(|| _ = task::sleep(1.secs()))?;
            Task::new("spinner").offset(3.millis()).spawn(code).map(drop)
        };
        for simulation in [Simulation::of(start), Simulation::of(start).lasting(1.secs())] {
            let message = failure(simulation);
            assert!(message.starts_with("task spinner spins at 3ms"), "{message}");
        }
    }
}

#[test]
fn a_handler_that_spins_is_told_of() {
    let poll = || while time::now().as_ticks() < 5_000_000 {};
    let start = move || Alarm::create(poll)?.once(Duration::from_millis(2));
    let message = failure(Simulation::of(start));
    assert!(message.starts_with("a start function or a handler spins at 2ms"), "{message}");
}

#[test]
fn a_run_that_would_never_end_names_its_tasks() {
    let tick = || loop {
        task::wait_next_period();
    };
    let start = move || Task::new("ticker").period(1.millis()).spawn(tick).map(drop);
    let message = failure(Simulation::of(start));
    assert!(message.contains("task ticker"), "{message}");
}

#[test]
fn each_task_has_its_results_even_if_it_has_ended() {
    let start = || {
        let timed = |name, compute: u64, period: u64| {
            Task::new(name).compute(compute.millis()).period(period.millis())
        };
        let jobs = |count| move || (0..count).for_each(|_| _ = task::complete_iteration());
        timed("slow", 5, 10).spawn(jobs(9))?;
        timed("fast", 3, 5).spawn(jobs(2))?;
        assert!(timed("refused", 9, 10).admit(jobs(1)).is_err());
        Task::new("heir").offset(25.millis()).spawn(|| _ = task::work(1.millis())).map(drop)
    };
    let run = Simulation::of(start).lasting(29.millis()).run().unwrap();
    let millis = |time: Duration| time.as_ticks() / 1_000_000;
    let results = run.tasks.iter().map(|task| {
        let times = [task.worst_response, task.processor_time].map(millis);
        (&*task.name, task.has_ended, task.completed, task.misses, times)
    });
    let expected = [
        ("slow", false, 2, 1, [5, 14]),
        ("fast", true, 3, 0, [3, 6]),
        ("heir", true, 1, 0, [1, 1]),
    ];
    assert_eq!(results.collect::<Vec<_>>(), expected);
    assert_eq!(run.task("slow").misses, run.misses);
}
