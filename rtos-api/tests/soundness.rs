//! Safe code cannot alias a mutex's value, or reach a static's object by another handle.
#![forbid(unsafe_code)]

mod story;

use std::marker::PhantomPinned;

use rtos_api::sync::{LockError, MutexGuard};
use story::*;

fn new_mutex() -> &'static Mutex<u32> {
    Box::leak(Box::new(Mutex::new(1)))
}

/// Locks as an heir does, and adds 1.
fn inherit(mutex: &'static Mutex<u32>) -> Result<u32> {
    let mut guard = match mutex.lock() {
        Err(LockError::OwnerDied(lost)) => lost.replace(100),
        locked => locked?,
    };
    *guard += 1;
    Ok(*guard)
}

/// `owner` gets a guard, and ends by returning or by being killed. Two heirs then lock.
#[track_caller]
fn assert_heirs_get(owner: fn(MutexGuard<'static, u32>), expected: &str) {
    for is_killed in [false, true] {
        let start = move || {
            let mutex = new_mutex();
            let owner = once(5, 0, move || {
                owner(mutex.lock().unwrap());
                task::sleep(ms(if is_killed { 9 } else { 1 }));
            })?;
            once(4, 2, move || {
                let _may_have_returned = owner.kill();
                say!("{:?}", [(); 2].map(|()| inherit(mutex)));
            })
            .map(drop)
        };
        assert_story(Simulation::of(start), &[&format!("2: {expected}")]);
    }
}

#[test]
fn a_value_that_a_leaked_guard_has_lent_is_never_touched_again() {
    static CHANGED: Condvar = Condvar::new();
    let lost = "[Err(OwnerDied), Err(OwnerDied)]";
    assert_heirs_get(|guard| assert_eq!(**Box::leak(Box::new(guard)), 1), lost);
    assert_heirs_get(|guard| **Box::leak(Box::new(guard)) = 2, lost);
    let after_a_wait = |guard| {
        let (guard, _timed_out) = CHANGED.wait_within(guard, Duration::from_micros(1)).unwrap();
        *vec![guard].leak()[0] = 2;
    };
    assert_heirs_get(after_a_wait, lost);
}

#[test]
fn a_value_whose_guard_was_on_the_stack_can_be_replaced() {
    let forget = |mut guard: MutexGuard<'static, u32>| {
        *guard = 7;
        std::mem::forget(guard);
    };
    assert_heirs_get(forget, "[Ok(101), Ok(102)]");
    let hold = |mut guard: MutexGuard<'static, u32>| {
        *guard = 7;
        task::wait_next_period();
    };
    assert_heirs_get(hold, "[Ok(101), Ok(102)]");
}

#[test]
fn a_boxed_guard_that_is_dropped_does_no_harm() {
    assert_heirs_get(|guard| **Box::new(guard) = 7, "[Ok(8), Ok(9)]");
}

#[test]
fn a_guard_that_was_leaked_in_one_simulation_is_respected_in_the_next() {
    let mutex = new_mutex();
    let leak = move || **Box::leak(Box::new(mutex.lock().unwrap())) = 2;
    story(Simulation::of(move || once(5, 0, leak).map(drop)));
    let heir = move || once(5, 0, move || say!("{:?}", inherit(mutex))).map(drop);
    assert_story(Simulation::of(heir), &["0: Err(OwnerDied)"]);
}

/// Uses up generations, until the next is that of the handle that was made so many creations ago.
fn come_round_to(creations_ago: u32) {
    (creations_ago..4_194_303).for_each(|_| EventFlags::create().unwrap().delete().unwrap());
}

#[test]
fn no_stale_handle_reaches_a_static() {
    static REFERENCES: Channel<&'static u8, 1> = Channel::new();
    static NEWEST: Latest<&'static u8> = Latest::new();
    static VALUE: Mutex<u32> = Mutex::new(1);
    static EARLIER: Channel<usize, 1> = Channel::new();
    let earlier = || EARLIER.try_send(0x1234).map_err(Error::from);
    let misuse = || {
        let queue = Queue::<usize>::create(1)?;
        let latest = Latest::<usize>::create()?;
        let mutex = RawMutex::create(Protocol::Inherit)?;
        queue.delete().and(latest.delete()).and(mutex.delete())?;
        // The three statics are made just as the three stale handles' generations come round again.
        come_round_to(3);
        let guard = REFERENCES.count().and(NEWEST.write(&7)).map(|()| VALUE.lock().unwrap())?;
        say!("{:?}", [queue.try_send(1).map_err(Error::from), latest.write(1), mutex.unlock()]);
        drop(guard);
        // Its handle is from the first simulation, and is of the slot that `REFERENCES` now has.
        EARLIER.try_send(0x1234)?;
        say!("{:?}", REFERENCES.count());
        Ok::<_, Error>(())
    };
    story(Simulation::of(earlier));
    let told = story(Simulation::of(move || once(5, 0, move || misuse().unwrap()).map(drop)));
    assert_eq!(told, ["0: [Err(StaleHandle), Err(StaleHandle), Err(StaleHandle)]", "0: Ok(0)"]);
}

#[test]
fn a_pinned_block_is_not_used_again_when_its_task_ends_with_no_drop() {
    let start = || {
        let pool = Pool::<(u32, PhantomPinned)>::create(1)?;
        let allocate = move || pool.try_allocate((7, PhantomPinned)).map_err(Error::from);
        Task::new("late").deadline(ms(1)).spawn(move || {
            let _pinned = Block::into_pin(allocate().unwrap());
            task::work(ms(5));
        })?;
        once(5, 2, move || say!("{:?}", allocate().err())).map(drop)
    };
    assert_story(Simulation::of(start), &["2: Some(Timeout)", "misses 1"]);
}
