//! Operations of one task, with no switch.

use core::mem::MaybeUninit;

use rtos_api::prelude::*;

use crate::timing::Rig;

#[inline(never)]
pub fn message(rig: &Rig) -> u32 {
    static QUEUE: Channel<[u32; 4], 12> = Channel::new();
    let mut sent = [0x1111_2222, 0x3333_4444, 0x5555_6666, 0x7777_8888];
    rig.time_loop(|| {
        assert!(QUEUE.try_send(sent).is_ok());
        assert!(QUEUE.try_receive().is_ok_and(|received| received[3] == sent[3]));
        sent[3] = sent[3].wrapping_add(1);
    })
}

#[inline(never)]
pub fn semaphore(rig: &Rig) -> u32 {
    static UNITS: Semaphore = Semaphore::new(1);
    rig.time_loop(|| {
        assert!(UNITS.try_wait().is_ok());
        assert!(UNITS.signal().is_ok());
    })
}

#[inline(never)]
pub fn pool(rig: &Rig) -> u32 {
    // The peers hand out a block as they find it, so this one is not filled either.
    static BLOCKS: Pool<MaybeUninit<[u8; 128]>> = Pool::new(16);
    rig.time_loop(|| assert!(BLOCKS.try_allocate(MaybeUninit::uninit()).is_ok()))
}

#[inline(never)]
pub fn mutex(rig: &Rig) -> u32 {
    static LOCK: Mutex<()> = Mutex::new(());
    rig.time_loop(|| assert!(LOCK.lock().is_ok()))
}
