//! Every kind of wait behind one trait, so that each check of a wait is written once.

use rtos_api::prelude::*;
use rtos_api::time::Limit;

use crate::stage::Shared;

/// What one `give` does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gift {
    /// It serves one `take`, now or later.
    Counted,
    /// It serves every waiter in turn, and later ones too.
    Lasting,
    /// It serves one waiter, and may be lost if there is none.
    Fleeting,
}

/// Something to wait on.
pub trait Subject: Copy + Send + 'static {
    /// For the log.
    const NAME: &str;
    /// What `give` does.
    const GIFT: Gift = Gift::Counted;
    /// Whether a handler may give.
    const IS_FOR_HANDLERS: bool = true;
    /// How a wait ends when the subject is deleted, and how a later one does.
    const GONE: [Result<()>; 2] = [Err(Error::Deleted), Err(Error::StaleHandle)];

    /// Makes one with nothing to take.
    fn create() -> Result<Self>;
    /// Waits, and checks what it got.
    fn take(self, limit: Limit) -> Result<()>;
    /// Lets a waiter go on, and never waits.
    fn give(self) -> Result<()>;
    /// Gets rid of it.
    fn delete(self) -> Result<()>;
}

/// Runs `$body` with `$subject` standing for each subject in turn.
#[macro_export]
macro_rules! for_each_subject {
    ($subject:ident => $body:expr) => {
        $crate::for_each_subject!($subject => $body; Units, Lock<0>, Lock<1>, Lock<2>, Condition, Flag,
            BytesIn, BytesOut, ItemsIn, ItemsOut, Blocks, NewValue, Ending, Reply)
    };
    ($subject:ident => $body:expr; $($each:ty),*) => {{
        use $crate::subjects::*;
        $({
            type $subject = $each;
            $body;
        })*
    }};
}

macro_rules! subjects {
    ($($(#[$doc:meta])* $name:ident $(<$parameter:ident>)? ($($field:ty),*) { $($body:tt)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name $(<const $parameter: usize>)? ($($field),*);

        impl $(<const $parameter: usize>)? Subject for $name $(<$parameter>)? { $($body)* }
    )*};
}

/// Long enough to be copied in several steps, and no divisor of the rings' sizes.
const LETTER: [u8; 270] = {
    let (mut letter, mut index) = ([0; _], 0);
    while index < letter.len() {
        letter[index] = index as u8;
        index += 1;
    }
    letter
};

fn read_letter(mailbox: Mailbox<Created>, limit: Limit) -> Result<()> {
    let mut letter = [0; LETTER.len()];
    let bytes = mailbox.receive_within(&mut letter, limit)?;
    assert_eq!(letter[..bytes], LETTER);
    Ok(())
}

static GUARDED: Mutex<()> = Mutex::new(());
static LENT: Shared<Option<Block<u64>>> = Shared::new(None);

subjects! {
    /// A semaphore.
    Units(Semaphore<Created>) {
        const NAME: &str = "semaphore";
        fn create() -> Result<Self> { Semaphore::create(0).map(Self) }
        fn take(self, limit: Limit) -> Result<()> { self.0.wait_within(limit) }
        fn give(self) -> Result<()> { self.0.signal() }
        fn delete(self) -> Result<()> { self.0.delete() }
    }

    /// A mutex that its maker holds, under each protocol.
    Lock<PROTOCOL>(RawMutex<Created>) {
        const NAME: &str = ["mutex, inherit", "mutex, none", "mutex, ceiling"][PROTOCOL];
        const GIFT: Gift = Gift::Lasting;
        const IS_FOR_HANDLERS: bool = false;
        fn create() -> Result<Self> {
            let mutex = match [Protocol::Inherit, Protocol::None].get(PROTOCOL) {
                Some(protocol) => RawMutex::create(*protocol),
                None => RawMutex::create_with_ceiling(8),
            }?;
            mutex.lock().map(|()| Self(mutex))
        }
        fn take(self, limit: Limit) -> Result<()> {
            self.0.lock_within(limit).or_else(|error| match error {
                Error::OwnerDied => Ok(()),
                error => Err(error),
            })?;
            self.0.unlock()
        }
        fn give(self) -> Result<()> { self.0.unlock() }
        fn delete(self) -> Result<()> { self.0.delete() }
    }

    /// A condition variable.
    Condition(Condvar<Created>) {
        const NAME: &str = "condvar";
        const GIFT: Gift = Gift::Fleeting;
        fn create() -> Result<Self> { Condvar::create().map(Self) }
        fn take(self, limit: Limit) -> Result<()> {
            let recover = |error| match error {
                rtos_api::sync::LockError::OwnerDied(lost) => Ok(lost.replace(())),
                rtos_api::sync::LockError::Failed(error) => Err(error),
            };
            match self.0.wait_within(GUARDED.lock().or_else(recover)?, limit) {
                Ok((_, outcome)) => outcome,
                Err(error) => recover(error).map(drop),
            }
        }
        fn give(self) -> Result<()> { self.0.notify_one() }
        fn delete(self) -> Result<()> { self.0.delete() }
    }

    /// An event flag that its waiter clears.
    Flag(EventFlags<Created>) {
        const NAME: &str = "flags";
        const GIFT: Gift = Gift::Fleeting;
        fn create() -> Result<Self> { EventFlags::create().map(Self) }
        fn take(self, limit: Limit) -> Result<()> {
            self.0.wait_within(Wanted::any(6).and_clear(), limit).map(|bits| assert_eq!(bits, 2))
        }
        fn give(self) -> Result<()> { self.0.set(3) }
        fn delete(self) -> Result<()> { self.0.delete() }
    }

    /// An empty mailbox.
    BytesIn(Mailbox<Created>) {
        const NAME: &str = "mailbox, receiving";
        fn create() -> Result<Self> { Mailbox::create(701).map(Self) }
        fn take(self, limit: Limit) -> Result<()> { read_letter(self.0, limit) }
        fn give(self) -> Result<()> { Ok(self.0.try_send(&LETTER)?) }
        fn delete(self) -> Result<()> { self.0.delete() }
    }

    /// A full mailbox.
    BytesOut(Mailbox<Created>) {
        const NAME: &str = "mailbox, sending";
        fn create() -> Result<Self> {
            let mailbox = Mailbox::create(701)?;
            (0..2).try_for_each(|_| mailbox.try_send(&LETTER))?;
            Ok(Self(mailbox))
        }
        fn take(self, limit: Limit) -> Result<()> { Ok(self.0.send_within(&LETTER, limit)?) }
        fn give(self) -> Result<()> { read_letter(self.0, Limit::NO_WAIT) }
        fn delete(self) -> Result<()> { self.0.delete() }
    }

    /// An empty queue.
    ItemsIn(Queue<[u32; 4]>) {
        const NAME: &str = "queue, receiving";
        fn create() -> Result<Self> { Queue::create(2).map(Self) }
        fn take(self, limit: Limit) -> Result<()> {
            self.0.receive_within(limit).map(|item| assert_eq!(item, [1, 2, 3, 4]))
        }
        fn give(self) -> Result<()> { Ok(self.0.try_send([1, 2, 3, 4])?) }
        fn delete(self) -> Result<()> { self.0.delete() }
    }

    /// A full queue.
    ItemsOut(Queue<u16>) {
        const NAME: &str = "queue, sending";
        fn create() -> Result<Self> {
            let queue = Queue::create(2)?;
            (0..2).try_for_each(|_| queue.try_send(0x1234))?;
            Ok(Self(queue))
        }
        fn take(self, limit: Limit) -> Result<()> { Ok(self.0.send_within(0x1234, limit)?) }
        fn give(self) -> Result<()> { self.0.try_receive().map(|item| assert_eq!(item, 0x1234)) }
        fn delete(self) -> Result<()> { self.0.delete() }
    }

    /// A pool whose one block is out.
    Blocks(Pool<u64, Created>) {
        const NAME: &str = "pool";
        const GIFT: Gift = Gift::Lasting;
        fn create() -> Result<Self> {
            let pool = Pool::create(1)?;
            let block = pool.try_allocate(0)?;
            drop(LENT.with(|lent| lent.replace(block)));
            Ok(Self(pool))
        }
        fn take(self, limit: Limit) -> Result<()> { Ok(self.0.allocate_within(1, limit).map(drop)?) }
        fn give(self) -> Result<()> { LENT.with(Option::take).map(drop).ok_or(Error::NotOwner) }
        fn delete(self) -> Result<()> { self.0.delete().inspect(|()| _ = self.give()) }
    }

    /// A latest-value cell that has none.
    NewValue(Latest<[u32; 96], Created>) {
        const NAME: &str = "latest";
        const GIFT: Gift = Gift::Lasting;
        fn create() -> Result<Self> { Latest::create().map(Self) }
        fn take(self, limit: Limit) -> Result<()> {
            let value = self.0.next_within(&mut Default::default(), limit)?;
            assert!(value[0] % 2 == 1 && value == [value[0]; 96], "a torn value");
            Ok(())
        }
        fn give(self) -> Result<()> { self.0.write([(time::now().as_ticks() >> 10) as u32 | 1; _]) }
        fn delete(self) -> Result<()> { self.0.delete() }
    }

    /// A task to join.
    Ending(TaskId) {
        const NAME: &str = "join";
        const GIFT: Gift = Gift::Lasting;
        const GONE: [Result<()>; 2] = [Ok(()); 2];
        fn create() -> Result<Self> { Task::new("ends").priority(1).suspended().spawn(|| ()).map(Self) }
        fn take(self, limit: Limit) -> Result<()> { self.0.join_within(limit) }
        fn give(self) -> Result<()> { self.0.resume() }
        fn delete(self) -> Result<()> { self.0.kill().or(Ok(())) }
    }

    /// A server that answers nobody until it is resumed.
    Reply(TaskId) {
        const NAME: &str = "direct message";
        const GIFT: Gift = Gift::Lasting;
        fn create() -> Result<Self> {
            let serve = || loop {
                let request = message::receive().unwrap();
                let answer = Message::of(request.message.read::<u32>().unwrap() + 1);
                let _client_may_have_gone = request.reply(answer);
            };
            Task::new("server").priority(9).suspended().spawn(serve).map(Self)
        }
        fn take(self, limit: Limit) -> Result<()> {
            let reply = message::send_within(self.0, Message::of(41u32), limit)?;
            reply.read().map(|answer: u32| assert_eq!(answer, 42))
        }
        fn give(self) -> Result<()> { self.0.resume() }
        fn delete(self) -> Result<()> { self.0.kill() }
    }
}
