//! Waits keep their order and their data, however many tasks wait and however long an item is.
#![forbid(unsafe_code)]

mod story;

use story::*;

const WAITERS: u16 = 20;

/// Waiter n comes at n ms, and waits for flag n.
fn wait_for_own_flags(priority: fn(u16) -> u16) -> Result<EventFlags<Created>> {
    let flags = EventFlags::create()?;
    for number in 0..WAITERS {
        once(priority(number), number.into(), move || {
            flags.wait(Wanted::any(1 << number).and_clear()).unwrap();
            say!("{number}");
        })?;
    }
    Ok(flags)
}

/// Sets flags that the waiters at both ends of the queue want, and then some of those between.
fn set_in_turn(flags: EventFlags<Created>) -> Result<()> {
    let set = move || {
        for bits in [1 << 19, 1 << 0, 1 << 31, 0b1010_0100_1001_0010] {
            flags.set(bits).unwrap();
        }
        say!("left {:#x}", flags.get().unwrap());
    };
    once(30, 30, set).map(drop)
}

fn woken(numbers: [u16; 8]) -> Vec<String> {
    let lines = numbers.into_iter().map(|number| format!("30: {number}"));
    lines.chain(["30: left 0x80000000".into()]).collect()
}

#[test]
fn flags_find_their_waiters_among_equals() {
    let start = || set_in_turn(wait_for_own_flags(|_| 5)?);
    assert_eq!(story(scenario(50, start)), woken([19, 0, 1, 4, 7, 10, 13, 15]));
}

#[test]
fn flags_find_their_waiters_when_each_came_more_urgent() {
    let start = || set_in_turn(wait_for_own_flags(|number| 25 - number)?);
    assert_eq!(story(scenario(50, start)), woken([19, 0, 15, 13, 10, 7, 4, 1]));
}

#[test]
fn equals_keep_their_order_when_the_latest_has_left_or_moved() {
    let start = || {
        let (units, other) = (Semaphore::create(0)?, Semaphore::create(0)?);
        let wait = move |name: &'static str| move || say!("{name} {:?}", units.wait());
        once(5, 0, wait("a"))?;
        once(5, 1, wait("b"))?;
        // It is the latest to come, and then waits elsewhere.
        once(5, 2, move || _ = units.wait_within(ms(1)).or_else(|_| other.wait()))?;
        once(5, 4, wait("c"))?;
        let raised = once(5, 5, wait("d"))?;
        once(1, 6, move || raised.set_priority(4).unwrap())?;
        once(5, 7, wait("e"))?;
        once(30, 8, move || (0..5).try_for_each(|_| units.signal()).unwrap()).map(drop)
    };
    let expected = ["8: d Ok(())", "8: a Ok(())", "8: b Ok(())", "8: c Ok(())", "8: e Ok(())"];
    assert_story(scenario(50, start), &expected);
}

/// Passes items through a queue of one, to a waiting receiver and then from a waiting sender.
fn pass_items<const BYTES: usize>() -> Result<()>
where
    [u8; BYTES]: rtos_api::bytemuck::Pod,
{
    let queue = Queue::<[u8; BYTES]>::create(1)?;
    let item = |number: usize| std::array::from_fn(|index| (index * 7 + number) as u8);
    once(5, 0, move || {
        assert_eq!(queue.receive(), Ok(item(0)));
        task::sleep(ms(2));
        (1..4).for_each(|number| assert_eq!(queue.receive(), Ok(item(number))));
        say!("{BYTES} bytes, and {} left", queue.count().unwrap());
    })?;
    once(6, 1, move || (0..4).for_each(|number| queue.send(item(number)).unwrap())).map(drop)
}

#[test]
fn items_arrive_whole_on_either_side_of_what_is_copied_at_once() {
    let start = || {
        pass_items::<3>()?;
        pass_items::<96>()?;
        pass_items::<256>()?;
        pass_items::<1024>()
    };
    let expected = [3, 96, 256, 1024].map(|bytes| format!("3: {bytes} bytes, and 0 left"));
    assert_eq!(story(scenario(50, start)), expected);
}
