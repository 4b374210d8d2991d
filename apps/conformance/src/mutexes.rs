//! Inheritance, ceilings, deadlocks, dead owners, and condition variables.

use rtos_api::prelude::*;
use rtos_api::sync::LockError;

use crate::checks;
use crate::stage::*;

pub const CHECKS: &[Check] = &checks![
    priority_passes_along_a_chain_and_back,
    a_rank_by_timing_is_inherited,
    a_boost_lasts_until_its_own_mutex_is_unlocked,
    a_ceiling_keeps_users_from_starting,
    a_cycle_is_refused,
    a_dead_owners_value_must_be_replaced,
    a_late_job_is_dropped_at_its_last_unlock,
    a_condvar_gives_the_mutex_back,
];

static A: RawMutex = RawMutex::new(Protocol::Inherit);
static B: RawMutex = RawMutex::new(Protocol::Inherit);
static C: RawMutex = RawMutex::new(Protocol::Inherit);

fn holding(mutex: &RawMutex, body: impl FnOnce() -> Result<()>) -> Result<()> {
    mutex.lock()?;
    body().and(mutex.unlock())
}

fn pass(mutex: &RawMutex) -> Result<()> {
    holding(mutex, || Ok(()))
}

/// Whether a task of this priority would run before the caller.
fn is_preempted_by(priority: u16) -> Result<bool> {
    let rival = Task::new("rival").priority(priority).spawn(|| ())?;
    Ok(rival.kill().is_err())
}

fn priority_passes_along_a_chain_and_back() -> Result<()> {
    holding(&A, || {
        actor('b', 15, || holding(&B, || pass(&A)))?;
        actor('c', 14, || holding(&C, || pass(&B)))?;
        let top = actor('t', 5, || pass(&C))?;
        assert!(is_preempted_by(4)? && !is_preempted_by(5)?);
        top.set_priority(8)?;
        assert!(is_preempted_by(7)? && !is_preempted_by(8)?);
        top.kill()?;
        assert!(is_preempted_by(13)? && !is_preempted_by(14)?);
        actor('u', 3, || C.lock_within(Duration::from_millis(1)))?;
        assert!(!is_preempted_by(3)?);
        task::work(1.millis());
        assert!(is_preempted_by(13)?);
        Ok(())
    })?;
    assert!(!is_boosted());
    expect(&[('u', Err(Error::Timeout)), ('c', Ok(())), ('b', Ok(()))]);
    Ok(())
}

/// A period under `rm`, and a deadline under `edf`.
fn a_rank_by_timing_is_inherited() -> Result<()> {
    holding(&A, || {
        cast('h', Task::new("high").period(10.millis()), || pass(&A))?;
        cast('m', Task::new("middle").period(50.millis()), || Ok(()))?;
        cast('t', Task::new("top").period(2.millis()), || Ok(()))?;
        note('d', Ok(()));
        Ok(())
    })?;
    expect_ok("tdhm");
    Ok(())
}

fn a_boost_lasts_until_its_own_mutex_is_unlocked() -> Result<()> {
    A.lock()?;
    B.lock()?;
    actor('b', 10, || pass(&B))?;
    actor('a', 5, || pass(&A))?;
    A.unlock()?;
    assert!(is_preempted_by(9)? && !is_preempted_by(10)?);
    B.unlock()?;
    assert_eq!(B.unlock(), Err(Error::NotOwner));
    expect_ok("ab");
    Ok(())
}

fn a_ceiling_keeps_users_from_starting() -> Result<()> {
    let mutex = RawMutex::create(Protocol::Ceiling)?;
    let spawn = |who, task: Task<'_>| {
        cast(who, task.suspended(), move || mutex.try_lock().and(mutex.unlock()))
    };
    let user = spawn('a', Task::new("user").priority(7))?;
    mutex.add_user(user)?;
    mutex.add_user(me())?;
    mutex.lock()?;
    user.resume()?;
    assert!(is_preempted_by(6)? && !is_preempted_by(7)?);
    mutex.unlock()?;
    expect_ok("a");
    assert_eq!(
        (mutex.add_user(user), A.add_user(user)),
        (Err(Error::StaleHandle), Err(Error::BadArgument))
    );
    if !is_asked("edf") {
        let user = spawn('b', Task::new("user").period(10.millis()))?;
        mutex.add_user(user)?;
        mutex.lock()?;
        user.resume()?;
        cast('t', Task::new("top").period(9.millis()), || Ok(()))?;
        mutex.unlock()?;
        expect_ok("tb");
    }
    mutex.delete()
}

fn a_cycle_is_refused() -> Result<()> {
    holding(&A, || {
        actor('b', 6, || holding(&B, || pass(&A)))?;
        let server = actor('c', 5, || holding(&C, || pass(&B)))?;
        assert_eq!([A.lock(), B.lock(), C.try_lock()], [Err(Error::Deadlock); 3]);
        assert_eq!(message::send(server, Message::EMPTY).err(), Some(Error::Deadlock));
        Ok(())
    })?;
    expect_ok("cb");
    Ok(())
}

fn a_dead_owners_value_must_be_replaced() -> Result<()> {
    static VALUE: Mutex<u32> = Mutex::new(0);
    let hold = || VALUE.lock().map_err(Error::from).and_then(|_guard| me().suspend());
    let owner = actor('o', 6, hold)?;
    actor('a', 5, || Ok(VALUE.lock().map(drop)?))?;
    owner.kill()?;
    expect(&[('a', Err(Error::OwnerDied))]);
    let Err(LockError::OwnerDied(lost)) = VALUE.lock() else { panic!("the loss was forgotten") };
    drop(lost.replace(7));
    assert_eq!(*VALUE.try_lock()?, 7);

    // With nobody waiting, the next owner is told, and only that one.
    actor('b', 5, || A.lock())?;
    assert_eq!([A.lock(), A.unlock(), pass(&A)], [Err(Error::OwnerDied), Ok(()), Ok(())]);
    expect_ok("b");
    Ok(())
}

fn a_late_job_is_dropped_at_its_last_unlock() -> Result<()> {
    let late = cast('a', Task::new("late").period(2.millis()), || {
        holding(&A, || {
            holding(&B, || {
                assert_eq!(task::sleep(5.millis()), task::Outcome::Elapsed);
                Ok(())
            })?;
            assert_eq!(task::job().number, 0);
            Ok(())
        })?;
        assert_eq!((task::job().number, me().statistics()?.misses), (2, 2));
        Ok(())
    })?;
    late.join()?;
    expect_ok("a");
    Ok(())
}

fn a_condvar_gives_the_mutex_back() -> Result<()> {
    static TICKETS: Mutex<u32> = Mutex::new(0);
    static ISSUED: Condvar = Condvar::new();
    for (who, priority) in [('c', 7), ('a', 5), ('b', 6)] {
        actor(who, priority, || {
            let mut tickets = TICKETS.lock()?;
            while *tickets == 0 {
                tickets = ISSUED.wait(tickets)?;
            }
            *tickets -= 1;
            Ok(())
        })?;
    }
    let mut tickets = TICKETS.lock()?;
    *tickets = 2;
    ISSUED.notify_all()?;
    assert!(is_boosted());
    drop(tickets);
    expect_ok("ab");
    let (mut tickets, outcome) = ISSUED.wait_within(TICKETS.lock()?, Duration::from_millis(1))?;
    assert_eq!((*tickets, outcome), (0, Err(Error::Timeout)));
    *tickets = 1;
    drop(tickets);
    ISSUED.notify_one()?;
    expect_ok("c");
    Ok(())
}
