//! Events of one instant happen in the order that the manual gives.
#![forbid(unsafe_code)]

mod story;

use std::cell::Cell;

use story::*;

/// A wait of 5 ms, what a handler does to end such a wait, and a try that then finds it.
struct Race {
    wait: fn() -> Result<()>,
    give: fn(),
    find: fn() -> Result<()>,
}

static UNITS: Semaphore = Semaphore::new(0);
static FLAGS: EventFlags = EventFlags::new();
static ITEMS: Channel<u32, 1> = Channel::new();
static BYTES: Mailbox = Mailbox::new(4);
static NEWEST: Latest<u32> = Latest::new();

const RACES: [Race; 5] = [
    Race {
        wait: || UNITS.wait_within(ms(5)),
        give: || UNITS.signal().unwrap(),
        find: || UNITS.try_wait(),
    },
    Race {
        wait: || FLAGS.wait_within(Wanted::any(1).and_clear(), ms(5)).map(drop),
        give: || FLAGS.set(1).unwrap(),
        find: || FLAGS.try_wait(Wanted::any(1)).map(drop),
    },
    Race {
        wait: || ITEMS.receive_within(at(5)).map(drop),
        give: || ITEMS.try_send(7).unwrap(),
        find: || ITEMS.try_receive().map(drop),
    },
    Race {
        wait: || BYTES.receive_within(&mut [0], ms(5)).map(drop),
        give: || BYTES.try_send(&[7]).unwrap(),
        find: || BYTES.try_receive(&mut [0]).map(drop),
    },
    Race {
        wait: || NEWEST.next_within(&mut Default::default(), ms(5)).map(drop),
        give: || NEWEST.write(7).unwrap(),
        find: || NEWEST.read().map(drop),
    },
];

thread_local!(static RACE: Cell<usize> = const { Cell::new(0) });

fn waiter() -> Result<()> {
    let code = || {
        let Race { wait, find, .. } = &RACES[RACE.get()];
        let outcome = wait();
        task::sleep_until(at(9));
        say!("{outcome:?}, then {:?}", find());
    };
    once(5, 0, code).map(drop)
}

#[test]
fn a_timeout_comes_before_what_a_handler_gives() {
    let on_line = App { name: "line", start: || Interrupt(3).attach(RACES[RACE.get()].give) };
    let on_alarm =
        App { name: "alarm", start: || Alarm::create(RACES[RACE.get()].give)?.once(ms(5)) };
    let idle = App { name: "idle", start: || Ok(()) };
    let busy = App { name: "busy", start: || once(1, 4, || _ = task::work(ms(2))).map(drop) };
    for race in 0..RACES.len() {
        RACE.set(race);
        for (giver, rest) in [(on_line, idle), (on_line, busy), (on_alarm, idle), (on_alarm, busy)]
        {
            let race = scenario(20, waiter).and(giver).and(rest).interrupt(3, 5 * MS);
            assert_story(race, &["9: Err(Timeout), then Ok(())"]);
        }
    }
}

#[test]
fn a_sleep_ends_before_a_handler_can_cut_it_short() {
    let start = || {
        let sleeper = once(5, 0, || say!("{:?}", task::sleep(ms(5))))?;
        Interrupt(3).attach(move || _ = sleeper.wake())
    };
    assert_story(scenario(20, start).interrupt(3, 5 * MS), &["5: Elapsed"]);
}

#[test]
fn a_job_is_dropped_before_a_handler_can_end_its_wait() {
    let start = || {
        let task = Task::new("late").period(ms(10)).deadline(ms(5));
        task.spawn(|| say!("{:?}, {:?}", UNITS.wait(), UNITS.count()))?;
        Interrupt(3).attach(|| UNITS.signal().unwrap())
    };
    let told = ["10: Err(JobDropped), Ok(1)", "misses 1"];
    assert_story(scenario(20, start).interrupt(3, 5 * MS), &told);
}

/// At 15 ms a job is dropped, a quantum ends and a sleep ends, in that order. So the sleeper joins
/// behind the hog, which has another turn first.
#[test]
fn a_quantum_ends_before_a_sleep_as_an_urgent_job_is_dropped() {
    let start = || {
        policy::select(Builtin::RoundRobin { quantum: Some(ms(2)) })?;
        let late = Task::new("late").priority(1).period(ms(10)).deadline(ms(15));
        late.spawn(|| _ = task::sleep(ms(99)))?;
        once(5, 0, || say!("{:?}", task::sleep(ms(15))))?;
        once(5, 13, || _ = task::work(ms(99))).map(drop)
    };
    assert_story(scenario(20, start), &["17: Elapsed", "misses 1"]);
}

#[test]
fn a_sleep_ends_before_a_send_that_a_timeout_lets_go_on() {
    let start = || {
        let mailbox = Mailbox::create(4)?;
        mailbox.try_send(&[0; 2])?;
        once(5, 0, move || say!("long: {}", mailbox.send_within(&[0; 4], at(5)).is_ok()))?;
        once(5, 0, move || say!("short: {}", mailbox.send(&[0; 2]).is_ok()))?;
        once(5, 0, || {
            task::sleep_until(at(5));
            say!("sleeper");
        })
        .map(drop)
    };
    assert_story(scenario(50, start), &["5: long: false", "5: sleeper", "5: short: true"]);
}

#[test]
fn the_timeout_of_a_wait_that_is_over_changes_no_order() {
    let start = || {
        let (mailbox, units) = (Mailbox::create(4)?, Semaphore::create(0)?);
        mailbox.try_send(&[0; 2])?;
        once(5, 0, move || say!("long: {}", mailbox.send_within(&[0; 4], at(5)).is_ok()))?;
        once(5, 0, move || {
            units.wait_within(at(5)).unwrap();
            say!("short: {}", mailbox.send(&[0; 2]).is_ok());
        })?;
        once(5, 1, move || {
            units.signal().unwrap();
            say!("other: {}", units.wait_within(at(5)).is_ok());
        })
        .map(drop)
    };
    assert_story(scenario(50, start), &["5: long: false", "5: other: false", "5: short: true"]);
}
