//! The pipeline's promises to both stages.

mod machine;

use hal_pipeline::*;
use machine::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Debug)]
enum Step {
    Act(Action),
    Cli,
    Sti,
    Save,
    Restore,
    RealTime(Vec<Action>),
    DuringNextHandler(Action),
}

fn action() -> impl Strategy<Value = Action> {
    prop_oneof![
        3 => prop::sample::select([&LEVELS[..], &EDGES, &[TIMER]].concat()).prop_map(Action::Raise),
        1 => prop::sample::select(&[0, 31][..]).prop_map(|irq| Action::RaiseVirtual(VirtualIrq::new(irq))),
    ]
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        4 => action().prop_map(Step::Act),
        4 => prop::sample::select(vec![Step::Cli, Step::Sti, Step::Save, Step::Restore]),
        1 => prop::collection::vec(action(), 0..6).prop_map(Step::RealTime),
        1 => action().prop_map(Step::DuringNextHandler),
    ]
}

fn assert_all_handled_once(fake: &Fake) {
    let (mut raised, mut handled) = (fake.raised.take(), fake.handled.take());
    raised.sort();
    handled.sort();
    assert_eq!(handled, raised);
    let counters = fake.pipeline.counters();
    assert_eq!(counters.deferred, counters.replayed);
    assert_eq!(fake.masked_lines.get(), 0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn the_root_gets_each_event_once_and_never_while_stalled(steps in prop::collection::vec(step(), 0..80)) {
        let fake = Fake::mounted();
        let mut saves = Vec::new();
        for step in steps.into_iter().chain([Step::Sti]) {
            match step {
                Step::Act(action) => fake.act(action),
                Step::Cli => {
                    fake.pipeline.stall();
                    fake.root_wants_quiet.set(true);
                }
                Step::Sti => {
                    fake.root_wants_quiet.set(false);
                    fake.pipeline.unstall();
                }
                Step::Save => saves.push((fake.pipeline.save_and_stall(), fake.root_wants_quiet.replace(true))),
                Step::Restore => {
                    if let Some((saved, quiet)) = saves.pop() {
                        fake.root_wants_quiet.set(quiet);
                        fake.pipeline.restore(saved);
                    }
                }
                Step::RealTime(actions) => {
                    fake.task.replace(Some(actions));
                    fake.act(Action::Raise(TIMER));
                    prop_assert!(fake.task.borrow().is_none(), "the real-time stage had to wait");
                }
                Step::DuringNextHandler(action) => fake.during_handlers.borrow_mut().push_back(action),
            }
            prop_assert_eq!(fake.flags.is_stalled(), fake.root_wants_quiet.get());
            prop_assert_eq!(fake.asserted.get() & TIMER.bit(), 0);
            if !fake.root_wants_quiet.get() {
                assert_all_handled_once(fake);
            }
        }
    }
}

#[test]
fn edges_are_counted_and_a_level_is_masked_until_its_handler_has_run() {
    let fake = Fake::mounted();
    fake.pipeline.stall();
    for line in [EDGES[0], LEVELS[0], EDGES[0], LEVELS[0], TIMER, EDGES[0]] {
        fake.act(Action::Raise(line));
    }
    assert_eq!(fake.timer_interrupts.get(), 1);
    assert_eq!(fake.masked_lines.get(), LEVELS[0].bit());
    assert_eq!(fake.pipeline.counters(), Counters { deferred: 4, replayed: 0 });
    fake.pipeline.unstall();
    assert_eq!(*fake.handled.borrow(), [EDGES[0], EDGES[0], EDGES[0], LEVELS[0]].map(Irq::Line));
    assert_all_handled_once(fake);
}

#[test]
fn an_interrupt_that_need_not_wait_is_not_counted_as_deferred() {
    let fake = Fake::mounted();
    fake.act(Action::Raise(LEVELS[0]));
    assert_eq!(*fake.handled.borrow(), [Irq::Line(LEVELS[0])]);
    assert_eq!(fake.pipeline.counters(), Counters::default());
}

#[test]
fn a_level_that_the_root_unmasks_early_is_still_one_request() {
    let fake = Fake::mounted();
    fake.pipeline.stall();
    fake.act(Action::Raise(LEVELS[0]));
    Fake::masked(|| Fake::unmask_line(LEVELS[0]));
    fake.pipeline.unstall();
    assert_all_handled_once(fake);
}

#[test]
fn unmounting_waits_for_what_is_owed_and_gives_the_lines_back() {
    let fake = Fake::mounted();
    assert_eq!(fake.pipeline.mount(&[]), Err(MountError::Mounted));
    fake.pipeline.stall();
    fake.act(Action::Raise(EDGES[0]));
    assert_eq!(fake.pipeline.unmount(), Err(MountError::Owed));
    fake.pipeline.unstall();
    assert_eq!(fake.pipeline.unmount(), Ok(()));
    assert_eq!(fake.masked_lines.get(), TIMER.bit());
    assert_eq!(fake.pipeline.unmount(), Err(MountError::NotMounted));
    assert_eq!(fake.pipeline.mount(&[TIMER]), Ok(()));
    assert_eq!(fake.masked_lines.get(), 0);
}

#[test]
fn only_a_line_that_neither_stage_uses_can_be_claimed() {
    let fake = Fake::mounted();
    assert!(!fake.pipeline.claim(TIMER) && !fake.pipeline.claim(LEVELS[0]));
    // The root stage has one of its lines masked for a while.
    fake.masked_lines.update(|lines| lines | LEVELS[1].bit());
    assert!(!fake.pipeline.claim(LEVELS[1]));
    fake.pipeline.release(TIMER);
    assert!(fake.pipeline.claim(TIMER));
}

#[test]
fn a_shared_line_is_seen_at_once_and_replayed_later() {
    let (fake, line) = (Fake::mounted(), LEVELS[0]);
    assert!(fake.pipeline.share(line) && !fake.pipeline.share(TIMER));
    fake.pipeline.stall();
    fake.act(Action::Raise(line));
    assert_eq!((fake.seen_first.take(), fake.handled.take()), (vec![line], vec![]));
    fake.pipeline.unstall();
    fake.pipeline.release(line);
    fake.act(Action::Raise(line));
    assert_eq!((fake.seen_first.take(), fake.handled.take()), (vec![], vec![Irq::Line(line); 2]));
    let counters = fake.pipeline.line_counters(line);
    assert_eq!((counters.arrived, counters.deferred), (2, 1));
}
