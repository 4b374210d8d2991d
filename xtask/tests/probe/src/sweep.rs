//! Two tasks block on a subject, and a third gives to it. Round by round, a timer interrupt comes
//! one instruction later in all that, and brings an intrusion. No wake-up may be lost or doubled.

use conformance::for_each_subject;
use conformance::stage::{Shared, me};
use conformance::subjects::{Gift, Subject};
use rtos_api::prelude::*;
use rtos_api::task::State;
use rtos_api::time::Limit;

use crate::timer;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Intrusion {
    /// From the handler.
    Give,
    WakeWaiter,
    SuspendAndReorder,
    /// From an urgent task.
    KillWaiter,
    KillGiver,
    Delete,
    /// The kernel's own timer ends the first wait.
    Timeout,
}

use Intrusion::*;

#[derive(Clone, Copy, Default)]
struct Round {
    /// The two waiters, and the giver.
    tasks: [Option<TaskId>; 3],
    has_begun: bool,
    has_ended: bool,
    /// Both, as they were when the interrupt came.
    interrupted: (bool, bool),
    given: u32,
    outcomes: [Option<Result<()>>; 2],
}

static ROUND: Shared<Option<Round>> = Shared::new(None);
static FIRED: Semaphore = Semaphore::new(0);

fn round<R>(body: impl FnOnce(&mut Round) -> R) -> R {
    ROUND.with(|round| body(round.get_or_insert_default()))
}

pub fn run() -> Result<()> {
    for_each_subject!(S => sweep::<S>()?; Units, Lock<0>, Condition, Flag, BytesIn, BytesOut, ItemsIn, Blocks, NewValue, Ending, Reply);
    timer::LINE.attach(|| ())
}

fn sweep<S: Subject>() -> Result<()> {
    let mut rounds = 0;
    for intrusion in [Give, WakeWaiter, SuspendAndReorder, KillWaiter, KillGiver, Delete, Timeout] {
        // A killed task's block is lost for good, and its pool's slot with it.
        let loses_a_block = S::NAME == "pool" && matches!(intrusion, KillWaiter | KillGiver);
        if loses_a_block || (intrusion == Give && !S::IS_FOR_HANDLERS) {
            continue;
        }
        for (index, offset) in (100..).step_by(timer::STEP as usize).enumerate() {
            rounds += 1;
            let start = time::now();
            Task::new("giver").priority(10).spawn(move || give::<S>(intrusion, offset).unwrap())?;
            // The least urgent task runs again only when the round is over.
            JUDGED.wait()?;
            let (had_begun, had_ended) = ROUND.with(Option::take).unwrap().interrupted;
            assert!(index > 0 || !had_begun, "the sweep began too late");
            // In slow motion QEMU can lose a match, which then comes a wrap later.
            if had_ended && time::now() - start < Duration::from_secs(1) {
                break;
            }
        }
    }
    log::info!("{}: {rounds} rounds", S::NAME);
    Ok(())
}

static JUDGED: Semaphore = Semaphore::new(0);
static DEADLINE: Shared<Limit> = Shared::new(Limit::FOREVER);

fn give<S: Subject>(intrusion: Intrusion, offset: u32) -> Result<()> {
    let subject = S::create()?;
    let waiter = |index: usize| {
        Task::new("waiter").priority(5 + index as u16).suspended().spawn(move || {
            let limit = if index == 0 { DEADLINE.with(|limit| *limit) } else { Limit::FOREVER };
            let outcome = subject.take(limit);
            round(|round| round.outcomes[index] = Some(outcome));
        })
    };
    let tasks = [waiter(0)?, waiter(1)?, me()];
    round(|round| round.tasks = tasks.map(Some));
    Task::new("intruder")
        .priority(1)
        .spawn(move || intrude_and_judge(subject, intrusion, tasks).unwrap())?;
    match intrusion {
        Give => timer::LINE.attach(move || interrupt(|_| count_gift(subject))),
        WakeWaiter => timer::LINE.attach(|| interrupt(|[first, ..]| _ = first.wake())),
        SuspendAndReorder => timer::LINE.attach(|| {
            interrupt(|[first, second, giver]| {
                _ = [first.suspend(), second.set_priority(4), giver.suspend()]
            });
        }),
        _ => timer::LINE.attach(|| interrupt(|_| ())),
    }?;
    if intrusion == Timeout {
        // The limit takes the interrupt's place, and the handler only says when to stop.
        let due = time::now() + Duration::from_nanos(u64::from(offset) * 78_125 / 288);
        DEADLINE.with(|limit| *limit = due.into());
        timer::fire_in(offset + 4000);
        round(|round| round.has_begun = true);
        act(subject, tasks);
        round(|round| round.interrupted = (offset > 100, time::now() < due));
    } else {
        DEADLINE.with(|limit| *limit = Limit::FOREVER);
        timer::fire_in(offset);
        // So that the first round's interrupt comes before it all.
        (0..20).for_each(|turn| _ = core::hint::black_box(turn));
        round(|round| round.has_begun = true);
        act(subject, tasks);
        round(|round| round.has_ended = true);
    }
    loop {
        me().suspend()?;
    }
}

fn act<S: Subject>(subject: S, [first, second, _]: [TaskId; 3]) {
    let _may_have_been_killed = [first.resume(), second.resume()];
    count_gift(subject);
}

fn count_gift<S: Subject>(subject: S) {
    if subject.give().is_ok() {
        round(|round| round.given += 1);
    }
}

fn interrupt(intrude: impl FnOnce([TaskId; 3])) {
    timer::cancel();
    if DEADLINE.with(|limit| *limit == Limit::FOREVER) {
        round(|round| round.interrupted = (round.has_begun, round.has_ended));
    }
    intrude(round(|round| round.tasks).map(Option::unwrap));
    timer::LINE.detach().and(FIRED.signal()).unwrap();
}

fn intrude_and_judge<S: Subject>(
    subject: S,
    intrusion: Intrusion,
    tasks: [TaskId; 3],
) -> Result<()> {
    let [first, second, giver] = tasks;
    FIRED.wait()?;
    let _may_have_ended = match intrusion {
        KillWaiter => first.kill(),
        KillGiver => giver.kill(),
        Delete => subject.delete(),
        _ => Ok(()),
    };
    // The others now go as far as they can, before and after any suspension is lifted.
    me().set_priority(20)?;
    let _may_have_ended = tasks.map(TaskId::resume);

    let is_waiting = |task: TaskId| task.statistics().is_ok_and(|it| it.state == State::Waiting);
    let has_waiter = is_waiting(first) || is_waiting(second);
    let Round { given, outcomes, .. } = round(|round| *round);
    let allowed = match intrusion {
        WakeWaiter => Err(Error::Interrupted),
        Timeout => Err(Error::Timeout),
        _ => Ok(()),
    };
    for outcome in outcomes.into_iter().flatten() {
        let is_gone = intrusion == Delete && S::GONE.contains(&outcome);
        assert!(
            outcome.is_ok() || outcome == allowed || is_gone,
            "{} {intrusion:?}: {outcome:?}",
            S::NAME
        );
    }
    let taken = outcomes.iter().filter(|outcome| **outcome == Some(Ok(()))).count() as u32;
    let is_sound = match (S::GIFT, intrusion) {
        (_, Delete) => !has_waiter,
        (Gift::Counted, _) => {
            let left = core::iter::from_fn(|| subject.take(Limit::NO_WAIT).ok()).count() as u32;
            // A task may have been killed between its call and its count.
            let (least, most) = (
                given - u32::from(intrusion == KillWaiter),
                given + u32::from(intrusion == KillGiver),
            );
            (least..=most).contains(&(taken + left)) && !(has_waiter && left > 0)
        }
        (Gift::Lasting, _) => !has_waiter || (intrusion == KillGiver && given == 0),
        (Gift::Fleeting, KillGiver) => taken <= 1,
        (Gift::Fleeting, KillWaiter | SuspendAndReorder) => taken <= given,
        (Gift::Fleeting, _) => (1..=given).contains(&taken),
    };
    assert!(
        is_sound,
        "{} {intrusion:?}: {given} given, {outcomes:?}, waiting {has_waiter}",
        S::NAME
    );

    if intrusion != Delete {
        subject.delete()?;
    }
    first.try_join().and(second.try_join())?;
    let _may_have_been_killed = giver.kill();
    JUDGED.signal()
}
