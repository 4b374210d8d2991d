//! Every Rust example in the manual compiles, misses no deadline, and logs what its page shows.
//! `build.rs` says how to write one.

use board_sim::Simulation;
use rtos_api::App;

/// Longer than any example's hyperperiod.
const RUN_NS: u64 = 500_000_000;

fn check(apps: &[App], log: &str) {
    let simulation = apps[1..].iter().copied().fold(Simulation::new(apps[0]), Simulation::and);
    let mut run = simulation.until(RUN_NS).run().unwrap();
    let mut shown: Vec<_> = log.lines().collect();
    if shown.pop_if(|last| *last == "...").is_some() {
        assert!(run.log.len() > shown.len(), "nothing follows {:?}", run.log);
        run.log.truncate(shown.len());
    }
    assert_eq!(run.log, shown);
    assert_eq!(run.misses, 0);
}

include!(concat!(env!("OUT_DIR"), "/examples.rs"));
