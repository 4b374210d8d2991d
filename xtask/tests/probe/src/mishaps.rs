//! What a handler or a faulting task does to others: they lose no processor time and no data.

use conformance::stage::{SLACK, Shared, assert_about};
use rtos_api::prelude::*;

use crate::timer;

/// The timer's counts in 6 ms.
const SIX_MILLIS: u32 = 22_118;

/// Nothing is mapped there.
const BAD_ADDRESS: usize = 0x10;

pub fn run() -> Result<()> {
    time_is_charged_when_a_handler_takes_the_processor()?;
    // Short copies, words and copies in steps each go their own way.
    for bytes in [3, 8, 48, 300] {
        a_bad_address_leaves_a_mailbox_as_it_was(bytes)?;
    }
    a_bad_address_costs_a_waiter_nothing::<8>()?;
    a_bad_address_costs_a_waiter_nothing::<300>()
}

fn time_is_charged_when_a_handler_takes_the_processor() -> Result<()> {
    type Change = fn(TaskId) -> Result<()>;
    static CHANGE: Shared<Option<(TaskId, Change)>> = Shared::new(None);
    timer::LINE.attach(|| {
        timer::cancel();
        let (worker, change) = CHANGE.with(Option::take).unwrap();
        change(worker).unwrap();
    })?;
    for change in [TaskId::suspend, |worker: TaskId| worker.set_priority(31)] {
        let task = Task::new("worker").priority(5).measured().suspended();
        let worker = task.spawn(|| _ = task::work(10.millis()))?;
        CHANGE.with(|it| *it = Some((worker, change)));
        timer::fire_in(SIX_MILLIS);
        // The worker runs until the handler has changed it.
        worker.resume()?;
        assert_about(worker.statistics()?.processor_time + SLACK / 2, 6.millis());
        worker.kill()?;
    }
    Ok(())
}

/// Has a more urgent task make a call with a buffer that is not there. The call must stop the task.
fn fault(bytes: usize, call: impl FnOnce(&mut [u8]) + Send + 'static) -> Result<()> {
    static HAS_RETURNED: Shared<bool> = Shared::new(false);
    let task = Task::new("faulty").priority(5).spawn(move || {
        let start = core::ptr::with_exposed_provenance_mut(BAD_ADDRESS);
        // SAFETY: none: the kernel's copy is meant to trap.
        call(unsafe { core::slice::from_raw_parts_mut(start, bytes) });
        HAS_RETURNED.with(|it| *it = true);
    })?;
    task.try_join()?;
    assert!(!HAS_RETURNED.with(|it| *it), "a call with {bytes} bytes at a bad address returned");
    Ok(())
}

fn a_bad_address_leaves_a_mailbox_as_it_was(bytes: usize) -> Result<()> {
    let (mailbox, mut buffer) = (Mailbox::create(400)?, [0; 400]);
    fault(bytes, move |data| _ = mailbox.send(data))?;
    assert_eq!(mailbox.level()?, (0, 400), "after a send of {bytes}");
    mailbox.send(&[7; 300])?;
    fault(bytes, move |buffer| _ = mailbox.receive(buffer))?;
    assert_eq!(mailbox.try_receive(&mut buffer)?, 300, "after a receive of {bytes}");
    assert_eq!(buffer[..300], [7; 300]);
    mailbox.delete()
}

fn a_bad_address_costs_a_waiter_nothing<const BYTES: usize>() -> Result<()> {
    /// What the receive returned, and whether it got the right bytes.
    static RECEIVED: Shared<Option<(Result<usize>, bool)>> = Shared::new(None);
    let mailbox = Mailbox::create(2 * BYTES)?;
    Task::new("receiver").priority(4).spawn(move || {
        let mut buffer = [0; BYTES];
        let outcome = mailbox.receive(&mut buffer);
        RECEIVED.with(|it| *it = Some((outcome, buffer == [7; BYTES])));
    })?;
    fault(BYTES, move |data| _ = mailbox.send(data))?;
    assert_eq!(RECEIVED.with(|it| *it), None);
    mailbox.send(&[7; BYTES])?;
    assert_eq!(RECEIVED.with(Option::take), Some((Ok(BYTES), true)));
    mailbox.delete()
}
