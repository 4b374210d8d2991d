//! Four tasks go to sleep and wake. Round by round, an interrupt comes one instruction later in all
//! that, and changes their timers. Each must end as the handler was told that it would.

use conformance::stage::Shared;
use rtos_api::prelude::*;
use rtos_api::task::Outcome;

use crate::timer;

/// In slow motion, they have all been asleep for a little by then.
const NAP: Duration = Duration::from_ticks(3_500_000);
/// The timer's counts from the first sleep until after the last wake.
const LENGTH: u32 = 30_000;
/// A timer that was lost would be found only by the clock's own alarm, after seconds.
const SLACK: Duration = Duration::from_ticks(20_000_000);

/// Each one's priority, and whether it is due after the others.
const SLEEPERS: [(u16, bool); 4] = [(3, true), (5, false), (6, false), (6, false)];

static TASKS: Shared<Option<[TaskId; 4]>> = Shared::new(None);
static DUE: Shared<Option<Instant>> = Shared::new(None);
/// For each, whether the handler woke it, and whether it found that it was woken.
static WOKEN: Shared<[(bool, Option<bool>); 4]> = Shared::new([(false, None); 4]);
static FIRED: Semaphore = Semaphore::new(0);

pub fn run() -> Result<()> {
    let [a, b, c, d] = core::array::from_fn(|index| {
        Task::new("sleeper").priority(SLEEPERS[index].0).suspended().spawn(move || sleep(index))
    });
    let sleepers = [a?, b?, c?, d?];
    TASKS.with(|tasks| *tasks = Some(sleepers));
    // A wake that interrupts a task goes another way than one that interrupts the root stage.
    for is_busy in [false, true] {
        let mut woken = 0;
        for offset in (100..LENGTH).step_by(timer::STEP as usize) {
            woken += round(sleepers, offset, is_busy)?;
        }
        assert!(woken > 1000 && woken < LENGTH / timer::STEP, "only {woken} rounds woke one");
        log::info!("{woken} rounds woke a sleeper");
    }
    sleepers.into_iter().try_for_each(TaskId::kill)?;
    timer::LINE.attach(|| ())
}

fn sleep(index: usize) {
    loop {
        let lag = if SLEEPERS[index].1 { NAP / 2 } else { Duration::ZERO };
        let due = DUE.with(|due| due.unwrap()) + lag;
        let was_woken = task::sleep_until(due) == Outcome::Woken;
        assert!(was_woken || (due..due + SLACK).contains(&time::now()));
        WOKEN.with(|woken| woken[index].1 = Some(was_woken));
        task::id().unwrap().suspend().unwrap();
    }
}

/// 1 if the handler woke any.
fn round(sleepers: [TaskId; 4], offset: u32, is_busy: bool) -> Result<u32> {
    timer::LINE.attach(|| {
        timer::cancel();
        let sleepers = TASKS.with(|tasks| tasks.unwrap());
        sleepers[3].set_priority(4).unwrap();
        for index in [1, 2] {
            let was_waiting = sleepers[index].wake().unwrap();
            WOKEN.with(|woken| woken[index].0 = was_waiting);
        }
        timer::LINE.detach().and(FIRED.signal()).unwrap();
    })?;
    let due = time::now() + NAP;
    DUE.with(|it| *it = Some(due));
    timer::fire_in(offset);
    sleepers.into_iter().try_for_each(TaskId::resume)?;
    while is_busy && time::now() < due + NAP {}
    task::sleep_until(due + NAP);
    FIRED.wait()?;

    let woken = WOKEN.with(core::mem::take);
    assert!(woken.iter().all(|(told, found)| Some(*told) == *found), "at {offset}: {woken:?}");
    sleepers[3].set_priority(SLEEPERS[3].0)?;
    Ok(woken.iter().any(|(told, _)| *told).into())
}
