//! A random program. Its tasks and handlers make random calls, and tell what each call answered.
//! All times are whole milliseconds, so that many events coincide.

use std::cell::{Cell, RefCell};

use fastrand::Rng;
use rtos_api::message::Version;
use rtos_api::policy::{NEVER, Policy, Progress, Rank, Slot, Timing, Turn};

use crate::story::*;

pub const LINES: [u8; 2] = [3, 17];

const TASKS: usize = 8;

thread_local! {
    pub static SEED: Cell<u64> = const { Cell::new(0) };
    /// The task that has each role. A role whose task has ended can be given to a new one.
    static ROLES: RefCell<Vec<TaskId>> = const { RefCell::new(Vec::new()) };
    static SERVERS: RefCell<Vec<Server>> = const { RefCell::new(Vec::new()) };
    static HANDLERS_RANDOM: RefCell<Rng> = const { RefCell::new(Rng::with_seed(0)) };
    /// A semaphore that tasks delete and make again.
    static PASSING: Cell<Option<Semaphore<Created>>> = const { Cell::new(None) };
}

static UNITS: Semaphore = Semaphore::with_limit(0, 3);
static MUTEXES: [RawMutex; 4] = [
    RawMutex::new(Protocol::Inherit),
    RawMutex::new(Protocol::Inherit),
    RawMutex::with_ceiling(2),
    RawMutex::new(Protocol::None),
];
static CONDVAR: Condvar = Condvar::new();
static FLAGS: EventFlags = EventFlags::new();
static ITEMS: Channel<u32, 2> = Channel::new();
static BYTES: Mailbox = Mailbox::new(100);
static BLOCKS: Pool<u32> = Pool::new(2);
static NEWEST: Latest<u32> = Latest::new();
static BELL: Alarm = Alarm::new(|| handle("alarm"));

thread_local! {
    /// A mutex keeps its state from one simulation to the next, so each gets a new one.
    static GUARDED: Cell<Option<&'static Mutex<()>>> = const { Cell::new(None) };
}

/// Runs the job that has had the least time, in turns of 2 ms.
struct LeastServed;

impl Policy for LeastServed {
    fn rank(&self, task: &Timing) -> Rank {
        if task.period == NEVER { Rank::ByPriority } else { Rank::PerTurn }
    }

    fn turn(&self, job: &Progress) -> Turn {
        Turn { rank: job.used, not_before: 0, until_used: job.used + 2 * MS }
    }
}

fn select_policy(number: u64) -> Result<()> {
    let builtin = [
        Builtin::Fifo,
        Builtin::RoundRobin { quantum: Some(ms(2)) },
        Builtin::RateMonotonic,
        Builtin::DeadlineMonotonic,
        Builtin::EarliestDeadlineFirst,
        Builtin::LeastLaxityFirst,
        Builtin::Combined { split: ms(10) },
    ];
    let slot = |task| Slot { task, start: u64::from(task) * 4 * MS, until_used: NEVER };
    match number as usize % (builtin.len() + 2) {
        7 => policy::install(&LeastServed),
        8 => policy::select_cyclic(ms(5), ms(20), (0..4).map(slot)),
        index => policy::select(builtin[index]),
    }
}

/// Two programs in three use no reserve, since only those can show what an unused one changes.
fn has_reserves() -> bool {
    SEED.get() / 9 % 3 == 2
}

pub fn start() -> Result<()> {
    let mut random = Rng::with_seed(SEED.get());
    select_policy(SEED.get())?;
    HANDLERS_RANDOM.set(random.fork());
    PASSING.set(Some(Semaphore::create(0)?));
    GUARDED.set(Some(Box::leak(Box::new(Mutex::new(())))));
    let servers = (0..if has_reserves() { 2 } else { 0 })
        .map(|_| Server::create(ms(random.u64(1..4)), ms(random.u64(4..12))));
    SERVERS.set(servers.collect::<Result<_>>()?);
    ROLES.set((0..TASKS).map(|role| spawn(role, &mut random)).collect::<Result<_>>()?);
    BELL.repeat(ms(3), ms(7))?;
    LINES.iter().try_for_each(|line| Interrupt((*line).into()).attach(|| handle("line")))
}

fn spawn(role: usize, random: &mut Rng) -> Result<TaskId> {
    let mut task = Task::new("t").priority(random.u16(1..5)).offset(ms(random.u64(..3)));
    task = task.on_miss(if random.bool() { OnMiss::Drop } else { OnMiss::Continue });
    let (is_periodic, has_compute) = (random.bool(), random.u8(..3) == 0);
    if is_periodic {
        task = task.period(ms(5 * random.u64(1..5)));
    }
    if random.u8(..4) == 0 {
        task = task.deadline(ms(random.u64(3..40)));
    }
    if has_compute {
        task = task.compute(ms(random.u64(1..4)));
    }
    if has_reserves() {
        task = match random.u8(..6) {
            0 | 1 => task.server(SERVERS.with_borrow(|servers| servers[random.usize(..2)])),
            2 => task.sporadic(2),
            3 if has_compute => task.on_overrun(OnOverrun::Throttle),
            _ => task,
        };
    }
    let mut random = random.fork();
    task.spawn(move || {
        let (mut blocks, mut seen) = (Vec::new(), Version::default());
        for _ in 0..400 {
            let told = match random.u8(..10) {
                0..3 => any_call(&mut random),
                3..6 => time_call(&mut random, is_periodic),
                6..9 => wait_call(&mut random, &mut blocks, &mut seen),
                _ => task_call(&mut random),
            };
            say!("{role} {told}");
        }
    })
}

fn handle(source: &str) {
    let told = HANDLERS_RANDOM.with_borrow_mut(|random| [(); 2].map(|()| any_call(random)));
    say!("{source} {told:?}");
}

/// Makes a call, and gives its text and its answer.
macro_rules! call {
    ($call:expr) => {
        format!("{} = {:?}", stringify!($call), $call)
    };
}

fn some_task(random: &mut Rng) -> (usize, TaskId) {
    let role = random.usize(..TASKS);
    (role, ROLES.with_borrow(|roles| roles[role]))
}

/// A call that a handler may make too.
fn any_call(random: &mut Rng) -> String {
    let ((role, other), number) = (some_task(random), random.u32(1..8));
    // Processor time is left out: a trace or a reserve has it counted for every task.
    let figures = |it: task::Statistics| (it.state, it.boosted, it.completed, it.misses);
    let told = match random.u8(..20) {
        0 | 1 => call!(UNITS.signal()),
        2 => call!(UNITS.try_wait()),
        3 => call!(FLAGS.set(number)),
        4 => call!(ITEMS.try_send(number)),
        5 => call!(ITEMS.try_receive()),
        6 => call!(BYTES.try_send(&[0; 80][..10 * number as usize])),
        7 => call!(NEWEST.write(number)),
        8 => call!(CONDVAR.notify_one()),
        9 => call!(CONDVAR.notify_all()),
        10 => call!(other.wake()),
        11 => call!(other.suspend()),
        12..15 => call!(other.resume()),
        15 => call!(other.set_priority(random.u16(1..5))),
        16 => call!(other.release()),
        17 => call!(PASSING.get().unwrap().signal()),
        _ => call!(other.statistics().map(figures)),
    };
    format!("{told} ({role})")
}

fn time_call(random: &mut Rng, is_periodic: bool) -> String {
    let time = ms(random.u64(..4));
    match random.u8(..12) {
        0..3 if is_periodic => call!(task::wait_next_period()),
        3 if is_periodic => call!(task::complete_iteration()),
        0..6 => call!(task::sleep(time * 2)),
        6 => call!(task::sleep_until(at(time::now().as_ticks() / MS / 5 * 5 + 5))),
        7..10 => call!(task::work(time)),
        10 => call!(task::yield_now()),
        _ => call!(task::job()),
    }
}

fn wait_call(random: &mut Rng, blocks: &mut Vec<Block<u32>>, seen: &mut Version) -> String {
    let (limit, number) = (ms(random.u64(..5)), random.u32(1..8));
    let (mutex, (_, other)) = (&MUTEXES[random.usize(..MUTEXES.len())], some_task(random));
    let reply = |request: message::Request| request.reply(Message::EMPTY);
    match random.u8(..21) {
        0 => call!(UNITS.wait_within(limit)),
        1..4 => call!(mutex.lock_within(limit)),
        4..8 => call!(MUTEXES.each_ref().map(|mutex| mutex.unlock().is_ok())),
        8 => call!(wait_on_condvar(limit)),
        9 => call!(FLAGS.wait_within(Wanted::all(number).and_clear(), limit)),
        10 => call!(ITEMS.send_within(number, limit)),
        11 => call!(ITEMS.receive_within(limit)),
        12 => call!(BYTES.send_within(&[0; 140][..20 * number as usize], limit)),
        13 => call!(BYTES.receive_within(&mut [0; 70], limit)),
        14 => call!(BLOCKS.allocate_within(number, limit).map(|block| blocks.push(block))),
        15 | 16 => call!(blocks.pop()),
        17 => call!(NEWEST.next_within(seen, limit)),
        18 => call!(message::send_within(other, Message::EMPTY, limit).map(drop)),
        19 => call!(message::receive_within(limit).map(reply)),
        _ => call!(PASSING.get().unwrap().wait_within(limit)),
    }
}

fn wait_on_condvar(limit: Duration) -> Result<Result<()>> {
    let guard = GUARDED.get().unwrap().lock_within(limit)?;
    Ok(CONDVAR.wait_within(guard, limit)?.1)
}

/// A call that only a task may make, on a task, an object or a handler.
fn task_call(random: &mut Rng) -> String {
    let ((role, other), time) = (some_task(random), ms(random.u64(..5)));
    let line = Interrupt(LINES[0].into());
    let give_role = |id| ROLES.with_borrow_mut(|roles| roles[role] = id);
    let told = match random.u8(..16) {
        0 => call!(other.kill()),
        1..8 if other.try_join().is_ok() => call!(spawn(role, random).map(give_role)),
        1..4 => call!(other.join_within(time)),
        4..8 => call!(other.set_period(time + ms(5))),
        8 => call!(line.raise()),
        9 => call!(BELL.repeat(time, time + ms(2))),
        10 => call!(PASSING.replace(Semaphore::create(0).ok()).unwrap().delete()),
        11 if has_reserves() => call!(other.run_after(some_task(random).1)),
        12 if has_reserves() => call!(MUTEXES[2].add_user(other)),
        _ => critical_section::with(|_| any_call(random)),
    };
    format!("{told} ({role})")
}
