//! A kernel task that shares named objects with the processes of `tests/c/threads`.

use rtos_api::prelude::*;

pub fn start() -> Result<()> {
    let lock = RawMutex::create(Protocol::Inherit)?;
    let (tick, deaths) = (Semaphore::create_with_limit(0, 1)?, Semaphore::create(0)?);
    let (numbers, letters) = (Queue::<u32, _>::create(4)?, Mailbox::create(8)?);
    lock.publish("lock")?;
    tick.publish("tick")?;
    deaths.publish("deaths")?;
    numbers.publish("numbers")?;
    letters.publish("letters")?;
    Fifo::create(7, 64)?.publish("pipe")?;
    let mut next = 0;
    let share = move || {
        loop {
            match lock.lock() {
                Err(Error::OwnerDied) => deaths.signal().unwrap(),
                locked => locked.unwrap(),
            }
            lock.unlock().unwrap();
            let _may_be_full = (tick.signal(), letters.try_send(b"peer"));
            next += u32::from(numbers.try_send(next).is_ok());
            task::wait_next_period();
        }
    };
    Task::new("peer").period(1.millis()).priority(1).spawn(share).map(drop)
}
