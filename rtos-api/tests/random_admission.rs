//! A manager admits, kills and re-times tasks and servers at random moments, keeping the processor
//! nearly full. No admitted hard task may ever miss.
#![forbid(unsafe_code)]

mod story;

use std::cell::{Cell, RefCell};

use fastrand::Rng;
use story::*;

/// Every time is a multiple of this many microseconds, so that events often coincide.
const GRAIN: u64 = 250;

thread_local! {
    /// A run that failed is repeated, and then the tasks look for their misses, which is slow.
    static IS_REPLAY: Cell<bool> = const { Cell::new(false) };
    static SEED: Cell<u64> = const { Cell::new(0) };
    static MANAGER_MISSES: Cell<u64> = const { Cell::new(0) };
    /// How many changes of each kind were made: hard tasks, hard tasks on servers, periods.
    static CHANGES: RefCell<[u32; 3]> = const { RefCell::new([0; 3]) };
}

#[test]
fn no_admitted_hard_task_misses() {
    let seeds = std::env::var("SEEDS").map_or(280, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        SEED.set(seed);
        let told = story(scenario(300, start));
        let misses = told.last().and_then(|line| line.strip_prefix("misses ")).unwrap_or("0");
        if misses != MANAGER_MISSES.take().to_string() {
            IS_REPLAY.set(true);
            panic!("seed {seed}, {:?}: {:#?}", policy_of(seed), story(scenario(300, start)));
        }
    }
    let changes = CHANGES.take();
    assert!(changes.iter().all(|count| u64::from(*count) > seeds), "too few changes: {changes:?}");
}

fn policy_of(seed: u64) -> Builtin {
    let policies = [
        Builtin::RateMonotonic,
        Builtin::EarliestDeadlineFirst,
        Builtin::DeadlineMonotonic,
        Builtin::Fifo,
        Builtin::RoundRobin { quantum: Some(ms(1)) },
        Builtin::LeastLaxityFirst,
        Builtin::Combined { split: ms(8) },
    ];
    policies[seed as usize % policies.len()]
}

fn grains(count: u64) -> Duration {
    (count * GRAIN).micros()
}

/// An alarm releases the manager, which is soft, takes no time and has the shortest period.
fn start() -> Result<()> {
    policy::select(policy_of(SEED.get()))?;
    let mut manager =
        Manager { random: Rng::with_seed(SEED.get()), tasks: vec![], servers: vec![] };
    let first = Task::new("manager").priority(1).compute(ms(0)).period(grains(1)).soft();
    let id = first.on_miss(OnMiss::Continue).sporadic(1).spawn(move || {
        while time::now() < at(270) {
            manager.act();
            NEXT_TURN.once(grains(manager.random.u64(1..12))).unwrap();
            task::wait_next_period();
        }
        MANAGER_MISSES.set(me().statistics().unwrap().misses);
    })?;
    MANAGER.set(Some(id));
    id.release()
}

thread_local!(static MANAGER: Cell<Option<TaskId>> = const { Cell::new(None) });
static NEXT_TURN: Alarm = Alarm::new(|| MANAGER.get().unwrap().release().unwrap());

struct Manager {
    random: Rng,
    tasks: Vec<TaskId>,
    servers: Vec<(Server, u64, u64)>,
}

impl Manager {
    fn act(&mut self) {
        self.tasks.retain(|task| task.try_join().is_err());
        for _ in 0..self.random.u8(1..5) {
            let task = self.random.choice(&self.tasks).copied();
            match (self.random.u8(..12), task) {
                (0, Some(task)) => say!("kill {task:?}: {:?}", task.kill()),
                (1 | 2, Some(task)) => self.retime(task),
                (3 | 4, Some(task)) => _ = task.release(),
                (5, _) => self.replace_a_server(),
                _ => self.admit(),
            }
        }
    }

    fn retime(&mut self, task: TaskId) {
        let period = grains(self.random.u64(4..80));
        if task.set_period(period).is_ok() {
            say!("{task:?} has the period {period}");
            CHANGES.with_borrow_mut(|changes| changes[2] += 1);
        }
    }

    fn replace_a_server(&mut self) {
        self.servers.retain(|(server, ..)| server.delete().is_err());
        let period = self.random.u64(4..40);
        let budget = self.random.u64(1..=period / 2);
        if let Ok(server) = Server::create(grains(budget), grains(period)) {
            self.servers.push((server, budget, period));
        }
    }

    fn admit(&mut self) {
        let random = &mut self.random;
        let server = random.choice(&self.servers).copied().filter(|_| random.bool());
        let (compute, period) = match server {
            Some((_, budget, period)) => (random.u64(1..=budget), period * random.u64(1..5)),
            None => (random.u64(1..20), random.u64(4..80)),
        };
        let (priority, mut extra) = (random.u16(2..6), String::from("greedy"));
        let mut task = Task::new("task").priority(priority).on_miss(OnMiss::Continue);
        if let Some((server, ..)) = server {
            task = task.server(server);
        }
        let is_greedy = server.is_some() && random.u8(..4) == 0;
        if !is_greedy {
            task = task.compute(grains(compute)).period(grains(period));
            let time = random.u64(period / 2..2 * period);
            (task, extra) = match random.u8(..8) {
                0 | 1 => (task.deadline(grains(time)), format!("deadline {time}")),
                2 => (task.offset(grains(time / 2)), format!("offset {}", time / 2)),
                3 => (task.sporadic(2), "sporadic".into()),
                _ => (task, "plain".into()),
            };
        }
        let (jobs, mut random) = (random.u32(1..12), random.fork());
        let admitted = task.admit(move || {
            for _ in 0..jobs {
                match random.u8(..4) {
                    _ if is_greedy => {
                        task::work(grains(random.u64(..40)));
                        task::sleep(grains(random.u64(..20)));
                    }
                    0 => _ = task::complete_at(grains(random.u64(1..=compute))),
                    1 if server.is_some() => {
                        task::work(grains(compute));
                        task::wait_next_period();
                    }
                    _ => _ = task::complete_iteration(),
                }
                if IS_REPLAY.get() && me().statistics().unwrap().misses > 0 {
                    say!("{:?} has missed", me());
                }
            }
            // The last job takes its time too, but for the instant that it needs to return.
            task::work(grains(compute) - Duration::from_ticks(1));
            say!("{:?} ends", me());
        });
        if let Ok(id) = admitted {
            say!("{id:?} has {compute} in {period}, {extra}, priority {priority}, on {server:?}");
            self.tasks.push(id);
            let kind = usize::from(server.is_some());
            CHANGES.with_borrow_mut(|changes| changes[kind] += u32::from(!is_greedy));
        }
    }
}
