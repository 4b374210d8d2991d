//! A trace and an unused reserve make the kernel do more, but no task or handler may be able to tell.
#![forbid(unsafe_code)]

mod program;
#[path = "../story/mod.rs"]
mod story;

use fastrand::Rng;
use story::*;

const LENGTH_MS: u64 = 120;

/// The task on the reserve is never released.
const UNUSED_RESERVE: App = App {
    name: "unused reserve",
    start: || {
        let server = Server::create(ms(1), ms(10))?;
        Task::new("idle").server(server).sporadic(1).spawn(|| ()).map(drop)
    },
};

#[test]
fn random_programs_tell_one_story_with_and_without_a_trace_and_an_unused_reserve() {
    let seeds = std::env::var("SEEDS").map_or(162, |seeds| seeds.parse().unwrap());
    let mut lines = 0;
    for seed in 0..seeds {
        program::SEED.set(seed);
        let mut random = Rng::with_seed(seed);
        let pulse = |run: Simulation, _| {
            run.interrupt(*random.choice(&program::LINES).unwrap(), random.u64(..LENGTH_MS) * MS)
        };
        let plain = (0..40).fold(scenario(LENGTH_MS, program::start), pulse);
        let expected = story(plain.clone());
        let others = [
            ("a trace", plain.clone().trace(1 << 12)),
            ("an unused reserve", plain.clone().and(UNUSED_RESERVE)),
            ("both", plain.and(UNUSED_RESERVE).trace(1)),
        ];
        for (with, run) in others {
            assert_same(&expected, &story(run), &format!("seed {seed}, with {with}"));
        }
        lines += expected.len() as u64;
    }
    assert!(lines > 300 * seeds, "the stories have only {lines} lines");
}

#[track_caller]
fn assert_same(expected: &[String], found: &[String], case: &str) {
    let same = expected.iter().zip(found).take_while(|(a, b)| a == b).count();
    let before = &expected[same.saturating_sub(25)..same];
    assert_eq!(expected.get(same), found.get(same), "{case}, after {before:#?}");
}
