//! How long a send keeps interrupts masked: the most that a timer interrupt is ever late, when it
//! is tried at every instruction of the send.

use conformance::stage::Shared;
use rtos_api::bytemuck;
use rtos_api::prelude::*;

use crate::timer;

/// The bound on any masked stretch. Here it must cover the way into the handler too.
const MOST_INSTRUCTIONS: u64 = 400;

static LATENESS: Shared<Option<u32>> = Shared::new(None);
static DATA: [u32; 1025] = [7; _];
static RECEIVED: Mutex<[u32; 1024]> = Mutex::new([0; _]);

pub fn run() -> Result<()> {
    timer::LINE.attach(|| {
        let lateness = timer::lateness();
        timer::cancel();
        LATENESS.with(|late| *late = Some(lateness));
    })?;
    for (has_receiver, skew) in [(false, 0), (false, 1), (true, 0), (true, 1)] {
        let data = &bytemuck::cast_slice(&DATA)[skew..];
        // The first is the most that goes in at once. The other two are copied in steps.
        let at_once = if skew == 0 { 256 } else { 64 };
        let [short, middling, long] =
            [at_once, 1024, 4096].map(|bytes| worst(&data[..bytes], has_receiver));
        let latenesses = [short?, middling?, long?];
        let counts = latenesses.map(timer::instructions);
        log::info!(
            "receiver {has_receiver}, skew {skew}: {at_once}, 1,024 and 4,096 bytes {counts:?}"
        );
        assert!(latenesses[2] <= latenesses[1] + timer::STEP, "a whole instruction longer");
        assert!(counts.iter().all(|count| *count <= MOST_INSTRUCTIONS));
    }
    Ok(())
}

fn worst(data: &'static [u8], has_receiver: bool) -> Result<u32> {
    let (mailbox, bytes) = (Mailbox::create(4096)?, data.len());
    let receive = move || {
        let mut buffer = RECEIVED.lock().unwrap();
        while mailbox
            .receive(bytemuck::cast_slice_mut(&mut *buffer))
            .is_ok_and(|received| received == bytes)
        {}
    };
    let receiver =
        has_receiver.then(|| Task::new("receiver").priority(1).spawn(receive)).transpose()?;
    let lateness_at = |offset| {
        timer::fire_in(offset);
        mailbox.send(data).unwrap();
        timer::cancel();
        let _empty_if_received = mailbox.discard_within(bytes, time::Limit::NO_WAIT);
        LATENESS.with(Option::take)
    };
    let (mut worst, mut misses) = (0, 0);
    // A match can be lost in slow motion, so only several in a row mean that the send has ended.
    // A long send repeats its stretches, so coarser steps find their starts as well.
    for offset in (40..).step_by(if bytes > 256 { timer::STEP as usize } else { 1 }) {
        let lateness = lateness_at(offset);
        misses = if lateness.is_some() { 0 } else { misses + 1 };
        if misses == 20 {
            break;
        }
        // The clock's upkeep, every second or so, is no part of a send, and never falls in both tries.
        if lateness > Some(worst) {
            worst = worst.max(lateness.min(lateness_at(offset)).unwrap_or(0));
        }
    }
    mailbox.delete()?;
    receiver.map_or(Ok(()), TaskId::join).map(|()| worst)
}
