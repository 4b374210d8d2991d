//! The wait that would close a cycle fails, whether the cycle is of joins, locks or requests.
#![forbid(unsafe_code)]

mod story;

use std::cell::RefCell;

use story::*;

thread_local!(static IDS: RefCell<Vec<TaskId>> = const { RefCell::new(Vec::new()) });

/// Task n holds mutex n from the start.
static MUTEXES: [RawMutex; 3] = [const { RawMutex::new(Protocol::Inherit) }; _];

#[derive(Clone, Copy, Debug)]
enum Wait {
    Join,
    JoinWithLimit,
    Lock,
    Request,
}

/// Task n waits from n + 1 ms on for the next, and the last for the first.
fn cycle() -> Result<()> {
    IDS.take();
    let waits = WAITS.with_borrow(Vec::clone);
    for (index, wait) in waits.iter().copied().enumerate() {
        let next = (index + 1) % waits.len();
        let id = once(5, 0, move || {
            MUTEXES[index].lock().unwrap();
            task::sleep(ms(index as u64 + 1));
            let other = IDS.with_borrow(|ids| ids[next]);
            let outcome = match wait {
                Wait::Join => other.join(),
                Wait::JoinWithLimit => other.join_within(ms(20)),
                Wait::Lock => MUTEXES[next].lock(),
                Wait::Request => message::send(other, Message::EMPTY).map(drop),
            };
            say!(
                "{index} {}",
                if outcome == Err(Error::Deadlock) { "is refused" } else { "goes on" }
            );
        })?;
        IDS.with_borrow_mut(|ids| ids.push(id));
    }
    Ok(())
}

thread_local!(static WAITS: RefCell<Vec<Wait>> = const { RefCell::new(Vec::new()) });

const KINDS: [Wait; 4] = [Wait::Join, Wait::JoinWithLimit, Wait::Lock, Wait::Request];

#[test]
fn every_cycle_of_two_waits_is_refused() {
    for waits in KINDS.iter().flat_map(|a| KINDS.map(|b| vec![*a, b])) {
        println!("{waits:?}");
        WAITS.set(waits);
        assert_story(scenario(50, cycle), &["2: 1 is refused", "2: 0 goes on"]);
    }
}

#[test]
fn every_cycle_of_three_waits_is_refused() {
    for number in 0..KINDS.len().pow(3) {
        let waits = [1, 4, 16].map(|place| KINDS[number / place % KINDS.len()]);
        println!("{waits:?}");
        WAITS.set(waits.to_vec());
        assert_story(scenario(50, cycle), &["3: 2 is refused", "3: 1 goes on", "3: 0 goes on"]);
    }
}

#[test]
fn a_join_lends_no_priority() {
    let start = || {
        let slow = once(9, 0, || say!("slow {:?}", task::work(ms(4))))?;
        once(1, 1, move || slow.join().unwrap())?;
        once(5, 2, || say!("middle {:?}", task::work(ms(1)))).map(drop)
    };
    assert_story(scenario(50, start), &["3: middle Elapsed", "5: slow Elapsed"]);
}
