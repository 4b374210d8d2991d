//! The calls that most apps live on. In each, H waits and L ends its wait.

use core::hint::black_box;

use rtos_api::prelude::*;

use crate::timing::Rig;

/// No wait lasts this long.
const TIMEOUT: Duration = Duration::from_ticks(100_000_000);
pub const SLOTS: usize = 8;

pub type Item = [u32; 4];
pub const ITEM: Item = [0x1111_2222, 0x3333_4444, 0x5555_6666, 0x7777_8888];

/// Keeps the compiler from dropping the copy of a value that the test does not look at.
#[inline(always)]
pub fn keep<T>(value: T) {
    black_box(&value);
}

#[inline(never)]
pub fn ping_pong_timeout(rig: &Rig) -> Result<u32> {
    static PING: Semaphore = Semaphore::new(0);
    static PONG: Semaphore = Semaphore::new(0);
    rig.time_pair(
        || {
            assert!(PING.wait_within(TIMEOUT).is_ok());
            assert!(PONG.signal().is_ok());
        },
        || {
            assert!(PING.signal().is_ok());
            assert!(PONG.wait_within(TIMEOUT).is_ok());
        },
    )
}

#[inline(never)]
pub fn queue_handoff(rig: &Rig) -> Result<u32> {
    static QUEUE: Channel<Item, SLOTS> = Channel::new();
    let item = black_box(ITEM);
    rig.time_pair(|| keep(QUEUE.receive()), || QUEUE.send(item))
}

#[inline(never)]
pub fn queue_handoff_timeout(rig: &Rig) -> Result<u32> {
    static QUEUE: Channel<Item, SLOTS> = Channel::new();
    let item = black_box(ITEM);
    rig.time_pair(|| assert!(QUEUE.receive_within(TIMEOUT).map(keep).is_ok()), || QUEUE.send(item))
}

#[inline(never)]
pub fn sender_blocked(rig: &Rig) -> Result<u32> {
    static QUEUE: Channel<Item, SLOTS> = Channel::new();
    let item = black_box(ITEM);
    while QUEUE.try_send(item).is_ok() {}
    rig.time_pair(move || QUEUE.send(item), || keep(QUEUE.receive()))
}

#[inline(never)]
pub fn flags_handoff(rig: &Rig) -> Result<u32> {
    static FLAGS: EventFlags = EventFlags::new();
    rig.time_pair(
        || assert!(FLAGS.wait(Wanted::any(1).and_clear()).is_ok()),
        || assert!(FLAGS.set(1).is_ok()),
    )
}

#[inline(never)]
pub fn mailbox_handoff(rig: &Rig) -> Result<u32> {
    const BYTES: usize = size_of::<Item>();
    static MAILBOX: Mailbox = Mailbox::new(SLOTS * BYTES);
    let (sent, mut received) = (black_box([0x5a; BYTES]), [0; BYTES]);
    rig.time_pair(
        move || assert!(MAILBOX.receive(&mut received) == Ok(BYTES)),
        || assert!(MAILBOX.send(&sent).is_ok()),
    )
}

#[inline(never)]
pub fn mutex_timeout(rig: &Rig) -> Result<u32> {
    static LOCK: Mutex<()> = Mutex::new(());
    static LOCKED: Semaphore = Semaphore::new(0);
    rig.time_pair(
        || {
            assert!(LOCKED.wait().is_ok());
            assert!(LOCK.lock_within(TIMEOUT).is_ok());
        },
        || {
            let Ok(_guard) = LOCK.lock_within(TIMEOUT) else { panic!("the lock failed") };
            assert!(LOCKED.signal().is_ok());
        },
    )
}
