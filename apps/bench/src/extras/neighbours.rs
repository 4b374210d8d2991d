//! Calls of the same kinds as the everyday ones. They show whether the kernel is quick in general,
//! or only in the cases that are compared.

use core::hint::black_box;

use rtos_api::message::Version;
use rtos_api::prelude::*;

use crate::everyday::{self, ITEM, Item, SLOTS, keep};
use crate::timing::{HIGH, Rig};

/// Defines a test in which one task sends a value of `$type` and receives it, with no switch.
macro_rules! message {
    ($name:ident, $type:ty) => {
        #[inline(never)]
        pub fn $name(rig: &Rig) -> Result<u32> {
            static QUEUE: Channel<$type, SLOTS> = Channel::new();
            let item = black_box(<$type>::default());
            Ok(rig.time_loop(|| {
                QUEUE.send(item);
                keep(QUEUE.receive());
            }))
        }
    };
}

message!(message_of_2_bytes, u16);
message!(message_of_36_bytes, [u32; 9]);

/// Defines a test in which L hands a value of `$type` to H, which waits for it.
macro_rules! handoff {
    ($name:ident, $type:ty = $zero:expr) => {
        #[inline(never)]
        pub fn $name(rig: &Rig) -> Result<u32> {
            static QUEUE: Channel<$type, SLOTS> = Channel::new();
            let item: $type = black_box($zero);
            rig.time_pair(|| keep(QUEUE.receive()), || QUEUE.send(item))
        }
    };
}

handoff!(handoff_of_2_bytes, u16 = 0);
handoff!(handoff_of_30_bytes, [u8; 30] = [0; _]);
handoff!(handoff_of_36_bytes, [u32; 9] = [0; _]);
handoff!(handoff_of_64_bytes, [u32; 16] = [0; _]);
handoff!(handoff_of_128_bytes, [u32; 32] = [0; _]);
handoff!(handoff_of_512_bytes, [u32; 128] = [0; _]);

/// The waiters take turns, since each goes to the back of the wait queue.
#[inline(never)]
pub fn semaphore_with_equal_waiters(rig: &Rig) -> Result<u32> {
    static WORK: Semaphore = Semaphore::new(0);
    let waiter = |number| rig.helper(number, HIGH, |_| assert!(WORK.wait().is_ok()));
    let waiters = [waiter(0)?, waiter(1)?, waiter(2)?, waiter(3)?];
    let counts = rig.time_loop(|| assert!(WORK.signal().is_ok()));
    rig.finish(&waiters).map(|()| counts)
}

/// The most urgent waiter gets every item, and goes back to the front of the wait queue.
#[inline(never)]
pub fn queue_with_unequal_waiters(rig: &Rig) -> Result<u32> {
    static QUEUE: Channel<Item, SLOTS> = Channel::new();
    let waiter = |number| rig.helper(number, HIGH + number as u16, |_| keep(QUEUE.receive()));
    let waiters = [waiter(0)?, waiter(1)?, waiter(2)?, waiter(3)?];
    let item = black_box(ITEM);
    let counts = rig.time_loop(|| QUEUE.send(item));
    rig.finish(&waiters).map(|()| counts)
}

#[inline(never)]
pub fn all_of_two_flags(rig: &Rig) -> Result<u32> {
    static FLAGS: EventFlags = EventFlags::new();
    rig.time_pair(
        || assert!(FLAGS.wait(Wanted::all(0b11).and_clear()).is_ok()),
        || assert!(FLAGS.set(0b11).is_ok()),
    )
}

/// Three tasks of different priorities wait, each for a flag of its own.
#[inline(always)]
fn flags_with_three_waiters(rig: &Rig, set: u32) -> Result<u32> {
    static FLAGS: EventFlags = EventFlags::new();
    let waiter = |number: usize| {
        let wanted = Wanted::any(1 << number).and_clear();
        rig.helper(number, HIGH + number as u16, move |_| assert!(FLAGS.wait(wanted).is_ok()))
    };
    let [first, second, last] = [waiter(0)?, waiter(1)?, waiter(2)?];
    let counts = rig.time_loop(|| assert!(FLAGS.set(set).is_ok()));
    first.id.kill()?;
    second.id.kill()?;
    rig.finish(&[last]).map(|()| counts)
}

#[inline(never)]
pub fn flag_for_last_waiter(rig: &Rig) -> Result<u32> {
    flags_with_three_waiters(rig, 0b100)
}

#[inline(never)]
pub fn flags_for_all_waiters(rig: &Rig) -> Result<u32> {
    flags_with_three_waiters(rig, 0b111)
}

#[inline(never)]
pub fn request_and_reply(rig: &Rig) -> Result<u32> {
    let high = rig.helper(0, HIGH, |_| {
        let Ok(request) = message::receive() else { panic!("no request came") };
        let echo = request.message;
        assert!(request.reply(echo).is_ok());
    })?;
    let (server, request) = (high.id, Message::of(black_box(ITEM)));
    let counts = rig.time_loop(|| assert!(message::send(server, request).map(keep).is_ok()));
    rig.finish(&[high]).map(|()| counts)
}

#[inline(never)]
pub fn condvar_handoff(rig: &Rig) -> Result<u32> {
    static IS_READY: Mutex<bool> = Mutex::new(false);
    static CHANGED: Condvar = Condvar::new();
    rig.time_pair(
        || {
            let mut is_ready = IS_READY.lock().expect("H locks");
            while !*is_ready {
                is_ready = CHANGED.wait(is_ready).expect("H waits");
            }
            *is_ready = false;
        },
        || {
            *IS_READY.lock().expect("L locks") = true;
            assert!(CHANGED.notify_one().is_ok());
        },
    )
}

/// H waits for the pool's only block, and sends it to L, which frees it.
#[inline(never)]
pub fn pool_handoff(rig: &Rig) -> Result<u32> {
    static BLOCKS: Pool<Item> = Pool::new(1);
    static FILLED: Channel<Block<Item>, 1> = Channel::new();
    let fill = || FILLED.send(BLOCKS.allocate(ITEM).expect("a block is freed"));
    fill();
    rig.time_pair(fill, || keep(FILLED.receive()))
}

#[inline(never)]
pub fn latest_handoff(rig: &Rig) -> Result<u32> {
    static NEWEST: Latest<Item> = Latest::new();
    let (item, mut seen) = (black_box(ITEM), Version::default());
    rig.time_pair(
        move || assert!(NEWEST.next(&mut seen).map(keep).is_ok()),
        || assert!(NEWEST.write(item).is_ok()),
    )
}

/// `queue_handoff_timeout` beside sleepers, half of them due before the timeout and half after.
/// The loop must be over before the first is due.
#[inline(never)]
pub fn timeout_among_timers(rig: &Rig) -> Result<u32> {
    let mut sleepers = heapless::Vec::<_, 16>::new();
    for millis in (60..140u64).step_by(5) {
        let sleeper = (rig.task)("sleeper", HIGH + 1).spawn(move || {
            task::sleep(millis.millis());
            panic!("the loop outlasted a sleeper");
        })?;
        sleepers.push(sleeper).map_err(|_| Error::NoFreeTask)?;
    }
    let counts = everyday::queue_handoff_timeout(rig)?;
    sleepers.into_iter().try_for_each(TaskId::kill).map(|()| counts)
}
