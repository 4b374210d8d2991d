//! What must hold of every kind of wait, whatever arrives in the middle of it.

use heapless::Vec;
use rtos_api::prelude::*;
use rtos_api::time::Limit;

use crate::checks;
use crate::stage::*;
use crate::subjects::{Gift, Subject};

pub fn checks<S: Subject>() -> [Check; 13] {
    checks![
        by_priority_then_arrival::<S>,
        a_try_never_waits::<S>,
        timeouts::<S>,
        killed::<S>,
        deleted::<S>,
        suspended::<S>,
        reprioritised::<S>,
        woken_early::<S>,
        job_dropped::<S>,
        a_timeout_comes_before_a_wake_of_its_instant::<S>,
        a_wake_in_time_stands::<S>,
        from_a_handler::<S>,
        capacity::<S>,
    ]
}

fn waiter<S: Subject>(who: char, priority: u16, subject: S) -> Result<TaskId> {
    actor(who, priority, move || subject.take(Limit::FOREVER))
}

/// Gives until these waiters have all been served, in this order, and deletes the subject.
#[track_caller]
fn serve<S: Subject>(subject: S, order: &str) -> Result<()> {
    if S::GIFT == Gift::Lasting {
        subject.give()?;
        expect_ok(order);
    } else {
        for next in 0..order.len() {
            subject.give()?;
            expect_ok(&order[next..=next]);
        }
    }
    subject.delete()
}

fn by_priority_then_arrival<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    for (who, priority) in [('d', 7), ('b', 6), ('c', 6), ('a', 5), ('e', 7)] {
        waiter(who, priority, subject)?;
    }
    serve(subject, "abcde")
}

fn a_try_never_waits<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    actor('a', 5, move || subject.take(Limit::NO_WAIT))?;
    actor('b', 5, move || subject.take(time::now().into()))?;
    expect(&[('a', Err(Error::Timeout)), ('b', Err(Error::Timeout))]);
    subject.delete()
}

fn timeouts<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    let timed = move |limit: fn(Duration) -> Limit, time| {
        let start = time::now();
        subject.take(limit(time)).inspect_err(|_| assert_about(time::now() - start, time))
    };
    actor('a', 5, move || timed(|time| time.into(), 4.millis()))?;
    actor('b', 5, move || timed(|time| (time::now() + time).into(), 2.millis()))?;
    waiter('c', 6, subject)?;
    task::sleep(4.millis());
    expect(&[('b', Err(Error::Timeout)), ('a', Err(Error::Timeout))]);
    serve(subject, "c")
}

fn killed<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    let timed = actor('a', 5, move || subject.take(Duration::from_millis(2).into()))?;
    waiter('b', 6, subject)?;
    timed.kill()?;
    // Its slot is used again, and its timer must not ring for the newcomer.
    waiter('c', 7, subject)?;
    task::sleep(2.millis());
    serve(subject, "bc")
}

fn deleted<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    waiter('b', 6, subject)?;
    actor('a', 5, move || subject.take(Duration::from_secs(1).into()))?;
    subject.delete()?;
    expect(&[('a', S::GONE[0]), ('b', S::GONE[0])]);
    let successor = S::create()?;
    waiter('c', 5, subject)?;
    expect(&[('c', S::GONE[1])]);
    waiter('d', 5, successor)?;
    serve(successor, "d")
}

fn suspended<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    let timed = actor('a', 5, move || subject.take(Duration::from_millis(2).into()))?;
    let patient = waiter('b', 6, subject)?;
    patient.suspend()?;
    patient.resume()?;
    [timed, patient].into_iter().try_for_each(TaskId::suspend)?;
    task::sleep(2.millis());
    subject.give()?;
    expect(&[]);
    [patient, timed].into_iter().try_for_each(TaskId::resume)?;
    expect(&[('b', Ok(())), ('a', Err(Error::Timeout))]);
    subject.delete()
}

fn reprioritised<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    let (lowered, _, raised) =
        (waiter('c', 4, subject)?, waiter('b', 5, subject)?, waiter('a', 6, subject)?);
    raised.set_priority(3)?;
    lowered.set_priority(7)?;
    serve(subject, "abc")
}

fn woken_early<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    let first = waiter('a', 5, subject)?;
    waiter('b', 6, subject)?;
    assert!(first.wake()?);
    expect(&[('a', Err(Error::Interrupted))]);
    serve(subject, "b")
}

fn job_dropped<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    let periodic = Task::new("late").period(3.millis()).deadline(1.millis());
    cast('a', periodic, move || subject.take(Limit::FOREVER))?;
    waiter('b', 6, subject)?;
    task::sleep(3.millis());
    expect(&[('a', Err(Error::JobDropped))]);
    serve(subject, "b")
}

fn a_timeout_comes_before_a_wake_of_its_instant<S: Subject>() -> Result<()> {
    let (subject, instant) = (S::create()?, time::now() + Duration::from_millis(2));
    actor('a', 5, move || subject.take(instant.into()))?;
    waiter('b', 6, subject)?;
    me().set_priority(1)?;
    task::sleep_until(instant);
    subject.give()?;
    expect(&[('a', Err(Error::Timeout)), ('b', Ok(()))]);
    subject.delete()
}

/// The waiter gets the processor only after its limit, and nobody may take its gift meanwhile.
fn a_wake_in_time_stands<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    let held = actor('a', 5, move || subject.take(Duration::from_millis(3).into()))?;
    held.suspend()?;
    subject.give()?;
    if S::GIFT != Gift::Lasting {
        actor('t', 1, move || subject.take(Limit::NO_WAIT))?;
        expect(&[('t', Err(Error::Timeout))]);
    }
    task::sleep(3.millis());
    held.resume()?;
    expect_ok("a");
    subject.delete()
}

fn from_a_handler<S: Subject>() -> Result<()> {
    let subject = S::create()?;
    waiter('a', 5, subject)?;
    let alarm = Alarm::create(move || note('h', subject.give()))?;
    alarm.once(Duration::from_micros(100))?;
    if S::IS_FOR_HANDLERS {
        expect_ok("ha");
    } else {
        expect(&[('h', Err(Error::WrongContext))]);
    }
    alarm.delete()?;
    let alarm = Alarm::create(move || note('h', subject.take(Limit::FOREVER)))?;
    alarm.once(Duration::from_micros(100))?;
    expect(&[('h', Err(Error::WrongContext))]);
    alarm.delete()?;
    subject.delete()?;
    pause();
    take_notes();
    Ok(())
}

fn capacity<S: Subject>() -> Result<()> {
    let fill_and_empty = || {
        let mut made = Vec::<S, 64>::new();
        let error = loop {
            match S::create() {
                Ok(subject) => assert!(made.push(subject).is_ok()),
                Err(error) => break error,
            }
        };
        assert!(matches!(error, Error::NoFreeObject | Error::NoFreeTask), "{error}");
        made.iter().try_for_each(|subject| subject.delete()).map(|()| made.len())
    };
    let first = fill_and_empty()?;
    assert!(first >= 4);
    assert_eq!(fill_and_empty()?, first);
    Ok(())
}
