//! A controller with more than 32 lines. `pipeline.rs` tests the rest on one that has 32.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use hal_pipeline::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The last bank is not full, and the pipeline has a bank to spare.
const LINE_COUNT: u16 = 300;
const BANKS: usize = 11;

const TIMER: Line = Line::from_number(165);

#[derive(Default)]
struct Wide {
    pipeline: Pipeline<Wide, BANKS>,
    flags: RootFlags,
    asserted: RefCell<BTreeSet<Line>>,
    unmasked: RefCell<BTreeSet<Line>>,
    /// A line that is asserted just after the next read of its bank.
    late: Cell<Option<Line>>,
    reads: Cell<usize>,
    urgent: RefCell<BTreeSet<Line>>,
    is_held_back: Cell<bool>,
    was_held_back_for_tasks: Cell<bool>,
    by_real_time: RefCell<Vec<Line>>,
    by_root: RefCell<Vec<Line>>,
}

thread_local!(static WIDE: Cell<Option<&'static Wide>> = const { Cell::new(None) });

fn wide() -> &'static Wide {
    WIDE.get().unwrap()
}

impl Wide {
    /// With the root stage stalled.
    fn mounted(root_lines: &[Line]) -> &'static Self {
        WIDE.set(Some(Box::leak(Box::default())));
        wide().unmasked.borrow_mut().extend(root_lines);
        wide().pipeline.mount(&[TIMER]).unwrap();
        wide().pipeline.stall();
        wide()
    }

    fn attach(&self, line: Line) {
        assert!(self.pipeline.claim(line));
        Self::unmask_line(line);
    }

    /// Asserts the lines together, and takes interrupts until none is left.
    fn raise(&self, lines: &[Line]) {
        self.asserted.borrow_mut().extend(lines);
        for _ in 0..=LINE_COUNT {
            if self.asserted.borrow().is_disjoint(&self.unmasked.borrow()) {
                return;
            }
            assert!(!self.pipeline.dispatch());
        }
        panic!("a line was never taken");
    }
}

fn bits(lines: &RefCell<BTreeSet<Line>>, bank: usize) -> u32 {
    assert!(bank * LINES < LINE_COUNT.into(), "the controller has no bank {bank}");
    lines.borrow().iter().filter(|line| line.bank() == bank).map(|line| line.bit()).sum()
}

impl Cpu for Wide {
    fn masked<R>(body: impl FnOnce() -> R) -> R {
        body()
    }
}

impl Controller for Wide {
    const LINE_COUNT: usize = LINE_COUNT as usize;

    fn asserted() -> u32 {
        Self::asserted_in(0)
    }

    fn unmasked() -> u32 {
        Self::unmasked_in(0)
    }

    fn asserted_in(bank: usize) -> u32 {
        let lines = bits(&wide().asserted, bank) & Self::unmasked_in(bank);
        wide().reads.update(|reads| reads + 1);
        if wide().late.get().is_some_and(|line| line.bank() == bank) {
            wide().asserted.borrow_mut().extend(wide().late.take());
        }
        lines
    }

    fn unmasked_in(bank: usize) -> u32 {
        bits(&wide().unmasked, bank)
    }

    fn set_real_time(line: Line, is_real_time: bool) {
        let mut urgent = wide().urgent.borrow_mut();
        _ = if is_real_time { urgent.insert(line) } else { urgent.remove(&line) };
    }

    const CAN_HOLD_BACK: bool = true;

    fn hold_back_root(is_held: bool) {
        wide().is_held_back.set(is_held);
    }

    fn mask_line(line: Line) {
        wide().unmasked.borrow_mut().remove(&line);
    }

    fn unmask_line(line: Line) {
        wide().unmasked.borrow_mut().insert(line);
    }
}

impl Machine for Wide {
    type Cpu = Self;
    type Controller = Self;

    const FIRST_LINE: Option<Line> = Some(TIMER);

    fn handle_real_time(line: Line) -> bool {
        wide().by_real_time.borrow_mut().push(line);
        let is_shared = wide().pipeline.line_counters(line).is_shared;
        if !is_shared {
            wide().asserted.borrow_mut().remove(&line);
        }
        is_shared
    }

    fn leave_interrupt() {
        wide().was_held_back_for_tasks.set(wide().is_held_back.get());
    }

    fn is_root_running() -> bool {
        true
    }

    fn root_flags() -> &'static RootFlags {
        &wide().flags
    }

    fn handle_root(irq: Irq) -> AfterHandler {
        let Irq::Line(line) = irq else { panic!("nothing raised {irq:?}") };
        wide().by_root.borrow_mut().push(line);
        wide().asserted.borrow_mut().remove(&line);
        AfterHandler::Unmask
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Owner {
    RealTime,
    Root,
    Both,
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn each_line_goes_once_to_its_owner_and_the_real_time_stages_come_first(
        mut owners in prop::collection::btree_map(
            (0..LINE_COUNT).prop_map(Line::from_number),
            prop::sample::select(&[Owner::RealTime, Owner::Root, Owner::Both][..]),
            0..40,
        ),
    ) {
        owners.remove(&TIMER);
        let lines_but = |other| -> Vec<Line> {
            owners.iter().rev().filter(|(_, it)| **it != other).map(|(line, _)| *line).collect()
        };
        let (of_root, of_real_time) = (lines_but(Owner::RealTime), lines_but(Owner::Root));
        let wide = Wide::mounted(&of_root);
        for (&line, owner) in &owners {
            match owner {
                Owner::RealTime => wide.attach(line),
                Owner::Root => prop_assert!(!wide.pipeline.claim(line)),
                Owner::Both => prop_assert!(wide.pipeline.share(line)),
            }
        }

        let expected = [&[TIMER][..], &of_real_time].concat();
        wide.asserted.borrow_mut().extend(owners.keys().chain([&TIMER]));
        expected.iter().for_each(|_| assert!(!wide.pipeline.dispatch()));
        prop_assert_eq!(wide.by_real_time.take(), expected);
        wide.raise(&[]);
        prop_assert!(wide.by_root.borrow().is_empty() && wide.by_real_time.borrow().is_empty());
        wide.pipeline.unstall();
        prop_assert_eq!(&wide.by_root.take(), &of_root);

        for line in (0..LINE_COUNT).map(Line::from_number).filter(|line| *line != TIMER) {
            let LineCounters { arrived, deferred, .. } = wide.pipeline.line_counters(line);
            prop_assert_eq!(arrived, u32::from(owners.contains_key(&line)));
            prop_assert_eq!(deferred, u32::from(of_root.contains(&line)));
        }
        prop_assert_eq!(wide.pipeline.unmount(), Ok(()));
        prop_assert_eq!(wide.unmasked.take(), BTreeSet::from_iter(of_root));
    }
}

#[test]
fn the_first_line_costs_one_read_and_another_only_those_of_banks_with_real_time_lines() {
    let (wide, line) = (Wide::mounted(&[]), Line::new(3));
    wide.attach(line);
    wide.raise(&[TIMER]);
    assert_eq!(wide.reads.take(), 1);
    wide.raise(&[line]);
    assert_eq!(wide.reads.take(), 2);
}

#[test]
fn a_real_time_line_that_is_asserted_during_the_search_does_not_go_to_the_root_stage() {
    let (roots, own) = (Line::new(3), Line::from_number(299));
    let wide = Wide::mounted(&[roots]);
    wide.attach(own);
    wide.late.set(Some(own));
    wide.raise(&[roots]);
    wide.pipeline.unstall();
    assert_eq!((wide.by_real_time.take(), wide.by_root.take()), (vec![own], vec![roots]));
}

#[test]
fn a_line_beyond_the_controllers_is_refused() {
    let wide = Wide::mounted(&[]);
    for line in [LINE_COUNT, 352, u16::MAX].map(Line::from_number) {
        assert!(!wide.pipeline.claim(line) && !wide.pipeline.share(line));
        assert!(!wide.pipeline.is_real_time(line));
    }
}

#[test]
fn a_timer_that_fires_during_a_root_lines_interrupt_is_taken_in_that_interrupt() {
    let line = Line::from_number(7);
    let wide = Wide::mounted(&[line]);
    wide.asserted.borrow_mut().insert(line);
    wide.late.set(Some(TIMER));
    assert!(!wide.pipeline.dispatch());
    assert_eq!(*wide.by_real_time.borrow(), [TIMER]);
    wide.pipeline.unstall();
    assert_eq!(*wide.by_root.borrow(), [line]);
}

#[test]
fn only_the_root_stages_lines_are_held_back_and_only_while_tasks_may_run() {
    let [own, shared, given_up] = [3, 40, 299].map(Line::from_number);
    let wide = Wide::mounted(&[shared]);
    [own, given_up].into_iter().for_each(|line| wide.attach(line));
    assert!(wide.pipeline.share(shared));
    wide.pipeline.release(given_up);
    assert_eq!(*wide.urgent.borrow(), [own, shared, TIMER].into());
    wide.raise(&[TIMER]);
    assert!(wide.was_held_back_for_tasks.get() && !wide.is_held_back.get());
}
