//! The analysis against the real kernel, on seeded random sets.

use std::fmt::Write;

use board_sim::Simulation;
use fastrand::Rng;
use rtos_analysis::check::{Analysis, advise, analyse, partition};
use rtos_analysis::{Policy, TaskSet};
use rtos_report::History;

use crate::support::*;

/// Small whole times make events coincide, which is where the kernel's order matters.
const PERIODS: [u64; 10] = [8, 10, 12, 15, 16, 20, 24, 30, 40, 60];
const HYPERPERIOD: u64 = 240 * MS;

#[test]
fn no_response_exceeds_its_bound() {
    let desk = Desk::new();
    let (mut bounded, mut blocked, mut passing) = (0, 0, 0);
    for seed in 0..5_000 {
        let random = &mut Rng::with_seed(seed);
        let text = any_set(random, seed % 2 == 1);
        let text = if seed < 3_000 { text } else { with_jitter(random, &text) };
        let Some((set, analysis, history)) = check_and_run(&desk, &text, 3 * HYPERPERIOD) else {
            continue;
        };
        for (finding, task) in analysis.tasks.iter().zip(&history.tasks) {
            let context = || format!("{}, seed {seed}: {finding:?}\n{text}", task.name);
            let has_missed = task.jobs.iter().any(|job| job.missed);
            assert!(finding.schedulable != Some(true) || !has_missed, "{}", context());
            let Some(bound) = finding.bound else { continue };
            for job in &task.jobs {
                let end = job.finish.or(job.abandoned).unwrap_or(history.until);
                assert!(end.saturating_sub(job.release) <= bound, "{job:?} of {}", context());
            }
            blocked += usize::from(!task.waits.is_empty());
        }
        bounded += usize::from(analysis.tasks.iter().any(|finding| finding.bound.is_some()));
        passing += usize::from(analysis.schedulable() == Some(true));

        // Partitions and advice come from a quicker search, which must agree with the full one.
        let fits = partition(&set, 1, 0).is_ok();
        assert_eq!(fits, analysis.schedulable() == Some(true), "seed {seed}\n{text}");
        for policy in advise(&set, &analysis, 0).policies {
            let mut cured = set.clone();
            cured.policy = policy;
            assert_eq!(analyse(&cured, 0).schedulable(), Some(true), "{policy}, seed {seed}");
        }
    }
    println!("{bounded} sets with bounds, {passing} schedulable, {blocked} tasks waited");
    assert!(bounded > 3_000 && passing > 1_000 && blocked > 500);
}

#[test]
fn independent_tasks_released_together_reach_their_bounds() {
    let (desk, mut reached) = (Desk::new(), 0);
    for seed in 0..840 {
        let text = independent_set(&mut Rng::with_seed(seed));
        let (set, analysis, history) = check_and_run(&desk, &text, HYPERPERIOD).unwrap();
        for (finding, task) in analysis.tasks.iter().zip(&history.tasks) {
            let Some(bound) = finding.bound else { continue };
            let worst = task.jobs.iter().filter_map(|job| job.response()).max();
            assert!(
                matches!(set.policy, Policy::Edf | Policy::Llf | Policy::Csd)
                    || worst == Some(bound),
                "seed {seed}\n{text}"
            );
            reached += usize::from(worst == Some(bound));
        }
        // The verdict is exact by deadline and by laxity too, where a bound may take other releases to reach.
        if set.utilisation() <= 1.0 {
            assert_eq!(analysis.schedulable(), Some(history.misses == 0), "seed {seed}\n{text}");
        }
    }
    println!("{reached} bounds were reached");
    assert!(reached > 1_000);
}

#[test]
fn releases_with_jitter_reach_their_bounds() {
    let desk = Desk::new();
    for policy in ["rm", "edf"] {
        let text = format!(
            "policy = '{policy}'\nunit = 'ms'\n[[task]]\nname = 'a'\nperiod = 8\ncompute = 2\n\
             jitter = 5\n[[task]]\nname = 'b'\nperiod = 13\ncompute = 3"
        );
        let (_, analysis, history) = check_and_run(&desk, &text, 30 * HYPERPERIOD).unwrap();
        for (finding, task) in analysis.tasks.iter().zip(&history.tasks) {
            let worst = task.jobs.iter().filter_map(|job| job.response()).max();
            assert_eq!([worst, finding.bound], [Some(7 * MS); 2], "{} under {policy}", task.name);
        }
    }
}

/// `None` if it has no cyclic table.
fn check_and_run(desk: &Desk, text: &str, until: u64) -> Option<(TaskSet, Analysis, History)> {
    let set = rtos_analysis::read(desk.write("set.toml", text).as_ref(), None).unwrap().set;
    assert_eq!(
        rtos_analysis::read(desk.write("set.toml", set.to_toml()).as_ref(), None).unwrap().set,
        set
    );
    let analysis = analyse(&set, 0);
    let Ok(input) = xtask::encode_task_set(&set) else {
        assert!(set.policy == Policy::Cyclic && analysis.table.is_none());
        return None;
    };
    let run = Simulation::new(task_set_runner::APP).input(&input).until(until).trace(1 << 15);
    let history = History::from_trace(&run.run().unwrap().trace).unwrap();
    assert_eq!(history.lost_events, 0);
    Some((set, analysis, history))
}

/// Gives about half of the tasks jitter, which now and then passes their periods.
fn with_jitter(random: &mut Rng, set: &str) -> String {
    let mut text = format!("seed = {}\n", random.u32(..));
    for line in set.lines() {
        writeln!(text, "{line}").unwrap();
        if line == "[[task]]" && random.bool() {
            let most = one_of(random, &[2, 4, 4, 8, 30]);
            writeln!(text, "jitter = {}", random.u64(1..=most)).unwrap();
        }
    }
    text
}

fn one_of<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn independent_set(random: &mut Rng) -> String {
    let policy = one_of(random, &["fifo", "rr", "rm", "dm", "edf", "llf", "csd"]);
    let mut text = format!("policy = '{policy}'\nunit = 'ms'\n");
    let mut priorities: Vec<_> = (1..=random.u64(2..=6)).collect();
    random.shuffle(&mut priorities);
    for priority in &priorities {
        let period = one_of(random, &PERIODS);
        let compute = random.u64(1..=2 * period / priorities.len() as u64);
        let deadline = random.u64(compute..=2 * period);
        text += &format!(
            "[[task]]\nname = 't{priority}'\nperiod = {period}\ncompute = {compute}\n\
             deadline = {deadline}\npriority = {priority}\non_miss = 'continue'\n"
        );
    }
    text
}

fn any_set(random: &mut Rng, has_terms: bool) -> String {
    let policy = one_of(random, &["fifo", "rr", "rm", "dm", "edf", "edf", "llf", "cyclic", "csd"]);
    let mut text = format!("policy = '{policy}'\nunit = 'ms'\nquantum = {}\n", random.u64(1..=5));
    let (tasks, mutexes) = (random.u64(2..=6), random.usize(..=3));
    let (nests, sleeps) = (random.bool(), random.u8(..8) == 0);
    let mut last_period = None;
    for task in 0..tasks {
        let follows = last_period.filter(|_| has_terms && random.u8(..4) == 0);
        let period = follows.unwrap_or(one_of(random, &PERIODS));
        let terms = if has_terms { random.u8(..8) } else { u8::MAX };
        let offset = if terms < 2 || (has_terms && random.bool()) { 0 } else { random.u64(..12) };
        let (priority, mutexes) = (random.u64(1..=tasks), if terms % 2 == 0 { 0 } else { mutexes });
        let on_miss = one_of(random, &["drop", "continue"]);
        let compute = random.u64(1..=(3 * period / 2).div_ceil(tasks));
        let steps = steps(random, compute, mutexes, nests, sleeps);
        text += &format!(
            "[[task]]\nname = 't{task}'\noffset = {offset}\npriority = {priority}\n\
             on_miss = '{on_miss}'\nsteps = {steps:?}\n"
        );
        last_period = (follows.is_some() || random.u8(..8) > 0).then_some(period);
        text.extend(last_period.map(|period| format!("period = {period}\n")));
        text.extend(follows.map(|_| format!("after = ['t{}']\n", task - 1)));
        text += &terms_of(random, terms, compute);
        if random.bool() {
            writeln!(text, "deadline = {}", random.u64(compute..=2 * period)).unwrap();
        }
    }
    for server in 0..2 {
        let (period, budget) = (one_of(random, &[4, 6, 8, 10, 15]), random.u64(1..=3));
        writeln!(text, "[[server]]\nname = 's{server}'\nperiod = {period}\nbudget = {budget}")
            .unwrap();
    }
    let protocols = ["inherit", "inherit", "ceiling", "ceiling", "none"];
    let usual = one_of(random, &protocols);
    for mutex in 0..mutexes {
        let protocol = if random.u8(..4) == 0 { one_of(random, &protocols) } else { usual };
        writeln!(text, "[[mutex]]\nname = 'm{mutex}'\nprotocol = '{protocol}'").unwrap();
    }
    text
}

/// Below 2 it has arrivals, and if even it is on a server. 3 has a budget, and 5 is soft.
fn terms_of(random: &mut Rng, terms: u8, compute: u64) -> String {
    let mut text = String::new();
    if terms < 2 {
        let arrivals: Vec<_> = (0..random.u8(1..30)).map(|_| random.u64(..500)).collect();
        writeln!(text, "arrivals = {arrivals:?}").unwrap();
    }
    let (server, budget) = (random.u8(..2), random.u64(1..=compute + 2));
    text + &match terms {
        0 | 2 => format!("server = 's{server}'\nsoft = {}\n", random.bool()),
        3 => format!(
            "compute = {budget}\non_overrun = '{}'\n",
            one_of(random, &["report", "throttle"])
        ),
        5 => "soft = true\n".into(),
        _ => String::new(),
    }
}

/// Sections nest and overlap, and are now and then locked out of order or with a timeout.
fn steps(
    random: &mut Rng,
    mut compute: u64,
    mutexes: usize,
    nests: bool,
    sleeps: bool,
) -> Vec<String> {
    let (mut steps, mut held) = (Vec::new(), Vec::new());
    while compute > 0 {
        let mutex = random.usize(..mutexes.max(1));
        let is_in_order = held.iter().all(|other| *other < mutex) || random.u8(..4) == 0;
        let may_lock =
            mutexes > 0 && !held.contains(&mutex) && (held.is_empty() || nests && is_in_order);
        steps.push(match random.u8(..20) {
            0..8 if may_lock => {
                held.push(mutex);
                format!("lock m{mutex} {}", one_of(random, &["", "", "", "", "", "", "0", "2"]))
            }
            8..12 if !held.is_empty() => {
                format!("unlock m{}", held.remove(random.usize(..held.len())))
            }
            12 if random.bool() => one_of(random, &["yield", "run 0"]).into(),
            13 | 14 if sleeps && held.is_empty() => format!("sleep {}", random.u64(..3)),
            _ => {
                let time = random.u64(1..=compute);
                compute -= time;
                format!("run {time}")
            }
        });
    }
    random.shuffle(&mut held);
    steps.extend(held.iter().map(|mutex| format!("unlock m{mutex}")));
    steps
}
