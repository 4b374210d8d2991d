//! A policy is safe code, so whatever it calls, the kernel's queues stay whole. The call may be
//! refused or obeyed.
#![forbid(unsafe_code)]

mod story;

use std::cell::Cell;

use rtos_api::policy::{NEVER, Policy, Progress, Rank, Timing, Turn};
use story::*;

static UNITS: Semaphore = Semaphore::new(0);
static FLAGS: EventFlags = EventFlags::new();
static MUTEX: RawMutex = RawMutex::new(Protocol::Inherit);
static BELL: Alarm = Alarm::new(|| ());

/// Each is given the task that the policy is ranking, or else one that it has ranked.
const CALLS: [fn(TaskId); 16] = [
    |task| _ = task.suspend(),
    |task| _ = task.suspend().and(task.resume()),
    |task| _ = task.wake(),
    |task| _ = task.kill(),
    |task| _ = task.set_priority(3),
    |task| _ = task.set_period(ms(7)),
    |task| _ = task.join_within(ms(1)),
    |task| _ = task.statistics(),
    |task| _ = message::send_within(task, Message::EMPTY, ms(1)),
    |_| _ = UNITS.signal(),
    |_| _ = UNITS.wait_within(ms(1)),
    |_| _ = FLAGS.set(1),
    |_| _ = MUTEX.try_lock().and(MUTEX.unlock()),
    |_| _ = BELL.once(ms(1)),
    |_| _ = Task::new("extra").spawn(|| ()),
    |_| _ = policy::select(Builtin::Fifo),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    Rank,
    JobRank,
    Turn,
}

thread_local! {
    static CASE: Cell<(Method, usize)> = const { Cell::new((Method::Rank, 0)) };
    /// The policy meddles once, when this is set.
    static VICTIM: Cell<Option<TaskId>> = const { Cell::new(None) };
}

fn meddle(from: Method) {
    let (method, call) = CASE.get();
    if method == from && time::now() >= at(5) {
        VICTIM.take().inspect(|task| CALLS[call](*task));
    }
}

struct Meddler;

impl Policy for Meddler {
    fn rank(&self, task: &Timing) -> Rank {
        meddle(Method::Rank);
        match CASE.get().0 {
            _ if task.period == NEVER => Rank::ByPriority,
            Method::Turn => Rank::PerTurn,
            _ => Rank::PerJob,
        }
    }

    fn job_rank(&self, _: &Timing, release: u64) -> u64 {
        meddle(Method::JobRank);
        release
    }

    fn turn(&self, job: &Progress) -> Turn {
        meddle(Method::Turn);
        Turn { rank: job.release, not_before: 0, until_used: NEVER }
    }
}

fn start() -> Result<()> {
    policy::install(&Meddler)?;
    let victim = Task::new("victim").period(ms(10)).deadline(ms(99)).spawn(|| {
        loop {
            assert_eq!(me().statistics().unwrap().state, task::State::Ready);
            task::wait_next_period();
        }
    })?;
    VICTIM.set(Some(victim));
    once(3, 0, || _ = UNITS.wait())?;
    once(3, 0, || _ = FLAGS.wait(Wanted::any(1)))?;
    once(4, 6, || _ = once(4, 0, || ()).unwrap())?;
    once(5, 9, || say!("bystander {:?}", task::work(ms(3)))).map(drop)
}

#[test]
fn a_bystander_runs_whatever_a_policy_calls() {
    for method in [Method::Rank, Method::JobRank, Method::Turn] {
        for call in 0..CALLS.len() {
            println!("call {call} from {method:?}");
            CASE.set((method, call));
            assert_story(scenario(40, start), &["12: bystander Elapsed"]);
            assert_eq!(VICTIM.get(), None, "the policy was never asked");
        }
    }
}
