//! A block that was handed to a waiter is not lost if the waiter ends before it has run.
#![forbid(unsafe_code)]

mod story;

use story::*;

type Numbers = Pool<u32, Created>;

/// `victim` waits from 1 ms on for a pool's one block. At 2 ms a more urgent task frees the block,
/// and goes on with `then`.
fn hand_over(victim: Task<'_>, then: fn(Numbers, TaskId)) -> Result<Numbers> {
    let pool = Numbers::create(1)?;
    let victim = victim.priority(5).offset(ms(1)).spawn(move || say!("{:?}", pool.allocate(7)))?;
    once(2, 0, move || {
        let block = pool.allocate(1).unwrap();
        task::sleep(ms(2));
        drop(block);
        then(pool, victim);
    })?;
    Ok(pool)
}

fn kill_and_try(pool: Numbers, victim: TaskId) {
    victim.kill().unwrap();
    say!("{:?}", [2, 3].map(|value| pool.try_allocate(value).map_err(Error::from)));
}

#[test]
fn it_returns_once_if_the_waiter_is_killed() {
    let start = || hand_over(Task::new("victim"), kill_and_try).map(drop);
    assert_story(scenario(50, start), &["2: [Ok(2), Err(Timeout)]"]);
}

#[test]
fn it_returns_if_the_waiter_was_suspended_meanwhile() {
    let start = || {
        let then = |pool, victim: TaskId| {
            victim.suspend().unwrap();
            task::sleep(ms(3));
            kill_and_try(pool, victim);
        };
        hand_over(Task::new("victim"), then).map(drop)
    };
    assert_story(scenario(50, start), &["5: [Ok(2), Err(Timeout)]"]);
}

#[test]
fn it_goes_to_the_next_waiter() {
    let start = || {
        let pool = hand_over(Task::new("victim"), |_, victim| victim.kill().unwrap())?;
        once(6, 1, move || say!("next has {:?}", pool.allocate(8))).map(drop)
    };
    assert_story(scenario(50, start), &["2: next has Ok(8)"]);
}

#[test]
fn it_returns_if_the_waiters_one_job_is_dropped() {
    let start = || {
        policy::select(Builtin::Fifo)?;
        let then = |pool: Numbers, _| {
            task::work(ms(3));
            say!("{:?}", pool.try_allocate(2));
        };
        hand_over(Task::new("victim").deadline(ms(3)), then).map(drop)
    };
    assert_story(scenario(50, start), &["5: Ok(2)", "misses 1"]);
}

#[test]
fn a_deleted_pool_gets_it_back_and_frees_its_slot() {
    let start = || {
        let then = |pool: Numbers, victim: TaskId| {
            while Numbers::create(1).is_ok() {}
            pool.delete().and(victim.kill()).unwrap();
            say!("{}", Numbers::create(1).is_ok());
        };
        hand_over(Task::new("victim"), then).map(drop)
    };
    assert_story(scenario(50, start), &["2: true"]);
}

#[test]
fn it_stays_out_once_the_waiter_has_passed_it_on() {
    static PASSED: Channel<Block<u32>, 1> = Channel::new();
    let start = || {
        let pool = Numbers::create(1)?;
        let block = pool.try_allocate(1)?;
        let waiter = once(5, 0, move || {
            PASSED.send(pool.allocate(7).unwrap());
            task::sleep(ms(9));
        })?;
        once(6, 1, move || {
            drop(block);
            kill_and_try(pool, waiter);
            say!("{:?}", PASSED.receive());
        })
        .map(drop)
    };
    assert_story(scenario(50, start), &["1: [Err(Timeout), Err(Timeout)]", "1: 7"]);
}
