//! What is special to each way of passing data, and to semaphores and flags.

use embedded_io::{Read, Write};
use rtos_api::message::{Refused, Unsent, Version};
use rtos_api::prelude::*;

use crate::checks;
use crate::stage::*;

pub const CHECKS: &[Check] = &checks![
    a_semaphore_stops_at_its_limit,
    flags_wake_only_who_is_satisfied,
    a_send_that_fits_is_whole_and_keeps_its_turn,
    a_larger_send_goes_in_pieces,
    a_mailbox_is_a_reader_and_a_writer,
    buffers_run_out_and_come_back,
    a_channel_keeps_order_and_hands_back_what_it_refuses,
    a_block_moves_without_a_copy,
    a_block_outlives_its_pool,
    a_reader_gets_only_the_latest,
    a_server_takes_its_clients_priority,
    a_wait_for_a_client_is_like_any_other,
    a_late_reply_goes_to_nobody,
];

fn a_semaphore_stops_at_its_limit() -> Result<()> {
    static BINARY: Semaphore = Semaphore::with_limit(0, 1);
    assert_eq!([BINARY.signal(), BINARY.signal()], [Ok(()), Err(Error::Full)]);
    assert_eq!((BINARY.count()?, BINARY.try_wait(), BINARY.count()?), (1, Ok(()), 0));
    assert_eq!(Semaphore::create_with_limit(2, 1).err(), Some(Error::BadArgument));
    Ok(())
}

fn flags_wake_only_who_is_satisfied() -> Result<()> {
    static FLAGS: EventFlags = EventFlags::new();
    let wishes = [
        (Wanted::all(3), 3),
        (Wanted::any(5), 1),
        (Wanted::any(1).and_clear(), 1),
        (Wanted::any(1), 1),
    ];
    for ((who, priority), (wanted, got)) in "abcd".chars().zip(5..).zip(wishes) {
        actor(who, priority, move || FLAGS.wait(wanted).map(|bits| assert_eq!(bits, got)))?;
    }
    FLAGS.set(1)?;
    expect_ok("bc");
    FLAGS.set(2)?;
    expect_ok("");
    FLAGS.set(1)?;
    expect_ok("ad");
    assert_eq!((FLAGS.clear(3)?, FLAGS.get()?), (3, 0));
    assert_eq!(FLAGS.try_wait(Wanted::any(0)), Err(Error::BadArgument));
    Ok(())
}

fn a_send_that_fits_is_whole_and_keeps_its_turn() -> Result<()> {
    let mailbox = Mailbox::create(10)?;
    mailbox.send(b"123456")?;
    let large = actor('a', 5, move || Ok(mailbox.send(b"aaaaaaaa")?))?;
    actor('b', 6, move || Ok(mailbox.send(b"bb")?))?;
    actor('c', 4, move || Ok(mailbox.send(b"c")?))?;
    expect_ok("c");
    large.kill()?;
    expect_ok("b");
    let mut buffer = [0; 16];
    let bytes = mailbox.receive(&mut buffer)?;
    assert_eq!(&buffer[..bytes], b"123456cbb");
    mailbox.delete()
}

fn a_larger_send_goes_in_pieces() -> Result<()> {
    let (mailbox, mut buffer) = (Mailbox::create(100)?, [0; 256]);
    let data: [u8; 250] = core::array::from_fn(|index| index as u8);
    actor('a', 5, move || {
        Ok(mailbox.send(&core::array::from_fn::<_, 250, _>(|index| index as u8))?)
    })?;
    let mut received = 0;
    for (asked, got) in [(30, 30), (200, 100), (100, 100), (26, 20)] {
        assert_eq!(mailbox.receive(&mut buffer[received..received + asked])?, got);
        received += got;
    }
    assert_eq!(buffer[..250], data);
    expect_ok("a");
    let unsent = mailbox.send_within(&data, Duration::from_millis(1));
    assert_eq!(unsent, Err(Unsent { sent: 100, error: Error::Timeout }));
    assert_eq!(mailbox.discard_within(60, time::Limit::NO_WAIT)?, 60);
    assert_eq!(mailbox.try_send(&data), Err(Unsent { sent: 60, error: Error::Timeout }));
    mailbox.delete()
}

fn a_mailbox_is_a_reader_and_a_writer() -> Result<()> {
    let mailbox = Mailbox::create(4)?;
    actor('a', 5, move || (&mailbox).write_all(b"hello, world"))?;
    let mut text = [0; 12];
    (&mailbox).read_exact(&mut text).unwrap();
    assert_eq!(&text, b"hello, world");
    expect_ok("a");
    mailbox.delete()
}

fn buffers_run_out_and_come_back() -> Result<()> {
    for _ in 0..2 {
        let large = Mailbox::create(12_000)?;
        assert_eq!(Queue::<u64>::create(1000).err(), Some(Error::NoMemory));
        assert_eq!(Pool::<u8, _>::create(usize::MAX).err(), Some(Error::NoMemory));
        large.delete()?;
    }
    Ok(())
}

fn a_channel_keeps_order_and_hands_back_what_it_refuses() -> Result<()> {
    static WORDS: Channel<&str, 2> = Channel::new();
    let sender = actor('a', 5, || {
        ["one", "two", "three"].into_iter().for_each(|word| WORDS.send(word));
        Ok(())
    })?;
    assert_eq!(WORDS.try_send("four"), Err(Refused { value: "four", error: Error::Timeout }));
    assert!(sender.wake()? && WORDS.count()? == 2);
    assert_eq!([(); 3].map(|()| WORDS.receive()), ["one", "two", "three"]);
    expect_ok("a");
    Ok(())
}

fn a_block_moves_without_a_copy() -> Result<()> {
    static FRAMES: Pool<[u32; 64]> = Pool::new(2);
    static FULL: Channel<Block<[u32; 64]>, 2> = Channel::new();
    let frames = [FRAMES.allocate([1; _])?, FRAMES.allocate([2; _])?];
    assert_eq!(FRAMES.try_allocate([0; _]).map_err(Error::from).err(), Some(Error::Timeout));
    let addresses = frames.each_ref().map(|frame| frame.as_ptr().addr());
    frames.into_iter().for_each(|frame| FULL.send(frame));
    actor('a', 5, move || {
        for (address, value) in addresses.into_iter().zip(1..) {
            let frame = FULL.receive();
            assert_eq!((frame.as_ptr().addr(), *frame), (address, [value; _]));
        }
        Ok(())
    })?;
    expect_ok("a");
    drop([FRAMES.try_allocate([0; _])?, FRAMES.try_allocate([0; _])?]);
    Ok(())
}

fn a_block_outlives_its_pool() -> Result<()> {
    let pool = Pool::create(1)?;
    let block = pool.allocate(7u64)?;
    pool.delete()?;
    let successor = Pool::create(1)?;
    let other = successor.allocate(8u64)?;
    assert_eq!((*block, *other), (7, 8));
    successor.delete()
}

fn a_reader_gets_only_the_latest() -> Result<()> {
    let (cell, mut seen) = (Latest::create()?, Version::default());
    assert_eq!(cell.read(), Err(Error::Timeout));
    (1..=3u32).try_for_each(|value| cell.write(value))?;
    assert_eq!(
        [cell.next(&mut seen), cell.try_next(&mut seen), cell.read()],
        [Ok(3), Err(Error::Timeout), Ok(3)]
    );
    actor('a', 5, move || cell.next(&mut seen).map(|value| assert_eq!(value, 4)))?;
    cell.write(4)?;
    expect_ok("a");
    cell.delete()
}

fn a_server_takes_its_clients_priority() -> Result<()> {
    let server = me();
    actor('a', 5, move || {
        message::send(server, Message::new(b"ping")?)
            .map(|reply| assert_eq!(reply.bytes(), b"pong"))
    })?;
    cast('m', Task::new("middle").priority(10), || Ok(()))?;
    let request = message::try_receive()?;
    assert!(request.message.bytes() == b"ping" && is_boosted());
    note('d', Ok(()));
    request.reply(Message::new(b"pong")?)?;
    assert!(!is_boosted() && Message::new(&[0; 65]).is_err());
    expect_ok("dam");
    Ok(())
}

fn a_wait_for_a_client_is_like_any_other() -> Result<()> {
    let serve = || message::receive_within(Duration::from_millis(2))?.reply(Message::EMPTY);
    actor('t', 5, serve)?.join()?;
    actor('w', 5, serve)?.wake()?;
    actor('k', 5, serve)?.kill()?;
    let server = actor('s', 5, serve)?;
    server.suspend()?;
    server.set_priority(30)?;
    actor('c', 6, move || message::send(server, Message::EMPTY).map(drop))?;
    task::sleep(2.millis());
    server.resume()?;
    expect(&[
        ('t', Err(Error::Timeout)),
        ('w', Err(Error::Interrupted)),
        ('c', Ok(())),
        ('s', Ok(())),
    ]);
    Ok(())
}

fn a_late_reply_goes_to_nobody() -> Result<()> {
    let server = me();
    actor('a', 5, move || {
        let first = message::send_within(server, Message::EMPTY, Duration::from_millis(1));
        assert_eq!(first.err(), Some(Error::Timeout));
        message::send(server, Message::EMPTY)?.read().map(|answer: u8| assert_eq!(answer, 2))
    })?;
    let (first, second) = (message::receive()?, message::receive()?);
    assert_eq!(first.reply(Message::of(1u8)), Err(Error::StaleHandle));
    second.reply(Message::of(2u8))?;
    expect_ok("a");
    Ok(())
}
